"""One robot of the controller: its axes' state, and its arm in the controller's units."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from robot_bridge.families.yamaha.sim.dialects import Alarm, Dialect, Refused
from robot_bridge.families.yamaha.sim.settings import YamahaSimSettings
from robot_bridge.families.yamaha.sim.words import padded
from robot_bridge.model import Hand, Joints, Pose
from robot_bridge.motion.limits import ROUNDING
from robot_bridge.settings import Settings, narrow
from robot_bridge.sim.arm import Arm, Leg

SERVO_OFF, SERVO_ON, SERVO_FREE = 0, 1, 2
_STRETCHED = 1e-4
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

    @property
    def turns(self) -> tuple[int, int]:
        first, second = ({1: 1, 0xF: -1}.get(self.flags >> shift & 0xF, 0) for shift in (3, 7))
        return first, second


class Robot:
    """Coordinates are the controller's: scaled millimetres and degrees, with Z pointing down."""

    def __init__(self, settings: Settings, dialect: Dialect, arm: Arm) -> None:
        self.arm = arm
        self.settings = settings
        self.axes = range(len(settings.axes))
        self.is_scara = settings.kinematics.type == "scara"
        self.is_level = settings.kinematics.is_level
        """A SCARA or a Cartesian robot, whose geometry the settings give."""
        self.servos = [SERVO_OFF for _ in self.axes]
        self.homed = [False for _ in self.axes]
        self.torque_limits = [100 for _ in self.axes]
        self.auto_speed = self.program_speed = 100
        self.manual_speed = 50
        self.inch_amount = 100
        self.side = Hand.RIGHT
        self.shift = [0, 0, 0, 0]
        self.hand: list[int] | None = None
        """The selected hand's definition. None leaves the arm the tool of its settings."""
        self._flags_turns = dialect.has_turn_flags
        self._turn_flag_edge = math.radians(narrow(settings.sim, YamahaSimSettings).turn_flag_degrees)
        self.parameters: dict[tuple[int, int], int] = {}
        self.position_at_run = arm.position
        """Where the arm stood when a program was last started."""
        self.unfinished: tuple[tuple[int, ...], Joints] | None = None
        """The request and target of a relative move that has not arrived."""
        self._per_metre = 1000 * dialect.per_mm
        self._per_radian = math.degrees(dialect.per_mm)
        self._scales = [
            (-1 if index == 2 else 1) * self._per_metre if axis.is_prismatic else self._per_radian
            for index, axis in enumerate(settings.axes)
        ]
        if self.is_level:
            self._scales[:4] = self._per_metre, self._per_metre, -self._per_metre, self._per_radian
        self._zeros = [0.0 for _ in self._scales]
        self._own = min(len(self.axes), 4)
        self._directions = (*settings.kinematics.directions, 1, 1, 1, 1)[:4]
        self._standard = (*settings.kinematics.zeros, 0.0, 0.0, 0.0, 0.0)[:4]
        """Each axis's place in the standard coordinates, where its joint is 0."""
        for index, axis in enumerate(settings.axes[4:], 4):
            self._scales[index] *= -1 if axis.pulses_per_unit < 0 else 1
            self._zeros[index] = axis.offset

    def mount_hand(self) -> None:
        """On the R axis, a hand is an angle, a length and a drop. Elsewhere only its drop is simulated."""
        if self.hand is not None:
            first, second, drop, on_r_axis = self.hand
            angle, length = on_r_axis * first / self._per_radian, on_r_axis * second / self._per_metre
            self.arm.tool = Pose(
                (length * math.cos(angle), length * math.sin(angle), -drop / self._per_metre),
                (0.0, 0.0, math.sin(angle / 2), math.cos(angle / 2)),
            )

    def present(self, axis: int) -> int:
        if axis not in self.axes:
            raise Refused(Alarm.NO_SUCH_AXIS)
        return axis

    def side_at(self, joints: Joints) -> Hand:
        if not self.is_scara:
            return Hand.ANY
        return Hand.RIGHT if math.sin(self._in_standard(joints)[1]) >= 0 else Hand.LEFT

    def values_at(self, joints: Joints, in_mm: bool) -> list[float]:
        if not in_mm:
            return [
                (q - axis.offset) * (axis.pulses_per_unit or _UNSET_PULSES_PER_UNIT)
                for q, axis in zip(joints, self.settings.axes, strict=True)
            ]
        values = [
            (q - zero) * scale for q, zero, scale in zip(joints, self._zeros, self._scales, strict=False)
        ]
        if not self.is_level:
            return values
        first, second, height, flange = self._in_standard(joints)
        wrist = complex(first, second)
        if self.is_scara:
            inner, outer = self.settings.kinematics.lengths
            wrist, flange = (
                cmath.rect(inner, first) + cmath.rect(outer, first + second),
                first + second + flange,
            )
        (dx, dy, dz), base = self.arm.tool.position, self.settings.kinematics.base_xyz
        tip = complex(*base[:2]) + wrist + complex(dx, dy) * cmath.rect(1, flange)
        world = (tip.real, tip.imag, base[2] + height + dz, flange + self._tool_angle)
        x, y, z, r = (q * scale - s for q, scale, s in zip(world, self._scales, self.shift, strict=False))
        return [*self.turned(x, y, -self.shift[3]), z, r][: self._own] + values[4:]

    def joints_at(
        self, values: Sequence[float], in_mm: bool, side: Hand = Hand.ANY, turns: Sequence[int] | None = None
    ) -> Joints:
        """ANY keeps the side, and without `turns` the arms take the nearest. The limits are checked."""
        values = values[: len(self.axes)]
        if not in_mm:
            joints = tuple(
                value / (axis.pulses_per_unit or _UNSET_PULSES_PER_UNIT) + axis.offset
                for value, axis in zip(values, self.settings.axes, strict=True)
            )
        else:
            joints = tuple(
                v / scale + zero for v, scale, zero in zip(values, self._scales, self._zeros, strict=False)
            )
            if self.is_level:
                joints = (*self._solve(values, side, turns)[: self._own], *joints[4:])
        for index, (axis, here) in enumerate(zip(self.settings.axes, self.arm.position, strict=True)):
            if not min(axis.min, here) - ROUNDING <= joints[index] <= max(axis.max, here) + ROUNDING:
                raise Refused(Alarm.SOFT_LIMIT, index)
        return joints

    def here(self, in_mm: bool) -> list[float]:
        return self.values_at(self.arm.position, in_mm)

    def reading(self, in_mm: bool, *, frozen: bool = False) -> Point:
        joints = self.position_at_run if frozen else self.arm.position
        values = padded(map(round, self.values_at(joints, in_mm)), 6)
        flags = 1 | self.side_at(self.arm.position) << 1
        for arm in range(2 * (self.is_scara and self._flags_turns)):
            angle, edge = self.arm.position[arm] - self.settings.axes[arm].offset, self._turn_flag_edge
            flags |= (1 if angle > edge else 0xF if angle < -edge else 0) << 3 + 4 * arm
        return Point(tuple(values), flags if in_mm else 0)

    def turned(self, x: float, y: float, angle: float) -> tuple[float, float]:
        cosine, sine = math.cos(angle / self._per_radian), math.sin(angle / self._per_radian)
        return x * cosine - y * sine, x * sine + y * cosine

    def from_tool(self, offset: Sequence[float]) -> list[float]:
        """An offset along the tool's axes, in the axes of the base."""
        if not self.is_level or self._own < 4:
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

    @property
    def _tool_angle(self) -> float:
        return 2 * math.atan2(*self.arm.tool.orientation[2:])

    def _in_standard(self, joints: Joints) -> list[float]:
        """The first four axes, as the geometry counts them. One that the robot lacks is at 0."""
        own = zip(joints, self._directions, self._standard, strict=False)
        return [*(direction * q + zero for q, direction, zero in own), 0.0, 0.0][:4]

    def _as_joint(self, axis: int, place: float) -> float:
        return self._directions[axis] * (place - self._standard[axis])

    def _solve(self, values: Sequence[float], side: Hand, turns: Sequence[int] | None) -> Joints:
        shifted = (*self.turned(values[0], values[1], self.shift[3]), *values[2:4], 0.0, 0.0)
        x, y, z, r = ((v + s) / scale for v, s, scale in zip(shifted, self.shift, self._scales, strict=False))
        (dx, dy, dz), base = self.arm.tool.position, self.settings.kinematics.base_xyz
        flange = r - self._tool_angle if self._own == 4 else 0.0
        wrist = complex(x, y) - complex(*base[:2]) - complex(dx, dy) * cmath.rect(1, flange)
        if self.is_scara:
            first, second = self._solve_arms(wrist, side, turns)
            flange -= sum(self._in_standard((first, second))[:2])
        else:
            first, second = self._as_joint(0, wrist.real), self._as_joint(1, wrist.imag)
        return first, second, self._as_joint(2, z - dz - base[2]), self._as_joint(3, flange)

    def _solve_arms(self, wrist: complex, side: Hand, turns: Sequence[int] | None) -> list[float]:
        inner, outer = self.settings.kinematics.lengths
        cosine = (abs(wrist) ** 2 - inner**2 - outer**2) / (2 * inner * outer)
        if abs(cosine) > 1 + _STRETCHED:
            raise Refused(Alarm.OUT_OF_REACH)
        is_right = (side or self.side_at(self.arm.position)) is Hand.RIGHT
        bend = math.acos(max(-1.0, min(1.0, cosine))) * (1 if is_right else -1)
        shoulder = cmath.phase(wrist / (inner + cmath.rect(outer, bend)))
        arms = [self._as_joint(0, shoulder), self._as_joint(1, bend)]
        for index, axis in enumerate(self.settings.axes[:2]):
            if turns is not None and self._flags_turns:
                near = axis.offset + turns[index] * math.tau
            else:
                near = self.arm.position[index]
            arms[index] = near + math.remainder(arms[index] - near, math.tau)
            if turns is not None and not self._flags_turns and not axis.min <= arms[index] <= axis.max:
                other = arms[index] + (math.tau if arms[index] < axis.min else -math.tau)
                arms[index] = other if axis.min <= other <= axis.max else arms[index]
        return arms
