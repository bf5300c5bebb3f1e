"""A robot cell for a test: a simulator in this process, the real node in its own, and a ROS client."""

import itertools
import os
import secrets
import signal
import tempfile
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import psutil
from action_msgs.msg import GoalStatus

from robot_bridge.controllers import family_of
from robot_bridge.msg import RobotStatus
from robot_bridge.ros.client import Client, wait_for
from robot_bridge.ros.spawn import end_node, keep_ros_on_loopback, spawn_node
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.rig import CONFIG
from support.stalls import node_logs
from support.workshop import PATIENT

_domains = itertools.count(os.getpid() * 7)


def next_domain():
    return 1 + next(_domains) % 100


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Cell(ExitStack):
    """`overrides` go to both sides, `node_only` to the node. A value of None removes a setting."""

    def __init__(
        self, controller, overrides=None, node_only=None, *, plugged=True, beside=None, namespace=None
    ):
        super().__init__()
        keep_ros_on_loopback()
        self.samples = family_of(controller).samples
        self.namespace = namespace or f"/cell_{secrets.token_hex(4)}"
        self.domain = beside.domain if beside else next_domain()
        try:
            self._start(CONFIG / f"{controller}.yaml", overrides or {}, node_only or {}, plugged)
        except BaseException:
            self.close()
            raise

    def _start(self, config, overrides, node_only, plugged):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        link = private_link(load_settings(config, overrides).link.type, self.folder)
        self.settings = load_settings(config, {**PATIENT, **link, **overrides})
        self.names = self.settings.joint_names
        self.simulator = self.enter_context(Simulator(self.settings))
        if not plugged:
            self.simulator.unplug()
        values = {k: v for k, v in {**self.settings.values, **node_only}.items() if v is not None}
        log = self.enter_context((self.folder / "log").open("wb"))
        self.callback(lambda: print(self.log))
        node_logs.add(self.folder / "log")
        self.callback(node_logs.discard, self.folder / "log")
        self.node = spawn_node(values, self.folder, self.namespace, self.domain, log)
        self.callback(end_node, self.node)
        self.client = self.enter_context(closing(Client(self.namespace, self.domain)))
        self.call, self.send = self.client.call, self.client.send

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def cycle_process(self):
        return wait_for(lambda: psutil.Process(self.node.pid).children(), "the cycle process")[0]

    @contextmanager
    def suspended(self):
        """What is sent in the block waits for the node's executor, all at once."""
        self.node.send_signal(signal.SIGSTOP)
        try:
            wait_for(
                lambda: psutil.Process(self.node.pid).status() == psutil.STATUS_STOPPED, "the node to freeze"
            )
            yield
        finally:
            self.node.send_signal(signal.SIGCONT)

    def look(self, at):
        with self.simulator.paused() as controller:
            return at(controller)

    @property
    def joints(self):
        return self.look(lambda sim: sim.arm.position)

    @property
    def pose(self):
        return self.look(lambda sim: sim.arm.pose)

    @property
    def moving(self):
        return self.look(lambda sim: sim.arm.moving)

    @property
    def starts(self):
        return self.look(lambda sim: sim.arm.starts)

    def ok(self, service, /, **fields):
        response = self.call(service, **fields)
        assert response.success, response.message
        return response

    def refused(self, service, /, **fields):
        response = self.call(service, **fields)
        assert not response.success
        return response.message

    def succeed(self, action, /, **fields):
        outcome = self.send(action, **fields).outcome()
        assert outcome.status == GoalStatus.STATUS_SUCCEEDED, outcome.result
        assert not self.moving
        return outcome.result

    def abort(self, action, /, **fields):
        """The goal must be aborted with no motion. Returns its message."""
        before = self.starts
        outcome = self.send(action, **fields).outcome()
        assert outcome.status == GoalStatus.STATUS_ABORTED
        assert not outcome.result.success
        assert self.starts == before
        return outcome.result.message

    def make_ready(self):
        status = self.client.wait_status(connected=True)
        if status.motion_possible != RobotStatus.YES:
            self.look(lambda sim: sim.clear_alarm_at_pendant())
            self.call("reset_alarm")
            self.ok("enable")
            self.succeed("return_to_origin")
            self.client.wait_status(motion_possible=RobotStatus.YES)
        home = self.look(lambda sim: sim.arm.home)
        if max(abs(a - b) for a, b in zip(home, self.joints, strict=True)) > 1e-3:
            self.succeed("move", joint_names=self.names, joint_positions=home, speed=1.0)
        return self

    def start_long_move(self):
        """Returns the goal once the arm is under way, with half a minute to go."""
        start = self.joints[0]
        goal = self.send("move", joint_names=self.names[:1], joint_positions=[start - 2], speed=0.01)
        wait_for(lambda: goal.done() or self.joints[0] < start - 0.002, "the arm to move")
        assert not goal.done(), goal.outcome().result
        return goal

    def wait_standstill(self):
        wait_for(lambda: not self.moving, "standstill", 15)

    def assert_no_violation(self):
        def take(sim):
            found, sim.violations[:] = list(sim.violations), []
            return found

        assert self.look(take) == []
