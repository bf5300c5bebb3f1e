"""Starts a simulator and the node, then works the arm as any ROS client would, and checks what it did."""

import copy
import gc
import math
import os
import secrets
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from action_msgs.msg import GoalStatus
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from robot_bridge.action import Move
from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import RobotBridgeError
from robot_bridge.model import Joints
from robot_bridge.msg import Point, RobotStatus
from robot_bridge.resources import share_path
from robot_bridge.ros.client import Client, Goal, wait_for
from robot_bridge.ros.discovery import loopback_variables
from robot_bridge.ros.spawn import end_node, keep_ros_on_loopback, spawn_node
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator

_SPEED = 0.4
ROUNDS = 3
# Simulator, node and client share one PC, which may be busy.
_PATIENT = {"link.timeout_ms": 2560, "parent_timeout": 5.0}


class DemoFailed(RobotBridgeError):
    pass


def run_demo(controller: str) -> None:
    _stay_on_loopback()
    # A namespace of its own keeps the demo's goals away from any real robot's node.
    namespace = f"/demo_{secrets.token_hex(4)}"
    domain = int(os.environ.get("ROS_DOMAIN_ID") or 1 + secrets.randbelow(100))
    config = share_path("config", f"{controller}.yaml")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings = load_settings(config, private_link(load_settings(config).link.type, folder) | _PATIENT)
        print(f"Simulated {CONTROLLERS[controller].title} over {settings.link.type}, node in {namespace}")
        gc.freeze()  # A full collection would silence the simulated controller.
        simulator = stack.enter_context(Simulator(settings))
        stack.callback(end_node, spawn_node(settings.values, folder, namespace, domain))
        client = stack.enter_context(closing(Client(namespace, domain)))
        try:
            _Demo(client, simulator).play()
        except TimeoutError as error:
            raise DemoFailed(str(error)) from None
    print("The demo passed.")


def show_pick_and_place(simulator: Simulator, namespace: str, rounds: int = ROUNDS) -> None:
    """For a viewer, through a node that is already started. It commands none but this simulator's."""
    _stay_on_loopback()
    with closing(Client(namespace)) as client:
        _Demo(client, simulator).show(rounds)


def _stay_on_loopback() -> None:
    keep_ros_on_loopback()
    os.environ.update(loopback_variables())


def _check(condition: object, failure: str) -> None:
    if not condition:
        raise DemoFailed(f"The demo failed: {failure}")


