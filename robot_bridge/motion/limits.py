"""Checks on targets. Out of range is refused, never wrapped or clamped."""

import math
from collections.abc import Mapping
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import Pose
from robot_bridge.settings import Joint, Settings

MAX_DISTANCE = 10.0
"""Metres. None of these robots reaches further, so a larger value is a mistake of units."""
MAX_ANGLE = 1000.0
# A reading at a limit may be rounded to just past it, and must be good as a target.
_ROUNDING = 1e-5


def within_limits(axis: Joint, position: float) -> bool:
    low, high = travel(axis)
    return low - _ROUNDING <= position <= high + _ROUNDING


def travel(axis: Joint) -> tuple[float, float]:
    bound = MAX_DISTANCE if axis.is_prismatic else MAX_ANGLE
    return max(axis.min, -bound), min(axis.max, bound)


def check_finite(what: str, *values: float) -> None:
    if not all(map(math.isfinite, values)):
        raise InvalidRequest(f"{what} holds NaN or infinity. Give finite numbers.")


def check_joints(settings: Settings, positions: Mapping[int, float]) -> None:
    for index, position in positions.items():
        axis, name = settings.axes[index], settings.joint_names[index]
        check_finite(f"The position of {name}", position)
        if not within_limits(axis, position):
            low, high = travel(axis)
            raise InvalidRequest(
                f"{name} at {position:.6g} {axis.unit} is past its limits, {low:g} to {high:g} {axis.unit}."
            )


def check_distance(what: str, *coordinates: float) -> None:
    check_finite(what, *coordinates)
    if (distance := math.hypot(*coordinates)) > MAX_DISTANCE:
        raise InvalidRequest(
            f"{what} is {distance:.6g} m away, out of any arm's reach (the limit is {MAX_DISTANCE:g} m). "
            "Positions are in metres."
        )


def checked_pose(pose: Pose) -> Pose:
    """Return the pose with its quaternion's rounding taken out."""
    check_distance("The position", *pose.position)
    check_finite("The orientation", *pose.orientation)
    norm = math.hypot(*pose.orientation)
    if abs(norm - 1) > 0.01:
        raise InvalidRequest(f"The orientation must be a unit quaternion, but its length is {norm:.3g}.")
    x, y, z, w = (part / norm for part in pose.orientation)
    return replace(pose, orientation=(x, y, z, w))


def checked_speed(settings: Settings, speed: float) -> float:
    check_finite("The speed", speed)
    if not 0 <= speed <= 1:
        raise InvalidRequest(f"The speed is {speed:g}, but must be a fraction of full speed from 0 to 1.")
    return speed or settings.default_speed
