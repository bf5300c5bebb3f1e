"""How a MELFA counts turns, and how finely it is commanded."""

import math

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.estimate import estimate
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import check_joints, travel
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow

# A taught pose is rounded, so joints that are computed from it may lie on either side of half a turn.
_ROUNDED = 1e-3
# The least by which the controller's kinematics are taken to differ from ours: the readings' rounding.
_LEAST_RESIDUAL = 5e-5
# A joint that the pose settles worse than this is as good as singular.
_UNSETTLED = 0.05


def _count(angle: float) -> int:
    """0 from -180 to 180 degrees, 1 up to 540, and so on."""
    return round(angle / math.tau)


def _to_next_count(angle: float) -> float:
    return math.pi - abs(math.remainder(angle, math.tau))


def _doubts(chain: Chain, joints: Joints, present: Present) -> list[float]:
    """How far each of the arm's own joints may be off, if the kinematics err as they do at present."""
    assert present.pose
    here, pose = chain.forward(present.joints), chain.forward(joints)
    distance = max(math.dist(here.position, present.pose.position), _LEAST_RESIDUAL)
    angle = frames.angle_between(here.orientation, present.pose.orientation)
    nudges = [frames.along(axis, distance if axis < 3 else angle) for axis in range(6)]
    try:
        nudged = [
            chain.inverse(chain.attainable(frames.shifted(pose, nudge)), chain.sides(joints), joints)
            for nudge in ([*nudges[:3], nudges[5]] if chain.is_level else nudges)
        ]
    except InvalidRequest:
        return [math.inf]
    return [sum(abs(each[index] - joints[index]) for each in nudged) for index in range(chain.count)]


class MelfaConventions(Conventions):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._names = list(units.JOINT_AXES[: len(settings.axes)])

    def name_joints(self, names: list[str]) -> None:
        """Take the controller's name of each configured joint from a reading."""
        self._names = names
        self.arm_axes = sum(name not in units.FURTHER_AXES for name in names)

    @property
    def tolerances(self) -> tuple[float, float]:
        tolerance = narrow(self.settings.family, MelfaSettings).arrival_tolerance
        return tolerance / 1000, math.radians(tolerance)

    def resolution(self, joint: int) -> float:
        return units.LAST_DIGIT / units.scale(self.settings.axes[joint])

    def turns(self, joints: Joints) -> tuple[int, ...]:
        angles = self._angles(joints)
        return tuple(_count(angles.get(name, 0.0)) for name in units.JOINT_AXES)

    def counts(self, chain: Chain, joints: Joints, pose: Pose, present: Present) -> tuple[int, ...]:
        """At half a turn both counts are right. The further axes keep theirs."""
        counts = self._present_counts(present)
        asked = dict(zip(units.JOINT_AXES, pose.flags.turns, strict=False))
        for name, angle in self._angles(joints).items():
            either = (_count(angle - _ROUNDED), _count(angle + _ROUNDED))
            counts[name] = asked.get(name, 0) if asked.get(name, 0) in either else _count(angle)
        return tuple(counts.values())

    def turns_without_kinematics(self, pose: Pose, present: Present) -> tuple[int, ...]:
        assert present.pose
        counts, here = self._present_counts(present), present.pose.flags
        if pose.flags.hand not in (0, here.hand) or pose.flags.elbow not in (0, here.elbow):
            return tuple(counts.values())
        for name, (angle, doubt) in estimate(self._angles(present.joints), present.pose, pose).items():
            joint = self._names.index(name)
            axis = self.settings.axes[joint]
            low, high = (end - axis.offset for end in travel(axis))
            if -math.pi < low and high < math.pi:
                counts[name] = 0
            elif _to_next_count(angle) < doubt:
                raise InvalidRequest(
                    f"Without kinematics it cannot be told in which turn {self.settings.joint_names[joint]} "
                    "ends, and a wrong guess would swing it round. Give joints or the pose's turn counts, "
                    "or set kinematics.type and kinematics.lengths."
                )
            elif _count(angle) != counts[name]:
                check_joints(self.settings, {joint: angle + axis.offset})
                counts[name] = _count(angle)
        return tuple(counts.values())

    def pose_is_delicate(self, joints: Joints, present: Present) -> bool:
        """Whether the controller might solve the pose of these joints in another turn, or past a limit."""
        chain = Chain(self.settings)
        doubts = _doubts(chain, joints, present)
        if chain.is_singular(joints) or max(doubts) > _UNSETTLED:
            return True
        for index, (axis, position, doubt) in enumerate(
            zip(self.settings.axes, joints, doubts, strict=False)
        ):
            if min(abs(position - end) for end in travel(axis)) < doubt + 2 * self.resolution(index):
                return True
            if not axis.is_prismatic and _to_next_count(position - axis.offset) < doubt + _ROUNDED:
                return True
        # No source says whether C or flag2 holds the whole turns of a SCARA's tool.
        return chain.is_scara and (any(self.turns(joints)) or abs(chain.spin(joints)) > math.pi - _ROUNDED)

    def _angles(self, joints: Joints) -> dict[str, float]:
        """The arm's own revolute joints, from the controller's zero."""
        return {
            name: position - axis.offset
            for name, axis, position in zip(self._names, self.settings.axes, joints, strict=True)
            if not axis.is_prismatic and name not in units.FURTHER_AXES
        }

    def _present_counts(self, present: Present) -> dict[str, int]:
        read = present.pose.flags.turns if present.pose else ()
        return dict.fromkeys(units.JOINT_AXES, 0) | dict(zip(units.JOINT_AXES, read, strict=False))
