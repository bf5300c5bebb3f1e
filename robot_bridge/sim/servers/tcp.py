"""Serves text over TCP, to one client at a time."""

import select
import socket

from robot_bridge.errors import LinkError
from robot_bridge.sim.servers.stream import StreamServer


class TcpServer(StreamServer):
    def start(self) -> None:
        host, port = self.settings.host, self.settings.port
        try:
            self._listener = socket.create_server((host, port))
        except OSError as error:
            raise LinkError(
                f"Cannot listen on {host}:{port}: {error}. Check link.host and link.port."
            ) from None
        self.thread.start()

    def serve(self) -> None:
        with self._listener:
            while not self.ending.is_set():
                if select.select([self._listener], [], [], 0.02)[0]:
                    with self._listener.accept()[0] as client:
                        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        self.carry(client.fileno())


SERVER = TcpServer
