"""The parent's end of the cycle process: starts it, keeps it company, and starts it again if it dies."""

import itertools
import select
import socket
import subprocess
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar, cast

from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.child import command_for, environment
from robot_bridge.cycle.messages import (
    SHUTDOWN_SECONDS,
    STOPPED_BY_REQUEST,
    Answer,
    Cancel,
    Farewell,
    Heartbeat,
    Keepsake,
    ShutDown,
    Start,
    Stop,
    Submit,
)
from robot_bridge.cycle.parcel import Parcel
from robot_bridge.errors import Busy, LinkError, OutcomeUnknown, Stopped
from robot_bridge.model import Event, Notice, Status
from robot_bridge.settings import Settings

T = TypeVar("T")
MAX_UNANSWERED = 1024
_HEARTBEAT_SECONDS = 0.05
_PAUSE_SECONDS = 0.002
_RESTART_SECONDS = 0.2
# A cycle process reports every second, but a link may block it for a few time-outs.
_SILENCE_SECONDS = 10.0
_STANDARD_ERROR = 2


class Job(Generic[T]):
    """A request on its way."""

    def __init__(self, future: "Future[T]", cancel: Callable[[], None]) -> None:
        self.future = future
        self.cancel = cancel
        """Ask for a stop. The job then ends with Stopped, once the arm stands."""

    @staticmethod
    def refused(error: Exception) -> "Job[Any]":
        future: Future[Any] = Future()
        future.set_exception(error)
        return Job(future, lambda: None)

    def result(self, timeout: float | None = None) -> T:
        return self.future.result(timeout)


