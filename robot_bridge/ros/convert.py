"""Between ROS messages and the values of `model`."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, TypeVar

from geometry_msgs.msg import Pose as PoseMessage

from robot_bridge import msg
from robot_bridge.errors import InvalidRequest
from robot_bridge.model import ArmFlags, Elbow, Hand, Point, Pose, Status, Wrist
from robot_bridge.settings.schema import MAX_JOINTS

E = TypeVar("E", bound=IntEnum)
_TRI_STATES = (
    "e_stopped",
    "drives_powered",
    "homed",
    "in_motion",
    "motion_possible",
    "in_error",
    "program_running",
)


def member(kind: type[E], number: int, field: str) -> E:
    try:
        return kind(number)
    except ValueError:
        choices = ", ".join(f"{each.name}={each.value}" for each in kind)
        raise InvalidRequest(f"'{field}' is {number}, but must be one of {choices}.") from None


def check_joint_names(names: Sequence[str]) -> None:
    if len(names) > MAX_JOINTS:
        raise InvalidRequest(f"The goal names {len(names)} joints; a robot has at most {MAX_JOINTS}.")
    if len(set(names)) < len(names):
        raise InvalidRequest("A joint is named twice.")


def pose_from(pose: Any, flags: Any) -> Pose:
    if len(flags.turns) > MAX_JOINTS:
        raise InvalidRequest(f"'arm_flags.turns' holds more than {MAX_JOINTS} values.")
    p, q = pose.position, pose.orientation
    arm = ArmFlags(
        member(Hand, flags.hand, "hand"),
        member(Elbow, flags.elbow, "elbow"),
        member(Wrist, flags.wrist, "wrist"),
        tuple(flags.turns),
    )
    return Pose((p.x, p.y, p.z), (q.x, q.y, q.z, q.w), arm)


def pose_message(pose: Pose) -> Any:
    message = PoseMessage()
    p, q = message.position, message.orientation
    p.x, p.y, p.z = map(float, pose.position)
    q.x, q.y, q.z, q.w = map(float, pose.orientation)
    return message


def point_from(point: Any) -> Point:
    if point.kind == msg.Point.JOINTS:
        return Point(tuple(point.joint_positions), point.comment)
    if point.kind == msg.Point.POSE:
        return Point(pose_from(point.pose, point.arm_flags), point.comment)
    raise InvalidRequest(f"'kind' is {point.kind}, but must be JOINTS=0 or POSE=1.")


def point_message(point: Point) -> Any:
    value = point.value
    if not isinstance(value, Pose):
        return msg.Point(
            kind=msg.Point.JOINTS, joint_positions=list(map(float, value)), comment=point.comment
        )
    arm = value.flags
    flags = msg.ArmFlags(
        hand=int(arm.hand), elbow=int(arm.elbow), wrist=int(arm.wrist), turns=list(arm.turns)
    )
    return msg.Point(kind=msg.Point.POSE, pose=pose_message(value), arm_flags=flags, comment=point.comment)


def status_message(status: Status) -> Any:
    message = msg.RobotStatus(
        connected=status.connected,
        mode=int(status.mode),
        alarm_code=status.alarm_code,
        alarm_text=status.alarm_text,
    )
    for name in _TRI_STATES:
        value = getattr(status, name)
        setattr(message, name, msg.RobotStatus.UNKNOWN if value is None else int(value))
    return message
