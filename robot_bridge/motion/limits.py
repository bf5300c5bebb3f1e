"""Checks on targets. Out of range is refused, never wrapped or clamped."""

import math
import operator
from collections.abc import Collection, Mapping, Set
from numbers import Real

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import ArmFlags, Elbow, Hand, Pose, Wrist
from robot_bridge.settings import Joint, Settings

MAX_DISTANCE = 10.0
"""Metres. None of these robots reaches further, so a larger value is a mistake of units."""
MAX_ANGLE = 1000.0
MAX_TURN_COUNTS = 8
# A reading at a limit may be rounded to just past it, and must be good as a target.
ROUNDING = 1e-5
# The last digit of the coarsest controller is 0.01 mm or 0.01 degrees.
_LAST_DIGIT_M, _LAST_DIGIT_RAD = 1e-5, 2e-4


def within_limits(axis: Joint, position: float) -> bool:
    low, high = travel(axis)
    return low - ROUNDING <= position <= high + ROUNDING


def rounded_to_limit(axis: Joint, position: float) -> float:
    """A reading that is past a limit by no more than a controller's last digit is that limit."""
    inside = min(max(position, axis.min), axis.max)
    digit = _LAST_DIGIT_M if axis.is_prismatic else _LAST_DIGIT_RAD
    return inside if abs(position - inside) <= digit else position


def travel(axis: Joint) -> tuple[float, float]:
    bound = MAX_DISTANCE if axis.is_prismatic else MAX_ANGLE
    return max(axis.min, -bound), min(axis.max, bound)


def check_finite(what: str, *values: float) -> None:
    if not all(map(is_number, values)):
        raise InvalidRequest(f"{what} must be a number.")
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


def checked_numbers(what: str, values: object, count: int) -> tuple[float, ...]:
    """Take any sequence of that many finite numbers, a NumPy array too."""
    numbers = (
        list(values) if isinstance(values, Collection) and not isinstance(values, Set | Mapping) else None
    )
    if numbers is None or len(numbers) != count or not all(map(is_number, numbers)):
        raise InvalidRequest(f"{what} must be {count} numbers, but is {values!r:.80}.")
    check_finite(what, *numbers)
    return tuple(map(float, numbers))


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def checked_pose(pose: Pose) -> Pose:
    """Return the pose in plain floats, with its quaternion's rounding taken out."""
    x, y, z = checked_numbers("The position", pose.position, 3)
    check_distance("The position", x, y, z)
    quaternion = checked_numbers("The orientation, a quaternion (x, y, z, w),", pose.orientation, 4)
    norm = math.hypot(*quaternion)
    if abs(norm - 1) > 0.01:
        raise InvalidRequest(f"The orientation must be a unit quaternion, but its length is {norm:.3g}.")
    i, j, k, w = (part / norm for part in quaternion)
    return Pose((x, y, z), (i, j, k, w), _checked_flags(pose.flags))


def _checked_flags(flags: ArmFlags) -> ArmFlags:
    try:
        turns = tuple(map(operator.index, flags.turns))
        checked = ArmFlags(Hand(flags.hand), Elbow(flags.elbow), Wrist(flags.wrist), turns)
    except (AttributeError, TypeError, ValueError):
        raise InvalidRequest(f"A pose's flags are {flags!r:.80}, but must be ArmFlags.") from None
    if len(turns) > MAX_TURN_COUNTS or any(abs(count) > MAX_ANGLE / math.tau for count in turns):
        raise InvalidRequest(f"The turn counts {turns!r:.80} are too many or too large for any arm.")
    return checked


def checked_speed(settings: Settings, speed: float) -> float:
    check_finite("The speed", speed)
    if not 0 <= speed <= 1:
        raise InvalidRequest(f"The speed is {speed:g}, but must be a fraction of full speed from 0 to 1.")
    return speed or settings.default_speed
