"""One robot of the controller: its axes' state, and its arm in the controller's units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import ArmFlags, Hand, Joints, Pose
from robot_bridge.motion.frames import about
from robot_bridge.motion.kinematics import forward, solve
from robot_bridge.motion.limits import within_limits
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Arm, Leg
from robot_bridge.sim.yamaha.dialects import Alarm, Dialect, Refused
from robot_bridge.sim.yamaha.words import padded

SERVO_OFF, SERVO_ON, SERVO_FREE = 0, 1, 2
_UNSET_PULSES_PER_UNIT = 100_000.0


@dataclass(frozen=True)
class Point:
    values: tuple[int, ...]
    flags: int = 0
    """Bit 0 millimetres, bits 2-1 the arm side, then the turn counts."""

    @property
    def in_mm(self) -> bool:
        return bool(self.flags & 1)

    @property
    def side(self) -> Hand:
        return {1: Hand.RIGHT, 2: Hand.LEFT}.get(self.flags >> 1 & 3, Hand.ANY)


class Robot:
    """Coordinates are the controller's: scaled millimetres and degrees, with Z pointing down."""

    def __init__(self, settings: Settings, dialect: Dialect, arm: Arm) -> None:
        self.arm = arm
        self.settings = settings
        self.axes = range(len(settings.axes))
        self.is_scara = settings.kinematics.type == "scara"
        self.servos = [SERVO_OFF for _ in self.axes]
        self.homed = [False for _ in self.axes]
        self.torque_limits = [100 for _ in self.axes]
        self.auto_speed = self.program_speed = 100
        self.manual_speed = 50
        self.inch_amount = 100
        self.side = Hand.RIGHT
        self.shift = [0, 0, 0, 0]
        self.hand = [0, 0, 0, 0]
        self.parameters: dict[tuple[int, int], int] = {}
        self.unfinished: tuple[tuple[int, ...], Joints] | None = None
        """The request and target of a relative move that has not arrived."""
        self._per_metre = 1000 * dialect.per_mm
        self._per_radian = math.degrees(dialect.per_mm)
        self._scales = [
            (-1 if index == 2 else 1) * self._per_metre if axis.is_prismatic else self._per_radian
            for index, axis in enumerate(settings.axes)
        ]
        if self.is_scara:
            self._scales[:2] = [self._per_metre] * 2

    def present(self, axis: int) -> int:
        if axis not in self.axes:
            raise Refused(Alarm.NO_SUCH_AXIS)
        return axis

    def side_at(self, joints: Joints) -> Hand:
        return forward(self.settings, joints).flags.hand if self.is_scara else Hand.ANY

    def values_at(self, joints: Joints, in_mm: bool) -> list[float]:
        if not in_mm:
            return [
                (q - axis.offset) * (axis.pulses_per_unit or _UNSET_PULSES_PER_UNIT)
                for q, axis in zip(joints, self.settings.axes, strict=True)
            ]
        if not self.is_scara:
            return [q * scale for q, scale in zip(joints, self._scales, strict=True)]
        world = (*forward(self.settings, joints).position, joints[0] + joints[1] + joints[3])
        x, y, z, r = (q * scale - s for q, scale, s in zip(world, self._scales, self.shift, strict=True))
        return [*self.turned(x, y, -self.shift[3]), z + self.hand[2], r]

    def joints_at(self, values: Sequence[float], in_mm: bool, side: Hand = Hand.ANY) -> Joints:
        """ANY keeps the present side. The limits are checked."""
        values = values[: len(self.axes)]
        if not in_mm:
            joints = tuple(
                value / (axis.pulses_per_unit or _UNSET_PULSES_PER_UNIT) + axis.offset
                for value, axis in zip(values, self.settings.axes, strict=True)
            )
        elif self.is_scara:
            joints = self._solve(values, side)
        else:
            joints = tuple(value / scale for value, scale in zip(values, self._scales, strict=True))
        for index, axis in enumerate(self.settings.axes):
            if not within_limits(axis, joints[index]):
                raise Refused(Alarm.SOFT_LIMIT, index)
        return joints

    def here(self, in_mm: bool) -> list[float]:
        return self.values_at(self.arm.position, in_mm)

    def reading(self, in_mm: bool) -> Point:
        values = padded(map(round, self.here(in_mm)), 6)
        return Point(tuple(values), 1 | self.side_at(self.arm.position) << 1 if in_mm else 0)

    def turned(self, x: float, y: float, angle: float) -> tuple[float, float]:
        cosine, sine = math.cos(angle / self._per_radian), math.sin(angle / self._per_radian)
        return x * cosine - y * sine, x * sine + y * cosine

    def from_tool(self, offset: Sequence[float]) -> list[float]:
        """An offset along the tool's axes, in the axes of the base."""
        if not self.is_scara:
            return list(offset)
        return [*self.turned(offset[0], offset[1], self.here(True)[3]), *offset[2:]]

    def straight(self, points: Sequence[Joints]) -> list[Leg]:
        """A leg through points that lie on a line."""
        ends = [self.values_at(joints, True)[:3] for joints in (points[0], points[-1])]
        tool_time = math.dist(*ends) / self._per_metre / self.settings.sim.tool_speed
        joint_times = (
            sum(abs(b[index] - a[index]) for a, b in pairwise(points)) / (axis.max_velocity or 1.0)
            for index, axis in enumerate(self.settings.axes)
        )
        return [Leg(points, max(tool_time, *joint_times))]

    def _solve(self, values: Sequence[float], side: Hand) -> Joints:
        shifted = (*self.turned(values[0], values[1], self.shift[3]), values[2] - self.hand[2], values[3])
        x, y, z, r = ((v + s) / scale for v, s, scale in zip(shifted, self.shift, self._scales, strict=True))
        try:
            # Only the first two joints are solved for: R counts whole turns, and Z has its own limit alarm.
            level = Pose((x, y, self.arm.position[2]), about(2, r), ArmFlags(side))
            first, second, _, _ = solve(self.settings, level, self.arm.position)
        except InvalidRequest:
            raise Refused(Alarm.SOFT_LIMIT) from None
        return first, second, z, r - first - second
