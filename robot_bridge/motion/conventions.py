"""What resolving a goal has to know about a controller. Each family adjusts it in one subclass."""

import math

from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import travel
from robot_bridge.settings import Settings


class Conventions:
    counts_spin = False
    """Its four-axis poses hold whole turns about z, as `frames.spin` does, and a path follows them."""
    moves_by_pose = False
    """It has no joint move, so joint targets go out as poses."""
    arm_axes = 6
    """How many joints a pose settles. Those after them are further axes."""
    may_guess_tool = True
    """A pose that disagrees with the kinematics may be put down to a selected tool."""
    slowest_speed = 0.01
    """The smallest fraction of full speed that a PTP move can be given."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def turns(self, joints: Joints) -> tuple[int, ...]:
        """The controller's turn count or flag for each joint from the first, as far as it has any."""
        return ()

    def sides(self, chain: Chain, joints: Joints, present: Present) -> tuple[int, int, int]:
        """The controller's hand, elbow and wrist at these joints. It may raise where it cannot tell."""
        return chain.sides(joints)

    def turns_without_kinematics(self, pose: Pose, present: Present) -> tuple[int, ...]:
        """The turn counts for a pose that gives none. It may raise where it cannot tell."""
        assert present.pose
        flags = ArmFlags(turns=present.pose.flags.turns)
        return (frames.with_spin(flags, pose, frames.spin(present.pose)) if self.counts_spin else flags).turns

    def count_slack(self, joint: int, joints: Joints) -> float:
        """How near to where its turn count changes a joint fits both counts, since poses are rounded."""
        return 0.0

    def unambiguous(self, chain: Chain, joints: Joints, present: Present) -> Joints:
        """These joints, or ones within tolerance, that their pose and flags surely lead to. It may raise."""
        return joints

    def resolution(self, joint: int) -> float:
        """The coarser of the steps, in rad or m, in which the joint is commanded and read. 0: none."""
        return 0.0

    def inner_limits(self, joint: int, *, by_pose: bool) -> tuple[float, float]:
        """The outermost targets that no rounding takes past the limits, when sent as joints or as a pose."""
        axis = self.settings.axes[joint]
        low, high = travel(axis)
        if step := self.resolution(joint):
            low = axis.offset + step * math.ceil((low - axis.offset) / step - 1e-6)
            high = axis.offset + step * math.floor((high - axis.offset) / step + 1e-6)
        return low, high

    @property
    def tolerances(self) -> tuple[float, float]:
        """How near to its target a move must end, in m and in rad."""
        return self.settings.trajectory.goal_tolerance_m, self.settings.trajectory.goal_tolerance_rad

    def flags(self, chain: Chain, joints: Joints, pose: Pose, present: Present) -> ArmFlags:
        """All that the controller needs beside the pose to arrive at these joints."""
        hand, elbow, wrist = self.sides(chain, joints, present)
        return ArmFlags(Hand(hand), Elbow(elbow), Wrist(wrist), self.counts(chain, joints, pose, present))

    def counts(self, chain: Chain, joints: Joints, pose: Pose, present: Present) -> tuple[int, ...]:
        """`turns`, with the tool's whole turns about z where the controller counts those."""
        turns = self.turns(joints)
        if not (self.counts_spin and present.pose):
            return turns
        spin = frames.spin(present.pose) + chain.spin(joints) - chain.spin(present.joints)
        return frames.with_spin(ArmFlags(turns=turns), pose, spin).turns
