"""Wires the parts together, and hands each operation to the part that does it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from robot_bridge.errors import InvalidRequest, SettingsError
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Driver, Router, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.conventions import YamahaConventions
from robot_bridge.families.yamaha.parts.encoding import Encoder
from robot_bridge.families.yamaha.parts.general_words import GeneralWords
from robot_bridge.families.yamaha.parts.io_channel import IoChannel
from robot_bridge.families.yamaha.parts.jogging import Jogging
from robot_bridge.families.yamaha.parts.motion import Motion
from robot_bridge.families.yamaha.parts.moves import Moves
from robot_bridge.families.yamaha.parts.points import Points
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.power import Power
from robot_bridge.families.yamaha.parts.programs import Programs
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.signals import Signals
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.parts.targets import Targets
from robot_bridge.families.yamaha.parts.values import Values
from robot_bridge.families.yamaha.parts.wire import IMAGE_SIZE, Wire
from robot_bridge.families.yamaha.protocol.dialects import CPU_OK, DIALECTS
from robot_bridge.families.yamaha.protocol.io_table import IO_PREFIX, io_commands
from robot_bridge.families.yamaha.protocol.names import point_number, variable_name, variable_number
from robot_bridge.families.yamaha.protocol.table import commands
from robot_bridge.links import ImageSizes
from robot_bridge.model import Alarm, Event, Identity, Joints, PalletCell, Path, Point, Pose, Value
from robot_bridge.motion.course import Course, Stored
from robot_bridge.settings import Settings, narrow

if TYPE_CHECKING:
    from robot_bridge.families.yamaha.resident.mode import ContinuousMode


@cache
def _catalog(controller: str) -> Mapping[str, CommandInfo]:
    tables = (commands(controller), io_commands(controller))
    return {name: table[name].info for table in tables for name in table}


class YamahaDriver(Driver):
    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        dialect = self._dialect = DIALECTS[settings.controller]
        if settings.robot > dialect.robots or not 2 <= len(settings.axes) <= dialect.axes:
            raise SettingsError(
                f"On this controller, 'robot' is at most {dialect.robots} "
                f"and 'joints' has 2 to {dialect.axes} names."
            )
        conventions = self._conventions = YamahaConventions(settings)
        wire = self.wire = Wire(self)
        slot = self.slot = CommandSlot(self, wire, lambda code: self._state.control.note_refusal(code))
        side = SideReadings(self, slot)
        configuration = self._configuration = Configuration(self, wire, slot, side)
        position = self._position = Position(self, wire, slot, side, report)
        self._state: State = State(self, wire, slot, side, configuration, position)
        state = self._state
        self._power = Power(self, wire, slot, state)

        self.points = Points(self, slot, configuration, position, conventions)
        self._values = Values(self, slot)
        self._words = GeneralWords(self, wire, slot)
        self._signals = Signals(self, wire, slot, self._words)
        self._io_channel = IoChannel(self, wire, slot)

        motion = self._motion = Motion(self, wire, slot, position, self._io_channel)
        self._targets = Targets(self, slot, configuration, position, self.points, conventions)
        self._encoder = Encoder(self, slot, configuration, position, conventions)
        self._moves = Moves(self, slot, configuration, position, state, self._values, motion, self._encoder)
        self._jogging = Jogging(self, slot, configuration, position, motion, conventions)
        self._programs = Programs(self, wire, slot, state, motion)
        self._ports_seen = b""
        self.continuous: ContinuousMode | None = None
        if settings.trajectory.is_continuous:
            from robot_bridge.families.yamaha.resident import mode

            self.continuous = mode.ContinuousMode(
                self, slot, side, position, state, self._programs, self._values, self._signals, self._moves
            )

    @classmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        return _catalog(controller)

    @classmethod
    def image_sizes(cls, settings: Settings) -> ImageSizes:
        return ImageSizes(IMAGE_SIZE, IMAGE_SIZE)

    # The wire

    def receive(self, data: bytes) -> None:
        wire = self.wire
        wire.receive(data)
        if wire.image_is_sound and (ports := wire.controller_ports + wire.host_ports[1:]) != self._ports_seen:
            self._ports_seen = ports
            self._state.note_outputs()
            self._words.note_outputs()
            self._signals.report()

    def transmit(self) -> bytes:
        return self.wire.transmit()

    def transmitted(self) -> None:
        self.wire.transmitted()

    @property
    def stop_is_unsent(self) -> bool:
        return self.wire.stop_is_unsent

    # The connection's life

    def take_over(self, previous: Driver) -> None:
        before = narrow(previous, YamahaDriver)
        self._signals.raised = before._signals.raised
        if self.continuous and before.continuous:
            self.continuous.outputs.are_cleared = before.continuous.outputs.are_cleared

    def connect(self) -> Steps[None]:
        yield from self.slot.find_byte_order()
        yield from self._configuration.read()
        yield from self._state.read()
        if self.continuous and not self.wire.inputs.stopping:
            yield from self.continuous.tidying.attempt()
        self.update_status(in_motion=False)

    def poll(self) -> Steps[None]:
        if self._words.are_lent:
            yield from self._words.rest()
        elif self._state.is_due():
            yield from self._state.read()
        elif self.continuous and self.continuous.tidying.is_due:
            yield from self.continuous.tidying.attempt()
        else:
            yield from self._position.poll(lambda: self._state.is_due() or self._words.are_lent)

    def refresh_joints(self) -> Steps[None]:
        if not self._words.are_lent:
            yield from super().refresh_joints()

    def halt(self) -> None:
        self._motion.halt()

    def halt_before_connecting(self) -> None:
        # A PLC may have kept the move going, and the slot gets ready only when that has ended.
        self.halt()

    def stop(self) -> Steps[None]:
        yield from self._motion.stop()
        if self.continuous:
            self._state.claim_program(False)
            yield from self.continuous.tidying.attempt()
        yield from self._jogging.restore_display_unit()
        self._state.expire()
        self._state.expire_servos()
        yield from self._state.read()

    # Readings

    @property
    def joints_unavailable(self) -> str:
        return units.missing_scales(self.settings)

    def read_joints(self) -> Steps[Joints]:
        return self._position.read_joints()

    def read_pose(self) -> Steps[Pose]:
        return self._position.read_pose()

    def identify(self) -> Steps[Identity]:
        return self._configuration.identify()

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        return self._state.alarms.history(count)

    def obstacle(self, *, needs_origin: bool = True) -> str:
        if reason := self._state.control.obstacle():
            return reason
        if self.status.in_error and not self.status.e_stopped:
            return self._state.alarms.obstacle()
        if self._dialect.has_state_outputs and not self.wire.outputs & CPU_OK:
            return "The controller does not report its CPU as healthy (SO01). Look at the pendant."
        return super().obstacle(needs_origin=needs_origin)

    # Motion

    @property
    def conventions(self) -> YamahaConventions:
        return self._conventions

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        return self._targets.read(self._own_point(name) if isinstance(name, str) else name, as_offset)

    def check_course(self, course: Course) -> None:
        self._encoder.calls(course)

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        """A PTP move to the same end needs no scratch point."""
        self._jogging.axis_number(axis)
        return self._moves.follow(replace(course, path=Path.PTP))

    def follow(self, course: Course) -> Steps[None]:
        return (self.continuous.moves if self.continuous else self._moves).follow(course)

    def router(self) -> Router:
        return self.continuous.router if self.continuous else super().router()

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        return self._moves.return_to_origin(joints)

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        return self._jogging.jog(axis, direction, speed)

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        yield from self._tidy()
        yield from self._programs.run(name, repeat)

    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        if info.effect is Effect.READ:
            return (yield from self.slot.execute(info.name, **arguments))
        if info.effect is Effect.MOTION:
            yield from self._tidy()
        self._position.expire_pose()
        self._state.expire()
        answer = {}
        if info.name.startswith(IO_PREFIX):
            yield from self._io_channel.execute(info.name, arguments)
        elif info.effect is Effect.WRITE:
            answer = yield from self.slot.execute(info.name, **arguments)
        else:
            answer = yield from self._motion.drive(info.name, arguments, None, 0)
        self._position.note_command(info.name, arguments)
        if self.slot.commands[info.name.removeprefix(IO_PREFIX)].switches_power:
            yield from self._state.read_servos()
        return answer

    # Short commands

    def enable(self) -> Steps[None]:
        return self._power.enable()

    def disable(self) -> Steps[None]:
        return self._power.disable()

    def reset_alarm(self) -> Steps[None]:
        return self._power.reset_alarm()

    def get_point(self, name: str) -> Steps[Point]:
        return self.points.get_point(name)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        return self.points.set_point(self._own_point(name), point)

    def teach_point(self, name: str) -> Steps[None]:
        return self.points.teach_point(self._own_point(name))

    def set_speed(self, speed: float) -> Steps[None]:
        return self._values.set_speed(speed)

    def get_variable(self, name: str) -> Steps[Value]:
        return self._values.get_variable(name)

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        if (
            self.continuous
            and variable_name(variable_number(self._dialect, name)) == self.continuous.block.variable
        ):
            raise InvalidRequest(f"{name} is the bridge's own, by the setting yamaha.program_variable.")
        return self._values.set_variable(name, value)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        return self._values.get_parameter(name, joint)

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        yield from self._tidy()
        yield from self._values.set_parameter(name, joint, value)

    def runs_beside_motion(self, signal: str | None) -> bool:
        return self._signals.runs_beside_motion(signal)

    def writes_beside_motion(self, signal: str) -> bool:
        return self._signals.writes_beside_motion(signal)

    def get_io(self, name: str) -> Steps[int]:
        return self._signals.get_io(name)

    def set_io(self, name: str, value: int) -> Steps[None]:
        return self._signals.set_io(name, value)

    def _tidy(self) -> Steps[None]:
        """Before anything that could resume the bridge's program, or that its OUTPOS would bear on."""
        if self.continuous:
            yield from self.continuous.tidying.run()

    def _own_point(self, name: str) -> str:
        if self.continuous and point_number(self._dialect, name) in self.continuous.block.points:
            raise InvalidRequest(f"{name} lies within yamaha.program_points, which each move overwrites.")
        return name
