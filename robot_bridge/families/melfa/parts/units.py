"""Between the controller's millimetres, degrees and flags, and the neutral model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.settings import Joint, Settings

Axes = Mapping[str, float | None]
"""A position by the controller's axis names. None is an axis that the arm lacks."""
JOINT_AXES = tuple(f"J{number}" for number in range(1, 9))
POSE_AXES = ("X", "Y", "Z", "A", "B", "C", "L1", "L2")
FURTHER_AXES = {"J7": "L1", "J8": "L2"}
LAST_DIGIT = 0.01
"""Of a reading, in millimetres or degrees."""
FLICKER = 1.5 * LAST_DIGIT
"""The last digit may change at standstill."""
_RIGHT, _ABOVE, _NO_FLIP = 4, 2, 1


@dataclass(frozen=True)
class Position:
    """Joints or a pose in the controller's own figures."""

    axes: Axes
    flags: Sequence[int] = ()
    """flag1 and flag2 of a pose."""

    @property
    def is_pose(self) -> bool:
        return "X" in self.axes

    @property
    def text(self) -> str:
        """As BASIC writes it."""
        names = POSE_AXES if self.is_pose else JOINT_AXES
        count = max(6 * self.is_pose, *(names.index(name) + 1 for name in self.axes))
        values = ",".join(f"{self.axes.get(name) or 0.0:.3f}" for name in names[:count])
        return f"({values})" + (f"({self.flags[0]},{self.flags[1]})" if self.flags else "")

    def with_axes(self, changes: Axes) -> "Position":
        """Axes that the arm lacks are left out."""
        known = {name: value for name, value in changes.items() if self.axes.get(name) is not None}
        return replace(self, axes={**self.axes, **known})

    def distance(self, other: "Position") -> float:
        """The largest difference of an axis, in millimetres or degrees."""
        return max(abs((value or 0.0) - (other.axes.get(name) or 0.0)) for name, value in self.axes.items())


def scale(joint: Joint) -> float:
    return 1000.0 if joint.is_prismatic else math.degrees(1)


def percent(fraction: float) -> int:
    """Whole percent, and never more than was asked."""
    return math.floor(100 * fraction + 1e-9)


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


def from_joints(settings: Settings, joints: Joints, rest: Position) -> Position:
    """Axes beyond the configured joints are as in `rest`."""
    named = zip(settings.axes, joint_axes(settings, rest.axes), joints, strict=True)
    return rest.with_axes({name: (position - joint.offset) * scale(joint) for joint, name, position in named})


def stored_position(values: Sequence[float], flags: Sequence[int], present: Position) -> Position:
    """Name the values of a stored point or parameter. What it leaves out is as in `present`."""
    named = dict(zip(POSE_AXES if present.is_pose else JOINT_AXES, values, strict=False))
    return replace(present.with_axes(named), flags=flags or present.flags)


def further_as_taught(joints: Position, pose: Position) -> Position:
    return joints.with_axes(
        {joint: pose.axes[name] for joint, name in FURTHER_AXES.items() if name in pose.axes}
    )


def to_pose(axes: Axes, flags: Sequence[int]) -> Pose:
    x, y, z = ((axes.get(name) or 0.0) / 1000 for name in "XYZ")
    orientation = frames.from_rpy(*(math.radians(axes.get(name) or 0.0) for name in "ABC"))
    if len(flags) < 2:
        return Pose((x, y, z), orientation)
    sides, counts = flags[0], turn_counts(flags[1])
    arm = ArmFlags(
        Hand.RIGHT if sides & _RIGHT else Hand.LEFT,
        Elbow.ABOVE if sides & _ABOVE else Elbow.BELOW,
        Wrist.NO_FLIP if sides & _NO_FLIP else Wrist.FLIP,
        counts if any(counts) else (),
    )
    return Pose((x, y, z), orientation, arm)


def from_pose(pose: Pose, rest: Position) -> Position:
    """The further axes, and the flags that the pose leaves open, are as in `rest`."""
    is_level = rest.axes.get("B") is None
    angles = (0.0, 0.0, frames.level_yaw(pose)) if is_level else frames.to_rpy(pose.orientation)
    values = [*(1000 * part for part in pose.position), *map(math.degrees, angles)]
    sides, turns = rest.flags or (0, 0)
    for bit, side in ((_RIGHT, pose.flags.hand), (_ABOVE, pose.flags.elbow), (_NO_FLIP, pose.flags.wrist)):
        if side:
            sides = sides | bit if side == 1 else sides & ~bit
    if pose.flags.turns:
        turns = _flag2(pose.flags.turns)
    return replace(rest.with_axes(dict(zip(POSE_AXES, values, strict=False))), flags=(sides, turns))


def turn_counts(flag2: int) -> tuple[int, ...]:
    return tuple(((flag2 >> 4 * axis & 15) ^ 8) - 8 for axis in range(len(JOINT_AXES)))


def _flag2(counts: Sequence[int]) -> int:
    if not all(-8 <= count <= 7 for count in counts):
        raise InvalidRequest("A MELFA pose takes turn counts from -8 to 7.")
    return sum((count & 15) << 4 * axis for axis, count in enumerate(counts))
