"""Rotations as unit quaternions (x, y, z, w)."""

import math
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import ArmFlags, Pose

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]

SPIN = 3
_LEVEL_TOLERANCE = 1e-3
_PAST_ZERO = 1e-7


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def inverse(q: Quaternion) -> Quaternion:
    return (-q[0], -q[1], -q[2], q[3])


def rotate(q: Quaternion, vector: Vector) -> Vector:
    return multiply(multiply(q, (*vector, 0.0)), inverse(q))[:3]


def about(axis: int, angle: float) -> Quaternion:
    """The rotation about x (0), y (1) or z (2)."""
    sine = math.sin(angle / 2)
    return (sine * (axis == 0), sine * (axis == 1), sine * (axis == 2), math.cos(angle / 2))


def from_rpy(roll: float, pitch: float, yaw: float) -> Quaternion:
    """Rz(yaw) Ry(pitch) Rx(roll), as in URDF."""
    return multiply(about(2, yaw), multiply(about(1, pitch), about(0, roll)))


def to_rpy(q: Quaternion) -> Vector:
    x_axis, y_axis, z_axis = rotate(q, (1, 0, 0)), rotate(q, (0, 1, 0)), rotate(q, (0, 0, 1))
    level = math.hypot(x_axis[0], x_axis[1])
    pitch = math.atan2(-x_axis[2], level)
    if level < 1e-7:  # Roll and yaw then turn about one axis, so yaw takes it all.
        return (0.0, pitch, math.atan2(-y_axis[0], y_axis[1]))
    return (math.atan2(y_axis[2], z_axis[2]), pitch, math.atan2(x_axis[1], x_axis[0]))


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
