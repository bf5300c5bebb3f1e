"""Chooses, among the joint positions that reach a pose, the one that a goal means."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.goals.bounds import Bounds
from robot_bridge.model import ArmFlags, Joints, Pose
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import SINGULAR, Chain, Sides

_MOST_TURNS = 64


class Solutions:
    def __init__(self, conventions: Conventions, chain: Chain, present: Present) -> None:
        self.chain = chain
        self.bounds = Bounds(conventions, present.joints, computed=True)
        self._conventions = conventions
        self._present = present

    def flagged(self, joints: Joints, pose: Pose) -> Pose:
        return replace(pose, flags=self._conventions.flags(self.chain, joints, pose, self._present))

    def nearest(self, pose: Pose, near: Joints) -> Joints:
        """Within the limits, on the sides and in the turns that the flags ask for, and else nearest."""
        found, problems = [], []
        for sides in self._sides(pose.flags):
            try:
                found.append(self._turned(self.chain.inverse(pose, sides, near), pose))
            except InvalidRequest as error:
                problems.append(error)
        if not found:
            raise problems[0]
        return min(found, key=lambda each: math.dist(each, near))

    def has_turns(self, joints: Joints, pose: Pose) -> bool:
        """Whether the joints fit the turn counts that the pose asks for."""
        counts = range(self.chain.count if pose.flags.turns else 0)
        return all(self._fits(joints, pose, joint) for joint in counts)

    def _sides(self, asked: ArmFlags) -> Iterator[Sides]:
        """ANY keeps the present side. At a singularity the arm is on both."""
        here = self._present.joints
        named = self._conventions.sides(self.chain, here, self._present)
        choices: list[tuple[int, ...]] = [(0,)] * 3
        sides = zip((asked.hand, asked.elbow, asked.wrist), named, self.chain.sides(here), strict=True)
        for index, ((wanted, name, side), margin) in enumerate(
            zip(sides, self.chain.margins(here), strict=False)
        ):
            if wanted:
                choices[index] = (side if wanted == name else 3 - side,)
            else:
                choices[index] = (side, 3 - side) if abs(margin) < SINGULAR else (side,)
        return itertools.product(choices[0], choices[1], choices[2])

    def _turned(self, joints: Joints, pose: Pose) -> Joints:
        for index, axis in enumerate(self._conventions.settings.axes[: self.chain.count]):
            position = joints[index]
            turns = [position] if axis.is_prismatic else self._turns_of(index, position)
            options = ((*joints[:index], turn, *joints[index + 1 :]) for turn in turns)
            fitting = (each for each in options if not pose.flags.turns or self._fits(each, pose, index))
            chosen = next(fitting, None)
            if chosen is None and pose.flags.turns and self.bounds.room(index, turns[0]) >= 0:
                raise InvalidRequest(
                    f"With the turn counts {list(pose.flags.turns)}, "
                    f"{self._conventions.settings.joint_names[index]} cannot reach the pose in its limits."
                )
            try:
                self.bounds.check(index, (chosen or joints)[index])
            except InvalidRequest as error:
                raise InvalidRequest(f"The pose is out of reach on this side of the arm. {error}") from None
            joints = chosen or joints
        return joints

    def _turns_of(self, joint: int, nearest: float) -> list[float]:
        """The same angle in each turn within the limits, nearest first. If there is none, `nearest` alone."""
        turns = (nearest + count * math.tau for count in range(-_MOST_TURNS, _MOST_TURNS + 1))
        inside = [turn for turn in turns if self.bounds.room(joint, turn) >= 0]
        return sorted(inside, key=lambda turn: abs(turn - self._present.joints[joint])) or [nearest]

    def _fits(self, joints: Joints, pose: Pose, joint: int) -> bool:
        slack = self._conventions.count_slack(joint, joints)
        nudged = ((*joints[:joint], joints[joint] + by, *joints[joint + 1 :]) for by in {-slack, slack})
        return any(self._has_count(each, pose, joint) for each in nudged)

    def _has_count(self, joints: Joints, pose: Pose, joint: int) -> bool:
        asked, counted = pose.flags.turns, self._conventions.counts(self.chain, joints, pose, self._present)
        return (asked[joint : joint + 1] or (0,)) == (counted[joint : joint + 1] or (0,))
