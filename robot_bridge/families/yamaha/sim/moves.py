"""MOVE, MOVEI, MOVET, DRIVE, DRIVEI, PUSH and the pallet moves."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.sim.dialects import Alarm, Malformed, Refused
from robot_bridge.families.yamaha.sim.machine import Handler, Machine, Motion
from robot_bridge.families.yamaha.sim.points import pallet_point
from robot_bridge.families.yamaha.sim.robot import Point, Robot
from robot_bridge.families.yamaha.sim.words import Request, axes_in, only_axis
from robot_bridge.model import Hand, Joints
from robot_bridge.sim.arm import Leg

_LINE_SAMPLES = 24
_MASKED, _SPEED, _ARCH_IN_MM, _RAMPS, _TORQUE, _PUSH_TIME = 0x0001, 0x0006, 0x0010, 0x0060, 0x0080, 0x0100
_SIDE_AND_TURNS = 0x1FF8


class _Path(Enum):
    PTP = auto()
    ARCH = auto()
    LINE = auto()
    ARC = auto()
    DRIVE = auto()
    PUSH = auto()


class _Target(Enum):
    POINT = auto()
    PALLET = auto()
    MM = auto()
    PULSES = auto()


def position_flags(machine: Machine, request: Request, further_bits: int = 0) -> int:
    flags = request.bits(1, (0x8000 if machine.dialect.has_display_unit else 0xC000) | further_bits)
    if flags & 0xC000 == 0xC000:
        raise Malformed("the position is asked for both in pulses and in millimetres")
    return flags


@dataclass(frozen=True)
class _Move:
    path: _Path
    target: _Target
    relative: bool = False
    in_tool_frame: bool = False

    def __call__(self, machine: Machine, request: Request) -> Motion:
        robot = machine.robot(request)
        flags = position_flags(machine, request, self._allowed_flags(machine))
        speed = self._speed(machine, robot, request, flags)
        self._check_options(machine, request, flags)
        axes = self._axes(machine, robot, request, flags)
        point = self._point(machine, request, flags)
        if machine.dialect.has_manual_mode and machine.switches.move_needs_auto:
            machine.require_mode(manual=False)
        machine.require_drives(robot, axes, homed=True)
        key = (request.words[0], request.words[2], *request.words[4:])
        if robot.unfinished and robot.unfinished[0] == key:
            end = robot.unfinished[1]
        else:
            end = self._end(robot, point, axes)
        machine.require_homed(robot, end)
        legs = self._legs(machine, robot, request, end)
        kept = robot.unfinished if machine.switches.relative_end_survives and not self.relative else None
        robot.unfinished = (key, end) if self.relative and not self.in_tool_frame else kept

        def arrived() -> None:
            robot.unfinished = kept

        return Motion([(robot, legs)], speed, lambda: machine.position_block(robot, flags), arrived)

    @property
    def _one_axis(self) -> bool:
        return self.path in (_Path.DRIVE, _Path.PUSH)

    def _allowed_flags(self, machine: Machine) -> int:
        dialect = machine.dialect
        allowed = _SPEED
        on_path = self.path in (_Path.LINE, _Path.ARC)
        if (
            self.target is not _Target.PALLET
            and self.path is not _Path.ARC
            and (dialect.masks_lines or not on_path)
        ):
            allowed |= _MASKED
        if self.path is _Path.ARCH:
            return allowed | _ARCH_IN_MM
        if self.path is _Path.PUSH:
            return allowed | _TORQUE | _PUSH_TIME
        if self.path is _Path.DRIVE:
            return allowed | _TORQUE if dialect.drive_takes_torque and not self.relative else allowed
        if on_path or (dialect.has_ptp_ramps and self.target in (_Target.POINT, _Target.PALLET)):
            return allowed | _RAMPS
        return (
            allowed | _SIDE_AND_TURNS
            if dialect.direct_move_takes_flags and self.target is _Target.MM
            else allowed
        )

    def _speed(self, machine: Machine, robot: Robot, request: Request, flags: int) -> float:
        kind = flags & _SPEED
        if kind == 0:
            return robot.auto_speed * robot.program_speed / 10_000
        if kind == 2 and machine.dialect.has_fine_speed:
            speed = request.word(3, 1, 10_000) / 10_000
        elif kind == 4:
            speed = request.word(3, 1, 100) / 100
        elif kind == 6 and self.path in (_Path.LINE, _Path.ARC):
            fastest = 1000 if robot.is_scara else machine.dialect.fastest_cartesian_robot
            speed = min(1.0, request.word(3, 1, fastest) / 1000 / machine.switches.tool_speed)
        else:
            raise Malformed(f"this move has no speed of the kind 0x{kind:04X}")
        if machine.switches.speeds_multiply:
            speed *= robot.auto_speed * robot.program_speed / 10_000
        return speed

    def _check_options(self, machine: Machine, request: Request, flags: int) -> None:
        if self.target is _Target.MM and self.path is _Path.PTP:
            return
        options = {
            0x0020: (10, 1, 100),
            0x0040: (11, 1, 100),
            _TORQUE: (8, *machine.dialect.torque_range),
            _PUSH_TIME: (9, 1, 32767),
        }
        for flag, word_and_range in options.items():
            if flags & flag:
                request.word(*word_and_range)

    def _axes(self, machine: Machine, robot: Robot, request: Request, flags: int) -> Sequence[int]:
        if not flags & _MASKED:
            if self._one_axis or request.words[2] & 0xFF:
                raise Malformed("an axis mask and bit 0 of the flags must come together")
            return robot.axes
        mask = machine.axis_mask(request, 2, 0xFF00 if self.path is _Path.ARCH else 0) & 0xFF
        if not mask:
            raise Malformed("the axis mask is empty")
        if self._one_axis:
            return [only_axis(mask)]
        direct_mm = self.target is _Target.MM and not self.relative
        if direct_mm and robot.is_scara and mask & 0b1000 and mask & 0b11 != 0b11:
            if not machine.dialect.completes_scara_mask:
                raise Refused(Alarm.ILLEGAL_OPTION)
            mask |= 0b11
        return axes_in(mask)

    def _point(self, machine: Machine, request: Request, flags: int) -> Point:
        if self.target is _Target.PALLET:
            return pallet_point(machine, request, 4)
        if self.target is _Target.POINT:
            return machine.point(machine.point_number(request, 5 if self.path is _Path.ARC else 4))
        in_mm = self.target is _Target.MM
        if self._one_axis:
            return Point((request.long(4),) * 6, in_mm)
        return Point(
            tuple(request.longs(4, machine.dialect.mask_axes)), in_mm | (flags & _SIDE_AND_TURNS) >> 2
        )

    def _end(self, robot: Robot, point: Point, axes: Sequence[int]) -> Joints:
        here = robot.here(point.in_mm)
        given: Sequence[float] = [point.values[axis] if axis in axes else 0 for axis in robot.axes]
        if self.in_tool_frame:
            if not point.in_mm:
                raise Refused(Alarm.ILLEGAL_OPTION)
            given = robot.from_tool(given)
        values = [
            here[axis] + given[axis] if self.relative else given[axis] if axis in axes else here[axis]
            for axis in robot.axes
        ]
        # A point without a side takes the selected one, even where the arm then has to swing over.
        stays = self.relative or not {0, 1} & set(axes)
        side = point.side or (Hand.ANY if stays else robot.side)
        end = robot.joints_at(values, point.in_mm, side, None if stays else point.turns)
        # What rounding leaves of a further axis's present value is no move.
        digit = 0.5 + 1e-6
        return tuple(
            robot.arm.position[axis] if axis > 3 and abs(values[axis] - here[axis]) <= digit else end[axis]
            for axis in robot.axes
        )

    def _legs(self, machine: Machine, robot: Robot, request: Request, end: Joints) -> list[Leg]:
        if self.path is _Path.ARCH:
            return _arch(machine, robot, request, end)
        if self.path not in (_Path.LINE, _Path.ARC):
            return robot.arm.ptp(end)
        if robot.side_at(end) != robot.side_at(robot.arm.position):
            raise Refused(Alarm.SIDE_CHANGE)
        return line(robot, end) if self.path is _Path.LINE else _arc(machine, robot, request, end)


def line(robot: Robot, end: Joints) -> list[Leg]:
    if robot.is_scara:
        try:
            return robot.arm.line(robot.arm.chain.forward(end), end)
        except InvalidRequest:
            raise Refused(Alarm.SOFT_LIMIT) from None
    pairs = list(zip(robot.here(True), robot.values_at(end, True), strict=True))
    between = [
        robot.joints_at([a + (b - a) * count / _LINE_SAMPLES for a, b in pairs], True)
        for count in range(1, _LINE_SAMPLES)
    ]
    return robot.straight([robot.arm.position, *between, end])


def _arc(machine: Machine, robot: Robot, request: Request, end: Joints) -> list[Leg]:
    point = machine.point(machine.point_number(request, 4))
    if not robot.is_level:
        raise Refused(Alarm.ILLEGAL_OPTION)
    via = robot.joints_at(point.values, point.in_mm, point.side)
    try:
        return robot.arm.arc(robot.arm.chain.forward(via), robot.arm.chain.forward(end), end)
    except InvalidRequest:
        raise Refused(Alarm.SOFT_LIMIT) from None


def _arch(machine: Machine, robot: Robot, request: Request, end: Joints) -> list[Leg]:
    axis = robot.present(only_axis(request.word(2) >> 8))
    in_mm = bool(request.word(1) & _ARCH_IN_MM)
    if machine.dialect.has_arch_distances:
        request.longs(10, 2)  # Where the corners begin to be rounded. The simulated arch has sharp ones.
    top = robot.here(in_mm)
    top[axis] = request.long(8)
    return robot.arm.arch(end, robot.joints_at(top, in_mm)[axis], axis)


COMMANDS: dict[int, Handler] = {
    0x001: _Move(_Path.PTP, _Target.POINT),
    0x002: _Move(_Path.ARCH, _Target.POINT),
    0x003: _Move(_Path.LINE, _Target.POINT),
    0x004: _Move(_Path.ARC, _Target.POINT),
    0x006: _Move(_Path.PTP, _Target.MM),
    0x007: _Move(_Path.PTP, _Target.PULSES),
    0x009: _Move(_Path.PTP, _Target.POINT, relative=True),
    0x00A: _Move(_Path.LINE, _Target.POINT, relative=True),
    0x00E: _Move(_Path.PTP, _Target.MM, relative=True),
    0x00F: _Move(_Path.PTP, _Target.PULSES, relative=True),
    0x010: _Move(_Path.DRIVE, _Target.POINT),
    0x012: _Move(_Path.DRIVE, _Target.MM),
    0x013: _Move(_Path.DRIVE, _Target.PULSES),
    0x014: _Move(_Path.DRIVE, _Target.POINT, relative=True),
    0x016: _Move(_Path.DRIVE, _Target.MM, relative=True),
    0x017: _Move(_Path.DRIVE, _Target.PULSES, relative=True),
    0x018: _Move(_Path.PTP, _Target.PALLET),
    0x019: _Move(_Path.ARCH, _Target.PALLET),
    0x044: _Move(_Path.PTP, _Target.POINT, relative=True, in_tool_frame=True),
    0x045: _Move(_Path.LINE, _Target.POINT, relative=True, in_tool_frame=True),
    0x04B: _Move(_Path.PUSH, _Target.POINT),
    0x04C: _Move(_Path.PUSH, _Target.MM),
    0x04D: _Move(_Path.PUSH, _Target.PULSES),
}
