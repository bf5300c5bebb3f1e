"""Forward and inverse kinematics of a SCARA and of a six-axis arm with a spherical wrist.

SCARA: at zero it is stretched along x with the flange at z = 0; joint 3 is the flange's z; its yaw is
the sum of joints 1, 2 and 4. Six-axis: at zero it stands upright; joints 1, 4 and 6 turn about z and the
others about y; the elbow offset lies along x; the flange's z points out of it. Joints after the arm's own
are further axes, such as a rail, which do not move the flange in the frame `base`.
"""

import math
from collections.abc import Iterator

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.motion.frames import Quaternion, about, inverse, level_yaw, multiply, nearest_turn, rotate
from robot_bridge.motion.limits import check_joints, within_limits
from robot_bridge.settings import Settings

Sides = tuple[int, int, int]
"""Hand, elbow and wrist, as in ArmFlags. 0 where the arm has no such side."""
SINGULAR = 1e-3
"""Nearer than this to a change of side, in rad or m, rounding decides the side."""
_STRAIGHT_WRIST = 2e-4


class OutOfReach(InvalidRequest):
    """No joints at all, whatever their limits, put the tool there."""


class Chain:
    """An arm with one tool on its flange."""

    def __init__(self, settings: Settings, tool: Pose | None = None) -> None:
        if settings.kinematics.type == "none":
            raise Unsupported("The arm's geometry is not known. Set kinematics.type and kinematics.lengths.")
        self._settings = settings
        self._lengths = settings.kinematics.lengths
        self.is_scara = settings.kinematics.type == "scara"
        self.count = 4 if self.is_scara else 6
        """How many of the joints are the arm's own."""
        self.tool = tool or configured_tool(settings)
        self._tool_to_flange = frames.inverted(self.tool)

    def forward(self, joints: Joints) -> Pose:
        """The tool's pose, with the sides of this arm position."""
        return frames.compose(self.flange(joints), self.tool)

    def flange(self, joints: Joints) -> Pose:
        hand, elbow, wrist = self.sides(joints)
        flags = ArmFlags(Hand(hand), Elbow(elbow), Wrist(wrist))
        if self.is_scara:
            inner, outer = self._lengths
            q1, q2, z = joints[:3]
            x = inner * math.cos(q1) + outer * math.cos(q1 + q2)
            y = inner * math.sin(q1) + outer * math.sin(q1 + q2)
            return Pose((x, y, z), about(2, self.spin(joints)), flags)
        q1, q2, q3, q4, q5, q6 = joints[:6]
        reach, z = self._wrist_centre(q2, q3)
        orientation = multiply(_turn_and_tilt(q1, q2 + q3), multiply(_turn_and_tilt(q4, q5), about(2, q6)))
        dx, dy, dz = rotate(orientation, (0.0, 0.0, self._lengths[5]))
        return Pose((reach * math.cos(q1) + dx, reach * math.sin(q1) + dy, z + dz), orientation, flags)

    def spin(self, joints: Joints) -> float:
        """A SCARA flange's rotation about z, with its whole turns."""
        return joints[0] + joints[1] + joints[3]

    def margins(self, joints: Joints) -> tuple[float, ...]:
        """For each side that the arm has: how far it is from changing, positive on the first side."""
        if self.is_scara:
            return (math.sin(joints[1]),)
        bend = joints[2] + math.atan2(self._lengths[3], self._lengths[4])
        return (self._wrist_centre(joints[1], joints[2])[0], math.sin(bend), math.sin(joints[4]))

    def sides(self, joints: Joints) -> Sides:
        hand, elbow, wrist = (*(1 if margin >= 0 else 2 for margin in self.margins(joints)), 0, 0)[:3]
        return hand, elbow, wrist

    def is_singular(self, joints: Joints, nearness: float = SINGULAR) -> bool:
        """Here a pose does not settle the joints, or settles them badly."""
        return min(map(abs, self.margins(joints))) < nearness

    def inverse(self, pose: Pose, sides: Sides, near: Joints) -> Joints:
        """The joints on those sides, each in the turn nearest to `near`. Further axes stay as there."""
        flange = frames.compose(pose, self._tool_to_flange)
        own = self._scara(flange, sides[0]) if self.is_scara else self._six_axis(flange, sides, near)
        turned = (
            position if axis.is_prismatic else nearest_turn(position, reference)
            for axis, position, reference in zip(self._settings.axes, own, near, strict=False)
        )
        return (*turned, *near[self.count :])

    def _wrist_centre(self, q2: float, q3: float) -> tuple[float, float]:
        height, shoulder, upper, elbow, forearm, _ = self._lengths
        reach = shoulder + upper * math.sin(q2) + elbow * math.cos(q2 + q3) + forearm * math.sin(q2 + q3)
        return reach, height + upper * math.cos(q2) - elbow * math.sin(q2 + q3) + forearm * math.cos(q2 + q3)

    def _scara(self, flange: Pose, hand: int) -> Joints:
        x, y, z = flange.position
        q1, q2 = _two_links(self._lengths[0], self._lengths[1], x, y, _sign(hand))
        return (q1, q2, z, level_yaw(flange) - q1 - q2)

    def _six_axis(self, flange: Pose, sides: Sides, near: Joints) -> Joints:
        height, shoulder, upper, elbow, forearm, last = self._lengths
        front, bend, flip = map(_sign, sides)
        to_flange = rotate(flange.orientation, (0.0, 0.0, last))
        x, y, z = (p - d for p, d in zip(flange.position, to_flange, strict=True))
        q1 = math.atan2(front * y, front * x) if math.hypot(x, y) > 1e-5 else near[0]
        q2, q3 = _two_links(
            upper, math.hypot(elbow, forearm), z - height, front * math.hypot(x, y) - shoulder, bend
        )
        q3 -= math.atan2(elbow, forearm)
        wrist = multiply(inverse(_turn_and_tilt(q1, q2 + q3)), flange.orientation)
        ax, ay, az = rotate(wrist, (0.0, 0.0, 1.0))
        q5 = flip * math.atan2(math.hypot(ax, ay), az)
        q4 = math.atan2(flip * ay, flip * ax) if math.hypot(ax, ay) > _STRAIGHT_WRIST else near[3]
        rest = multiply(inverse(_turn_and_tilt(q4, q5)), wrist)
        return (q1, q2, q3, q4, q5, 2 * math.atan2(rest[2], rest[3]))


