"""Chooses where each move of a route gives way to the next. It reads and sends nothing."""

import math
from collections.abc import Sequence

from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.conventions import whole_percent
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.resident.block import Leg
from robot_bridge.motion.course import Route
from robot_bridge.settings import Settings

_ZONE_STEPS = 100
_LEGS_PER_UPDATE = 25
# From standstill to full speed, for a joint whose limits do not say.
_USUAL_RAMP = 0.15
# A move that begins before the last one brakes hurries the arm. This is the most, as a share and in seconds.
_EARLY_SHARE, _EARLY_SECONDS = 0.05, 0.01


def blend(settings: Settings, route: Route, *, keeps_time: bool) -> Steps[tuple[list[int], list[Leg]]]:
    """A step of each axis's zone, and the moves. Without `keeps_time`, each corner gets the whole zone."""
    widest = DIALECTS[settings.controller].parameters["OUTPOS"].high
    corners = [
        min(widest, math.floor(corner * abs(axis.pulses_per_unit)))
        for corner, axis in zip(route.corner, settings.axes, strict=True)
    ]
    places = [units.to_pulses(settings, route.start)]
    for number, course in enumerate(route.courses, 1):
        assert course.target.joints
        places.append(units.to_pulses(settings, course.target.joints))
        if number % _LEGS_PER_UPDATE == 0:
            yield
    zones = [
        max(1, corner // _ZONE_STEPS) if len(set(way)) > 1 else 0
        for corner, way in zip(corners, zip(*places, strict=True), strict=True)
    ]
    whole = min((corner // zone for corner, zone in zip(corners, zones, strict=True) if zone), default=0)
    legs: list[Leg] = []
    following = 0.0
    for index in reversed(range(len(route.courses))):
        percent, wait = whole_percent(route.courses[index].speed), route.waits.get(index, 0.0)
        ways = [abs(b - a) for a, b in zip(places[index], places[index + 1], strict=True)]
        seconds, braking = _timing(settings, ways, percent / 100)
        steps = whole if following and seconds and not wait else 0
        if steps and keeps_time:
            early = min(_EARLY_SHARE * seconds, _EARLY_SECONDS)
            share = min(braking / 2 + early, seconds / 2, following / 2) / seconds
            longest = max(way / zone for way, zone in zip(ways, zones, strict=True) if zone)
            steps = min(steps, math.floor(share * longest))
        legs.append(Leg(places[index + 1], percent, steps, math.ceil(1000 * wait)))
        following = seconds
        if len(legs) % _LEGS_PER_UPDATE == 0:
            yield
    return zones, legs[::-1]


def _timing(settings: Settings, ways: Sequence[int], speed: float) -> tuple[float, float]:
    """The seconds that a move takes at its speed throughout, and those in which its slowest joint brakes."""
    assumed, timings = settings.trajectory, []
    for way, axis in zip(ways, settings.axes, strict=True):
        full = axis.max_velocity or (
            assumed.assumed_velocity_m if axis.is_prismatic else assumed.assumed_velocity_rad
        )
        ramp = full / axis.max_acceleration if axis.max_acceleration else _USUAL_RAMP
        timings.append((way / abs(axis.pulses_per_unit) / (full * speed), ramp * speed))
    return max(timings)
