"""The adapter's sockets, served by one thread so that everything happens in order."""

import select
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from robot_bridge.errors import LinkError
from robot_bridge.links import udp
from robot_bridge.links.ethernet_ip.packets import IO_PORT
from robot_bridge.links.ethernet_ip.settings import EthernetIpSettings
from robot_bridge.settings.core import LinkSettings, narrow
from robot_bridge.sim.servers.base import Port, Server
from robot_bridge.sim.servers.ethernet_ip.connections import ConnectionManager
from robot_bridge.sim.servers.ethernet_ip.session import Session

_MAX_CLIENTS = 16
_LONGEST_SLEEP = 0.05


class Adapter(Server):
    _listener: socket.socket
    _udp: socket.socket

    def __init__(self, settings: LinkSettings, port: Port) -> None:
        super().__init__(settings, port)
        self._manager = ConnectionManager(narrow(settings, EthernetIpSettings), port)
        self._clients: dict[socket.socket, Session] = {}
        self._outbox: deque[tuple[float, Callable[[], object]]] = deque()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="ethernet_ip adapter", daemon=True)

    def start(self) -> None:
        host, port = self.settings.host, self.settings.port
        try:
            self._listener = socket.create_server((host, port))
            self._udp = udp.open_socket(host, IO_PORT)
            if self._manager.multicast:
                # By the interface of its own address, so that on loopback the packets stay on this PC.
                own = socket.inet_aton(self._udp.getsockname()[0])
                self._udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, own)
        except (OSError, TypeError) as error:
            raise LinkError(
                f"The simulator cannot listen on {host}:{port}: {error}. End the one that runs there, "
                "or set another 'link.host' or 'link.port'."
            ) from error
        self._listener.setblocking(False)
        self._thread.start()

    def stop(self) -> None:
        self._ending.set()
        if self._thread.is_alive():
            self._thread.join()

    def _run(self) -> None:
        try:
            while not self._ending.is_set():
                self._turn()
        finally:
            for each in (self._listener, self._udp, *self._clients):
                each.close()
            self._manager.drop()

    def _turn(self) -> None:
        ready, _, _ = select.select([self._udp, self._listener, *self._clients], [], [], self._sleep())
        now = time.monotonic()
        # Images come first: a time-out or a Forward_Close must not overtake those that wait.
        for datagram in udp.waiting(self._udp):
            if not self.port.silent:
                self._manager.consume(datagram)
        self._manager.expire(now)
        for each in ready:
            if each is self._listener:
                self._accept()
            elif each in self._clients:
                self._serve(each)
        if (connection := self._manager.connection) and (packet := self._manager.produce(now)):
            self._post(partial(self._udp.sendto, packet, connection.scanner))
        while self._outbox and self._outbox[0][0] <= time.monotonic():
            with suppress(OSError):
                self._outbox.popleft()[1]()

    def _sleep(self) -> float:
        now = time.monotonic()
        moments = [now + _LONGEST_SLEEP]
        if connection := self._manager.connection:
            moments += [connection.next_send, connection.expires]
        if self._outbox:
            moments.append(self._outbox[0][0])
        return max(0.0, min(moments) - now)

    def _post(self, send: Callable[[], object]) -> None:
        if not self.port.silent:
            self._outbox.append((time.monotonic() + self.port.delay, send))

    def _accept(self) -> None:
        with suppress(OSError):
            client, (peer, _) = self._listener.accept()
            if len(self._clients) >= _MAX_CLIENTS:
                client.close()
                return
            client.setblocking(False)
            self._clients[client] = Session(
                self._manager, client.getsockname(), peer, self._udp.getsockname()[1]
            )

    def _serve(self, client: socket.socket) -> None:
        session, data = self._clients[client], b""
        with suppress(OSError):
            data = client.recv(4096)
        if not self.port.silent:
            for reply in session.feed(data):
                self._post(partial(client.sendall, reply))
        # The I/O connection outlives its session.
        if session.ended or not data:
            del self._clients[client]
            client.close()