def configured_tool(settings: Settings) -> Pose:
    x, y, z = settings.tool.xyz
    return Pose((x, y, z), frames.from_rpy(*settings.tool.rpy))


def forward(settings: Settings, joints: Joints) -> Pose:
    """The configured tool's pose, with the sides of this arm position."""
    return Chain(settings).forward(joints)


def solve(settings: Settings, pose: Pose, near: Joints, tool: Pose | None = None) -> Joints:
    """The joints within limits and nearest to `near` that reach the pose. ANY keeps the side of `near`."""
    chain = Chain(settings, tool)
    hand, elbow, wrist = chain.sides(near)
    sides = (pose.flags.hand or hand, pose.flags.elbow or elbow, pose.flags.wrist or wrist)
    joints = tuple(_fit_turns(settings, chain.inverse(pose, sides, near)))
    try:
        check_joints(settings, dict(enumerate(joints)))
    except InvalidRequest as error:
        raise InvalidRequest(f"The pose is out of reach on this side of the arm. {error}") from None
    return joints


def disagreement(settings: Settings, joints: Joints, pose: Pose) -> str:
    """Say how the controller's two readings differ by our kinematics, or return '' when they agree."""
    if settings.kinematics.type == "none":
        return "kinematics.type and kinematics.lengths are not set"
    computed = forward(settings, joints)
    distance = math.dist(computed.position, pose.position)
    angle = frames.angle_between(computed.orientation, pose.orientation)
    if distance <= settings.kinematics.position_tolerance and angle <= settings.kinematics.angle_tolerance:
        return ""
    return f"the joints put the tool {distance * 1000:.2f} mm and {angle:.4f} rad off the Cartesian reading"


def _sign(side: int) -> int:
    return 1 if side == 1 else -1


def _turn_and_tilt(turn: float, tilt: float) -> Quaternion:
    return multiply(about(2, turn), about(1, tilt))


def _two_links(inner: float, outer: float, x: float, y: float, bend: float) -> tuple[float, float]:
    cosine = (x * x + y * y - inner * inner - outer * outer) / (2 * inner * outer)
    # The slack admits a stretched arm whose pose was rounded to the controller's resolution.
    if abs(cosine) > 1 + 1e-4:
        raise OutOfReach("The pose is out of the arm's reach. Positions are in metres, in the frame base.")
    second = bend * math.acos(max(-1.0, min(1.0, cosine)))
    return math.atan2(y, x) - math.atan2(outer * math.sin(second), inner + outer * math.cos(second)), second


def _fit_turns(settings: Settings, joints: Joints) -> Iterator[float]:
    for axis, position in zip(settings.axes, joints, strict=True):
        turns = () if axis.is_prismatic else (position, position - math.tau, position + math.tau)
        yield next((turn for turn in turns if within_limits(axis, turn)), position)
