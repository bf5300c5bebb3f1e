"""The cycle process: read, update, write, each period."""

import gc
import importlib
import select
import signal
import socket
import sys
import time
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from robot_bridge.controllers import driver_class, family_of
from robot_bridge.cycle.beat import Beat
from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.inbox import Inbox
from robot_bridge.cycle.memory import settle_memory
from robot_bridge.cycle.messages import SHUTDOWN_SECONDS, Farewell, ShutDown, Start
from robot_bridge.cycle.outbox import Outbox
from robot_bridge.cycle.priority import ask_to_run_first, stay_in_memory
from robot_bridge.cycle.scheduler import Scheduler
from robot_bridge.errors import RobotBridgeError
from robot_bridge.families.driver import Driver
from robot_bridge.links import Link, Received, link_class
from robot_bridge.model import CycleReport, Notice
from robot_bridge.parts import load_part

if TYPE_CHECKING:
    from robot_bridge.links.side_channel import SideChannel
    from robot_bridge.trace.recorder import Recorder

_RETRY_SECONDS = 0.25
_IDLE_PERIOD = 0.02


class Cycle:
    def __init__(self, urgent: Channel, requests: Channel, start: Start) -> None:
        settings = self._settings = start.settings
        self._inbox, self._outbox = Inbox(urgent, requests), Outbox(requests)
        self._emit = self._outbox.send
        self._scheduler = Scheduler(settings, self._emit, stop_owed=start.stop_owed, keepsake=start.keepsake)
        self._link_class = link_class(settings.link)
        self._sizes = driver_class(settings.controller).image_sizes(settings)
        self._link: Link | None = None
        self._side_class: type[SideChannel] | None = None
        self._side: SideChannel | None = None
        if settings.trajectory.is_continuous and family_of(settings.controller).stream_filter:
            self._side_class = load_part("links", "side_channel", "SideChannel")
            importlib.import_module("robot_bridge.goals.streamed")  # As in `main`.
        self._trace: Recorder | None = None
        if settings.trace.file:
            self._trace = load_part("trace", "recorder", "Recorder")(settings, self._emit)
        self._opener = ThreadPoolExecutor(1)
        self._opening: Future[Link] | None = None
        self._parent_alive = True
        self._signalled = False
        self._last_heard = self._next_report = self._next_attempt = time.monotonic()
        self._beat = Beat(settings.link.cycle, self._last_heard)
        self._give_up_at = float("inf")
        self._cycles = self._connections = 0
        self._worst_lateness = 0.0
        self._adopted = ""

    def on_signal(self, *_: object) -> None:
        self._signalled = True

    def run(self, backlog: list[object]) -> None:
        self._take(backlog)
        farewell = None
        try:
            while not self._scheduler.finished and time.monotonic() < self._give_up_at:
                self._listen()
                try:
                    self._exchange()
                except Exception as error:
                    self._drop_link(error)
                self._report()
            farewell = Farewell(self._scheduler.stop_problem)
        finally:
            if (session := self._scheduler.session) and not session.finished and self._link:
                self._link.abort()
            if session:
                session.abandon("The bridge has shut down.")
            if farewell:
                self._take_leave(farewell)
            if self._opening and not self._opening.exception():
                self._link = self._opening.result()
            if self._link:
                self._link.close()
            self._close_side()
            if self._trace:
                self._trace.event("closed")
                self._trace.close()
            self._outbox.flush()

    def _take_leave(self, farewell: Farewell) -> None:
        self._emit(farewell)
        if farewell.stop_problem and not self._parent_alive:
            print(f"robot_bridge: {farewell.stop_problem}", file=sys.stderr)

    def _listen(self) -> None:
        """Sleep until the next write is due, or the link or the parent has something."""
        sources: list[Any] = [*self._inbox.channels] if self._parent_alive else []
        if self._link and (descriptor := self._link.fileno()) is not None:
            sources.append(descriptor)
        if self._side:
            sources.append(self._side)
        has_more = self._parent_alive and self._inbox.has_more
        ready, _, _ = select.select(
            sources, [], [], 0 if has_more else max(0.0, self._beat.due - time.monotonic())
        )
        if has_more or any(channel in ready for channel in self._inbox.channels):
            try:
                self._take(self._inbox.take())
            except EOFError:
                self._parent_alive = False
        if (self._signalled or not self._parent_alive) and not self._scheduler.closing:
            self._take([ShutDown()])
        if time.monotonic() - self._last_heard > self._settings.parent_timeout:
            self._scheduler.client_fell_silent()
        self._outbox.flush()

    def _take(self, messages: list[object]) -> None:
        now = self._last_heard = time.monotonic()
        if self._link:
            self._scheduler.notices_dead_host = self._link.notices_dead_host
        for message in messages:
            self._scheduler.handle(message, now)
        if self._scheduler.closing:
            self._give_up_at = min(self._give_up_at, now + SHUTDOWN_SECONDS)

    def _exchange(self) -> None:
        link, session = self._link, self._scheduler.session
        if link is None:
            self._connect()
            return
        if session is None:
            self._start_up(link)
            return
        if self._side:
            self._exchange_datagrams(self._side, session.driver)
        if (due := self._take_beat()) and not session.driver.stop_is_unsent:
            link.fetch()
        received = self._read(link)
        now = time.monotonic()
        self._scheduler.update(now, received)
        if received and link.cyclic and link.fileno() is not None:
            self._beat.follow(received.sampled)
            due = due or self._take_beat(early=self._beat.leeway)
        if (due or not link.cyclic or session.driver.stop_is_unsent) and (data := session.driver.transmit()):
            if self._trace:
                self._trace.traffic("out", data, now, cyclic=link.cyclic)
            link.write(data)
            session.driver.now = time.monotonic()
            session.driver.transmitted()
            if link.fileno() is None:
                self._scheduler.update(time.monotonic(), self._read(link))

    def _take_beat(self, early: float = 0.0) -> bool:
        """Whether a write is due. If so, it counts as made."""
        now = time.monotonic()
        if now < self._beat.due - early:
            return False
        self._cycles += 1
        self._worst_lateness = max(self._worst_lateness, now - self._beat.due)
        self._beat.advance(now)
        return True

    def _exchange_datagrams(self, side: "SideChannel", driver: Driver) -> None:
        """Ahead of all else, since the answer to a packet is due within the controller's cycle."""
        for packet in side.read():
            driver.receive_datagram(packet.data, packet.arrived)
            if self._trace:
                self._trace.traffic("datagram in", packet.data, packet.arrived, cyclic=False)
        while data := driver.transmit_datagram(now := time.monotonic()):
            side.write(data, driver.datagram_port)
            if self._trace:
                self._trace.traffic("datagram out", data, now, cyclic=False)

    def _close_side(self) -> None:
        if self._side:
            self._side.close()
            self._side = None

    def _read(self, link: Link) -> Received | None:
        received = link.read()
        if received and self._trace:
            self._trace.traffic("in", received.data, received.sampled, cyclic=link.cyclic)
        return received

    def _connect(self) -> None:
        now = time.monotonic()
        self._beat.due = now + _IDLE_PERIOD
        self._scheduler.update(now, None)
        if self._opening is None:
            if now >= self._next_attempt:
                self._opening = self._opener.submit(self._open)
                self._next_attempt = now + _RETRY_SECONDS
        elif self._opening.done():
            opening, self._opening = self._opening, None
            self._link = opening.result()
            self._beat = Beat(self._link.settings.cycle, now)
            self._start_up(self._link)

    def _start_up(self, link: Link) -> None:
        """The driver's time-outs begin only once the controller sends."""
        now = time.monotonic()
        if not link.start_up():
            self._beat.due = now + link.settings.cycle
            return
        self._connections += 1
        self._beat.due = now
        self._scheduler.settings = replace(self._settings, link=link.settings)
        self._scheduler.link_opened(now)
        if self._side_class and self._scheduler.session and (hosts := link.hosts):
            self._side = self._side_class(*hosts)
            self._scheduler.session.driver.local_host = hosts[0]
        if self._trace:
            self._trace.event("opened")
        if adopted := link.details().get("adopted"):
            self._next_report = now
            if adopted != self._adopted:
                self._adopted = adopted
                self._emit(Notice(adopted))

    def _open(self) -> Link:
        link = self._link_class(self._settings.link, self._sizes)
        try:
            link.open()
        except BaseException:
            link.close()
            raise
        return link

    def _drop_link(self, error: Exception) -> None:
        reason = str(error)
        if not isinstance(error, RobotBridgeError):
            reason = f"Internal error: {error!r}. Please report it with the log."
            self._emit(Notice("".join(traceback.format_exception(error))))
        link, self._link = self._link, None
        self._close_side()
        if link:
            link.abort()  # Before any answer: what is reported as ended must not arrive later.
        if self._scheduler.session and self._scheduler.session.connected:
            self._next_attempt = time.monotonic() + _RETRY_SECONDS
        if self._trace and (link or reason != self._scheduler.link_problem):
            self._trace.event("lost", reason)
        self._scheduler.link_lost(reason)
        if link:
            self._opener.submit(link.close)
            self._opener.submit(gc.collect)  # The old driver's parts refer to one another.

    def _report(self) -> None:
        now = time.monotonic()
        if now >= self._next_report:
            session = self._scheduler.session
            queued = session.queued if session else 0
            details = self._link.details() if self._link else {}
            self._emit(CycleReport(self._cycles, self._worst_lateness, queued, self._connections, details))
            self._next_report, self._cycles, self._worst_lateness = now + 1, 0, 0.0


def main(*descriptors: int) -> None:
    urgent, requests = (Channel(socket.socket(fileno=each)) for each in descriptors)
    messages: list[object] = []
    try:
        while not messages:
            select.select([urgent], [], [])
            messages = urgent.receive()
    except EOFError:
        return
    start = messages[0]
    assert isinstance(start, Start)
    cycle = Cycle(urgent, requests, start)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, cycle.on_signal)
    # The first goal or misspelt name would otherwise import these from the disk, between two writes.
    for module in ("robot_bridge.goals.motions", "robot_bridge.goals.trajectory", "difflib"):
        importlib.import_module(module)
    settle_memory()
    ask_to_run_first(start.settings.realtime_priority)
    stay_in_memory()
    cycle.run(messages[1:])