class _Demo:
    def __init__(self, client: Client, simulator: Simulator) -> None:
        self._client = client
        self._simulator = simulator
        self._settings = simulator.settings
        self._samples = family_of(self._settings.controller).samples

    def play(self) -> None:
        self._enable()
        self._home()
        self._pick_and_place()
        self._jog()
        self._cancel_half_way()
        with self._simulator.paused() as controller:
            _check(not controller.violations, f"the host broke the manual's rules: {controller.violations}")

    def show(self, rounds: int) -> None:
        # However long the node takes to start: if it fails, the launch ends this process.
        wait_for(lambda: bool(self._client.statuses), "the node", math.inf)
        self._check_node_is_ours()
        self._enable()
        try:
            self._home()
        except DemoFailed:
            # A user's own settings may name no origin, for an arm that needs none.
            if self._client.statuses[-1].motion_possible != RobotStatus.YES:
                raise
        names, start = self._settings.joint_names[:1], self._joints()[0]
        for _ in range(rounds):
            for value, deed, then in ((1, "Picked", start - 1), (0, "Placed", start)):
                above = wait_for(self._present_pose, "the tool's pose")
                below = _shifted(above, 0, 0, -0.05)
                self._move(below, target=Move.Goal.POSE, pose=below, path=Move.Goal.LINEAR)
                self._grip(value, deed)
                self._move(above, target=Move.Goal.POSE, pose=above, path=Move.Goal.LINEAR)
                self._finish(
                    self._client.send("move", joint_names=names, joint_positions=[then], speed=_SPEED)
                )

    def _check_node_is_ours(self) -> None:
        """A real robot's node may have had the name first. No two on one machine hold it at once."""
        link = self._settings.link
        ours = {
            f"link.{name}": value
            for name in ("host", "port", "device")
            if (value := getattr(link, name, None))
        }
        answer = self._client.call("get_parameters", GetParameters, names=list(ours))
        _check(
            [parameter_value_to_python(value) for value in answer.values] == list(ours.values()),
            "the node of this name drives another robot, so nothing was commanded. Give a namespace.",
        )

    def _enable(self) -> None:
        if self._client.wait_status(connected=True).in_error == RobotStatus.YES:
            self._call("reset_alarm")
        self._call("enable")
        self._client.wait_status(drives_powered=RobotStatus.YES)
        self._show("Servos on")

    def _home(self) -> None:
        self._finish(self._client.send("return_to_origin"))
        self._show("Returned to the origin")

    def _pick_and_place(self) -> None:
        above = wait_for(self._present_pose, "the tool's pose")
        pick, place = _shifted(above, 0, 0, -0.05), _shifted(above, -0.04, 0.05, -0.05)
        point = self._samples.point
        self._call("set_point", point=point, value=Point(kind=Point.POSE, pose=place))
        self._show(f"Stored the place position as {point}")
        self._move(pick, target=Move.Goal.POSE, pose=pick, path=Move.Goal.LINEAR)
        self._grip(1, "Picked")
        self._move(above, target=Move.Goal.POSE, pose=above, path=Move.Goal.LINEAR)
        self._move(place, target=Move.Goal.POINT, point=point)
        self._grip(0, "Placed")

    def _jog(self) -> None:
        start = self._joints()[0]
        with self._simulator.paused() as controller:
            controller.allow_jogging(True)
        goal = self._client.send("jog", axis=self._settings.joint_names[0], direction=-1, speed=0.1)
        self._client.hold_jog(goal, until=lambda: self._joints()[0] < start - 0.05)
        self._cancel(goal)
        with self._simulator.paused() as controller:
            controller.allow_jogging(False)
        self._show("Jogged the first joint")

    def _cancel_half_way(self) -> None:
        names = self._settings.joint_names[:1]
        start = self._joints()[0]
        goal = self._client.send("move", joint_names=names, joint_positions=[start - 1], speed=0.1)
        wait_for(lambda: goal.done() or self._joints()[0] < start - 0.4, "the move to be under way")
        self._cancel(goal)
        _check(self._joints()[0] > start - 1, "the cancelled move went all the way")
        self._show("Cancelled a move half-way")
        self._finish(self._client.send("move", joint_names=names, joint_positions=[start], speed=_SPEED))
        _check(abs(self._joints()[0] - start) < 1e-3, "the next move missed its target")
        self._show("Moved back")

    def _present_pose(self) -> Any:
        """The published pose, once it has caught up with the arm."""
        pose = self._client.poses[-1].pose if self._client.poses else None
        return pose if pose and self._distance_to(pose) < 1e-4 else None

    def _distance_to(self, pose: Any) -> float:
        with self._simulator.paused() as controller:
            reached = controller.arm.pose.position
        return math.dist(reached, (pose.position.x, pose.position.y, pose.position.z))

    def _move(self, expected: Any, **goal: Any) -> None:
        self._finish(self._client.send("move", speed=_SPEED, **goal))
        miss = self._distance_to(expected)
        _check(miss < 1e-4, f"the tool is {miss * 1000:.2f} mm from its target")

    def _grip(self, value: int, deed: str) -> None:
        output = self._samples.output
        self._call("set_io", name=output, value=value)
        _check(self._call("get_io", name=output).value == value, f"{output} did not change")
        self._show(f"{deed}, {output} = {value}")

    def _call(self, service: str, **fields: Any) -> Any:
        response = self._client.call(service, **fields)
        _check(response.success, f"{service}: {response.message}")
        return response

    def _finish(self, goal: Goal) -> None:
        result = goal.outcome().result
        _check(result.success, result.message)

    def _cancel(self, goal: Goal) -> None:
        goal.cancel()
        outcome = goal.outcome()
        _check(outcome.status == GoalStatus.STATUS_CANCELED, f"not cancelled: {outcome.result.message}")
        with self._simulator.paused() as controller:
            _check(not controller.arm.moving, "the result came while the arm was moving")

    def _joints(self) -> Joints:
        with self._simulator.paused() as controller:
            return controller.arm.position

    def _show(self, deed: str) -> None:
        reported = list(self._client.fresh_joints().values())
        _check(math.dist(reported, self._joints()) < 1e-3, "joint_states differs from the simulated arm")
        print(f"  {deed:<36} joints", *(f"{position:7.3f}" for position in reported), flush=True)


def _shifted(pose: Any, x: float, y: float, z: float) -> Any:
    shifted = copy.deepcopy(pose)
    shifted.position.x += x
    shifted.position.y += y
    shifted.position.z += z
    return shifted
