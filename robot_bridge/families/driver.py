"""The interface of a driver: neutral operations as generators over one connection."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Generator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar

from robot_bridge.errors import ControllerError, Refused, Unsupported
from robot_bridge.families.commands import CommandInfo
from robot_bridge.links import ImageSizes
from robot_bridge.model import (
    Alarm,
    Event,
    Identity,
    IoReading,
    JointReading,
    Joints,
    MotionStarted,
    Notice,
    PalletCell,
    Point,
    Pose,
    PoseReading,
    Progress,
    Status,
    Value,
)
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Course, Present, Route, Stored
from robot_bridge.motion.limits import rounded_to_limit
from robot_bridge.settings import Settings

if TYPE_CHECKING:
    from robot_bridge.goals.gripper import Gripper

T = TypeVar("T")
Steps = Generator[None, None, T]
"""An operation in progress. It is resumed after every input and every write, and never blocks."""
LONGEST_GAP = 0.1
"""The seconds between two joint readings that short commands should not exceed."""
_LONGEST_WAIT = 0.04
_CYCLES_PER_COMMAND = 3.75
_MOST_WARNINGS = 32


def reading_is_due(waited: float, command_time: float, commands: int) -> bool:
    """Whether the joints go first, after `waited` seconds of other work since their last reading.

    Otherwise the next reading is complete only after so many `commands`, its own included. However slow
    they are, one command may pass between two readings.
    """
    room = min(_LONGEST_WAIT, LONGEST_GAP - commands * command_time)
    return waited > max(room, min(command_time, _LONGEST_WAIT) / 2)


class Router(Protocol):
    """The part of a driver that blends preloaded moves, in continuous mode."""

    @property
    def capacity(self) -> int:
        """The most courses in one route."""

    @property
    def longest_wait(self) -> float:
        """The seconds for which the arm can stand within a route. With 0, each pause ends the route."""

    def check(self, course: Course) -> None:
        """Raise unless a route can hold it. It sends nothing, and is quick."""

    def load(self, route: Route) -> Steps[None]:
        """Store the route on the controller. Nothing moves."""

    def follow(self, route: Route) -> Steps[None]:
        """Run the route that was loaded last, report the joints meanwhile, and return at standstill."""


class Feed(Protocol):
    """The targets of a streamed plan."""

    progress: Progress

    @property
    def is_still(self) -> bool: ...

    @property
    def is_over(self) -> bool: ...

    def next(self, speed: float) -> Joints:
        """The target one cycle on, already checked. `speed` scales the plan's, and 0 brakes on the path."""

    def has_slowed(self, share: float) -> None:
        """Targets were missed, and the arm has this share of its speed left. The next ones start at that."""

    def go_on_from(self, commanded: Joints, share: float) -> None:
        """Likewise. If the controller holds the target before the last, start there from standstill."""


class Streamer(Protocol):
    """The part of a driver that sends a target in each of the controller's cycles, in continuous mode."""

    cycle: float
    longest_lag: float
    """The most seconds by which the arm may be behind its targets."""
    path_advice: str
    """What to check when the arm does not keep to them."""

    def prepare(self) -> Steps[None]:
        """Get the controller ready. Nothing moves."""

    def open(self) -> Steps[Joints]:
        """Begin to exchange packets, and return the joints that the controller holds the arm at."""

    def follow(self, feed: Feed) -> Steps[None]:
        """Report the joints of each cycle, and return at standstill. After `halt` the feed is braked."""


