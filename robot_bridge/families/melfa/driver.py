"""Wires the parts of the MELFA driver, and hands each operation to its part."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from robot_bridge.errors import ControllerError, LinkError, Unsupported
from robot_bridge.families.commands import CommandInfo
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.commands import Commands
from robot_bridge.families.melfa.parts.conventions import MelfaConventions
from robot_bridge.families.melfa.parts.courses import Encoder
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.jogger import Jogger
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.motion import Motion
from robot_bridge.families.melfa.parts.override import Override
from robot_bridge.families.melfa.parts.pace import Pace
from robot_bridge.families.melfa.parts.parameters import Parameters
from robot_bridge.families.melfa.parts.points import Points
from robot_bridge.families.melfa.parts.poller import Poller
from robot_bridge.families.melfa.parts.power import Power
from robot_bridge.families.melfa.parts.programs import Programs
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.signals import Signals
from robot_bridge.families.melfa.parts.slots import Slots
from robot_bridge.families.melfa.parts.starter import Starter
from robot_bridge.families.melfa.parts.stopper import Stopper
from robot_bridge.families.melfa.parts.variables import Variables
from robot_bridge.families.melfa.protocol.codec import CATALOG
from robot_bridge.families.melfa.settings import MelfaSettings, mxt_obstacle
from robot_bridge.model import Alarm, Event, Identity, Joints, PalletCell, Point, Pose, Value
from robot_bridge.motion.course import Course, Stored
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow

if TYPE_CHECKING:
    from robot_bridge.families.melfa.parts.streamer import Streamer


class MelfaDriver(Driver):
    """`line` and `editor` also serve the archive."""

    jog_ends_by_itself = True
    joints_need_geometry = False

    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        own = narrow(settings.family, MelfaSettings)
        self._slots = slots = Slots(own.slot)
        self.line = line = Line(self, own)
        self._readings = readings = Readings(self, line)
        self._monitor = monitor = Monitor(self, slots, line, readings)
        self._override = override = Override(self, line)
        self._pace = pace = Pace(self, own, line, monitor, override)
        self._poller = Poller(self, line, readings, monitor, pace)
        self._stopper = stopper = Stopper(self, own, slots, line, readings, monitor, pace)
        self._power = Power(self, own, line, monitor, stopper)
        self._encoder = encoder = Encoder(self, own, readings)
        self._motion = motion = Motion(self, own, line, readings, monitor, override, pace, encoder)
        self._jogger = jogger = Jogger(self, own, line, readings, monitor, override)
        self.editor = editor = Editor(self, own, line)
        self._points = Points(self, line, readings, editor)
        self._variables = Variables(line, editor)
        self._parameters = Parameters(self, own, line, readings)
        self._signals = Signals(self, line)
        self._programs = Programs(self, line, editor)
        self._starter = starter = Starter(self, own, slots, line, monitor, editor)
        self._commands = Commands(self, slots, line, readings, motion, jogger, editor, starter, pace)
        self._streamer: Streamer | None = None
        if settings.trajectory.is_continuous and not mxt_obstacle(settings):
            from robot_bridge.families.melfa.parts import mxt_program, streamer  # Only this mode holds them.

            program = mxt_program.MxtProgram(self, own, line, monitor, editor, self._programs)
            self._streamer = streamer.Streamer(self, own, line, readings, monitor, override, stopper, program)

    @classmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        return CATALOG

    def receive(self, data: bytes) -> None:
        self.line.receive(data)

    def transmit(self) -> bytes:
        return self.line.transmit()

    def receive_datagram(self, data: bytes, arrived: float) -> None:
        if self._streamer and (stream := self._streamer.stream) and not stream.has_ended:
            stream.receive(data, arrived)

    def transmit_datagram(self, now: float) -> bytes:
        return self._streamer.stream.transmit(now) if self._streamer and self._streamer.stream else b""

    @property
    def keepsake(self) -> tuple[object, ...]:
        displaced = self._streamer.program.displaced if self._streamer else ""
        return self._slots.others, self._pace.keepsake, self._override.keepsake, displaced

    def inherit(self, keepsake: tuple[Any, ...]) -> None:
        others, loans, override, displaced = keepsake
        self._slots.inherit(others)
        self._pace.inherit(loans)
        self._override.inherit(override)
        if self._streamer:
            self._streamer.program.displaced = displaced

    def take_over(self, previous: Driver) -> None:
        if isinstance(previous, MelfaDriver):
            self.line.take_over(previous.line)

    def connect(self) -> Steps[None]:
        yield from self.line.open()
        try:
            yield from self._monitor.read_state()
            yield from self._monitor.read_calibration()
            if self._streamer:
                yield from self._streamer.connect()
        except ControllerError as error:
            raise LinkError(str(error)) from None

    def disconnect(self) -> Steps[None]:
        return self.line.close()

    def poll(self) -> Steps[None]:
        yield from self._poller.poll()
        if self._streamer and not self.work_waiting:
            yield from self._streamer.program.leave_slot()

    def halt(self) -> None:
        (self._streamer or self._stopper).halt()

    def stop(self) -> Steps[None]:
        return (self._streamer or self._stopper).stop()

    def runs_beside_motion(self, signal: str | None) -> bool:
        return signal is not None

    @property
    def sets_speed_beside_motion(self) -> bool:
        return bool(self._streamer and self._streamer.is_engaged)

    def obstacle(self, *, needs_origin: bool = True) -> str:
        own = self._monitor.own_obstacle(needs_origin=needs_origin)
        return own or super().obstacle(needs_origin=needs_origin)

    def read_joints(self) -> Steps[Joints]:
        return self._motion.read_joints()

    def read_pose(self) -> Steps[Pose]:
        return self._motion.read_pose()

    def identify(self) -> Steps[Identity]:
        return self._readings.identify()

    @property
    def conventions(self) -> MelfaConventions:
        return self._readings.conventions

    def check_course(self, course: Course) -> None:
        self._encoder.encode(course)

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        return self.follow(course)

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        return self._points.read_target(name, as_offset=as_offset)

    def follow(self, course: Course) -> Steps[None]:
        return self._motion.follow(course)

    def streamer(self) -> "Streamer":
        if not self._streamer:
            raise Unsupported(mxt_obstacle(self.settings))
        return self._streamer

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        return self._jogger.jog(axis, direction, speed)

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored]:
        return self._motion.read_origin(joints)

    def go_to_origin(self, course: Course) -> Steps[None]:
        return self._motion.go_to_origin(course)

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        return self._starter.run_program(name, repeat)

    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        return self._commands.command(info, arguments)

    def enable(self) -> Steps[None]:
        return self._power.enable()

    def disable(self) -> Steps[None]:
        return self._power.disable()

    def reset_alarm(self) -> Steps[None]:
        return self._power.reset_alarm()

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        return self._monitor.get_alarms(count)

    def set_speed(self, speed: float) -> Steps[None]:
        return self._override.set_speed(speed)

    def get_point(self, name: str) -> Steps[Point]:
        return self._points.get_point(name)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        return self._points.set_point(name, point)

    def teach_point(self, name: str) -> Steps[None]:
        return self._points.teach_point(name)

    def get_variable(self, name: str) -> Steps[Value]:
        return self._variables.get_variable(name)

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        return self._variables.set_variable(name, value)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        return self._parameters.get_parameter(name, joint)

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        return self._parameters.set_parameter(name, joint, value)

    def get_io(self, name: str) -> Steps[int]:
        return self._signals.get_io(name)

    def set_io(self, name: str, value: int) -> Steps[None]:
        return self._signals.set_io(name, value)

    def list_programs(self) -> Steps[list[str]]:
        return self._programs.list_programs()

    def read_program(self, name: str) -> Steps[list[str]]:
        return self._programs.read_program(name)

    def read_positions(self, name: str) -> Steps[list[str]]:
        """A program's positions, as the lines that `write_program` takes after the statements."""
        return self._programs.read_positions(name)

    def write_program(self, name: str, lines: tuple[str, ...]) -> Steps[None]:
        return self._programs.write_program(name, lines)
