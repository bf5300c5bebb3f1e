"""A simulator in a process of its own, which notes when each packet passed its socket."""

import gc
import multiprocessing
import time
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any

from robot_bridge.model import Joints
from robot_bridge.settings import Settings
from robot_bridge.sim.base import SimController
from robot_bridge.sim.servers.base import Port
from robot_bridge.sim.simulator import Simulator


@dataclass
class Traffic:
    """Times are on the clock of `time.monotonic`."""

    received: list[tuple[float, bytes]] = field(default_factory=list)
    sent: list[float] = field(default_factory=list)
    trail: list[tuple[float, Joints]] = field(default_factory=list)


class _WatchedPort(Port):
    def __init__(self, controller: SimController) -> None:
        super().__init__(controller)
        self.traffic = Traffic()
        controller.arm.watcher = lambda *entry: self.traffic.trail.append(entry)

    def receive(self, data: bytes, arrived: float | None = None) -> None:
        self.traffic.received.append((arrived or time.monotonic(), data))
        super().receive(data, arrived)

    def transmit(self) -> bytes:
        data = super().transmit()
        self.traffic.sent.append(time.monotonic())
        return data


class WatchedSim:
    def __init__(self, settings: Settings, watched: bool) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(settings, watched, theirs), daemon=True)
        self._process.start()
        theirs.close()
        self.take_traffic()

    def take_traffic(self) -> Traffic:
        """What has passed since the last call."""
        self._pipe.send("traffic")
        traffic: Traffic = self._pipe.recv()
        return traffic

    def take_cycles(self) -> tuple[int, int]:
        """A MELFA's MXT cycles since the last call: those with a packet, and those without."""
        self._pipe.send("cycles")
        counts: tuple[int, int] = self._pipe.recv()
        return counts

    def plug(self, plugged: bool) -> None:
        self._pipe.send("plug_in" if plugged else "unplug")
        self._pipe.recv()

    def let_speak(self, speaks: bool) -> None:
        self._pipe.send("speak" if speaks else "silence")
        self._pipe.recv()

    def close(self) -> None:
        self._pipe.send("")
        self._process.join()


def _serve(settings: Settings, watched: bool, pipe: Connection) -> None:
    simulator = Simulator(settings)
    with simulator.paused() as controller:
        port = _WatchedPort(controller)
        if watched:
            simulator.port = port
        else:
            controller.arm.watcher = None
    gc.freeze()  # A full collection would silence the simulated controller.
    with simulator:
        while order := pipe.recv():
            if order == "traffic":
                traffic, port.traffic = port.traffic, Traffic()
                pipe.send(traffic)
            elif order == "cycles":
                with simulator.paused() as controller:
                    mxt: Any = controller.datagrams
                    pipe.send((mxt.cycles_in_time, mxt.cycles_missed))
                    mxt.cycles_in_time = mxt.cycles_missed = 0
            elif order in ("speak", "silence"):
                simulator.port.silent = order == "silence"
                pipe.send(None)
            else:
                pipe.send(getattr(simulator, order)())
