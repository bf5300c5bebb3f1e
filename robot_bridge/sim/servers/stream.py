"""What the TCP and the serial server share: a thread that carries text both ways."""

import os
import select
import threading
from abc import abstractmethod

from robot_bridge.settings import LinkSettings
from robot_bridge.sim.servers.base import Port, Server

_POLL = 0.004


class StreamServer(Server):
    def __init__(self, settings: LinkSettings, port: Port) -> None:
        super().__init__(settings, port)
        self.ending = threading.Event()
        self.thread = threading.Thread(target=self.serve, name="text server", daemon=True)

    @abstractmethod
    def serve(self) -> None: ...

    def stop(self) -> None:
        self.ending.set()
        self.thread.join()

    def carry(self, descriptor: int, seconds_per_byte: float = 0.0) -> None:
        """Return when the peer leaves or the server stops."""
        os.set_blocking(descriptor, False)
        self.port.link_up()
        try:
            while not self.ending.is_set():
                if select.select([descriptor], [], [], _POLL)[0]:
                    data = os.read(descriptor, 4096)
                    if not data:
                        return
                    self.ending.wait(len(data) * seconds_per_byte)
                    if not self.port.silent:
                        self.port.receive(data)
                        self.ending.wait(self.port.delay)
                if (answer := self.port.transmit()) and not self.port.silent:
                    self.ending.wait(len(answer) * seconds_per_byte)
                    os.write(descriptor, answer)
        except OSError:
            return
        finally:
            self.port.link_down()
