"""From a planner's waypoints to the request that follows them. It reads and sends nothing.

Its work grows with the plan and it needs NumPy, so the cycle never imports it.
"""

import math
from array import array
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_bridge.controllers import family_of
from robot_bridge.errors import InvalidRequest
from robot_bridge.goals.trajectory import FollowTrajectory
from robot_bridge.motion.limits import MAX_ANGLE, ROUNDING, check_joints
from robot_bridge.motion.plan import Plan
from robot_bridge.motion.thinning import thin_in_time
from robot_bridge.settings import Settings

MAX_POINTS = 20_000
MAX_DELAY = 60.0
# This share of the deviation is set aside for a waypoint that is skipped because the arm is there already.
_SAME_PLACE = 0.1
# In continuous mode, this share is set aside for the corners that the controller rounds.
_CORNER = 0.4
_SAME_POINT = 1e-9


class InvalidJoints(InvalidRequest):
    """A trajectory or one of its tolerances names the wrong joints."""


class Waypoint(NamedTuple):
    time: float
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    accelerations: Sequence[float] = ()


def trajectory_request(
    settings: Settings,
    names: Sequence[str],
    waypoints: Sequence[Waypoint],
    *,
    path_tolerance: Mapping[str, float] | None = None,
    goal_tolerance: Mapping[str, float] | None = None,
    time_tolerance: float = 0.0,
    delay: float = 0.0,
) -> FollowTrajectory:
    """A tolerance of 0 takes the default, and -1 sets no limit of its own. Raises InvalidRequest."""
    check_count(len(waypoints))
    if not time_tolerance >= 0:
        raise InvalidRequest("goal_time_tolerance is negative.")
    if not delay <= MAX_DELAY:
        raise InvalidRequest(f"The header stamp is over {MAX_DELAY:g} s ahead. Send stamp 0 to start now.")
    joints, limits = _joints(settings, names), settings.trajectory
    times, values = _table(waypoints, len(joints))
    positions = values[0]
    extremes = _extremes(positions, positions)
    # The limits depend on where the arm stands. Only what would overflow the thinning is refused here.
    for index, ends in zip(joints, extremes, strict=True):
        if abs(largest := max(ends, key=abs)) > 2 * MAX_ANGLE:
            check_joints(settings, {index: largest})

    def by_kind(radians: float, metres: float) -> list[float]:
        return [metres if settings.axes[index].is_prismatic else radians for index in joints]

    usual_path = by_kind(limits.deviation_rad, limits.deviation_m)
    usual_goal = by_kind(limits.goal_tolerance_rad, limits.goal_tolerance_m)
    on_path, at_goal = _tolerances(path_tolerance or {}, names), _tolerances(goal_tolerance or {}, names)
    deviations = [min(usual, asked or usual) for usual, asked in zip(usual_path, on_path, strict=True)]
    arrival = tuple(asked or usual for usual, asked in zip(usual_goal, at_goal, strict=True))
    corner = _CORNER if limits.is_continuous else 0.0
    thinning = [deviation * (1 - _SAME_PLACE - corner) for deviation in deviations]
    kept, smoothed, curve = [], None, None
    if limits.is_continuous and (stream_filter := family_of(settings.controller).stream_filter):
        from robot_bridge.goals.curves import smooth  # Only those who stream hold it.

        smoothed, curve = smooth(settings, joints, times, values, deviations, stream_filter(settings.family))
    else:
        kept = thin_in_time(positions, times, thinning, limits.time_allowance)
    return FollowTrajectory(
        Plan(joints, _flat(times), _flat(positions)),
        kept=array("I", kept),
        extremes=extremes,
        outward_extremes=_outward_extremes(positions),
        same_place=tuple(min(d * _SAME_PLACE, a / 2) for d, a in zip(deviations, arrival, strict=True)),
        corner=tuple(deviation * corner for deviation in deviations),
        start_tolerance=tuple(by_kind(limits.start_tolerance_rad, limits.start_tolerance_m)),
        path_tolerance=tuple(
            asked if 0 < asked < math.inf else max(usual)
            for asked, *usual in zip(on_path, usual_path, usual_goal, strict=True)
        ),
        goal_tolerance=arrival,
        default_speed=settings.default_speed,
        delay=max(0.0, delay),
        time_limit=float(times[-1]) + time_tolerance if time_tolerance else math.inf,
        smoothed=smoothed,
        pieces=curve.pieces if curve else (),
        cells=curve.cells if curve else (),
    )


