"""Between the controller's millimetres, degrees and flags, and the neutral model."""

import math
from collections.abc import Iterable, Mapping, Sequence

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.settings import Joint, Settings

Axes = Mapping[str, float | None]
"""A position by the controller's axis names. None is an axis that the arm lacks."""
POSE_AXES = ("X", "Y", "Z", "A", "B", "C", "L1", "L2")
_RIGHT, _ABOVE, _NO_FLIP = 4, 2, 1


def scale(joint: Joint) -> float:
    return 1000.0 if joint.is_prismatic else math.degrees(1)


def joint_axes(settings: Settings, axes: Axes) -> list[str]:
    """The controller's name of each configured joint."""
    names = [name for name, value in axes.items() if value is not None]
    if len(names) < len(settings.axes):
        raise Unsupported(
            f"The controller has only the axes {', '.join(names)}. Correct the setting 'joints'."
        )
    return names[: len(settings.axes)]


def to_joints(settings: Settings, axes: Axes) -> Joints:
    pairs = zip(settings.axes, joint_axes(settings, axes), strict=True)
    return tuple((axes[name] or 0.0) / scale(joint) + joint.offset for joint, name in pairs)


def joint_text(settings: Settings, joints: Joints, present: Axes) -> str:
    """Axes beyond the configured joints stay where they are."""
    axes = dict(present)
    for joint, name, position in zip(settings.axes, joint_axes(settings, present), joints, strict=True):
        axes[name] = (position - joint.offset) * scale(joint)
    return _tuple(axes.get(f"J{number}") for number in range(1, int(max(axes)[1:]) + 1))


def stored_axes(values: Sequence[float], present: Axes) -> Axes:
    """Name the values of a stored point or parameter, for the axes that the arm has."""
    names = POSE_AXES if "X" in present else [f"J{number}" for number in range(1, 9)]
    stored = dict(zip(names, values, strict=False))
    return {name: None if value is None else stored.get(name, value) for name, value in present.items()}


def to_pose(axes: Axes, flags: Sequence[int]) -> Pose:
    x, y, z = ((axes.get(name) or 0.0) / 1000 for name in "XYZ")
    a, b, c = (math.radians(axes.get(name) or 0.0) for name in "ABC")
    orientation = frames.from_rpy(a, b, c)
    if _has_five_axes(axes):
        orientation = frames.multiply(frames.from_rpy(0, b, math.atan2(y, x)), frames.about(2, a))
    if len(flags) < 2:
        return Pose((x, y, z), orientation)
    sides, turns = flags
    counts = tuple(((turns >> 4 * axis & 15) ^ 8) - 8 for axis in range(8))
    arm = ArmFlags(
        Hand.RIGHT if sides & _RIGHT else Hand.LEFT,
        Elbow.ABOVE if sides & _ABOVE else Elbow.BELOW,
        Wrist.NO_FLIP if sides & _NO_FLIP else Wrist.FLIP,
        counts if any(counts) else (),
    )
    return Pose((x, y, z), orientation, arm)


def pose_text(pose: Pose, present: Axes, flags: Sequence[int]) -> str:
    """What the pose leaves open stays as in `present` and `flags`."""
    values = [*(1000 * part for part in pose.position), *map(math.degrees, _angles(pose, present))]
    extra = [
        present.get(name) for name in POSE_AXES[6 : 8 if "L2" in present else 7 if "L1" in present else 6]
    ]
    sides, turns = flags if len(flags) == 2 else (0, 0)
    for bit, side in ((_RIGHT, pose.flags.hand), (_ABOVE, pose.flags.elbow), (_NO_FLIP, pose.flags.wrist)):
        if side:
            sides = sides | bit if side == 1 else sides & ~bit
    if counts := pose.flags.turns:
        if len(counts) > 8 or not all(-8 <= count <= 7 for count in counts):
            raise InvalidRequest("A MELFA pose takes at most eight turn counts, each from -8 to 7.")
        turns = sum((count & 15) << 4 * axis for axis, count in enumerate(counts))
    return f"{_tuple([*values, *extra])}({sides},{turns})"


def _has_five_axes(axes: Axes) -> bool:
    return axes.get("C") is None and axes.get("B") is not None


def _angles(pose: Pose, present: Axes) -> tuple[float, float, float]:
    if present.get("B") is None:
        return (0.0, 0.0, frames.level_yaw(pose))
    if not _has_five_axes(present):
        return frames.to_rpy(pose.orientation)
    local = frames.multiply(
        frames.about(2, -math.atan2(pose.position[1], pose.position[0])), pose.orientation
    )
    forward, sideways, up = frames.rotate(local, (0.0, 0.0, 1.0))
    if abs(sideways) > 1e-3:
        raise InvalidRequest(
            "A five-axis arm cannot tilt its tool out of the arm's plane. Change the orientation."
        )
    pitch = math.atan2(forward, up)
    rest = frames.multiply(frames.about(1, -pitch), local)
    return (math.remainder(2 * math.atan2(rest[2], rest[3]), math.tau), pitch, 0.0)


def _tuple(values: Iterable[float | None]) -> str:
    return "(" + ",".join(f"{value or 0.0:.3f}" for value in values) + ")"
