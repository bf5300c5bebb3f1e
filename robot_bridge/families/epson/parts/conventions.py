"""How an Epson names sides and turns, and what its poses leave in doubt."""

import math

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.epson.protocol.poses import RESOLUTION, joint_scale
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import Chain, configured_tool
from robot_bridge.settings import Settings, narrow

# In rad: what rounding a pose does to a joint, well away from singularities.
_BLUR = 3e-5
# In m: a shift of the tool turns the arm's joints as if by a lever this long.
_LEVER = 0.2
CLEAR_SIDE = 0.004
"""From this margin on, in rad or m, the controller and the kinematics agree on which side the arm is."""


class EpsonConventions(Conventions):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.arm_axes = len(settings.axes)
        self.counts_spin = self.moves_by_pose = self.arm_axes == 4
        self._first_edge = -math.pi / 2
        """J1Flag is 0 for one turn from here."""
        self._flagged: tuple[int, ...] = () if self.counts_spin else (0, 1, 3, 5)
        """The joints whose turn a flag chooses. A plain SCARA's first two have less than a turn to go."""

    def take_arm(self, robot_type: str, model: str) -> None:
        if robot_type == "rs":
            self._flagged = (0, 1)
        chosen = narrow(self.settings.family, EpsonSettings).j1_flag_range
        if chosen == "-180..180" or (chosen == "auto" and model.upper().startswith(("C8", "C12"))):
            self._first_edge = -math.pi

    def turns(self, joints: Joints) -> tuple[int, ...]:
        return tuple(self._flag(index, position) for index, position in enumerate(joints))

    def counts(self, chain: Chain, joints: Joints, pose: Pose, present: Present) -> tuple[int, ...]:
        """A flag that the pose gives also fits where it has no effect, or might be right."""
        counts = list(super().counts(chain, joints, pose, present))
        for index, asked in enumerate(pose.flags.turns[: len(counts)]):
            if index in self._flagged and asked != counts[index]:
                doubt = self._doubt(chain, joints, present, index)
                if asked in (self._flag(index, joints[index] + end) for end in (-doubt, doubt)):
                    counts[index] = asked
            elif not self._flagged and index < 2:
                counts[index] = asked
        return tuple(counts)

    def sides(self, chain: Chain, joints: Joints, present: Present) -> tuple[int, int, int]:
        """The manual defines no side, so the names follow the controller's own for the present position."""
        sides = self._usual_names(chain, joints)
        if present.pose and chain.tool == configured_tool(self.settings):
            flags, here = present.pose.flags, present.joints
            named = zip((flags.hand, flags.elbow, flags.wrist), chain.margins(here), strict=False)
            for index, (name, margin) in enumerate(named):
                if name and abs(margin) >= CLEAR_SIDE and name != self._usual_names(chain, here)[index]:
                    sides[index] = 3 - sides[index]
        return sides[0], sides[1], sides[2]

    def unambiguous(self, chain: Chain, joints: Joints, present: Present) -> Joints:
        """At the edge of a flag's range, the last digit of the pose would decide on a whole turn."""
        if not self.counts_spin and abs(math.sin(joints[4])) < 1e-3:
            raise InvalidRequest(
                "With the wrist straight, a pose leaves joints 4 and 6 open. Send joints, or teach a point."
            )
        clear = list(joints)
        for index in self._flagged:
            doubt, gap = self._doubt(chain, joints, present, index), self._to_edge(index, joints[index])
            if abs(gap) >= doubt:
                continue
            edge, (low, high) = joints[index] + gap, self.inner_limits(index, by_pose=True)
            options = [each for each in (edge - 2 * doubt, edge + 2 * doubt) if low <= each <= high]
            if not options or 3 * doubt > self.tolerances[1]:
                raise InvalidRequest(
                    f"{self.settings.joint_names[index]} would end so near to {edge:.4f} rad, where its turn "
                    "flag changes, that the controller might take it a whole turn away. Shift the target."
                )
            clear[index] = min(options, key=lambda each: abs(each - joints[index]))
        return tuple(clear)

    def turns_without_kinematics(self, pose: Pose, present: Present) -> tuple[int, ...]:
        """The present flags for a move too short to change them. Otherwise none, and it is not sent."""
        here, joints = present.pose, present.joints
        assert here
        if self._flagged:
            turn = frames.angle_between(here.orientation, pose.orientation)
            lever = min(_LEVER, math.hypot(*here.position[:2]) / 2) or 1e-9
            arm = (math.dist(here.position, pose.position) + _LEVER * turn) / lever
            # The wrist's joints swing far as the tool's axis passes near the forearm's.
            bend = 1.0 if self.counts_spin else abs(math.sin(joints[4]))
            wrist = math.asin((turn + arm) / bend) + turn + arm if turn + arm < bend else math.inf
            asked, sides = pose.flags, here.flags
            pairs = ((asked.hand, sides.hand), (asked.elbow, sides.elbow), (asked.wrist, sides.wrist))
            if any(wanted not in (0, side) for wanted, side in pairs) or any(
                abs(self._to_edge(index, joints[index])) < _BLUR + (arm if index < 2 else wrist)
                for index in self._flagged
            ):
                return ()
        return super().turns_without_kinematics(pose, present)

    def resolution(self, joint: int) -> float:
        return RESOLUTION / joint_scale(self.settings.axes[joint])

    def grid_limits(self, joint: int) -> tuple[float, float]:
        """The outermost positions within the limits that the controller's thousandths can name."""
        return super().inner_limits(joint, by_pose=False)

    def inner_limits(self, joint: int, *, by_pose: bool) -> tuple[float, float]:
        low, high = self.grid_limits(joint)
        # A joint goes by a step from a rounded reading, so it too needs a digit of room.
        is_blurred = by_pose and not self.settings.axes[joint].is_prismatic
        room = _BLUR * (1 if self.counts_spin else 3) if is_blurred else self.resolution(joint)
        return low + room, high - room

    def mismatch(self, chain: Chain, present: Present) -> float:
        """Between the kinematics and the controller's pose, as the angle by which it turns a joint."""
        if not present.pose:
            return 0.0
        computed = chain.forward(present.joints)
        shift = math.dist(computed.position, present.pose.position) / _LEVER
        return shift + frames.angle_between(computed.orientation, present.pose.orientation)

    def firmness(self, chain: Chain, joints: Joints, joint: int, least_bend: float = 0.0) -> float:
        """An error in the pose, divided by this, is the joint's error."""
        margins = [abs(margin) for margin in chain.margins(joints)]
        if self.counts_spin:
            return max(margins[0], least_bend, 1e-9)
        shoulder, elbow, wrist = min(1.0, margins[0] / _LEVER), max(margins[1], least_bend), margins[2]
        return max(shoulder if joint == 0 else min(shoulder, elbow) * (wrist if joint > 2 else 1), 1e-9)

    def _usual_names(self, chain: Chain, joints: Joints) -> list[int]:
        """A SCARA is Righty where joint 2 is just above zero, also if it is folded there."""
        sides = list(chain.sides(joints))
        if chain.is_scara and chain.sides((0.0, 1.0, 0.0, 0.0))[0] == 2:
            sides[0] = 3 - sides[0]
        return sides

    def _flag(self, joint: int, position: float) -> int:
        if joint not in self._flagged:
            return 0
        reading = position - self.settings.axes[joint].offset
        if joint == 0:
            return int(not 0 <= reading - self._first_edge <= math.tau)
        return int(abs(reading) / math.pi)

    def _to_edge(self, joint: int, position: float) -> float:
        """The signed way to the nearest position at which the joint's flag changes."""
        reading = position - self.settings.axes[joint].offset
        if joint == 0:
            return -math.remainder(reading - self._first_edge, math.tau)
        return math.copysign(max(1, round(abs(reading) / math.pi)) * math.pi, reading) - reading

    def _doubt(self, chain: Chain, joints: Joints, present: Present, joint: int) -> float:
        """How far the controller's solution may lie from ours, by rounding and by the kinematics' error."""
        blur = _BLUR + self.mismatch(chain, present)
        return min(blur / self.firmness(chain, joints, joint, math.sqrt(blur)), math.pi)
