"""A blocking ROS client of the node, for the demo and the tests. It uses the public interface alone."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from control_msgs.action import FollowJointTrajectory, GripperCommand
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from robot_bridge import action
from robot_bridge.msg import IoStates, RobotStatus
from robot_bridge.ros.services import SERVICES
from robot_bridge.ros.topics import LATCHED

T = TypeVar("T")
TIMEOUT = 30.0
_ACTIONS = {
    "move": action.Move,
    "jog": action.Jog,
    "return_to_origin": action.ReturnToOrigin,
    "follow_joint_trajectory": FollowJointTrajectory,
    "gripper_cmd": GripperCommand,
}


def wait_for(condition: Callable[[], T | None], what: str, timeout: float = TIMEOUT) -> T:
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {timeout:g} s in vain for {what}.")
        time.sleep(0.005)
    return value


def result_of(future: Any, what: str) -> Any:
    wait_for(future.done, what)
    return future.result()


class Goal:
    def __init__(self, ask: Callable[..., Any], client: Any, goal: Any) -> None:
        self._ask = ask
        self.feedback: list[Any] = []
        sent = self._ask(client.send_goal_async, goal, lambda message: self.feedback.append(message.feedback))
        self._handle = result_of(sent, "the goal to be accepted")
        self._outcome = self._ask(self._handle.get_result_async)

    def cancel(self) -> None:
        result_of(self._ask(self._handle.cancel_goal_async), "the answer to the cancel")

    def done(self) -> bool:
        return bool(self._outcome.done())

    def outcome(self) -> Any:
        """Its `status` and its `result`."""
        return result_of(self._outcome, "the goal's result")


class Client:
    def __init__(self, namespace: str, domain: int | None = None) -> None:
        self._context = rclpy.Context()
        rclpy.init(
            args=[], context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
        )
        self.node = rclpy.create_node("client", namespace=namespace, context=self._context)
        self.joint_states = self.record(JointState, "joint_states", 100)
        self.statuses = self.record(RobotStatus, "robot_bridge/status", LATCHED)
        self.poses = self.record(PoseStamped, "robot_bridge/tool_pose", LATCHED)
        self.io_states = self.record(IoStates, "robot_bridge/io_states", LATCHED)
        self._keepalive = self.node.create_publisher(Empty, "robot_bridge/jog_keepalive", 1)
        self._services: dict[str, Any] = {}
        self._actions: dict[str, Any] = {}
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        for client in self._actions.values():
            client.destroy()
        self.node.destroy_node()
        self._context.shutdown()

    def record(self, kind: Any, topic: str, qos: Any) -> deque[Any]:
        """The topic's latest messages, newest last."""
        messages: deque[Any] = deque(maxlen=2000)
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def wait_status(self, **expected: int) -> Any:
        def matching() -> Any:
            status = self.statuses[-1] if self.statuses else None
            return status if status and all(getattr(status, k) == v for k, v in expected.items()) else None

        return wait_for(matching, f"a status with {expected}")

    def fresh_joints(self) -> dict[str, float]:
        """A reading that is sampled after this call."""
        asked = self.node.get_clock().now().nanoseconds

        def newer() -> bool:
            stamp = self.joint_states[-1].header.stamp
            return bool(stamp.sec * 10**9 + stamp.nanosec > asked)

        wait_for(lambda: bool(self.joint_states) and newer(), "a fresh joint state")
        message = self.joint_states[-1]
        return dict(zip(message.name, message.position, strict=True))

    def call_async(self, service: str, kind: Any = None, /, **fields: Any) -> Any:
        kind = kind or (Trigger if service == "stop" else SERVICES[service][0])
        if service not in self._services:
            self._services[service] = self.node.create_client(kind, f"robot_bridge/{service}")
            self._executor.wake()
        wait_for(self._services[service].service_is_ready, f"the service {service}")
        return self._services[service].call_async(kind.Request(**fields))

    def call(self, service: str, kind: Any = None, /, **fields: Any) -> Any:
        return result_of(self.call_async(service, kind, **fields), f"the answer of {service}")

    def send(self, name: str, /, **fields: Any) -> Goal:
        return Goal(self.in_executor, self.action_client(name), _ACTIONS[name].Goal(**fields))

    def action_client(self, name: str) -> Any:
        if name not in self._actions:
            self._actions[name] = ActionClient(self.node, _ACTIONS[name], f"robot_bridge/{name}")
            self._executor.wake()
        wait_for(self._actions[name].server_is_ready, f"the action {name}")
        return self._actions[name]

    def in_executor(self, send: Callable[..., Any], *arguments: Any) -> Any:
        """Send from the executor's thread: rclpy drops an answer that overtakes a sender in another."""
        return result_of(self._executor.create_task(send, *arguments), "the request to go out")

    def hold_jog(self, goal: Goal, until: Callable[[], bool]) -> None:
        """Send keep-alives until the condition holds or the goal ends."""

        def keep_alive() -> bool:
            self._keepalive.publish(Empty())
            return goal.done() or until()

        wait_for(keep_alive, "the jog to get there")

    def _spin(self) -> None:
        while not self._closing:
            self._executor.spin_once(0.05)
