"""Serves a controller's UDP packets beside its link, and gives it the beat of its control cycle."""

import select
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain

from robot_bridge.errors import LinkError
from robot_bridge.links import udp
from robot_bridge.sim.base import Addressed, DatagramPeer
from robot_bridge.sim.servers.base import Port
from robot_bridge.sim.servers.control_clock import ControlClock

_IDLE_SECONDS = 0.05
_SWITCH_SECONDS = 0.0002


class SideChannelServer:
    """It outlasts a pulled cable, since the control cycle does."""

    def __init__(self, host: str, peer: DatagramPeer, port: Port) -> None:
        self._peer = peer
        self._port = port
        self.is_plugged = False
        try:
            self._socket = udp.open_socket(host, peer.port)
        except OSError as error:
            raise LinkError(f"Cannot listen for UDP on {host}: {error}. Check link.host.") from None
        udp.stamp_departures(self._socket)
        peer.listens_at(self._socket.getsockname()[1])
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="control cycle", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._ending.set()
        self._thread.join()
        self._socket.close()

    @property
    def _carries(self) -> bool:
        return self.is_plugged and not self._port.silent

    def _serve(self) -> None:
        while not self._ending.is_set():
            if self._peer.is_cycling:
                with _quick_thread_switches():
                    self._run_cycles()
            else:
                select.select([self._socket], [], [], _IDLE_SECONDS)
                # The packet that woke it may be the first of a program that has started meanwhile.
                if not self._peer.is_cycling:
                    deque(chain(udp.waiting(self._socket), udp.departures(self._socket)), maxlen=0)

    def _run_cycles(self) -> None:
        clock = ControlClock(self._peer.period, time.monotonic())
        held: list[udp.Datagram] = []
        while self._peer.is_cycling and not self._ending.is_set():
            if (now := time.monotonic()) < clock.earliest:
                select.select([], [], [], clock.earliest - now)
                now = time.monotonic()
            held += (each for each in udp.waiting(self._socket) if self._carries)
            # By the kernel's stamps, so that a late packet is late however late this thread is.
            if not clock.is_due(now, (each.arrived for each in held)):
                select.select([self._socket], [], [], max(0.0, clock.deadline - time.monotonic()))
                continue
            in_time = [
                (each.data, (each.sender, each.port)) for each in held if each.arrived <= clock.deadline
            ]
            held = [each for each in held if each.arrived > clock.deadline]
            with self._port.lock:
                self._port.advance()
                reply = self._peer.run_cycle(in_time, clock.time)
            clock.has_run(self._send(reply), replies=reply is not None)

    def _send(self, reply: Addressed | None) -> float:
        """Returns when it left. This thread can be held up on either side of that."""
        before = time.monotonic()
        if reply and self._carries:
            with suppress(OSError):
                self._socket.sendto(*reply)
        return max([before, *udp.departures(self._socket)])


@contextmanager
def _quick_thread_switches() -> Iterator[None]:
    """A busy thread of this process would keep the interpreter for 5 ms after each of our system calls."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _SWITCH_SECONDS))
    try:
        yield
    finally:
        sys.setswitchinterval(max(usual, sys.getswitchinterval()))
