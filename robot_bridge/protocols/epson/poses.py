"""Epson's coordinates, in mm and degrees, to and from poses. The rotation is Rz(U) Ry(V) Rx(W)."""

import math
from collections.abc import Sequence

from robot_bridge.model import ArmFlags, Elbow, Hand, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.settings import Joint


def to_pose(coordinates: Sequence[float], flags: Values) -> Pose:
    """Four coordinates or six."""
    x, y, z = (value / 1000 for value in coordinates[:3])
    u, v, w = map(math.radians, (*coordinates[3:], 0.0, 0.0)[:3])
    sides = ArmFlags()
    if flags:
        sides = ArmFlags(Hand.RIGHT if flags["righty"] else Hand.LEFT)
    if flags and len(coordinates) == 6:
        elbow = Elbow.BELOW if flags["below"] else Elbow.ABOVE
        wrist = Wrist.FLIP if flags["flip"] else Wrist.NO_FLIP
        sides = ArmFlags(sides.hand, elbow, wrist, (0, 0, 0, flags["j4flag"], 0, flags["j6flag"]))
    return Pose((x, y, z), frames.from_rpy(w, v, u), sides)


def to_coordinates(pose: Pose, count: int, near_u: float = 0.0) -> list[float]:
    """On a four-axis arm U counts whole turns too, so it is taken nearest to `near_u`."""
    if count == 6:
        angles = list(reversed(frames.to_rpy(pose.orientation)))
    else:
        angles = [frames.nearest_turn(frames.level_yaw(pose), math.radians(near_u))]
    return [*(value * 1000 for value in pose.position), *map(math.degrees, angles)]


def joint_scale(axis: Joint) -> float:
    """Millimetres per metre, or degrees per radian."""
    return 1000.0 if axis.is_prismatic else math.degrees(1)
