"""UDP packets to the controller that a link is connected to, beside that link."""

import time
from contextlib import suppress

from robot_bridge.errors import LinkError
from robot_bridge.links import udp


class SideChannel:
    def __init__(self, local_host: str, peer_host: str) -> None:
        self._peer_host = peer_host
        self._last_read = time.monotonic()
        try:
            self._socket = udp.open_socket(local_host, 0)
        except OSError as error:
            raise LinkError(
                f"Cannot open a UDP socket on {local_host}: {error}. Continuous mode needs IPv4."
            ) from None

    def fileno(self) -> int:
        return self._socket.fileno()

    def read(self) -> list[udp.Datagram]:
        """What other hosts have sent is dropped."""
        earliest, self._last_read = self._last_read, time.monotonic()
        # The kernel stamps by the wall clock. A stamp from before the last read shows that it was stepped.
        return [
            each if each.arrived >= earliest else each._replace(arrived=self._last_read)
            for each in udp.waiting(self._socket)
            if each.sender == self._peer_host
        ]

    def write(self, data: bytes, port: int) -> None:
        """A packet that cannot leave is lost like any other."""
        with suppress(OSError):
            self._socket.sendto(data, (self._peer_host, port))

    def close(self) -> None:
        self._socket.close()
