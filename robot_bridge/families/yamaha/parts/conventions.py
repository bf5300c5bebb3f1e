"""What resolving a goal has to know about these controllers."""

import math

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.parts.half_turns import doubtful_joint
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import travel
from robot_bridge.settings import Settings

_LAST_DIGITS = 1e-6
_Z = 2


class YamahaConventions(Conventions):
    counts_spin = True
    arm_axes = 4

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._dialect = DIALECTS[settings.controller]
        # A program's moves take whole percentages only.
        is_fine = self._dialect.has_fine_speed and not settings.trajectory.is_continuous
        self.slowest_speed = 0.0001 if is_fine else 0.01

    def turns(self, joints: Joints) -> tuple[int, ...]:
        """An RCX340 flags a first or second arm that stands over half a turn from its origin."""
        if not self._dialect.has_turn_flags:
            return ()
        arms = zip(self.settings.axes[:2], joints, strict=False)
        return tuple(0 if axis.is_prismatic else round((q - axis.offset) / math.tau) for axis, q in arms)

    def turns_without_kinematics(self, pose: Pose, present: Present) -> tuple[int, ...]:
        if (
            self._dialect.has_turn_flags
            and (joint := doubtful_joint(self.settings, pose, present)) is not None
        ):
            raise InvalidRequest(
                f"{self.settings.joint_names[joint]} may pass half a turn from its origin, and would then "
                "swing a whole turn. Set the kinematics and the scales, move that joint by itself, "
                "or give the pose's turn counts."
            )
        return super().turns_without_kinematics(pose, present)

    def count_slack(self, joint: int, joints: Joints) -> float:
        is_flagged = self._dialect.has_turn_flags and joint < 2 and not self.settings.axes[joint].is_prismatic
        return self._rounding_error(joints) if is_flagged else 0.0

    def rounding_may_turn(self, joints: Joints) -> bool:
        """Whether a rounded pose might lie on the other side of where a turn flag changes."""
        error = self._rounding_error(joints)
        return self.turns(tuple(q - error for q in joints)) != self.turns(tuple(q + error for q in joints))

    def resolution(self, joint: int) -> float:
        pulses = self.settings.axes[joint].pulses_per_unit
        return 1 / abs(pulses) if pulses else 0.0

    def inner_limits(self, joint: int, *, by_pose: bool) -> tuple[float, float]:
        """A pose that takes a revolute joint to its limit goes out in pulses: see `rounding_may_pass`."""
        axis = self.settings.axes[joint]
        if not (by_pose and axis.is_prismatic):
            return super().inner_limits(joint, by_pose=by_pose)
        (low, high), counts = travel(axis), 1000 * self._dialect.scale
        origin = self._where_pose_is_zero(joint)
        return (
            origin + math.ceil((low - origin) * counts - _LAST_DIGITS) / counts,
            origin + math.floor((high - origin) * counts + _LAST_DIGITS) / counts,
        )

    def rounding_may_pass(self, joints: Joints) -> bool:
        """Whether a SCARA's pose, once rounded to the controller's last digit, might lie past a limit."""
        error = self._rounding_error(joints)
        return any(
            min(position - axis.min, axis.max - position) < error
            for axis, position in zip(self.settings.axes[: self.arm_axes], joints, strict=False)
            if not axis.is_prismatic
        )

    def speed_argument(self, speed: float) -> dict[str, int]:
        """In the finest unit, and never faster than asked."""
        hundredths = math.floor(speed * 10_000 + _LAST_DIGITS)
        if not self._dialect.has_fine_speed or (hundredths and not hundredths % 100):
            return {"speed_percent": whole_percent(speed)}
        if not hundredths:
            raise InvalidRequest(f"The speed is {speed:g}, but this controller's slowest is 0.0001.")
        return {"speed_hundredths": hundredths}

    def _rounding_error(self, joints: Joints) -> float:
        """The most, in rad, that a pose's last digit turns a joint."""
        digit = 1 / self._dialect.scale
        if self.settings.kinematics.type != "scara":
            return math.radians(digit)
        (bend,) = Chain(self.settings).margins(joints)
        lever = min(map(abs, self.settings.kinematics.lengths)) * max(abs(bend), 0.002)
        return 2 * digit / 1000 / lever + math.radians(digit)

    def _where_pose_is_zero(self, joint: int) -> float:
        """A slide's position, from which the last digit of a pose counts."""
        if not self.settings.kinematics.is_level or joint > _Z:
            return 0.0
        ends = zip(self.settings.kinematics.base_xyz, self.settings.tool.xyz, strict=True)
        return Chain(self.settings).from_plain(tuple(-base - tool for base, tool in ends))[joint]


def whole_percent(speed: float) -> int:
    # A speed that came as a 32-bit float may lie just below its percentage.
    if not (percent := math.floor(speed * 100 + 1e-5)):
        raise InvalidRequest(f"The speed is {speed:g}, but this controller's slowest is 0.01.")
    return percent
