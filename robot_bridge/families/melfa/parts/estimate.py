"""Roughly where the revolute joints end at a pose, for an arm whose lengths are not known.

J1 follows the position's heading, and the wrist makes up the orientation. What the links in between
contribute is the doubt.
"""

import math
from collections.abc import Mapping

from robot_bridge.model import Pose
from robot_bridge.motion import frames
from robot_bridge.motion.frames import Quaternion, about, inverse, multiply, nearest_turn, rotate

_SHORTEST_LINK = 0.15
_WRIST_TO_TOOL = 0.3
_TOOL_OFF_AXIS = 0.05
_LEAST_DOUBT, _MOST_DOUBT = 0.002, 0.5
_STRAIGHT = 0.05
_Z = (0.0, 0.0, 1.0)

Estimates = dict[str, tuple[float, float]]
"""By axis: the angle, and how far it may be off."""


def estimate(joints: Mapping[str, float], start: Pose, end: Pose) -> Estimates:
    """`joints` holds the revolute ones at `start`, by the controller's names and in radians."""
    change = multiply(end.orientation, inverse(start.orientation))
    angle = frames.angle_between(start.orientation, end.orientation)
    way = math.dist(start.position, end.position) + _TOOL_OFF_AXIS * angle
    if "J1" not in joints:
        return {name: (here + _spin(change), _LEAST_DOUBT) for name, here in joints.items()}
    (x0, y0, _), (x, y, _) = start.position, end.position
    swing = math.atan2(x0 * y - y0 * x, x0 * x + y0 * y)
    if {"J2", "J3", "J5", "J6"} <= joints.keys():
        return _articulated(
            joints, change, swing, way, start.flags.wrist != (end.flags.wrist or start.flags.wrist)
        )
    bend = max(abs(math.sin(joints.get("J2", 0.0))), _STRAIGHT)
    doubt = _doubt((math.hypot(x - x0, y - y0) + _TOOL_OFF_AXIS * angle) / bend)
    found = {"J1": (joints["J1"] + swing, doubt)}
    if "J4" in joints:
        found["J4"] = (joints["J4"] + _spin(change) - swing, doubt)
    return found


def _articulated(
    joints: Mapping[str, float], change: Quaternion, swing: float, way: float, flips: bool
) -> Estimates:
    j1, j4, j5, j6 = joints["J1"], joints.get("J4", 0.0), joints["J5"], joints["J6"]
    lean = joints["J2"] + joints["J3"]
    before = multiply(frames.from_rpy(0, lean, j1), multiply(frames.from_rpy(0, j5, j4), about(2, j6)))
    after = multiply(change, before)
    way += _WRIST_TO_TOOL * math.dist(rotate(before, _Z), rotate(after, _Z))
    wrist = multiply(inverse(frames.from_rpy(0, lean, j1 + swing)), after)
    x, y, z = rotate(wrist, _Z)
    found = {"J1": (j1 + swing, _doubt(way))}
    if "J4" in joints:
        side, bend = math.copysign(1, -j5 if flips else j5), math.hypot(x, y)
        doubt = _doubt(way / bend) if bend > _STRAIGHT else math.inf
        j4, j5 = nearest_turn(math.atan2(side * y, side * x), j4), side * math.atan2(bend, z)
        found["J4"] = (j4, doubt)
    else:
        j5, doubt = math.atan2(x, z), _doubt(way)
    found["J6"] = (nearest_turn(_spin(multiply(inverse(frames.from_rpy(0, j5, j4)), wrist)), j6), doubt)
    return found


def _doubt(way: float) -> float:
    return min(_LEAST_DOUBT + way / _SHORTEST_LINK, _MOST_DOUBT)


def _spin(rotation: Quaternion) -> float:
    return math.remainder(2 * math.atan2(rotation[2], rotation[3]), math.tau)
