"""The orientation of an arm without J4.

B is J2 + J3 + J5. A is J6 plus a share of J1 that no source states, so A can be translated only where that
share is known: with the tool vertical, or at the present J1 and B.
"""

import math
from contextlib import suppress

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.melfa.parts.units import Axes, Position, to_pose
from robot_bridge.model import Pose
from robot_bridge.motion import frames
from robot_bridge.motion.frames import Quaternion, about, inverse, multiply
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import Settings

_SAME_ANGLE = 5e-4
_SAME_PLANE = 1e-4


def has_five(joint_axes: Axes) -> bool:
    return joint_axes.get("J4") is None and joint_axes.get("J5") is not None


def flange_orientation(joints: Axes) -> Quaternion:
    j1, j2, j3, j5, j6 = (_radians(joints, f"J{number}") for number in (1, 2, 3, 5, 6))
    return multiply(frames.from_rpy(0.0, j2 + j3 + j5, j1), about(2, j6))


def orientation(stored: Axes, present: Axes, joints: Axes) -> Quaternion | None:
    """That of a stored pose, or None where it cannot be told."""
    a, b = _radians(stored, "A"), _radians(stored, "B")
    x, y = ((stored[name] or 0.0) / 1000 for name in "XY")
    if abs(b - _radians(present, "B")) < _SAME_ANGLE and _keeps_share(x, y, present, joints):
        return multiply(flange_orientation(joints), about(2, a - _radians(present, "A")))
    return multiply(about(1, b), about(2, a)) if _is_vertical(b) else None


def angles(pose: Pose, present: Axes, joints: Axes) -> Axes:
    """A and B of a pose."""
    (x, y, _), b = pose.position, _radians(present, "B")
    turn = _turn_about_z(flange_orientation(joints), pose.orientation)
    if turn is not None and _keeps_share(x, y, present, joints):
        return {"A": math.degrees(_radians(present, "A") + turn), "B": math.degrees(b)}
    for vertical in (0.0, math.pi):
        if (a := _turn_about_z(about(1, vertical), pose.orientation)) is not None:
            unturned = _radians(joints, "J6") + _radians(joints, "J1") * math.cos(vertical)
            a, b = frames.nearest_turn(a, unturned), frames.nearest_turn(vertical, b)
            return {"A": math.degrees(a), "B": math.degrees(b)}
    raise InvalidRequest(
        "A five-axis arm takes a pose only with its tool vertical, or with the present tilt in the arm's "
        "present plane. Give joints, or a taught point."
    )


def joints_before_the_last(settings: Settings, stored: Position) -> dict[int, float]:
    """J1 to J5 at a tilted point, which do not depend on A. Empty where the settings do not tell them."""
    if settings.kinematics.type != "five_axis" or any(settings.tool.xyz[:2]):
        return {}
    chain, pose = Chain(settings, Pose((0.0, 0.0, settings.tool.xyz[2]))), to_pose(stored.axes, stored.flags)
    x, y, _ = pose.position
    turns = [count for axis, count in enumerate(pose.flags.turns or (0,) * 8) if axis != 3]
    near = tuple(axis.offset + math.tau * count for axis, count in zip(settings.axes, turns, strict=False))
    for j1 in (math.atan2(y, x), math.atan2(-y, -x)):
        tilted = Pose(pose.position, frames.from_rpy(0.0, _radians(stored.axes, "B"), j1))
        with suppress(InvalidRequest):
            joints = chain.inverse(tilted, (pose.flags.hand, pose.flags.elbow, 0), near)
            if math.cos(chain.plain(joints)[0] - j1) > 0:
                return dict(enumerate(joints[:4]))
    return {}


def _radians(axes: Axes, name: str) -> float:
    return math.radians(axes[name] or 0.0)


def _is_vertical(b: float) -> bool:
    return abs(math.sin(b)) < _SAME_ANGLE


def _keeps_share(x: float, y: float, present: Axes, joints: Axes) -> bool:
    """Whether the tool is vertical, or gets to x and y without a turn of J1."""
    j1 = _radians(joints, "J1")
    x0, y0 = ((present[name] or 0.0) / 1000 for name in "XY")
    sideways = (y - y0) * math.cos(j1) - (x - x0) * math.sin(j1)
    return _is_vertical(_radians(present, "B")) or (abs(sideways) < _SAME_PLANE and x * x0 + y * y0 >= 0)


def _turn_about_z(start: Quaternion, end: Quaternion) -> float | None:
    x, y, z, w = multiply(inverse(start), end)
    return math.remainder(2 * math.atan2(z, w), math.tau) if 2 * math.hypot(x, y) < _SAME_ANGLE else None
