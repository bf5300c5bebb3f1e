"""Between the controller's pulses and millimetres, and SI units. The controller's Z points down."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Hand, Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.settings import Joint, Settings

Fields = dict[str, Any]
"""A point's unit, position and flags, as the commands name them."""
_SAME_VALUE = 0.006


def missing_scales(settings: Settings) -> str:
    missing = [f"joint.{axis.name}.pulses_per_unit" for axis in settings.axes if not axis.pulses_per_unit]
    return (
        f"Joint space needs the setting {', '.join(missing)}, which 'robot-bridge calibrate' finds."
        if missing
        else ""
    )


def to_joints(settings: Settings, pulses: Sequence[float]) -> Joints:
    return tuple(
        count / axis.pulses_per_unit + axis.offset for axis, count in zip(settings.axes, pulses, strict=False)
    )


def to_pulses(settings: Settings, joints: Joints) -> list[int]:
    if problem := missing_scales(settings):
        raise Unsupported(problem)
    return [
        round((q - axis.offset) * axis.pulses_per_unit) for axis, q in zip(settings.axes, joints, strict=True)
    ]


def to_further(axis: Joint, value: float) -> float:
    """A further axis in a Cartesian point: millimetres or degrees, counted the way its pulses are."""
    distance = value / 1000 if axis.is_prismatic else math.radians(value)
    return axis.offset + (-distance if axis.pulses_per_unit < 0 else distance)


def to_pose(answer: Mapping[str, Any], *, every_count: bool = False) -> Pose:
    """R's whole turns are the fourth turn count. Counts of 0 are left out, unless `every_count`."""
    x, y, z, r = answer["position"][:4]
    pose = Pose((x / 1000, y / 1000, -z / 1000), frames.about(2, math.radians(r)))
    arms = (answer.get("turns_1", 0), answer.get("turns_2", 0))
    flags = frames.with_spin(
        ArmFlags(Hand[answer.get("hand", "any").upper()], turns=arms), pose, math.radians(r)
    )
    if not (every_count or flags.turns[frames.SPIN]):
        flags = replace(flags, turns=arms if any(arms) else ())
    return replace(pose, flags=flags)


def pose_fields(settings: Settings, pose: Pose, present: Sequence[float]) -> Fields:
    """Axes that a pose or `joints` does not cover stay as they are in `present`."""
    x, y, z = pose.position
    values = [x * 1000, y * 1000, -z * 1000, math.degrees(frames.spin(pose))]
    count = min(len(settings.axes), len(values))
    if any(abs(a - b) > _SAME_VALUE for a, b in zip(values[count:], present[count:], strict=False)):
        raise InvalidRequest(f"A robot with {count} axes cannot reach that height or orientation.")
    return {"unit": "mm", "position": [*values[:count], *present[count:]], **flag_arguments(pose.flags)}


def joint_fields(settings: Settings, joints: Joints, present: Sequence[int]) -> Fields:
    """Axes that `joints` does not list stay as they are in `present`."""
    return {"unit": "pulse", "position": [*to_pulses(settings, joints), *present[len(joints) :]]}


def flag_arguments(flags: ArmFlags) -> Fields:
    if any(flags.turns[2 : frames.SPIN]) or any(flags.turns[frames.SPIN + 1 :]):
        raise InvalidRequest("This controller counts turns of joints 1 and 2, and of the tool as the fourth.")
    arguments: Fields = {"hand": flags.hand.name.lower()} if flags.hand else {}
    return arguments | {f"turns_{number}": turns for number, turns in enumerate(flags.turns[:2], 1) if turns}


def point_fields(answer: Mapping[str, Any]) -> Fields:
    """What `define_point` needs to store a point or a position as it was read."""
    return {
        name: answer[name] for name in ("unit", "position", "hand", "turns_1", "turns_2") if answer.get(name)
    }
