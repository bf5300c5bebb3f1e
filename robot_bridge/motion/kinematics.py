"""Forward and inverse kinematics of a real arm, in the joint values of its pendant.

Joints after the arm's own are further axes, such as a rail, which do not move the flange in the frame `base`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.motion.builds import FiveAxis, build_of
from robot_bridge.motion.builds import OutOfReach as OutOfReach
from robot_bridge.motion.builds import Sides as Sides
from robot_bridge.motion.limits import check_joints, within_limits
from robot_bridge.settings import Settings

SINGULAR = 1e-3
"""Nearer than this to a change of side, in rad or m, rounding decides the side."""
_MOST_CORRECTIONS = 20


class Chain:
    """An arm with one tool on its flange."""

    def __init__(self, settings: Settings, tool: Pose | None = None) -> None:
        kinematics = settings.kinematics
        if kinematics.type == "none":
            raise Unsupported("The arm's geometry is not known. Set kinematics.type and kinematics.lengths.")
        self._settings = settings
        self._build = build_of(settings)
        self.is_scara = kinematics.type == "scara"
        self.is_level = kinematics.is_level
        """It turns its tool about z only, so `spin` and `lift` apply."""
        self.count = settings.own_joints
        """How many of the joints are the arm's own."""
        self._directions = kinematics.directions or (1,) * self.count
        self._zeros = kinematics.zeros or (0.0,) * self.count
        is_placed = any(kinematics.base_xyz) or any(kinematics.base_rpy)
        self._base = _placement(kinematics.base_xyz, kinematics.base_rpy) if is_placed else None
        self.tool = tool or configured_tool(settings)
        self._tool_to_flange = frames.inverted(self.tool)

    def plain(self, joints: Joints) -> Joints:
        """The arm's own joints as `builds` counts them. A SCARA is stretched where the second is 0."""
        return tuple(
            sign * q + zero for sign, q, zero in zip(self._directions, joints, self._zeros, strict=False)
        )

    def from_plain(self, plain: Joints) -> Joints:
        return tuple(
            sign * (q - zero) for sign, q, zero in zip(self._directions, plain, self._zeros, strict=False)
        )

    def forward(self, joints: Joints) -> Pose:
        """The tool's pose, with the sides of this arm position."""
        return frames.compose(self.flange(joints), self.tool)

    def flange(self, joints: Joints) -> Pose:
        hand, elbow, wrist = self.sides(joints)
        pose = self._build.flange(self.plain(joints))
        if self._base:
            pose = frames.compose(self._base, pose)
        return Pose(pose.position, pose.orientation, ArmFlags(Hand(hand), Elbow(elbow), Wrist(wrist)))

    def spin(self, joints: Joints) -> float:
        """A level flange's rotation about z, with its whole turns."""
        plain = self.plain(joints)
        return plain[0] + plain[1] + plain[3] if self.is_scara else sum(plain[3:4])

    def lift(self, z: float) -> float:
        """The third joint of a level arm whose tool is at this z in `base`."""
        flange = z - self.tool.position[2] - self._settings.kinematics.base_xyz[2]
        return self.from_plain((0.0, 0.0, flange))[2]

    def margins(self, joints: Joints) -> tuple[float, ...]:
        """For each side that the arm has: how far it is from changing, positive on the first side."""
        return self._build.margins(self.plain(joints))

    def sides(self, joints: Joints) -> Sides:
        hand, elbow, wrist = (*(1 if margin >= 0 else 2 for margin in self.margins(joints)), 0, 0, 0)[:3]
        return hand, elbow, wrist

    def is_singular(self, joints: Joints, nearness: float = SINGULAR) -> bool:
        """Here a pose does not settle the joints, or settles them badly."""
        return any(abs(margin) < nearness for margin in self.margins(joints))

    def inverse(self, pose: Pose, sides: Sides, near: Joints) -> Joints:
        """The joints on those sides, each in the turn nearest to `near`. Further axes stay as there."""
        own = self.from_plain(self._build.solve(self._plain_flange(pose), sides, self.plain(near)))
        turned = (
            position if axis.is_prismatic else frames.nearest_turn(position, reference)
            for axis, position, reference in zip(self._settings.axes, own, near, strict=False)
        )
        return (*turned, *near[self.count :])

    def attainable(self, pose: Pose) -> Pose:
        """A pose on a path as the arm takes it: five axes keep the position, and lean the tool to suit."""
        if not isinstance(self._build, FiveAxis):
            return pose
        base = self._base.orientation if self._base else frames.about(2, 0.0)
        # Leaning the tool moves the flange, and with it the plane.
        for _ in range(_MOST_CORRECTIONS):
            turn = self._build.into_plane(self._plain_flange(pose))
            if math.hypot(*turn[:3]) < 1e-9:
                break
            in_base = frames.multiply(frames.multiply(base, turn), frames.inverse(base))
            pose = replace(pose, orientation=frames.multiply(in_base, pose.orientation))
        return pose

    def _plain_flange(self, pose: Pose) -> Pose:
        flange = frames.compose(pose, self._tool_to_flange)
        return frames.compose(frames.inverted(self._base), flange) if self._base else flange


def configured_tool(settings: Settings) -> Pose:
    return _placement(settings.tool.xyz, settings.tool.rpy)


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


def _placement(xyz: tuple[float, ...], rpy: tuple[float, ...]) -> Pose:
    x, y, z = xyz
    return Pose((x, y, z), frames.from_rpy(*rpy))


def _fit_turns(settings: Settings, joints: Joints) -> Iterator[float]:
    for axis, position in zip(settings.axes, joints, strict=True):
        turns = () if axis.is_prismatic else (position, position - math.tau, position + math.tau)
        yield next((turn for turn in turns if within_limits(axis, turn)), position)