class CycleProcess:
    """`on_event` and the jobs' callbacks run in one thread of this object, in the order of events."""

    def __init__(
        self,
        settings: Settings,
        on_event: Callable[[Event], None],
        can_stop: Callable[[], bool] = lambda: True,
    ) -> None:
        self._settings = settings
        self._can_stop = can_stop
        self._on_event = on_event
        self._numbers = itertools.count()
        self._lock = threading.Lock()
        self._unanswered: dict[int, Future[Any]] = {}
        self._motions: set[int] = set()
        self.stops = 0
        """How many have been asked for."""
        self._closing = threading.Event()
        self._may_restart = True
        self._farewell: Farewell | None = None
        self._keepsake: object = None
        self._spawn(stop_owed=False)
        self._reader = threading.Thread(target=self._supervise, name="robot_bridge", daemon=True)
        self._reader.start()

    @property
    def has_motion(self) -> bool:
        """Whether a motion is unanswered that nobody has asked to end."""
        return bool(self._motions)

    def submit(self, parcel: Parcel[T], stops_before: int) -> Job[T]:
        """`stops_before` is `stops` from when the client asked, since packing may have taken a while."""
        with self._lock:
            if (parcel.moves or parcel.rest.drives_gripper) and self.stops != stops_before:
                return Job.refused(Stopped(STOPPED_BY_REQUEST))
            if not self._accepting:
                return Job.refused(LinkError("The cycle process is not running, so nothing was sent."))
            if len(self._unanswered) >= MAX_UNANSWERED:
                return Job.refused(Busy(f"Busy: {MAX_UNANSWERED} requests are unanswered."))
            number = next(self._numbers)
            try:
                self._requests.send(Submit(number, parcel.rest), after=parcel.pieces)
            except BaseException:  # Such as Ctrl-C: it may have left, and nobody has its job.
                self._urgent.send(Cancel(number))
                raise
            if parcel.rest.stops_first:
                self._note_stop()
            if parcel.moves:
                self._motions.add(number)
            return Job(self._expect_answer(number), lambda: self._cancel(number))

    def stop(self) -> Job[None]:
        with self._lock:
            self._note_stop()
            if not self._accepting:
                return Job.refused(LinkError("The cycle process is not running, so nothing was sent."))
            number = next(self._numbers)
            self._urgent.send(Stop(number))
            return Job(self._expect_answer(number), lambda: None)

    def tell(self, message: object) -> None:
        """For a message that is repeated anyway."""
        if not self._urgent.is_backed_up:
            self._urgent.send(message)

    def close(self) -> None:
        """Stop the arm, close the link and wait for the process to end. Raises if a stop is still owed."""
        with self._lock:
            is_first = not self._closing.is_set()
            self._closing.set()
            self._urgent.send(ShutDown())
        self._reader.join(SHUTDOWN_SECONDS + 5)
        with self._lock:
            self._may_restart = False
            self._process.kill()
        self._reader.join()
        if is_first and self._farewell and self._farewell.stop_problem:
            raise OutcomeUnknown(self._farewell.stop_problem)
        if is_first and not self._farewell and not self._settings.read_only:
            raise OutcomeUnknown(
                "The cycle process ended before it confirmed a stop. "
                "The arm may still move: use the emergency stop."
            )

    def _note_stop(self) -> None:
        self.stops += 1
        self._motions.clear()

    def _expect_answer(self, number: int) -> "Future[Any]":
        future = self._unanswered[number] = Future()
        future.set_running_or_notify_cancel()
        return future

    def _cancel(self, number: int) -> None:
        with self._lock:
            if number in self._unanswered:
                self._motions.discard(number)
                self._urgent.send(Cancel(number))

    def _spawn(self, *, stop_owed: bool) -> None:
        (urgent, their_urgent), (requests, their_requests) = socket.socketpair(), socket.socketpair()
        with their_urgent, their_requests:
            theirs = [their_urgent.fileno(), their_requests.fileno()]
            # In its own session it outlives a signal to the node's group, and stops the arm in order.
            self._process = subprocess.Popen(
                command_for("robot_bridge.cycle.loop", *theirs),
                env=environment(),
                pass_fds=theirs,
                stdin=subprocess.DEVNULL,
                stdout=_STANDARD_ERROR,  # What a library prints must not end up in our own output.
                start_new_session=True,
            )
        self._urgent, self._requests = Channel(urgent), Channel(requests)
        self._urgent.send(Start(self._settings, stop_owed, self._keepsake))
        self._farewell = None
        self._accepting = True

    def _supervise(self) -> None:
        while True:
            self._relay()
            with self._lock:
                self._accepting = False
                orphans, self._unanswered = self._unanswered, {}
                self._motions.clear()
            self._urgent.close()
            self._requests.close()
            code = self._process.wait()
            closing = self._closing.is_set()
            reason = "The bridge has shut down." if closing else f"The cycle process ended (code {code})."
            self._on_event(Status(link_problem=reason))
            for future in orphans.values():
                future.set_exception(OutcomeUnknown(f"{reason} The outcome is unknown."))
            if self._closing.wait(_RESTART_SECONDS) and self._farewell:
                return
            with self._lock:
                if not self._may_restart:
                    return
                self._spawn(stop_owed=True)
                if self._closing.is_set():  # One more process, only to deliver the stop.
                    self._may_restart = False
                    self._urgent.send(ShutDown())
            self._on_event(Notice(f"The cycle process ended (code {code}). Starting it again."))

    def _relay(self) -> None:
        """Pass messages on until the process is gone."""
        next_heartbeat, unheard = 0.0, 0
        patience = (_SILENCE_SECONDS + 4 * self._settings.link.timeout) / _HEARTBEAT_SECONDS
        while True:
            unsent = [channel for channel in (self._urgent, self._requests) if channel.has_unsent]
            # A heartbeat wakes the cycle, which would hold up the readers of the reading just passed on.
            wait = max(_PAUSE_SECONDS, next_heartbeat - time.monotonic())
            has_news, writable, _ = select.select([self._requests], unsent, [], wait)
            for channel in writable:
                channel.flush()
            if (now := time.monotonic()) >= next_heartbeat + (_HEARTBEAT_SECONDS / 2 if has_news else 0):
                if self._can_stop():
                    self.tell(Heartbeat())
                # Silence is counted in our own heartbeats, so that a pause of this process does not count.
                next_heartbeat, unheard = now + _HEARTBEAT_SECONDS, unheard + 1
                if unheard > patience:
                    self._process.kill()
            try:
                messages = self._requests.receive()
            except EOFError:
                return
            for message in messages:
                unheard = 0
                if isinstance(message, Answer):
                    self._deliver(message)
                elif isinstance(message, Farewell):
                    self._farewell = message
                elif isinstance(message, Keepsake):
                    self._keepsake = message.value
                else:
                    self._on_event(cast(Event, message))

    def _deliver(self, answer: Answer) -> None:
        with self._lock:
            future = self._unanswered.pop(answer.job, None)
            self._motions.discard(answer.job)
        if future is None:  # Its sender was interrupted.
            return
        if answer.error:
            future.set_exception(answer.error)
        else:
            future.set_result(answer.value)
