"""A PLC or gateway that masters the robot's bus, with the watchdog of docs/plc-links.md."""

import socket
import socketserver
import struct
import threading
import time
from abc import abstractmethod
from contextlib import suppress

from robot_bridge.errors import LinkError
from robot_bridge.links.plc_settings import PlcSettings
from robot_bridge.settings import LinkSettings, narrow
from robot_bridge.sim.servers.base import Port, Server

_SCAN = 0.01


class PlcServer(Server):
    """It keeps the bus up, with the last outputs, whatever becomes of the PC."""

    def __init__(self, settings: LinkSettings, port: Port) -> None:
        super().__init__(settings, port)
        self.heartbeat = 0
        self.ending = threading.Event()
        self._inputs = bytes(port.sizes.from_controller)
        self.outputs = bytes(port.sizes.to_controller)
        self._beat_at: float | None = None
        self._bus_up = False
        self._scanner = threading.Thread(target=self._scan, name="PLC", daemon=True)

    @abstractmethod
    def listen(self) -> None: ...

    @abstractmethod
    def hang_up(self) -> None: ...

    def start(self) -> None:
        try:
            self.listen()
        except Exception as error:
            place = f"{self.settings.host}:{self.settings.port}"
            raise LinkError(f"Cannot listen on {place}: {error}. Check link.host and link.port.") from error
        self._scanner.start()

    def stop(self) -> None:
        self.ending.set()
        self._scanner.join()
        self.hang_up()
        self._drop_bus()

    @property
    def station_dead(self) -> bool:
        return self.port.silent

    def take_outputs(self, image: bytes) -> None:
        with self.port.lock:
            if not (self.station_dead or self.ending.is_set()):
                if not self._bus_up:
                    self._bus_up = True
                    self.port.link_up()
                if self.port.tear_at and image != self.outputs:
                    self.port.receive(self._torn(self.outputs, image))
                self.outputs = image
                self.port.receive(image)

    def take_heartbeat(self, value: int) -> None:
        if value != self.heartbeat:
            self.heartbeat, self._beat_at = value, time.monotonic()

    def inputs(self) -> bytes:
        """A dead station's last data stays, as it does in a PLC."""
        self.ending.wait(self.port.delay)
        if not self.station_dead:
            old, self._inputs = self._inputs, self.port.transmit()
            if self.port.tear_at:
                return self._torn(old, self._inputs)
        return self._inputs

    def _torn(self, old: bytes, new: bytes) -> bytes:
        at = self.port.tear_at
        return new[:at] + old[at:] if at > 0 else old[:-at] + new[-at:]

    def _scan(self) -> None:
        watchdog = narrow(self.settings, PlcSettings).watchdog
        while not self.ending.wait(_SCAN):
            if self.station_dead:
                self._drop_bus()
            elif self._beat_at is not None and time.monotonic() - self._beat_at > watchdog:
                self._beat_at = None
                self.take_outputs(bytes(self.port.sizes.to_controller))

    def _drop_bus(self) -> None:
        with self.port.lock:
            if self._bus_up:
                self._bus_up = False
                self.port.link_down()


class _Listener(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True


class RequestServer(PlcServer):
    """Answers one request after the other on each TCP connection."""

    @abstractmethod
    def answer(self, client: socket.socket) -> bytes:
        """Read one request, and return its answer."""

    def listen(self) -> None:
        self._clients: set[socket.socket] = set()
        self._listener = _Listener((self.settings.host, self.settings.port), self._converse)  # type: ignore[arg-type]
        threading.Thread(target=self._listener.serve_forever, args=(0.02,), daemon=True).start()

    def hang_up(self) -> None:
        self._listener.shutdown()
        self._listener.server_close()
        for client in list(self._clients):
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def _converse(self, client: socket.socket, *_: object) -> None:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients.add(client)
        with suppress(OSError, struct.error):
            while not self.ending.is_set():
                client.sendall(self.answer(client))
        self._clients.discard(client)


def receive_exactly(client: socket.socket, size: int) -> bytes:
    data = client.recv(size, socket.MSG_WAITALL) if size > 0 else b""
    if not data or len(data) < size:
        raise ConnectionError("the request is cut short")
    return data
