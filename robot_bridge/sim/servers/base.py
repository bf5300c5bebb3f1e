"""The interface of a server, and its thread-safe way to the simulated controller."""

import threading
import time
from abc import ABC, abstractmethod

from robot_bridge.settings import LinkSettings
from robot_bridge.sim.base import SimController


class Port:
    """The controller's fieldbus socket. Any thread may call it."""

    def __init__(self, controller: SimController) -> None:
        self._controller = controller
        self.sizes = controller.image_sizes
        self.lock = threading.RLock()
        self.silent = False
        """Injected loss. A direct server then drops all traffic; a PLC shows its station as dead."""
        self.delay = 0.0
        """Injected delay: a server waits this many seconds before it answers a request."""
        self.tear_at = 0
        """Injected tearing: a PLC passes each changed image on half updated first, in both directions.

        The bytes before this one are the new ones. If it is negative, they are the old ones.
        """

    def link_up(self) -> None:
        with self.lock:
            self._controller.link_up(time.monotonic())

    def link_down(self) -> None:
        with self.lock:
            self._controller.link_down(time.monotonic())

    def receive(self, data: bytes, arrived: float | None = None) -> None:
        with self.lock:
            self._controller.receive(data, time.monotonic() if arrived is None else arrived)

    def advance(self) -> None:
        with self.lock:
            self._controller.advance(time.monotonic())

    def transmit(self) -> bytes:
        with self.lock:
            self.advance()
            return self._controller.transmit()


class Server(ABC):
    """Listens where `settings` connects, in threads of its own. It is started once."""

    def __init__(self, settings: LinkSettings, port: Port) -> None:
        self.settings = settings
        self.port = port

    @abstractmethod
    def start(self) -> None:
        """Return once it listens. Raises LinkError when it cannot."""

    @abstractmethod
    def stop(self) -> None:
        """Drop every connection, end every thread and free the address."""
