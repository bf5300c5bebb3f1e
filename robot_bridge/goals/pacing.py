"""Turns the stretches of a plan into moves at speeds that the controller has, none faster than planned."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from robot_bridge.model import Joints
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.plan import OVERSPEED, between

# The way to a first point at time 0 has no time of its own. It is no slower than this share of the slowest.
_SLOWEST_LEAD_IN = 0.1


@dataclass(frozen=True)
class Step:
    positions: Joints | None
    """Where the plan's joints go. None: they stay."""
    speed: float
    seconds: float
    """The next step starts no sooner than this after the start of this one."""
    waits: float = 0.0
    """The part of those seconds in which the arm is meant to stand."""


@dataclass(frozen=True)
class Pacer:
    conventions: Conventions
    joints: tuple[int, ...]
    same_place: Joints
    default_speed: float

    def steps(self, start: Joints, waypoints: Iterable[tuple[float, Joints]]) -> Iterator[Step]:
        """The same start and waypoints always give the same steps. Each takes little work."""
        rest = iter(waypoints)
        first = list(islice(rest, 2))
        here, since = start, 0.0
        for time, there in chain(first, rest):
            if self._separation(here, there) <= 1:
                yield Step(None, 0.0, time - since, time - since)
            else:
                yield from self._stretch(here, there, time - since or self._lead_in(start, first))
                here = there
            since = time

    def untimed(self, start: Joints, end: Joints) -> list[int]:
        """The joints that move with no max_velocity."""
        axes = self.conventions.settings.axes
        ways = zip(self.joints, start, end, self.same_place, strict=True)
        return [index for index, a, b, near in ways if abs(b - a) > near and not axes[index].max_velocity]

    def _stretch(self, start: Joints, end: Joints, seconds: float) -> Iterator[Step]:
        unit, fastest = self.conventions.slowest_speed, self._full_speed_seconds(start, end)
        wanted = min(fastest / seconds, self.default_speed if self.untimed(start, end) else 1.0)
        if units := min(max(1, round(wanted / unit)), math.floor(wanted * OVERSPEED / unit)):
            yield Step(end, min(1.0, units * unit), seconds)
            return
        # Even the slowest speed is too fast, so short moves alternate with waits.
        moving = fastest / unit
        waits = math.ceil((seconds - moving) / self.conventions.settings.trajectory.time_allowance)
        count = max(1, math.ceil(min(waits + 1, self._separation(start, end))))
        each = moving / count
        for number in range(1, count):
            period = (seconds - each) / (count - 1)
            yield Step(between(start, end, number / count), unit, period, period - each)
        yield Step(end, unit, each) if count > 1 else Step(end, unit, seconds, seconds - each)

    def _lead_in(self, start: Joints, first: list[tuple[float, Joints]]) -> float:
        """The seconds to a first point at time 0: at the plan's first speed, or default_speed if less."""
        (_, point), (time, following) = first[0], first[-1]
        speed = self.default_speed
        if time:
            slowest = self.conventions.slowest_speed * _SLOWEST_LEAD_IN
            speed = min(speed, max(slowest, self._full_speed_seconds(point, following) / time))
        return self._full_speed_seconds(start, point) / speed

    def _separation(self, start: Joints, end: Joints) -> float:
        """In multiples of what counts as the same place."""
        return max(
            abs(b - a) / max(near, 1e-9) for a, b, near in zip(start, end, self.same_place, strict=True)
        )

    def _full_speed_seconds(self, start: Joints, end: Joints) -> float:
        return max(abs(b - a) / self._velocity(i) for i, a, b in zip(self.joints, start, end, strict=True))

    def _velocity(self, joint: int) -> float:
        settings = self.conventions.settings
        axis, assumed = settings.axes[joint], settings.trajectory
        return axis.max_velocity or (
            assumed.assumed_velocity_m if axis.is_prismatic else assumed.assumed_velocity_rad
        )