class Driver(ABC):
    """Lives for one connection. The scheduler runs one operation at a time, but see `runs_beside_motion`.

    A motion's generator may be closed at any `yield`; `halt` and `stop` follow. Handshake state
    therefore belongs in the driver, not in a generator. Every wait but the one for a move's end has a
    time-out. Raise LinkError when only a new connection can help.
    """

    jog_ends_by_itself: ClassVar[bool] = False
    """A continuous jog is safe without a watchdog, because it stops when the host falls silent."""
    joints_need_geometry: ClassVar[bool] = True
    """Joint targets rely on the configured scales or kinematics, so `check_geometry` applies."""
    busy_reason: ClassVar[str] = ""
    """Why a short command cannot run beside a motion, for its refusal."""

    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        self.settings = settings
        self._report = report
        self.now = 0.0
        """The time of this update, set by the scheduler."""
        self.received_at = 0.0
        """When the newest input arrived, set by the scheduler."""
        self.work_waiting = False
        """Set by the scheduler: `poll` should return as soon as it can."""
        self.feeds_joints = False
        """Set by the scheduler: short commands should give way to a joint reading that is due."""
        self.motion_started: float | None = None
        self.motion_target: Joints | Pose | None = None
        """Of the latest motion command."""
        self.gripper: Gripper | None = None
        """Set by the scheduler, if the settings have one."""
        self.last_look: tuple[Present, float] | None = None
        """What a goal has read last, and when. None once a motion or a write may have changed it."""
        self.datagram_port = 0
        """The controller's UDP port, once a driver that streams knows it."""
        self.local_host = ""
        """This PC's address on the link, set by the cycle for a driver that streams."""
        self._refreshed = -math.inf
        self.status = Status()
        self.joints: JointReading | None = None
        self.pose: PoseReading | None = None
        self._io: dict[str, int] = {}
        self._said: set[str] = set()

    # What needs no connection

    @classmethod
    @abstractmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        """Every command of the manual, by name."""

    @classmethod
    def image_sizes(cls, settings: Settings) -> ImageSizes:
        return ImageSizes()

    # The wire

    @abstractmethod
    def receive(self, data: bytes) -> None:
        """Take a fresh image or new text."""

    @abstractmethod
    def transmit(self) -> bytes:
        """Give the image (asked once per cycle), or the text to send now (asked on each update; b'')."""

    def transmitted(self) -> None:  # noqa: B027 (optional hook)
        """The last `transmit` has left the PC, and `now` is a time after that."""

    @property
    def stop_is_unsent(self) -> bool:
        """Whether an extra image should carry a stop now. Never while a request's data has to lead it."""
        return False

    def receive_datagram(self, data: bytes, arrived: float) -> None:  # noqa: B027 (optional hook)
        """Take a UDP packet from the controller."""

    def transmit_datagram(self, now: float) -> bytes:
        """Give a UDP packet to send now. Ahead of each update, it is asked until it gives b''."""
        return b""

    # The connection's life

    @property
    def keepsake(self) -> object:
        """What the controller cannot tell again, and must outlive even the cycle process.

        It is immutable and made of built-in types, since the node holds it and imports no driver.
        """
        return None

    def inherit(self, keepsake: Any) -> None:  # noqa: B027 (optional hook)
        """Before `connect`: take the `keepsake` of the last connection's driver."""

    def take_over(self, previous: "Driver") -> None:  # noqa: B027 (optional hook)
        """Before `connect`: keep what the last connection's driver knew and a stop still needs."""

    @abstractmethod
    def connect(self) -> Steps[None]:
        """Bring the protocol to ready and fill `status`. It moves, powers and clears nothing."""

    @abstractmethod
    def poll(self) -> Steps[None]:
        """Report joints, pose, status and cyclic I/O while idle. It is restarted whenever it returns."""

    @abstractmethod
    def halt(self) -> None:
        """Put the ordinary stop on the wire at once, even while a short command or `poll` goes on."""

    def halt_before_connecting(self) -> None:  # noqa: B027 (optional hook)
        """The last connection ended during a motion. `halt` and `stop` follow after `connect` in any case."""

    @abstractmethod
    def stop(self) -> Steps[None]:
        """After `halt`: confirm standstill and get ready again, from any state of the handshake."""

    def disconnect(self) -> Steps[None]:
        """Take leave before an orderly close. `stop` has run already, unless `read_only` is set."""
        yield from ()

    def runs_beside_motion(self, signal: str | None) -> bool:
        """Whether reading this signal (None: any other short read) needs no command slot.

        Such an operation starts at once, interleaved with whatever else runs.
        """
        return False

    def writes_beside_motion(self, signal: str) -> bool:
        return self.runs_beside_motion(signal)

    @property
    def sets_speed_beside_motion(self) -> bool:
        """Whether `set_speed` scales the motion that is running."""
        return False

    # Readings. Each also calls its `report_` method.

    @property
    def joints_unavailable(self) -> str:
        """Why these settings give no joint space, or '' when they do."""
        return ""

    @abstractmethod
    def read_joints(self) -> Steps[Joints]: ...

    @abstractmethod
    def read_pose(self) -> Steps[Pose]: ...

    @abstractmethod
    def identify(self) -> Steps[Identity]: ...

    # Motion. Call `begin_motion` just before each motion command, and return at standstill.

    @property
    @abstractmethod
    def conventions(self) -> Conventions:
        """What resolving a goal has to know about this controller."""

    @abstractmethod
    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        """Read a stored point or a pallet's cell whole, to move there. It fails if there is none."""

    @abstractmethod
    def check_course(self, course: Course) -> None:
        """Raise unless `follow` can encode it. It sends nothing, and is quick."""

    @abstractmethod
    def follow(self, course: Course) -> Steps[None]:
        """Send exactly this, and return at standstill. The caller judges where the arm has ended."""

    def router(self) -> Router:
        """Raise, with what to set, unless the settings allow continuous mode."""
        raise Unsupported("This controller cannot blend moves. Set trajectory.mode to point_to_point.")

    def streamer(self) -> Streamer:
        """As `router`, for a family that has a `stream_filter`."""
        raise Unsupported("This controller takes no stream. Set trajectory.mode to point_to_point.")

    @abstractmethod
    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        """One step of a jog along a joint (its index) or one of CARTESIAN_AXES, which ends at `course`."""

    @abstractmethod
    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        """Jog a joint (its index) or one of CARTESIAN_AXES until closed."""

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored | None]:
        """Where `return_to_origin` goes, if that is an ordinary move. None for a search of the origin."""
        yield from ()
        return None

    def go_to_origin(self, course: Course) -> Steps[None]:
        """Move to what `read_origin` gave."""
        return self.follow(course)

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        """Search the origin of these joints, or of all for none, and fail unless a reading shows it found."""
        raise Unsupported("This controller has no origin return.")

    @abstractmethod
    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        """Return once the program has started."""

    @abstractmethod
    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        """Run a command of the catalog. Its arguments and the safety settings are checked already."""

    # Short commands. Names come as the user typed them, in any letter case.

    @abstractmethod
    def enable(self) -> Steps[None]: ...

    @abstractmethod
    def disable(self) -> Steps[None]: ...

    @abstractmethod
    def reset_alarm(self) -> Steps[None]: ...

    @abstractmethod
    def get_alarms(self, count: int) -> Steps[list[Alarm]]: ...

    @abstractmethod
    def set_speed(self, speed: float) -> Steps[None]: ...

    @abstractmethod
    def get_point(self, name: str) -> Steps[Point]: ...

    @abstractmethod
    def set_point(self, name: str, point: Point) -> Steps[None]: ...

    @abstractmethod
    def teach_point(self, name: str) -> Steps[None]: ...

    @abstractmethod
    def get_variable(self, name: str) -> Steps[Value]: ...

    @abstractmethod
    def set_variable(self, name: str, value: Value) -> Steps[None]:
        """A number may come as a float where the variable is an integer."""

    @abstractmethod
    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]: ...

    @abstractmethod
    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]: ...

    @abstractmethod
    def get_io(self, name: str) -> Steps[int]: ...

    @abstractmethod
    def set_io(self, name: str, value: int) -> Steps[None]: ...

    def list_programs(self) -> Steps[list[str]]:
        raise Unsupported("This controller's protocol cannot list programs. Use the vendor's tool.")

    def read_program(self, name: str) -> Steps[list[str]]:
        raise Unsupported("This controller's protocol cannot read programs. Use the vendor's tool.")

    def write_program(self, name: str, lines: tuple[str, ...]) -> Steps[None]:
        raise Unsupported("This controller's protocol cannot write programs. Use the vendor's tool.")

    # For subclasses

    def wait_until(self, condition: Callable[[], object], seconds: float) -> Steps[bool]:
        """Return whether the condition came true in time."""
        deadline = self.now + seconds
        while not condition():
            if self.now >= deadline:
                return False
            yield
        return True

    def refresh_joints(self) -> Steps[None]:
        """Call it between the commands of a longer operation, so that `joint_states` goes on."""
        newest = max(self._refreshed, self.joints.sampled if self.joints else -math.inf)
        is_idle = self.feeds_joints and self.motion_started is None and not self.joints_unavailable
        command_time = _CYCLES_PER_COMMAND * self.settings.link.cycle
        if is_idle and reading_is_due(self.now - newest, command_time, commands=2):
            self._refreshed = self.now
            # Polling meets the same failure soon, and logs it.
            with suppress(ControllerError, Refused, Unsupported):
                yield from self.read_joints()
            self._refreshed = self.now

    def begin_motion(self, target: Joints | Pose | None, speed: float) -> None:
        """From here on, any failure stops the arm."""
        self.motion_started, self.motion_target, self.last_look = self.now, target, None
        self._report(MotionStarted(target, speed, self.now))

    def say_once(self, text: str) -> None:
        """Log a warning, once on this connection."""
        if text not in self._said and len(self._said) < _MOST_WARNINGS:
            self._said.add(text)
            self._report(Notice(text))

    def update_status(self, **changes: Any) -> None:
        """The scheduler adds `connected` and `motion_possible`, and `in_motion` during its own moves."""
        if any(getattr(self.status, name) != value for name, value in changes.items()):
            self.status = replace(self.status, **changes)

    def report_joints(
        self,
        positions: Joints,
        sampled: float | None = None,
        velocities: Joints = (),
        progress: Progress | None = None,
    ) -> None:
        sampled = self.received_at if sampled is None else sampled
        self.joints = JointReading(
            positions, sampled, velocities, self.gripper.position if self.gripper else None, progress
        )
        # A planner refuses to start from past a limit, by however little.
        shown = tuple(map(rounded_to_limit, self.settings.axes, positions))
        self._report(self.joints if shown == positions else replace(self.joints, positions=shown))

    def report_pose(self, pose: Pose, sampled: float | None = None) -> None:
        self.pose = PoseReading(pose, self.received_at if sampled is None else sampled)
        self._report(self.pose)

    def report_io(self, values: Mapping[str, int]) -> None:
        """Add to the known signals. Only a change goes out."""
        if not values.items() <= self._io.items():
            self._io = {**self._io, **values}
            self._report(IoReading(self._io, self.received_at))

    def forget_io(self, names: Collection[str]) -> None:
        """These signals are no longer known."""
        known = {name: value for name, value in self._io.items() if name not in names}
        if known != self._io:
            self._io = known
            self._report(IoReading(known, self.received_at))

    def obstacle(self, *, needs_origin: bool = True) -> str:
        """Why the arm cannot be moved now, by `status`, or '' when nothing is known to be in the way."""
        status = self.status
        if status.e_stopped:
            return "The emergency stop is active. Release it, then call reset_alarm and enable."
        if status.in_error:
            alarm = f" ({status.alarm_code} {status.alarm_text})" if status.alarm_code else ""
            return f"The controller has an alarm{alarm}. Remove its cause, then call reset_alarm."
        if status.drives_powered is False:
            return "The servos are off. Call enable first."
        if needs_origin and status.homed is False:
            return "The robot is not homed. Send a return_to_origin goal first."
        if status.program_running:
            return "A robot program is running. Call stop first."
        return ""

    def check_ready(self, *, needs_origin: bool = True) -> None:
        if reason := self.obstacle(needs_origin=needs_origin):
            raise Refused(reason)
