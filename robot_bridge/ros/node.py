"""The lifecycle node.

The link opens on the first activation and closes on cleanup. Deactivation stops the arm but keeps the
link, because closing it is an emergency stop on some controllers.
"""

from typing import Any

from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from robot_bridge.cycle.loop import SHUTDOWN_SECONDS
from robot_bridge.robot import Robot
from robot_bridge.ros.actions import Goals
from robot_bridge.ros.host import Host
from robot_bridge.ros.motion_actions import JogAction, MoveAction, ReturnToOriginAction
from robot_bridge.ros.services import create_services
from robot_bridge.ros.topics import Topics
from robot_bridge.ros.trajectory_action import TrajectoryAction

ACTIONS = (MoveAction, JogAction, ReturnToOriginAction, TrajectoryAction)


class BridgeNode(LifecycleNode):
    def __init__(self) -> None:
        super().__init__("robot_bridge", automatically_declare_parameters_from_overrides=True)
        self.host = Host(self)
        self._topics = Topics(self.host)
        self._goals = Goals(self.host, self._topics, [action(self.host) for action in ACTIONS])
        create_services(self.host)

    def on_configure(self, state: Any) -> Any:
        self.host.parameters.locked = True
        self._topics.reset()
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> Any:
        self.host.active = True
        if self.host.robot is None:
            self.host.robot = Robot(self.host.settings, self._topics.take, can_stop=self.host.is_spinning)
        self._topics.publish_status()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        self.stop_arm()
        self.host.active = False
        self._topics.publish_status()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        self.release_robot()
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup

    def stop_arm(self) -> None:
        robot = self.host.robot
        if robot and robot.status.connected and not robot.settings.read_only:
            try:
                robot.submit_stop().result(SHUTDOWN_SECONDS)
            except Exception as error:
                self.get_logger().error(f"The stop was not confirmed. {error}")

    def release_robot(self) -> None:
        """Stop the arm and close the link."""
        robot, self.host.robot = self.host.robot, None
        if robot:
            robot.close()
        self.host.active = self.host.parameters.locked = False
