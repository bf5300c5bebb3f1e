"""The Python API: one robot, in metres, radians and seconds, with no ROS."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from robot_bridge.controllers import driver_class
from robot_bridge.cycle.messages import KeepJogging
from robot_bridge.cycle.parcel import Parcel, pack
from robot_bridge.cycle.process import CycleProcess, Job
from robot_bridge.errors import InvalidRequest, LinkError, RobotBridgeError
from robot_bridge.goals import motions, requests
from robot_bridge.links import link_class
from robot_bridge.model import (
    CONNECTING,
    Alarm,
    Event,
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
    """

    def __init__(
        self,
        settings: Settings,
        on_event: Callable[[Event], None] | None = None,
        *,
        can_stop: Callable[[], bool] = lambda: True,
    ) -> None:
        check_usable(settings)
        self.settings = settings
        self.status = Status(link_problem=CONNECTING)
        self.has_connected = False
        """Whether there has been a connection yet."""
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
        """`node` chooses the robot in a file of several, by its node's name or namespace."""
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
        with self._status_changed:
            if not self._status_changed.wait_for(lambda: self.status.connected, timeout):
                raise LinkError(f"No connection after {timeout:g} s. {self.status.link_problem}")

    def wait_first_attempt(self) -> None:
        """Raise as soon as an attempt to connect has failed, where `wait_connected` would try on."""
        with self._status_changed:
            self._status_changed.wait_for(lambda: self.status.link_problem != CONNECTING)
            if not self.status.connected:
                raise LinkError(self.status.link_problem)

    def close(self) -> None:
        """Stop the arm and close the link.

        While a stop is owed it keeps reconnecting for up to 10 s, and then raises OutcomeUnknown.
        """
        self._cycle.close()

    @property
    def has_motion(self) -> bool:
        """Whether a motion is under way that nobody has asked to end, so that another would be refused."""
        return self._cycle.has_motion

    def submit(self, request: requests.Request[T]) -> Job[T]:
        stops_before = self._cycle.stops
        try:
            return self._cycle.submit(pack(request, self.settings), stops_before)
        except RobotBridgeError as refusal:
            return Job.refused(refusal)

    def submit_parcel(self, parcel: Parcel[T]) -> Job[T]:
        """For a caller that has had the request packed on another thread."""
        return self._cycle.submit(parcel, self._cycle.stops)

    def submit_stop(self) -> Job[None]:
        """It ends every motion that was submitted before it. With no connection it fails, but stays owed."""
        return self._cycle.stop()

    def run(self, request: requests.Request[T]) -> T:
        job = self.submit(request)
        try:
            return job.result()
        except BaseException:
            # Such as Ctrl-C: nobody waits for this motion any longer.
            if not job.future.done():
                job.cancel()
            raise

    def stop(self) -> None:
        self.submit_stop().result()

    def enable(self) -> None:
        self.run(requests.Enable())

    def disable(self) -> None:
        self.run(requests.Disable())

    def reset_alarm(self) -> None:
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
        self.run(motions.Move(target, path, speed, relative, via, arch_z))

    def jog(self, axis: str, direction: int, *, step: float = 0.0, speed: float = 0.0) -> None:
        """With no step it goes on while another thread calls `keep_jogging`, and then raises Stopped."""
        self.run(motions.Jog(axis, direction, speed, step))

    def keep_jogging(self) -> None:
        self._cycle.tell(KeepJogging())

    def return_to_origin(self, joints: Sequence[str] = ()) -> None:
        self.run(motions.ReturnToOrigin(_texts("joints", joints)))

    def run_program(self, name: str, *, repeat: bool = False) -> None:
        self.run(motions.RunProgram(name, repeat))

    def identify(self) -> Identity:
        return self.run(requests.Identify())

    def get_alarms(self, count: int = 10) -> list[Alarm]:
        return self.run(requests.GetAlarms(count))

    def set_speed(self, speed: float) -> None:
        self.run(requests.SetSpeed(speed))

    def get_point(self, name: str) -> Point:
        return self.run(requests.GetPoint(name))

    def set_point(self, name: str, point: Point) -> None:
        self.run(requests.SetPoint(name, point))

    def teach_point(self, name: str) -> Point:
        return self.run(requests.TeachPoint(name))

    def get_variable(self, name: str) -> Value:
        return self.run(requests.GetVariable(name))

    def set_variable(self, name: str, value: Value) -> None:
        self.run(requests.SetVariable(name, value))

    def get_parameter(self, name: str, joint: str = "") -> Value:
        return self.run(requests.GetParameter(name, joint))

    def set_parameter(self, name: str, value: Value, joint: str = "") -> None:
        self.run(requests.SetParameter(name, value, joint))

    def get_io(self, name: str) -> int:
        return self.run(requests.GetIo(name))

    def set_io(self, name: str, value: int) -> None:
        self.run(requests.SetIo(name, value))

    def list_programs(self) -> list[str]:
        return self.run(requests.ListPrograms())

    def read_program(self, name: str) -> list[str]:
        return self.run(requests.ReadProgram(name))

    def write_program(self, name: str, lines: Iterable[str]) -> None:
        self.run(requests.WriteProgram(name, _texts("lines", lines)))

    def command(self, name: str, /, **arguments: Any) -> dict[str, Any]:
        """Any command of the manual, by name or code, in the manual's own units."""
        return self.run(requests.Command(name, arguments))

    def _take(self, event: Event) -> None:
        if isinstance(event, JointReading):
            self.joints = event
        elif isinstance(event, PoseReading):
            self.pose = event
        elif isinstance(event, Status):
            with self._status_changed:
                self.status = event
                self.has_connected |= event.connected
                if not event.connected:
                    self.joints = self.pose = None
                self._status_changed.notify_all()
        try:
            self._listener(event)
        except Exception:
            _log.exception("on_event failed")


def check_usable(settings: Settings) -> None:
    """Raise here what would otherwise fail in the cycle process, again and again."""
    link_class(settings.link)
    driver_class(settings.controller)(settings, lambda _: None)
    if settings.trace.file:
        check_file(settings)


def _texts(name: str, given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InvalidRequest(f"'{name}' is {given!r:.80}, but must be a list of texts.")
    return tuple(given)


def _log_notices(event: Event) -> None:
    if isinstance(event, Notice):
        _log.log(logging.WARNING if event.is_problem else logging.INFO, event.text)
