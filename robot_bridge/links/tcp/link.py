"""Text over a TCP connection."""

import socket
import time

from robot_bridge.errors import LinkError
from robot_bridge.links.base import Link, Received, claim
from robot_bridge.links.unsent import allow_orderly_close, discard_on_close


class TcpLink(Link):
    cyclic = False
    _socket: socket.socket | None = None
    _claim: socket.socket | None = None

    def open(self) -> None:
        link = self.settings
        self._claim = claim(self.place)
        if self._claim is None:
            raise LinkError(
                f"The link to {self.place} is owned by another bridge on this PC. "
                "End that node or command first."
            )
        source = (link.local_host, 0) if link.local_host else None
        try:
            self._socket = socket.create_connection((link.host, link.port), link.timeout, source)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            discard_on_close(self._socket, link.timeout)
            self._socket.setblocking(False)
        except (OSError, UnicodeError) as error:
            self.close()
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

    def abort(self) -> None:
        if self._socket:
            self._socket.close()

    def close(self) -> None:
        if self._socket:
            allow_orderly_close(self._socket, self.settings.timeout)
            self._socket.close()
        if self._claim:
            self._claim.close()

    def fileno(self) -> int | None:
        return self._socket.fileno() if self._socket else None

    @property
    def hosts(self) -> tuple[str, str]:
        assert self._socket
        try:
            return self._socket.getsockname()[0], self._socket.getpeername()[0]
        except OSError as error:
            raise self._lost(error) from None

    def details(self) -> dict[str, str]:
        return {"peer": f"{self.settings.host}:{self.settings.port}"}

    def _lost(self, cause: object) -> LinkError:
        return LinkError(
            f"TCP to {self.details()['peer']}: {cause}. Check link.host, link.port and the cable."
        )


LINK = TcpLink
