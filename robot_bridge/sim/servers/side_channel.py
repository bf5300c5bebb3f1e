"""Serves a controller's UDP packets beside its link, and gives it the beat of its control cycle."""

import select
import threading
import time
from contextlib import suppress

from robot_bridge.errors import LinkError
from robot_bridge.links import udp
from robot_bridge.sim.base import DatagramPeer
from robot_bridge.sim.servers.base import Port

_IDLE_SECONDS = 0.05
# In periods. A simulator that is late still gives the host this long to answer.
_LEAST_WAIT = 0.5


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
        peer, due = self._peer, 0.0
        held: list[udp.Datagram] = []
        while not self._ending.is_set():
            if not peer.is_cycling:
                select.select([self._socket], [], [], _IDLE_SECONDS)
                due = time.monotonic()
            select.select([], [], [], max(0.0, due - time.monotonic()))
            held += (each for each in udp.waiting(self._socket) if self._carries)
            # By the kernel's stamps, so that a late packet is late however late this thread is.
            in_time = [(each.data, (each.sender, each.port)) for each in held if each.arrived <= due]
            held = [each for each in held if each.arrived > due]
            with self._port.lock:
                self._port.advance()
                reply = peer.run_cycle(in_time, due)
            if reply and self._carries:
                with suppress(OSError):
                    self._socket.sendto(*reply)
            due = max(due + peer.period, time.monotonic() + _LEAST_WAIT * peer.period)
