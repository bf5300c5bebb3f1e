"""The parent's end of the cycle process: starts it, keeps it company, and starts it again if it dies."""

import itertools
import select
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.loop import SHUTDOWN_SECONDS
from robot_bridge.cycle.messages import Answer, Cancel, Heartbeat, ShutDown, Start
from robot_bridge.errors import Busy, LinkError, OutcomeUnknown
from robot_bridge.model import Event, Notice, Status
from robot_bridge.settings import Settings

T = TypeVar("T")
MAX_UNANSWERED = 1024
_HEARTBEAT_SECONDS = 0.05
_RESTART_SECONDS = 0.2
# A cycle process reports every second, but a link may block it for a few time-outs.
_SILENCE_SECONDS = 10.0
# The child must import this very copy of the package, whatever its working directory holds.
_BOOT = (
    "import sys; sys.path[0] = sys.argv[1]; from robot_bridge.cycle.loop import main; main(int(sys.argv[2]))"
)


class Job(Generic[T]):
    """A request on its way."""

    def __init__(self, future: "Future[T]", cancel: Callable[[], None]) -> None:
        self.future = future
        self.cancel = cancel
        """Ask for a stop. The job then ends with Stopped, once the arm stands."""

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
        self._closing = threading.Event()
        self._spawn(stop_owed=False)
        self._reader = threading.Thread(target=self._supervise, name="robot_bridge", daemon=True)
        self._reader.start()

    def ask(self, message_for: Callable[[int], object], *, urgent: bool = False) -> Job[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        with self._lock:
            number = next(self._numbers)
            if not self._accepting:
                future.set_exception(LinkError("The cycle process is not running, so nothing was sent."))
            elif len(self._unanswered) >= MAX_UNANSWERED and not urgent:
                future.set_exception(Busy(f"Busy: {MAX_UNANSWERED} requests are unanswered."))
            else:
                self._channel.send(message_for(number))
                self._unanswered[number] = future
        return Job(future, lambda: self._channel.send(Cancel(number)))

    def tell(self, message: object) -> None:
        self._channel.send(message, droppable=True)

    def close(self) -> None:
        """Stop the arm, close the link and wait for the process to end."""
        with self._lock:
            self._closing.set()
            self._channel.send(ShutDown())
        self._reader.join(SHUTDOWN_SECONDS + 5)
        self._process.kill()
        self._reader.join()

    def _spawn(self, *, stop_owed: bool) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            # In its own session it outlives a signal to the node's group, and stops the arm in order.
            self._process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, str(Path(__file__).parents[2]), str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                start_new_session=True,
            )
        self._channel = Channel(ours)
        self._channel.send(Start(self._settings, stop_owed))
        self._accepting = True

    def _supervise(self) -> None:
        while True:
            self._relay()
            with self._lock:
                self._accepting = False
                orphans, self._unanswered = self._unanswered, {}
            self._channel.close()
            code = self._process.wait()
            closing = self._closing.is_set()
            reason = "The bridge has shut down." if closing else f"The cycle process ended (code {code})."
            self._on_event(Status(link_problem=reason))
            for future in orphans.values():
                future.set_exception(OutcomeUnknown(f"{reason} The outcome is unknown."))
            if self._closing.wait(_RESTART_SECONDS):
                return
            self._on_event(Notice(f"{reason} Starting it again."))
            with self._lock:
                if self._closing.is_set():
                    return
                self._spawn(stop_owed=True)

    def _relay(self) -> None:
        """Pass messages on until the process is gone."""
        next_heartbeat, unheard = 0.0, 0
        patience = (_SILENCE_SECONDS + 4 * self._settings.link.timeout) / _HEARTBEAT_SECONDS
        while True:
            # Silence is counted in our own heartbeats, so that a pause of this process does not count.
            if (now := time.monotonic()) >= next_heartbeat:
                if self._can_stop():
                    self.tell(Heartbeat())
                self._channel.flush()
                next_heartbeat, unheard = now + _HEARTBEAT_SECONDS, unheard + 1
                if unheard > patience:
                    self._process.kill()
            select.select([self._channel], [], [], _HEARTBEAT_SECONDS)
            try:
                messages = self._channel.receive()
            except EOFError:
                return
            for message in messages:
                unheard = 0
                if isinstance(message, Answer):
                    self._deliver(message)
                else:
                    self._on_event(cast(Event, message))

    def _deliver(self, answer: Answer) -> None:
        with self._lock:
            future = self._unanswered.pop(answer.job)
        if answer.error:
            future.set_exception(answer.error)
        else:
            future.set_result(answer.value)
