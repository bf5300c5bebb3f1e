"""pycomm3's session with an EtherNet/IP device, on a socket of our own."""

import socket

from pycomm3 import CIPDriver
from pycomm3.socket_ import Socket

_HEADER_SIZE = 24


class _Socket(Socket):
    """pycomm3's own cannot choose the local address, and spins when the peer hangs up in mid-reply."""

    def __init__(self, connected: socket.socket) -> None:
        self.sock = connected

    def connect(self, host: str, port: int) -> None:
        """It is connected already."""

    def receive(self, timeout: float = 0) -> bytes:
        header = self._exactly(_HEADER_SIZE)
        return header + self._exactly(int.from_bytes(header[2:4], "little"))

    def _exactly(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (piece := self.sock.recv(size - len(data))):
                raise ConnectionResetError("it hung up")
            data += piece
        return data


class CipSession(CIPDriver):
    def __init__(self, connected: socket.socket) -> None:
        super().__init__(connected.getpeername()[0])
        self._sock = _Socket(connected)
        self._cfg["context"] = bytes(8)  # Some devices take no other.
        self.connection = connected

    def register(self) -> None:
        if not self.open():  # type: ignore[no-untyped-call]
            raise ConnectionError("it refused a session")

    def identity(self) -> str:
        found = self._list_identity()  # type: ignore[no-untyped-call]
        if not found:
            return "not given"
        return (
            f"{found['product_name']} (vendor {found['vendor']}, product {found['product_code']}, "
            f"revision {found['revision']['major']}.{found['revision']['minor']}, serial {found['serial']})"
        )
