"""The live campaign's cuts: the cable fails at a request of a move, and returns when the goal has ended.

By default each link is cut at a few seeded requests. ROBOT_BRIDGE_CUTS=all cuts every pair of controller
and TCP link at each request, from the goal to the arm's start.
"""

import itertools
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest
from faults.cable import Cable
from faults.test_live_campaign import LINKS, PAIRS

from robot_bridge import Robot
from robot_bridge.errors import LinkError, OutcomeUnknown, RobotBridgeError, Unsupported
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.rig import CONFIG

WHOLE = os.environ.get("ROBOT_BRIDGE_CUTS") == "all"
TCP_PAIRS = [pair for pair in PAIRS if pair[1] in ("tcp", "modbus_tcp", "s7", "slmp", "logix")]
SHORT = [("melfa", "tcp"), ("epson", "modbus_tcp"), ("yrc", "s7"), ("rcx240", "slmp"), ("rcx340", "logix")]


class Bench(ExitStack):
    """The real cycle process, a cable and a simulator."""

    def __init__(self, controller, link, folder):
        super().__init__()
        config = CONFIG / f"{controller}.yaml"
        values = {**LINKS[link], "link.type": link, **private_link(link, folder), "parent_timeout": 5.0}
        values |= {"link.timeout_ms": 1280, "link.cycle_ms": 20}
        settings = load_settings(config, values)
        self.simulator = self.enter_context(Simulator(settings))
        self.cable = self.enter_context(Cable(settings.link.host, settings.link.port))
        self.robot = self.enter_context(
            closing(Robot.from_file(config, values | {"link.port": self.cable.port}))
        )
        self._joint = settings.joint_names[0]
        self._mover = self.enter_context(ThreadPoolExecutor(1))

    def look(self, at):
        with self.simulator.paused() as controller:
            return at(controller)

    def make_ready(self):
        def attempt():
            self.robot.wait_connected()
            with suppress(RobotBridgeError):
                if self.robot.status.motion_possible is not True:
                    self.look(lambda sim: sim.clear_alarm_at_pendant())
                    with suppress(Unsupported):
                        self.robot.reset_alarm()
                    self.robot.enable()
                    if self.robot.status.homed is False:
                        self.robot.return_to_origin()
                self.robot.identify()  # It waits behind a stop that was owed.
                return self.robot.status.motion_possible is not False

        wait_for(attempt, "the arm to be ready")

    def cut(self, request, ending="goes on"):
        """Returns whether the arm had started by then."""
        self.make_ready()
        before, position = self.look(lambda sim: (sim.arm.starts, sim.arm.position[0]))
        target = {self._joint: -0.5 if position > 0 else 0.5}
        self.cable.cut_after(request)
        goal = self._mover.submit(self.robot.move, target, speed=0.02)
        wait_for(
            lambda: goal.done() or (self.cable.is_cut and self.cable.held), "the kernel to hold a request"
        )
        assert self.cable.is_cut, goal.exception()
        if ending == "killed":
            self.robot._cycle._process.send_signal(signal.SIGKILL)
        assert isinstance(goal.exception(30), LinkError | OutcomeUnknown)
        assert self.cable.held is None, "the goal was reported as ended while the kernel kept its request"
        starts = self.look(lambda sim: sim.arm.starts)
        assert starts <= before + 1
        if ending == "ended":
            with suppress(RobotBridgeError):  # It may say that its stop was never delivered.
                self.robot.close()
        assert self.cable.mend() == b""
        if ending != "ended":
            self.robot.wait_connected()
            wait_for(lambda: not self.look(_is_moving), "standstill", 10)
        assert self.look(lambda sim: sim.arm.starts) == starts
        return starts > before


def _is_moving(sim):
    return sim.arm.moving


@pytest.mark.timeout(3600 if WHOLE else 180)
@pytest.mark.parametrize(("controller", "link"), TCP_PAIRS if WHOLE else SHORT)
def test_nothing_arrives_or_starts_after_a_cut(controller, link, tmp_path):
    choice = random.Random(f"{controller} {link}")
    with Bench(controller, link, tmp_path) as bench:
        if WHOLE:
            last = next(request for request in itertools.count(1) if bench.cut(request))
            print(f"{controller} over {link}: the arm had started at cut {last}.")
        else:
            last = choice.randrange(2, 8 if link == "tcp" else 30)
            bench.cut(last)
        bench.cut(max(1, last - 1), "killed")
        if WHOLE or link == "tcp":
            bench.cut(max(1, last - 1), "ended")
