"""Runs a simulated controller in real time behind its link."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from robot_bridge.parts import load_part
from robot_bridge.settings import Settings
from robot_bridge.sim.base import SimController, make_controller
from robot_bridge.sim.servers.base import Port, Server
from robot_bridge.sim.servers.side_channel import SideChannelServer

_TICK = 0.005


class Simulator:
    """A context manager: it listens while the block runs."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._controller = make_controller(settings)
        self.port = Port(self._controller)
        self._server: Server | None = None
        self._side: SideChannelServer | None = None
        self._ending = threading.Event()
        self._clock = threading.Thread(target=self._keep_time, name="simulator", daemon=True)

    def __enter__(self) -> "Simulator":
        self.plug_in()
        self._clock.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()
        self._ending.set()
        self._clock.join()
        if self._side:
            self._side.stop()

    @contextmanager
    def paused(self) -> Iterator[SimController]:
        """Hold the controller still, to look at it or to inject a fault."""
        with self.port.lock:
            yield self._controller

    def plug_in(self) -> None:
        link = self.settings.link
        server: Server = load_part("sim.servers", link.type, "SERVER")(link, self.port)
        server.start()
        self._server = server
        if self._controller.datagrams and not self._side:
            self._side = SideChannelServer(link.host, self._controller.datagrams, self.port)
        if self._side:
            self._side.is_plugged = True

    def unplug(self) -> None:
        if self._side:
            self._side.is_plugged = False
        if self._server is not None:
            self._server.stop()
            self._server = None

    def restart(self) -> None:
        self.unplug()
        with self.paused() as controller:
            controller.restart()
        self.plug_in()

    def _keep_time(self) -> None:
        while not self._ending.wait(_TICK):
            self.port.advance()
