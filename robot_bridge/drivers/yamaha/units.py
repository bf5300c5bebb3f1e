"""Between the controller's pulses and millimetres, and SI units. The controller's Z points down."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Hand, Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.settings import Settings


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


def to_pose(answer: Mapping[str, Any]) -> Pose:
    x, y, z, r = answer["position"][:4]
    turns = (answer.get("turns_1", 0), answer.get("turns_2", 0))
    flags = ArmFlags(Hand[answer.get("hand", "any").upper()], turns=turns if any(turns) else ())
    return Pose((x / 1000, y / 1000, -z / 1000), frames.about(2, math.radians(r)), flags)


def to_millimetres(settings: Settings, pose: Pose, present: Sequence[float] = (0, 0, 0, 0)) -> list[float]:
    """R takes the turn nearest to `present`, and axes past the fourth stay as they are there."""
    x, y, z = pose.position
    r = math.degrees(frames.nearest_turn(frames.level_yaw(pose), math.radians(present[3])))
    values = [x * 1000, y * 1000, -z * 1000, r, *present[4:]]
    count = len(settings.axes)
    if any(abs(value) > 1e-3 for value in values[count:4]):
        raise InvalidRequest(f"A robot with {count} axes cannot reach that height or orientation.")
    return values[:count]


def flag_arguments(flags: ArmFlags) -> dict[str, Any]:
    arguments: dict[str, Any] = {"hand": flags.hand.name.lower()} if flags.hand else {}
    return arguments | {f"turns_{number}": turns for number, turns in enumerate(flags.turns, 1) if turns}
