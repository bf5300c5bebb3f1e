"""Text over a TCP connection."""

import socket
import time

from robot_bridge.errors import LinkError
from robot_bridge.links.base import Link, Received


class TcpLink(Link):
    cyclic = False
    _socket: socket.socket | None = None

    def open(self) -> None:
        link = self.settings
        source = (link.local_host, 0) if link.local_host else None
        try:
            self._socket = socket.create_connection((link.host, link.port), link.timeout, source)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.setblocking(False)
        except (OSError, UnicodeError) as error:
            raise self._lost(error) from None

    def read(self) -> Received | None:
        assert self._socket
        try:
            data = self._socket.recv(4096)
        except BlockingIOError:
            return None
        except OSError as error:
            raise self._lost(error) from None
        if not data:
            raise self._lost("the controller closed the connection")
        return Received(data, time.monotonic())

    def write(self, data: bytes) -> None:
        assert self._socket
        try:
            self._socket.sendall(data)
        except OSError as error:
            raise self._lost(error) from None

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def fileno(self) -> int | None:
        return self._socket.fileno() if self._socket else None

    def details(self) -> dict[str, str]:
        return {"peer": f"{self.settings.host}:{self.settings.port}"}

    def _lost(self, cause: object) -> LinkError:
        return LinkError(
            f"TCP to {self.details()['peer']}: {cause}. Check link.host, link.port and the cable."
        )


LINK = TcpLink
