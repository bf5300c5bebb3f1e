"""Forward and inverse kinematics of a SCARA and of a six-axis arm with a spherical wrist.

SCARA: at zero it is stretched along x with the tool at z = 0; joint 3 is the tool's z; the tool's yaw is
the sum of joints 1, 2 and 4. Six-axis: at zero it stands upright; joints 1, 4 and 6 turn about z and the
others about y; the elbow offset lies along x; the tool's z points out of the flange.
"""

import math
from collections.abc import Iterator

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion.frames import (
    Quaternion,
    about,
    inverse,
    level_yaw,
    multiply,
    nearest_turn,
    rotate,
)
from robot_bridge.motion.limits import check_joints, within_limits
from robot_bridge.settings import Settings


def forward(settings: Settings, joints: Joints) -> Pose:
    """The tool's pose, with the flags of this arm position."""
    lengths = _lengths(settings)
    if settings.kinematics.type == "scara":
        inner, outer = lengths
        q1, q2, z, q4 = joints
        x = inner * math.cos(q1) + outer * math.cos(q1 + q2)
        y = inner * math.sin(q1) + outer * math.sin(q1 + q2)
        return Pose((x, y, z), about(2, q1 + q2 + q4), ArmFlags(Hand.RIGHT if q2 >= 0 else Hand.LEFT))
    height, shoulder, upper, elbow, forearm, flange = lengths
    q1, q2, q3, q4, q5, q6 = joints
    reach = shoulder + upper * math.sin(q2) + elbow * math.cos(q2 + q3) + forearm * math.sin(q2 + q3)
    z = height + upper * math.cos(q2) - elbow * math.sin(q2 + q3) + forearm * math.cos(q2 + q3)
    wrist = multiply(about(2, q4), multiply(about(1, q5), about(2, q6)))
    orientation = multiply(_forearm(q1, q2 + q3), wrist)
    dx, dy, dz = rotate(orientation, (0.0, 0.0, flange))
    flags = ArmFlags(
        Hand.RIGHT if reach >= 0 else Hand.LEFT,
        Elbow.ABOVE if q3 + math.atan2(elbow, forearm) >= 0 else Elbow.BELOW,
        Wrist.NO_FLIP if q5 >= 0 else Wrist.FLIP,
    )
    return Pose((reach * math.cos(q1) + dx, reach * math.sin(q1) + dy, z + dz), orientation, flags)


def solve(settings: Settings, pose: Pose, near: Joints) -> Joints:
    """The joints within limits and nearest to `near` that reach the pose. ANY keeps the side of `near`."""
    present = forward(settings, near).flags
    wanted = (
        pose.flags.hand or present.hand,
        pose.flags.elbow or present.elbow,
        pose.flags.wrist or present.wrist,
    )
    if settings.kinematics.type == "scara":
        joints = _solve_scara(_lengths(settings), pose, wanted[0])
    else:
        joints = _solve_six_axis(_lengths(settings), pose, wanted, near)
    joints = tuple(_fit_turns(settings, joints, near))
    try:
        check_joints(settings, dict(enumerate(joints)))
    except InvalidRequest as error:
        raise InvalidRequest(f"The pose is out of reach on this side of the arm. {error}") from None
    return joints


def _lengths(settings: Settings) -> tuple[float, ...]:
    if settings.kinematics.type == "none":
        raise Unsupported("The arm's geometry is not known. Set kinematics.type and kinematics.lengths.")
    return settings.kinematics.lengths


def _forearm(turn: float, tilt: float) -> Quaternion:
    return multiply(about(2, turn), about(1, tilt))


def _two_links(inner: float, outer: float, x: float, y: float, bend: float) -> tuple[float, float]:
    cosine = (x * x + y * y - inner * inner - outer * outer) / (2 * inner * outer)
    # The slack admits a stretched arm whose pose was rounded to the controller's resolution.
    if abs(cosine) > 1 + 1e-4:
        raise InvalidRequest(
            "The pose is out of the arm's reach. Positions are in metres, in the frame base."
        )
    second = bend * math.acos(max(-1.0, min(1.0, cosine)))
    return math.atan2(y, x) - math.atan2(outer * math.sin(second), inner + outer * math.cos(second)), second


def _solve_scara(lengths: tuple[float, ...], pose: Pose, hand: Hand) -> Joints:
    x, y, z = pose.position
    q1, q2 = _two_links(lengths[0], lengths[1], x, y, 1 if hand is Hand.RIGHT else -1)
    return (q1, q2, z, level_yaw(pose) - q1 - q2)


def _solve_six_axis(
    lengths: tuple[float, ...], pose: Pose, sides: tuple[Hand, Elbow, Wrist], near: Joints
) -> Joints:
    height, shoulder, upper, elbow, forearm, flange = lengths
    x, y, z = (
        p - d for p, d in zip(pose.position, rotate(pose.orientation, (0.0, 0.0, flange)), strict=True)
    )
    front = 1 if sides[0] is Hand.RIGHT else -1
    q1 = math.atan2(front * y, front * x)
    bend = 1 if sides[1] is Elbow.ABOVE else -1
    q2, q3 = _two_links(
        upper, math.hypot(elbow, forearm), z - height, front * math.hypot(x, y) - shoulder, bend
    )
    q3 -= math.atan2(elbow, forearm)
    wrist = multiply(inverse(_forearm(q1, q2 + q3)), pose.orientation)
    ax, ay, az = rotate(wrist, (0.0, 0.0, 1.0))
    flip = 1 if sides[2] is Wrist.NO_FLIP else -1
    q5 = flip * math.atan2(math.hypot(ax, ay), az)
    q4 = math.atan2(flip * ay, flip * ax) if math.hypot(ax, ay) > 1e-6 else near[3]
    rest = multiply(inverse(_forearm(q4, q5)), wrist)
    return (q1, q2, q3, q4, q5, 2 * math.atan2(rest[2], rest[3]))


def _fit_turns(settings: Settings, joints: Joints, near: Joints) -> Iterator[float]:
    for axis, position, reference in zip(settings.axes, joints, near, strict=True):
        if axis.is_prismatic:
            yield position
            continue
        nearest = nearest_turn(position, reference)
        turns = (nearest, nearest - math.tau, nearest + math.tau)
        yield next((turn for turn in turns if within_limits(axis, turn)), nearest)
