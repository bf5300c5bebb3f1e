"""Epson's coordinates, in mm and degrees, to and from poses. The rotation is Rz(U) Ry(V) Rx(W)."""

import math
from collections.abc import Sequence
from dataclasses import replace

from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.settings import Joint

RESOLUTION = 0.001
"""Of every coordinate and joint reading, in mm or degrees."""


def to_pose(coordinates: Sequence[float], flags: Values) -> Pose:
    """Four coordinates or six. Of four, U's whole turns become the fourth turn count."""
    count = len(coordinates)
    x, y, z = (value / 1000 for value in coordinates[:3])
    u, v, w = map(math.radians, (*coordinates[3:], 0.0, 0.0)[:3])
    sides = ArmFlags(turns=tuple(flags.get(f"j{joint}flag", 0) for joint in range(1, count + 1)))
    if "righty" in flags:
        sides = replace(sides, hand=Hand.RIGHT if flags["righty"] else Hand.LEFT)
    if "righty" in flags and count == 6:
        elbow = Elbow.BELOW if flags["below"] else Elbow.ABOVE
        sides = replace(sides, elbow=elbow, wrist=Wrist.FLIP if flags["flip"] else Wrist.NO_FLIP)
    pose = Pose((x, y, z), frames.from_rpy(w, v, u), sides)
    return pose if count == 6 else replace(pose, flags=frames.with_spin(sides, pose, u))


def to_coordinates(pose: Pose, count: int) -> list[float]:
    angles = reversed(frames.to_rpy(pose.orientation)) if count == 6 else [frames.spin(pose)]
    return [round(value, 3) for value in (*(m * 1000 for m in pose.position), *map(math.degrees, angles))]


def to_joints(values: Sequence[float], axes: Sequence[Joint]) -> Joints:
    return tuple(value / joint_scale(axis) + axis.offset for axis, value in zip(axes, values, strict=True))


def joint_scale(axis: Joint) -> float:
    """Millimetres per metre, or degrees per radian."""
    return 1000.0 if axis.is_prismatic else math.degrees(1)
