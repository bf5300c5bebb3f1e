"""The node's topics. Events are published straight from the robot's thread, past the executor."""

import threading
import time
from array import array
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, Header

from robot_bridge.model import (
    CycleReport,
    Event,
    IoReading,
    JointReading,
    Joints,
    MotionStarted,
    PoseReading,
    Status,
)
from robot_bridge.motion.estimate import Estimator
from robot_bridge.msg import IoStates, RobotStatus
from robot_bridge.ros.convert import pose_message, status_message
from robot_bridge.ros.diagnostics import diagnose
from robot_bridge.ros.host import Host
from robot_bridge.ros.stamps import Stamps

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ESTIMATE_PERIOD = 0.02
_NO_LINK = Status(link_problem="The node is not active.")


class Topics:
    def __init__(self, host: Host) -> None:
        self._host = host
        node = self._node = host.node
        self._stamps = Stamps(node.get_clock())
        self._joints = node.create_publisher(JointState, "joint_states", 10)
        self._estimates = node.create_publisher(JointState, "~/joint_states_estimated", 10)
        self._pose = node.create_publisher(PoseStamped, "~/tool_pose", LATCHED)
        self._statuses = node.create_publisher(RobotStatus, "~/status", LATCHED)
        self._io = node.create_publisher(IoStates, "~/io_states", LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_subscription(Empty, "~/jog_keepalive", self._keep_jogging, qos_profile_sensor_data)
        host.create_timer(1.0, self._each_second)
        self._estimate_timer = host.create_timer(_ESTIMATE_PERIOD, self._publish_estimate)
        self._estimate_timer.cancel()
        self._is_moving = False
        self._status_lock = threading.Lock()
        self._report: CycleReport | None = None
        self._status = _NO_LINK
        self.reset()

    def reset(self) -> None:
        """Begin anew, with the present settings."""
        self._estimator = Estimator(self._host.settings)
        self._joint_message = JointState(name=self._host.settings.joint_names)
        self._finger: float | None = None
        self._publish_status(_NO_LINK)

    def position(self) -> tuple[Joints, bool] | None:
        """The best guess of the joints now, and whether it is a fresh reading."""
        return self._estimator.at(time.monotonic())

    def take(self, event: Event) -> None:
        if isinstance(event, JointReading):
            self._estimator.measured(event)
            if self._host.active:
                self._publish_joints(event)
        elif isinstance(event, PoseReading):
            header = self._header(event.sampled, self._host.settings.prefix + "base")
            self._pose.publish(PoseStamped(header=header, pose=pose_message(event.pose)))
        elif isinstance(event, IoReading):
            names, values = list(event.values), list(map(int, event.values.values()))
            self._io.publish(IoStates(header=self._header(event.sampled), names=names, values=values))
        elif isinstance(event, MotionStarted):
            self._estimator.started(event)
            self._is_moving = True
            self._start_estimates()
        elif isinstance(event, Status):
            if not event.in_motion:
                self._is_moving = False
                self._estimator.ended()
            if not event.connected:
                self._estimator.forget()
            self._publish_status(event)
        elif isinstance(event, CycleReport):
            self._report = event
        else:
            self._host.log(event.text, is_problem=event.is_problem)

    def publish_status(self) -> None:
        self._publish_status(None)

    def _publish_joints(self, reading: JointReading) -> None:
        message = self._joint_message
        message.header.stamp = self._stamps.at(reading.sampled)
        message.position = array("d", reading.positions)
        message.velocity = array("d", reading.velocities)
        if reading.finger != self._finger:
            self._finger = reading.finger
            message.name = self._names(reading.finger)
        _add_finger(message, reading.finger)
        self._joints.publish(message)
        if self._estimates.get_subscription_count():
            self._estimates.publish(message)

    def _start_estimates(self) -> None:
        """Only for a subscriber, since a cancel may have to wait for each turn of the timer."""
        if (
            self._is_moving
            and self._estimates.get_subscription_count()
            and self._estimate_timer.is_canceled()
        ):
            self._estimate_timer.reset()
            self._node.executor.create_task(lambda: None)  # Its wait does not count on this timer yet.

    def _publish_estimate(self) -> None:
        if not self._is_moving:
            # Here, since rclpy raises when another thread cancels a timer that it is about to call.
            self._estimate_timer.cancel()
            self._start_estimates()  # The next motion may have started meanwhile.
            return
        position = self.position()
        if position and not position[1]:
            finger, header = self._finger, self._header(time.monotonic())
            message = JointState(header=header, name=self._names(finger), position=array("d", position[0]))
            _add_finger(message, finger)
            self._estimates.publish(message)

    def _names(self, finger: float | None) -> list[str]:
        """The finger comes last, so that the arm's joints keep their places."""
        settings = self._host.settings
        return settings.joint_names + [settings.finger_joint] * (finger is not None)

    def _publish_status(self, news: Status | None) -> None:
        with self._status_lock:
            status = self._status = news or self._status
            if status.connected and not self._host.active:
                status = replace(status, motion_possible=False)
            message = status_message(status)
            message.header = self._header(time.monotonic())
            self._statuses.publish(message)

    def _each_second(self) -> None:
        self.publish_status()
        self._start_estimates()
        name = self._node.get_fully_qualified_name().lstrip("/")
        entries = diagnose(name, self._host.settings, self._status, self._report)
        self._diagnostics.publish(DiagnosticArray(header=self._header(time.monotonic()), status=entries))

    def _keep_jogging(self, _: Any) -> None:
        if self._host.robot:
            self._host.robot.keep_jogging()

    def _header(self, sampled: float, frame: str = "") -> Any:
        return Header(stamp=self._stamps.at(sampled), frame_id=frame)


def _add_finger(message: Any, finger: float | None) -> None:
    if finger is not None:
        message.position.append(finger)
        if message.velocity:
            message.velocity.append(0.0)
