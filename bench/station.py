"""One simulated robot with its node, and the measurements that every controller gets."""

import bisect
import os
import random
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, closing
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil

from bench.watched_sim import WatchedSim
from robot_bridge.clocks import both_clocks
from robot_bridge.controllers import family_of
from robot_bridge.msg import RobotStatus
from robot_bridge.resources import share_path
from robot_bridge.ros.client import Client, Goal, wait_for
from robot_bridge.ros.spawn import end_node, spawn_node
from robot_bridge.settings.file import load_settings, write_values
from robot_bridge.sim.loopback import private_link

DOMAIN = 1 + os.getpid() % 100
SECONDS = 5.0
Figures = dict[str, Any]


class Station(ExitStack):
    def __init__(
        self, controller: str, overrides: Mapping[str, object] | None = None, *, watched: bool = True
    ) -> None:
        super().__init__()
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        shipped = share_path("config", f"{controller}.yaml")
        link = private_link(load_settings(shipped).link.type, self._folder)
        self.settings = load_settings(shipped, {**link, **(overrides or {})})
        self.config = str(write_values(self._folder / "baseline.yaml", self.settings.values))
        self.namespace = f"/bench_{secrets.token_hex(4)}"
        self.sim = self.enter_context(closing(WatchedSim(self.settings, watched)))

    def start_node(self) -> int:
        log = self.enter_context((self._folder / "log").open("wb"))
        node = spawn_node(self.settings.values, self._folder, self.namespace, DOMAIN, log)
        self.callback(end_node, node)
        return node.pid

    def start_baseline(self, *arguments: str) -> int:
        command = [sys.executable, "-m", "bench.baselines", *arguments]
        environment = {**os.environ, "ROS_DOMAIN_ID": str(DOMAIN)}
        process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process.pid

    def client(self) -> "closing[Client]":
        client = Client(self.namespace, DOMAIN)
        client.wait_status(connected=True)
        return closing(client)

    def wait_for_traffic(self) -> None:
        wait_for(lambda: self.sim.take_traffic().received, "traffic")

    def reading_rate(self, client: Client) -> float:
        client.fresh_joints()
        client.joint_states.clear()
        time.sleep(SECONDS)
        return len(client.joint_states) / SECONDS

    def reconnect(self, client: Client) -> None:
        for plugged in (False, True):
            self.sim.plug(plugged)
            client.wait_status(connected=plugged)

    def command_seconds(self, client: Client) -> list[float]:
        """Of single calls, each of which interrupts idle polling at a random moment."""
        name = family_of(self.settings.controller).samples.variable
        times = []
        for _ in range(100):
            time.sleep(random.uniform(0.05, 0.07))
            began = time.monotonic()
            call = client.call_async("get_variable", name=name)
            times.append(answered_at(call) - began)
            require(call.result())
        return times

    def longest_gap(self, client: Client) -> float:
        """Between two `joint_states`, by their stamps, while calls follow one another at once."""
        name = family_of(self.settings.controller).samples.variable
        client.joint_states.clear()
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            for call in [client.call_async("get_variable", name=name) for _ in range(8)]:
                answered_at(call)
                require(call.result())
        stamps = list(map(sampled_at, list(client.joint_states)))
        return float(max(b - a for a, b in pairwise(stamps)))

    def make_ready(self, client: Client) -> None:
        if client.statuses[-1].in_error == RobotStatus.YES:
            require(client.call("reset_alarm"))
        require(client.call("enable"))
        require(client.send("return_to_origin").outcome().result)

    def cancel_moves(self, client: Client, count: int, longest: float = 0.2) -> list[tuple[float, float]]:
        """For each move, of up to `longest` seconds: when its cancel was sent, and when its result came."""
        times = []
        for number in range(count):
            goal = self._start_move(client, 2.0 * (-1) ** number)
            time.sleep(random.uniform(0.15, longest))
            sent = time.monotonic()
            goal.cancel()
            goal.outcome()
            times.append((sent, time.monotonic()))
            client.wait_status(in_motion=RobotStatus.NO)
        return times

    def _start_move(self, client: Client, position: float) -> Goal:
        """Another client's goal may be in the way for a moment."""
        names = self.settings.joint_names[:1]
        goal = client.send("move", joint_names=names, joint_positions=[position], speed=0.01)
        wait_for(lambda: goal.done() or client.statuses[-1].in_motion == RobotStatus.YES, "the move")
        if not goal.done():
            return goal
        if not (message := goal.outcome().result.message).startswith("Busy"):
            sys.exit(f"The benchmark failed: {message}")
        time.sleep(0.05)
        return self._start_move(client, position)

    def stop_delays(self, cancels: list[tuple[float, float]]) -> list[float]:
        """From each cancel to the stop at the simulator's socket."""
        family = family_of(self.settings.controller)
        listener = family.listener.load()(self.settings)
        stops = [
            arrived
            for arrived, data in self.sim.take_traffic().received
            for heard in listener.sent(data)
            if heard.name == "stop" or heard.values.get("stop") or heard.values.get("no_stop") == 0
        ]
        return [stops[bisect.bisect(stops, sent)] - sent for sent, _ in cancels]

    def recovery_seconds(self, client: Client, connect: Callable[[bool], None]) -> float:
        """The longest of five, from the robot's return until a call works."""
        name, times = family_of(self.settings.controller).samples.variable, []
        for _ in range(5):
            connect(False)
            client.wait_status(connected=False)
            time.sleep(random.uniform(0, 2))
            returned = time.monotonic()
            connect(True)
            client.wait_status(connected=True)
            require(client.call("get_variable", name=name))
            times.append(time.monotonic() - returned)
        return max(times)


def sampled_at(message: Any) -> float:
    """Its stamp, on the clock of `time.monotonic`."""
    (now, wall), stamp = both_clocks(), message.header.stamp
    return float(now - (wall - stamp.sec * 10**9 - stamp.nanosec) / 1e9)


def require(answer: Any) -> None:
    if not answer.success:
        sys.exit(f"The benchmark failed: {answer.message}")


def costs(*pids: int) -> list[tuple[float, float]]:
    """For each process with its children, over the same seconds: cores used, and resident megabytes."""
    families = [[psutil.Process(pid), *psutil.Process(pid).children()] for pid in pids]

    def used(family: list[psutil.Process]) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in family)

    before = list(map(used, families))
    time.sleep(2 * SECONDS)
    return [
        ((used(family) - start) / (2 * SECONDS), sum(process.memory_info().rss for process in family) / 1e6)
        for family, start in zip(families, before, strict=True)
    ]


def answered_at(call: Any) -> float:
    """When the client's executor ran the call's callback."""
    moment: Future[float] = Future()
    call.add_done_callback(lambda _: moment.set_result(time.monotonic()))
    return moment.result(30)
