"""Poses and their turns. It also offers the plain rotations."""

import math
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import ArmFlags, Pose
from robot_bridge.rotations import Quaternion as Quaternion
from robot_bridge.rotations import Vector as Vector
from robot_bridge.rotations import about as about
from robot_bridge.rotations import from_rpy as from_rpy
from robot_bridge.rotations import inverse as inverse
from robot_bridge.rotations import multiply as multiply
from robot_bridge.rotations import rotate as rotate
from robot_bridge.rotations import to_rpy as to_rpy

SPIN = 3
_LEVEL_TOLERANCE = 1e-3
_PAST_ZERO = 1e-7


def angle_between(a: Quaternion, b: Quaternion) -> float:
    difference = multiply(inverse(a), b)
    return 2 * math.atan2(math.hypot(*difference[:3]), abs(difference[3]))


def blend(a: Quaternion, b: Quaternion, fraction: float) -> Quaternion:
    """The rotation part of the way from a to b, the short way round."""
    x, y, z, w = multiply(inverse(a), b)
    sine = math.hypot(x, y, z)
    if sine < 1e-12:
        return a
    half = math.atan2(sine, abs(w)) * fraction
    scale = math.copysign(math.sin(half) / sine, w)
    return multiply(a, (x * scale, y * scale, z * scale, math.cos(half)))


def nearest_turn(angle: float, reference: float) -> float:
    """The same direction as `angle`, within half a turn of `reference`."""
    return reference + math.remainder(angle - reference, math.tau)


def level_yaw(pose: Pose) -> float:
    """The rotation about z of a pose that a four-axis arm can take."""
    x, y, z, w = pose.orientation
    if math.hypot(x, y) > _LEVEL_TOLERANCE:
        raise InvalidRequest("This arm turns its tool about z only. Set the orientation's x and y to 0.")
    # Half a turn is +pi however it was rounded, or a count of whole turns would hang on the last digit.
    return nearest_turn(2 * math.atan2(z, w), _PAST_ZERO)


def spin(pose: Pose) -> float:
    """The rotation about z with its whole turns, which a four-axis arm's fourth turn count holds."""
    turns = pose.flags.turns
    return level_yaw(pose) + math.tau * (turns[SPIN] if len(turns) > SPIN else 0)


def with_spin(flags: ArmFlags, pose: Pose, angle: float) -> ArmFlags:
    """Set the fourth turn count, so that the pose's `spin` is as near to `angle` as it can be."""
    turns = [*flags.turns, *[0] * (SPIN + 1 - len(flags.turns))]
    turns[SPIN] = round((angle - level_yaw(pose)) / math.tau)
    return replace(flags, turns=tuple(turns))


def compose(frame: Pose, inside: Pose) -> Pose:
    """Where `inside` is, when it is given in `frame`. It keeps the frame's flags."""
    (x, y, z), (dx, dy, dz) = frame.position, rotate(frame.orientation, inside.position)
    return Pose((x + dx, y + dy, z + dz), multiply(frame.orientation, inside.orientation), frame.flags)


def inverted(pose: Pose) -> Pose:
    back = inverse(pose.orientation)
    x, y, z = rotate(back, pose.position)
    return Pose((-x, -y, -z), back)


def shifted(pose: Pose, offset: Pose) -> Pose:
    """Move and turn the pose along and about the axes of `base`."""
    (x, y, z), (dx, dy, dz) = pose.position, offset.position
    return Pose((x + dx, y + dy, z + dz), multiply(offset.orientation, pose.orientation), offset.flags)


def along(axis: int, distance: float) -> Pose:
    """The offset along or about one of CARTESIAN_AXES, by its index."""
    if axis >= 3:
        return Pose((0.0, 0.0, 0.0), about(axis - 3, distance))
    return Pose((distance * (axis == 0), distance * (axis == 1), distance * (axis == 2)))