def check_count(count: int) -> None:
    if not 1 <= count <= MAX_POINTS:
        raise InvalidRequest(f"The trajectory has {count} points, but must have 1 to {MAX_POINTS}.")


def _joints(settings: Settings, names: Sequence[str]) -> tuple[int, ...]:
    joints: list[int] = []
    for name in names:
        try:
            index = settings.joint_index(name)
        except InvalidRequest as error:
            raise InvalidJoints(str(error)) from None
        if index in joints:
            raise InvalidJoints(f"The joint {name} is named twice.")
        joints.append(index)
    if not joints:
        raise InvalidJoints("The trajectory names no joint.")
    return tuple(joints)


def _table(
    waypoints: Sequence[Waypoint], count: int
) -> tuple[NDArray[np.float64], list[NDArray[np.float64]]]:
    """The times, and the positions, velocities and accelerations as far as every waypoint has them.

    Waypoints that only repeat the one before are left out.
    """
    places, speeds, pushes = array("d"), array("d"), array("d")
    for number, (_, place, speed, push) in enumerate(waypoints):
        if len(place) != count or len(speed) not in (0, count) or len(push) not in (0, count):
            raise InvalidRequest(f"Point {number} does not have one value for each of the {count} joints.")
        places.extend(place)
        speeds.extend(speed)
        pushes.extend(push)
    times = np.array([waypoint.time for waypoint in waypoints], dtype=float)
    values = [np.frombuffer(each).reshape(-1, count) for each in (places, speeds, pushes)]
    positions = values[0]
    if not all(np.isfinite(each).all() for each in (times, *values)):
        for number, (time, place, speed, push) in enumerate(waypoints):
            if not all(map(math.isfinite, (time, *place, *speed, *push))):
                raise InvalidRequest(f"Point {number} holds NaN or infinity.")
    intervals = np.diff(times, prepend=-1.0)
    with np.errstate(over="ignore"):
        moves = np.abs(np.diff(positions, axis=0, prepend=positions[:1])).max(axis=1) > _SAME_POINT
    if (is_wrong := (times < 0) | (intervals < 0) | ((intervals == 0) & moves)).any():
        raise InvalidRequest(
            f"time_from_start must rise from 0 or more, and does not at point {is_wrong.argmax()}."
        )
    is_new = intervals > 0
    return times[is_new], [each[is_new] for each in takewhile(lambda each: len(each) == len(times), values)]


def _tolerances(given: Mapping[str, float], names: Sequence[str]) -> list[float]:
    for name, value in given.items():
        if name not in names:
            raise InvalidJoints(f"A tolerance names {name!r:.80}, which is no joint of the trajectory.")
        check_tolerance(name, value)
    return [math.inf if given.get(name) == -1 else given.get(name, 0.0) for name in names]


def check_tolerance(name: str, value: float) -> None:
    if not (value >= 0 or value == -1):
        raise InvalidRequest(f"A tolerance of {name:.80} is not positive, 0 (default) or -1 (no limit).")


def _outward_extremes(positions: NDArray[np.float64]) -> tuple[tuple[float, float], ...]:
    falls = positions < np.maximum.accumulate(positions) - ROUNDING
    rises = positions > np.minimum.accumulate(positions) + ROUNDING
    return _extremes(np.where(falls, positions, math.inf), np.where(rises, positions, -math.inf))


def _extremes(lows: NDArray[np.float64], highs: NDArray[np.float64]) -> tuple[tuple[float, float], ...]:
    return tuple(zip(lows.min(axis=0).tolist(), highs.max(axis=0).tolist(), strict=True))


def _flat(values: NDArray[np.float64]) -> Sequence[float]:
    return array("d", values.tobytes())
