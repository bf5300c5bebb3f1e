"""Rotations as unit quaternions (x, y, z, w), and as roll, pitch and yaw."""

import math

Quaternion = tuple[float, float, float, float]
Vector = tuple[float, float, float]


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
