"""Wires the parts together, and hands each operation to the part that does it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

from robot_bridge.errors import ControllerError, InvalidRequest, SettingsError, Unsupported
from robot_bridge.families.commands import CommandInfo
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.commands import Commands
from robot_bridge.families.epson.parts.conventions import EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.jogs import Jogs
from robot_bridge.families.epson.parts.joint_moves import JointMoves
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.motion import Motion
from robot_bridge.families.epson.parts.moves import Moves
from robot_bridge.families.epson.parts.names import Signal
from robot_bridge.families.epson.parts.points import Points, point_number, route_block
from robot_bridge.families.epson.parts.polling import Polling
from robot_bridge.families.epson.parts.power import Power
from robot_bridge.families.epson.parts.programs import Programs
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.reporter import Reporter
from robot_bridge.families.epson.parts.status import REFUSES_ALL, StatusReader
from robot_bridge.families.epson.parts.targets import Targets
from robot_bridge.families.epson.parts.tuning import Tuning, speed_values
from robot_bridge.families.epson.parts.user_points import UserPoints
from robot_bridge.families.epson.parts.wire import Wire
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.operations import catalog
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.links import ImageSizes
from robot_bridge.model import Alarm, Event, Identity, Joints, PalletCell, Point, Pose, Value
from robot_bridge.motion.course import Course, Stored
from robot_bridge.parts import load_part
from robot_bridge.settings import Settings, narrow

if TYPE_CHECKING:
    from robot_bridge.families.epson.parts.router import EpsonRouter

_BESIDE_TASK = " Or it may serve no command beside the background task (assumption report-task)."


class EpsonDriver(Driver):
    jog_ends_by_itself = True
    busy_reason = (
        "An Epson takes one command at a time, so no signal can be read or set during a move. "
        "The command add_parallel_output switches an output on the way of a ~/command move."
    )

    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        epson, axes = narrow(settings.family, EpsonSettings), len(settings.axes)
        _check_settings(settings, epson)
        self._conventions = conventions = EpsonConventions(settings)
        self.mailbox = mailbox = Mailbox(self, epson, self._make_room)
        self._wire = wire = Wire(self, mailbox.handshake)

        self.points = points = Points(mailbox, axes)
        known_frames = Frames(mailbox, axes)
        self.reporter = Reporter(self)
        self._readings = readings = Readings(self, mailbox, known_frames, conventions, self.reporter)
        self._status = status = StatusReader(self, wire, mailbox, readings, known_frames, conventions, points)
        self._polling = Polling(self, mailbox, readings, status)

        has_routes = settings.trajectory.is_continuous and bool(epson.route_point)
        speeds = speed_values(epson, settings.default_speed)
        self._tuning = tuning = Tuning(mailbox, conventions, speeds, has_routes=has_routes)
        self._motion = motion = Motion(self, wire, mailbox, readings, status, tuning)
        self._programs = Programs(self, wire, readings, known_frames, tuning, motion)
        self._targets = Targets(settings, mailbox, points, known_frames)
        self._moves = moves = Moves(self, conventions, readings, known_frames, points, tuning, motion)
        self._jogs = jogs = Jogs(self, conventions, readings, known_frames, tuning, motion, moves)
        self._joint_moves = JointMoves(self, conventions, readings, known_frames, points, moves, jogs)
        self._router: EpsonRouter | None = None
        if has_routes:
            router = load_part("families.epson", "parts.router", "EpsonRouter")
            self._router = router(self, mailbox, readings, points, tuning, motion, moves, self._joint_moves)

        self._power = Power(self, mailbox, status, tuning)
        self._user_points = UserPoints(mailbox, points, known_frames, readings, conventions)
        self._commands = Commands(self, mailbox, readings, status, known_frames, tuning, motion)

    @classmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        return catalog()

    @classmethod
    def image_sizes(cls, settings: Settings) -> ImageSizes:
        epson = narrow(settings.family, EpsonSettings)
        return ImageSizes(epson.output_bytes, epson.input_bytes)

    # The wire

    def receive(self, data: bytes) -> None:
        self._wire.receive(data)
        self.reporter.receive(data)
        self._programs.take_bits()
        self._status.take_bits()

    def transmit(self) -> bytes:
        return self._wire.transmit()

    def transmitted(self) -> None:
        self._wire.transmitted()

    @property
    def stop_is_unsent(self) -> bool:
        return self._wire.stop_is_unsent

    # The connection's life

    @property
    def keepsake(self) -> tuple[float, int]:
        return self._tuning.overall, self._tuning.most_accel_pct

    def inherit(self, keepsake: tuple[float, int]) -> None:
        overall, self._tuning.most_accel_pct = keepsake
        self._tuning.scale(overall)

    def take_over(self, previous: Driver) -> None:
        self._tuning.take_over(narrow(previous, EpsonDriver)._tuning)

    def halt_before_connecting(self) -> None:
        self._tuning.doubt_accel()

    def connect(self) -> Steps[None]:
        return self._status.read()

    def poll(self) -> Steps[None]:
        return self._polling.poll()

    def halt(self) -> None:
        self._motion.halt()
        self._programs.halt()

    def stop(self) -> Steps[None]:
        try:
            yield from self._programs.stop()
        except ControllerError:
            yield from self._motion.stop()
            raise
        yield from self._motion.stop()

    # Readings

    def read_joints(self) -> Steps[Joints]:
        return self._readings.read_anew()

    def read_pose(self) -> Steps[Pose]:
        return self._readings.read_pose()

    def identify(self) -> Steps[Identity]:
        return self._status.identify()

    def obstacle(self, *, needs_origin: bool = True) -> str:
        if self.status.alarm_text == REFUSES_ALL and not self.status.e_stopped:
            return REFUSES_ALL + _BESIDE_TASK * self.reporter.task_runs
        return super().obstacle(needs_origin=needs_origin) or self._status.obstacle()

    def refresh_joints(self) -> Steps[None]:
        """The mailbox asks `reading_is_due` before each exchange. A reading here would delay `disable`."""
        yield from ()

    def _make_room(self, exchanges: int) -> Steps[None]:
        return self._polling.make_room(exchanges)

    # Motion

    @property
    def conventions(self) -> EpsonConventions:
        return self._conventions

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        return self._targets.read(name, as_offset=as_offset)

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored | None]:
        return self._targets.origin(joints)

    def check_course(self, course: Course) -> None:
        self._mover(course).check(course)

    def follow(self, course: Course) -> Steps[None]:
        return self._mover(course).follow(course)

    def router(self) -> "EpsonRouter":
        if self._router is None:
            raise Unsupported(
                "Continuous mode needs a block of points that it may overwrite. Set epson.route_point "
                "and epson.route_points, or set trajectory.mode to point_to_point."
            )
        return self._router

    def _mover(self, course: Course) -> Moves | JointMoves:
        return self._joint_moves if self._joint_moves.takes(course) else self._moves

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        return self._jogs.step(course, axis, distance)

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        return self._jogs.run(axis, direction, speed)

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        return self._programs.run(name, repeat)

    def command(self, info: CommandInfo, arguments: Values) -> Steps[Values]:
        return self._commands.run(info, arguments)

    # Short commands

    def enable(self) -> Steps[None]:
        yield from self._power.enable()
        if self._router:
            with suppress(ControllerError, Unsupported):  # A plan meets the same failure, and reports it.
                yield from self._router.prepare()

    def disable(self) -> Steps[None]:
        return self._power.disable()

    def reset_alarm(self) -> Steps[None]:
        return self._power.reset_alarm()

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        return self._power.get_alarms()

    def set_speed(self, speed: float) -> Steps[None]:
        return self._commands.set_speed(speed)

    def get_point(self, name: str) -> Steps[Point]:
        return self._user_points.read(name)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        return self._user_points.write(name, point)

    def teach_point(self, name: str) -> Steps[None]:
        return self._user_points.teach(name)

    def get_variable(self, name: str) -> Steps[Value]:
        return Signal(name, is_variable=True).read(self.mailbox)

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        return Signal(name, is_variable=True).write(self.mailbox, value)

    def get_io(self, name: str) -> Steps[int]:
        return Signal(name).read(self.mailbox)

    def set_io(self, name: str, value: int) -> Steps[None]:
        return Signal(name).write(self.mailbox, value)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        return self._commands.get_parameter(name, joint)

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        return self._commands.set_parameter(name, joint, value)


def _check_settings(settings: Settings, epson: EpsonSettings) -> None:
    if len(settings.axes) not in (4, 6):
        raise SettingsError("Setting 'joints' must list 4 or 6 joints for an Epson arm.")
    if settings.robot != 1:
        raise SettingsError("Setting 'robot' must be 1: Epson's remote I/O commands cannot choose a robot.")
    names = {
        "scratch_point": settings.scratch_point,
        "scratch_via_point": settings.scratch_via_point,
        "epson.home_point": epson.home_point,
    }
    try:
        block = route_block(epson)
    except InvalidRequest as error:
        raise SettingsError(f"Setting 'epson.route_point': {error}") from None
    if block and block[-1] > epson.last_point and settings.trajectory.is_continuous:
        raise SettingsError(
            f"The block of 'epson.route_point' ends at P{block[-1]}, past 'epson.last_point'. "
            "Lower it, or 'epson.route_points'."
        )
    owners = dict.fromkeys(block, "epson.route_point")
    for setting, name in names.items():
        try:
            if name and (owner := owners.setdefault(point_number(name), setting)) != setting:
                raise SettingsError(f"Settings '{owner}' and '{setting}' name the same point. Change one.")
        except InvalidRequest as error:
            raise SettingsError(f"Setting '{setting}': {error}") from None
