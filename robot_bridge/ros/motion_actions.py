"""The actions ~/move, ~/jog and ~/return_to_origin."""

from enum import IntEnum
from typing import Any

from geometry_msgs.msg import Pose as PoseMessage

from robot_bridge import action
from robot_bridge.errors import InvalidRequest
from robot_bridge.goals import motions
from robot_bridge.model import PalletCell, Path
from robot_bridge.ros.actions import Action
from robot_bridge.ros.convert import check_joint_names, member, pose_from


class _Target(IntEnum):
    JOINTS = 0
    POSE = 1
    POINT = 2
    PALLET = 3


class MoveAction(Action):
    name = "move"
    kind = action.Move

    def request(self, goal: Any) -> motions.Move:
        via = goal.via_point or None
        if via is None and goal.via_pose != PoseMessage():
            via = pose_from(goal.via_pose, goal.arm_flags)
        path = member(Path, goal.path, "path")
        return motions.Move(_target(goal), path, self.host.speed(goal.speed), goal.relative, via, goal.arch_z)


class JogAction(Action):
    name = "jog"
    kind = action.Jog

    def request(self, goal: Any) -> motions.Jog:
        return motions.Jog(goal.axis, goal.direction, self.host.speed(goal.speed), goal.step)


class ReturnToOriginAction(Action):
    name = "return_to_origin"
    kind = action.ReturnToOrigin

    def request(self, goal: Any) -> motions.ReturnToOrigin:
        check_joint_names(goal.joint_names)
        return motions.ReturnToOrigin(tuple(goal.joint_names), self.host.speed(0.0))


def _check_chosen(goal: Any, kind: _Target) -> None:
    """`target` defaults to JOINTS, and an empty pose is a place, so a slip here could move the arm."""
    filled = {
        _Target.JOINTS: ("joint_names", len(goal.joint_names) or len(goal.joint_positions)),
        _Target.POSE: ("pose", goal.pose != PoseMessage()),
        _Target.POINT: ("point", goal.point),
        _Target.PALLET: ("pallet_cell", goal.pallet or goal.pallet_cell),
    }
    for other, (field, is_filled) in filled.items():
        if is_filled and not filled[kind][1]:
            raise InvalidRequest(
                f"The goal fills '{field}', but its 'target' is {kind.name}. "
                f"Set 'target' to {other.name} ({other.value})."
            )


def _target(goal: Any) -> motions.Target:
    kind = member(_Target, goal.target, "target")
    _check_chosen(goal, kind)
    if kind is _Target.POSE:
        return pose_from(goal.pose, goal.arm_flags)
    if kind is _Target.POINT:
        return str(goal.point)
    if kind is _Target.PALLET:
        return PalletCell(goal.pallet, goal.pallet_cell)
    check_joint_names(goal.joint_names)
    if len(goal.joint_names) != len(goal.joint_positions):
        raise InvalidRequest(
            f"There are {len(goal.joint_names)} joint_names, but {len(goal.joint_positions)} positions."
        )
    return dict(zip(goal.joint_names, goal.joint_positions, strict=True))
