"""The Python API: one robot, in metres, radians and seconds, with no ROS."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from robot_bridge.cycle.messages import KeepJogging
from robot_bridge.cycle.parcel import Parcel, pack
from robot_bridge.cycle.process import CycleProcess, Job
from robot_bridge.cycle.trial import try_settings
from robot_bridge.errors import InvalidRequest, LinkError, RobotBridgeError
from robot_bridge.goals import motions, requests
from robot_bridge.model import (
    CONNECTING,
    Alarm,
    Event,
    Grasp,
    Identity,
    JointReading,
    Notice,
    Path,
    Point,
    Pose,
    PoseReading,
    Status,
    Value,
)
from robot_bridge.settings import Settings
from robot_bridge.settings.file import load_settings
from robot_bridge.trace.recorder import check_file

T = TypeVar("T")
_log = logging.getLogger("robot_bridge")


class Robot:
    """Connects in the background, and keeps reconnecting until `close`.

    As a context manager it waits for the connection on entry, and stops the arm on exit. Each method
    blocks until it is done and raises a RobotBridgeError when it fails; `submit` only checks the request.
    `on_event` is called from a background thread and must not block. The same goes for `can_stop`: while
    it returns False the program counts as silent, so the arm is stopped after `parent_timeout`.
    `trial` checks the settings against driver and link before anything starts.

    Beside the errors that it names, any call to the controller can raise:
    - InvalidRequest for a wrong argument, and Unsupported for what this controller cannot do
    - Refused under `read_only` unless it only reads, and Busy while a motion runs
    - ControllerError when the controller answers with an error
    - LinkError with no connection, and OutcomeUnknown when the answer to a write or a motion is lost
    """

    def __init__(
        self,
        settings: Settings,
        on_event: Callable[[Event], None] | None = None,
        *,
        can_stop: Callable[[], bool] = lambda: True,
        trial: Callable[[Settings], object] = try_settings,
    ) -> None:
        check_usable(settings, trial)
        self.settings = settings
        self.status = Status(link_problem=CONNECTING)
        self.connections = 0
        """How many there have been."""
        self.joints: JointReading | None = None
        """The last reading of this connection, with its time."""
        self.pose: PoseReading | None = None
        self._listener = on_event or _log_notices
        self._status_changed = threading.Condition()
        self._cycle = CycleProcess(settings, self._take, can_stop)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        overrides: Mapping[str, object] | None = None,
        *,
        node: str | None = None,
    ) -> "Robot":
        """Start connecting to the robot of a settings file. Raises SettingsError.

        `overrides` replaces settings by full name, such as `link.host`. `node` chooses the robot in a file
        of several, by its node's name or namespace.
        """
        return cls(load_settings(path, overrides, node=node))

    def __enter__(self) -> "Robot":
        try:
            self.wait_connected()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait_connected(self, timeout: float = 15.0) -> None:
        """Wait for a connection. Raises LinkError after `timeout` seconds."""
        with self._status_changed:
            if not self._status_changed.wait_for(lambda: self.status.connected, timeout):
                raise LinkError(f"No connection after {timeout:g} s. {self.status.link_problem}")

    def wait_first_attempt(self) -> None:
        """Wait for one attempt to connect, and raise LinkError if it fails."""
        with self._status_changed:
            self._status_changed.wait_for(lambda: self.status.link_problem != CONNECTING)
            if not self.status.connected:
                raise LinkError(self.status.link_problem)

    def close(self) -> None:
        """Stop the arm and close the link.

        If a stop is due and the link is down, it keeps reconnecting for up to 10 s. Raises OutcomeUnknown
        if the arm may still move after that.
        """
        self._cycle.close()

    @property
    def has_connected(self) -> bool:
        """Whether there has been a connection yet."""
        return self.connections > 0

    @property
    def has_motion(self) -> bool:
        """Whether a motion is under way that nobody has asked to end."""
        return self._cycle.has_motion

    def submit(self, request: requests.Request[T]) -> Job[T]:
        """Start a request without waiting for it. Every error, a refusal too, comes from `job.result()`."""
        stops_before = self._cycle.stops
        try:
            return self._cycle.submit(pack(request, self.settings), stops_before)
        except RobotBridgeError as refusal:
            return Job.refused(refusal)

    def submit_parcel(self, parcel: Parcel[T]) -> Job[T]:
        """Like `submit`, for a request that `cycle.parcel.pack` has checked on another thread."""
        return self._cycle.submit(parcel, self._cycle.stops)

    def submit_stop(self) -> Job[None]:
        """Like `stop`, without waiting. Its error comes from `job.result()`."""
        return self._cycle.stop()

    def run(self, request: requests.Request[T]) -> T:
        """Submit a request and return its result, or raise its error. Ctrl-C cancels it."""
        job = self.submit(request)
        try:
            return job.result()
        except BaseException:
            # Such as Ctrl-C: nobody waits for this motion any longer.
            if not job.future.done():
                job.cancel()
            raise

    def stop(self) -> None:
        """End every motion that was submitted before, and wait until the arm stands.

        Raises OutcomeUnknown if standstill is not confirmed. With no connection it raises at once, and the
        stop goes out when the link is back.
        """
        self.submit_stop().result()

    def enable(self) -> None:
        """Switch the servos on. Raises Refused or ControllerError if, say, an alarm prevents it."""
        self.run(requests.Enable())

    def disable(self) -> None:
        """Stop any motion, then switch the servos off. The motion raises Stopped."""
        self.run(requests.Disable())

    def reset_alarm(self) -> None:
        """Clear the controller's alarm. Raises Refused or ControllerError if it cannot be cleared."""
        self.run(requests.ResetAlarm())

    def move(
        self,
        target: motions.Target,
        path: Path = Path.PTP,
        *,
        speed: float = 0.0,
        relative: bool = False,
        via: Pose | str | None = None,
        arch_z: float = 0.0,
    ) -> None:
        """Move to a target and wait until the arm stands there. Lengths are in m, angles in rad.

        `target` is joint positions (some by name, or all in order), a Pose, a stored point's name or a
        PalletCell. With `relative` it is an offset from where the arm is. `speed` is a fraction of full
        speed up to 1, and 0 takes `default_speed`. `via` is a point on a circular path. `arch_z` is the
        height at which an arch crosses, as z in the base frame.

        Raises InvalidRequest for a target out of reach or past a limit, Refused if the robot is not ready,
        and Stopped if the move is ended early.
        """
        self.run(motions.Move(target, path, speed, relative, via, arch_z))

    def jog(self, axis: str, direction: int, *, step: float = 0.0, speed: float = 0.0) -> None:
        """Move a joint, or the tool along x, y, z, rx, ry or rz. `direction` is 1 or -1.

        `step` is in m or rad. With no step the jog goes on while another thread calls `keep_jogging`, and
        then raises Stopped. `speed` and the other errors are those of `move`.
        """
        self.run(motions.Jog(axis, direction, speed, step))

    def keep_jogging(self) -> None:
        """Keep a jog without a step going for another `jog_timeout` seconds. It never waits or raises."""
        self._cycle.tell(KeepJogging())

    def return_to_origin(self, joints: Sequence[str] = ()) -> None:
        """Home the named joints, or all of them. The arm moves, and the errors are those of `move`."""
        self.run(motions.ReturnToOrigin(_texts("joints", joints)))

    def run_program(self, name: str, *, repeat: bool = False) -> None:
        """Start a program that is stored on the controller. With `repeat` it runs until it is stopped.

        Raises Refused if the robot is not ready, and ControllerError if the program cannot start.
        """
        self.run(motions.RunProgram(name, repeat))

    def grip(self, position: float) -> Grasp:
        """Open or close the gripper, whichever end is nearer to `position`, and wait for the fingers.

        `position` is the finger joint's, from `gripper.closed_position` to `gripper.open_position`. It works
        during a motion where the controller allows. Raises GripFailed if a sensor does not follow in time,
        and Stopped after a stop or a newer call. The outputs then stay as they are.
        """
        from robot_bridge.goals.gripper import Grip  # Most programs have no gripper.

        return self.run(Grip(position))

    def identify(self) -> Identity:
        """Read what the controller says about itself, such as its model and version."""
        return self.run(requests.Identify())

    def get_alarms(self, count: int = 10) -> list[Alarm]:
        """Read up to `count` alarms, newest first. Raises InvalidRequest unless `count` is 1 to 100."""
        return self.run(requests.GetAlarms(count))

    def set_speed(self, speed: float) -> None:
        """Set the controller's overall speed, as a fraction. Raises InvalidRequest outside 0.01 to 1."""
        self.run(requests.SetSpeed(speed))

    def get_point(self, name: str) -> Point:
        """Read a stored point, in m and rad. Raises NotFound if there is none of that name."""
        return self.run(requests.GetPoint(name))

    def set_point(self, name: str, point: Point) -> None:
        """Store or overwrite a point, in m and rad. Raises InvalidRequest for joints past a limit."""
        self.run(requests.SetPoint(name, point))

    def teach_point(self, name: str) -> Point:
        """Store where the arm is, over any point of that name, and return the point in m and rad."""
        return self.run(requests.TeachPoint(name))

    def get_variable(self, name: str) -> Value:
        """Read a variable, in the controller's own units. Raises NotFound if it does not exist."""
        return self.run(requests.GetVariable(name))

    def set_variable(self, name: str, value: Value) -> None:
        """Write a variable, in the controller's own units. Raises InvalidRequest if it does not fit."""
        self.run(requests.SetVariable(name, value))

    def get_parameter(self, name: str, joint: str = "") -> Value:
        """Read a controller parameter in the manual's units. Name the `joint` if each axis has its own."""
        return self.run(requests.GetParameter(name, joint))

    def set_parameter(self, name: str, value: Value, joint: str = "") -> None:
        """Write a parameter that `get_parameter` reads. Raises InvalidRequest if the value does not fit."""
        self.run(requests.SetParameter(name, value, joint))

    def get_io(self, name: str) -> int:
        """Read a bit or a port by the controller's name for it. Raises InvalidRequest for a wrong name."""
        return self.run(requests.GetIo(name))

    def set_io(self, name: str, value: int) -> None:
        """Set a bit to 0, 1, False or True, or a port to a number. Raises InvalidRequest if it won't fit."""
        self.run(requests.SetIo(name, value))

    def list_programs(self) -> list[str]:
        """Read the stored programs' names. Raises Unsupported where the controller cannot list them."""
        return self.run(requests.ListPrograms())

    def read_program(self, name: str) -> list[str]:
        """Read a stored program's lines. Raises Unsupported where the controller cannot send them."""
        return self.run(requests.ReadProgram(name))

    def write_program(self, name: str, lines: Iterable[str]) -> None:
        """Store or overwrite a program. Raises Unsupported where the controller cannot take one."""
        self.run(requests.WriteProgram(name, _texts("lines", lines)))

    def command(self, name: str, /, **arguments: Any) -> dict[str, Any]:
        """Run any command of the manual, by name or code. Arguments and results are in the manual's units.

        Raises InvalidRequest for a wrong name or argument, and Refused for a dangerous command without
        `allow_dangerous_commands`.
        """
        return self.run(requests.Command(name, arguments))

    def _take(self, event: Event) -> None:
        if isinstance(event, JointReading):
            self.joints = event
        elif isinstance(event, PoseReading):
            self.pose = event
        elif isinstance(event, Status):
            with self._status_changed:
                self.connections += event.connected and not self.status.connected
                self.status = event
                if not event.connected:
                    self.joints = self.pose = None
                self._status_changed.notify_all()
        try:
            self._listener(event)
        except Exception:
            _log.exception("on_event failed")


def check_usable(settings: Settings, trial: Callable[[Settings], object] = try_settings) -> None:
    """Raise here what would otherwise fail in the cycle process, again and again."""
    trial(settings)
    if settings.trace.file:
        check_file(settings)


def _texts(name: str, given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InvalidRequest(f"'{name}' is {given!r:.80}, but must be a list of texts.")
    return tuple(given)


def _log_notices(event: Event) -> None:
    if isinstance(event, Notice):
        _log.log(logging.WARNING if event.is_problem else logging.INFO, event.text)
