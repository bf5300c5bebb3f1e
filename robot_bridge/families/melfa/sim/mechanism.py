"""One simulated arm as the controller shows it: axis names, world coordinates, flag1 and flag2."""

import math
from collections.abc import Sequence
from contextlib import suppress

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.melfa.settings import MelfaSimSettings
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Arm, Leg

_FURTHER = 6
"""The place of J7 and L1 in a position, counted from 0."""


def pose_of(values: Sequence[float]) -> Pose:
    x, y, z = (value / 1000 for value in values[:3])
    return Pose((x, y, z), frames.from_rpy(*map(math.radians, values[3:6])))


class Mechanism:
    def __init__(self, settings: Settings, arm: Arm, switches: MelfaSimSettings) -> None:
        self.arm = arm
        self._axes = settings.axes
        self._turn_count_degrees = switches.turn_count_degrees
        self._is_level = settings.kinematics.is_level
        self._own = 6 if settings.kinematics.type == "none" else settings.own_joints
        self._locks_j4: bool = switches.five_axes and self._own == 6
        """A six-axis model stands in for a five-axis arm."""
        self._five_axes: bool = self._locks_j4 or self._own == 5
        own = [0, 1, 2, 4, 5] if self._own == 5 else range(self._own)
        self.places: list[int] = [*own, *range(_FURTHER, len(self._axes) + _FURTHER)][: len(self._axes)]
        """Where each of the arm's joints stands in a position."""
        self.scales = [1000.0 if axis.is_prismatic else math.degrees(1) for axis in self._axes]
        self.starting: tuple[float, list[Leg], float] | None = None
        """An accepted move that shows no sign yet: when it starts, its legs and its speed."""
        self.jogging: tuple[object, float] | None = None
        """What is jogged, and until when."""
        self.is_external = False
        """MXT has it."""
        self.slot = 0
        """The task slot that moved it last."""
        self.tool_number = 0
        if self._locks_j4:
            arm.home, arm.position = ((*q[:3], 0.0, *q[4:]) for q in (arm.home, arm.position))
        self.target = arm.position

    @property
    def moves(self) -> bool:
        return self.arm.moving or self.starting is not None or self.is_external

    def advance(self, now: float) -> None:
        self.arm.advance(now)
        if self.starting and now >= self.starting[0]:
            self.arm.start(*self.starting[1:])
            self.starting = None
        if self.jogging and now > self.jogging[1]:
            self.brake()

    def brake(self) -> None:
        self.arm.brake()
        self.starting = self.jogging = None
        self.is_external = False

    @property
    def mask(self) -> int:
        return sum(1 << place for place in self.places) & ~(8 * self._five_axes)

    def figures(self, joints: Joints) -> list[float]:
        """J1 to J8 in degrees and millimetres."""
        values = [0.0] * 8
        for place, position, axis, scale in zip(self.places, joints, self._axes, self.scales, strict=True):
            values[place] = (position - axis.offset) * scale
        return values

    def joints(self, figures: Sequence[float]) -> Joints:
        """An axis that the position leaves out goes to zero."""
        values = [*figures, *[0.0] * 8]
        return tuple(
            values[place] / scale + axis.offset
            for place, axis, scale in zip(self.places, self._axes, self.scales, strict=True)
        )

    def joint_reading(self, joints: Joints) -> dict[str, float | None]:
        values = self.figures(joints)[: self.places[-1] + 1]
        return {
            f"J{place + 1}": value if self.mask >> place & 1 else None for place, value in enumerate(values)
        }

    def pose_reading(self, joints: Joints, base: Pose) -> dict[str, float]:
        pose, figures = frames.compose(base, self.arm.chain.forward(joints)), self.figures(joints)
        angles = dict(zip("ABC", map(math.degrees, frames.to_rpy(pose.orientation)), strict=True))
        if self._five_axes:
            b = figures[1] + figures[2] + figures[4]
            # A real arm's A includes J1 by an unknown rule. This one is the simulator's own.
            angles = {"A": figures[5] + figures[0] * math.cos(math.radians(b)), "B": b}
        elif self._is_level:
            angles = {"C": angles["C"]}
        further = {f"L{place - _FURTHER + 1}": figures[place] for place in self.places[self._own :]}
        return {name: 1000 * part for name, part in zip("XYZ", pose.position, strict=True)} | angles | further

    def flags(self, joints: Joints) -> tuple[int, int]:
        hand, elbow, wrist = self.arm.chain.sides(joints)
        flag2 = 0
        figures = self.figures(joints)
        for place, axis in zip(self.places, self._axes[: self._own], strict=False):
            if not axis.is_prismatic:
                degrees = figures[place]
                turns = math.ceil((abs(degrees) - self._turn_count_degrees) / 360)
                flag2 += (turns if degrees > 0 else (16 - turns) % 16) * 16**place
        return 4 * (hand == 1) + 2 * (elbow == 1) + (wrist == 1), flag2

    def solve(self, figures: Sequence[float], flag1: int, flag2: int, base: Pose) -> Joints:
        """Only the flags choose among the solutions: where the arm stands plays no part."""
        values = [*figures, *[0.0] * 8]
        pose = frames.compose(frames.inverted(base), pose_of(values))
        hand, elbow, wrist = (1 if flag1 & bit else 2 for bit in (4, 2, 1))
        zero = self.joints([*[0.0] * _FURTHER, *values[_FURTHER:]])
        if self._five_axes:
            joints = self._solve_five(pose, values[3], values[4], hand, elbow, zero)
        else:
            joints = self.arm.chain.inverse(pose, (hand, elbow, wrist), zero)
        turned = list(joints)
        for index, axis in enumerate(self._axes[: self._own]):
            digit = flag2 // 16 ** self.places[index] % 16
            turned[index] += 0.0 if axis.is_prismatic else math.tau * (digit if digit < 8 else digit - 16)
        return tuple(turned)

    def _solve_five(self, pose: Pose, a: float, b: float, hand: int, elbow: int, zero: Joints) -> Joints:
        tilt, tool = math.radians(b), self.arm.tool
        for side in (1, -1):
            j1 = math.atan2(side * pose.position[1], side * pose.position[0])
            # A tool beside the flange's axis puts the flange at another heading, which A depends on.
            for _ in range(50):
                j6 = math.radians(a) - j1 * math.cos(tilt)
                turn = frames.multiply(frames.from_rpy(0.0, tilt, j1), frames.about(2, j6))
                aside = frames.rotate(turn, (*tool.position[:2], 0.0))
                j1 = math.atan2(side * (pose.position[1] - aside[1]), side * (pose.position[0] - aside[0]))
            held = Pose(pose.position, frames.multiply(turn, tool.orientation))
            for wrist in (1, 2):
                with suppress(InvalidRequest):
                    joints = self.arm.chain.inverse(held, (hand, elbow, wrist), zero)
                    if abs(joints[0] - j1) < 1e-3 and not (self._locks_j4 and abs(joints[3]) > 1e-3):
                        return joints
        raise InvalidRequest("Five axes cannot reach the pose.")
