"""The action ~/gripper_cmd."""

import math
from typing import Any

from control_msgs.action import GripperCommand

from robot_bridge.errors import GripFailed, RobotBridgeError
from robot_bridge.goals.gripper import Grip
from robot_bridge.model import Grasp, Joints
from robot_bridge.ros.actions import Action


class GripperAction(Action):
    """An output sets no force and measures none, so `max_effort` is not used and `effort` stays 0."""

    name = "gripper_cmd"
    kind = GripperCommand
    needs_arm = False

    def request(self, goal: Any) -> Grip:
        return Grip(goal.command.position)

    def success(self, value: Grasp) -> Any:
        return self.kind.Result(
            position=value.position, stalled=value.stalled, reached_goal=value.reached_goal
        )

    def result(self, error: RobotBridgeError | None) -> Any:
        if isinstance(error, GripFailed):
            return self.kind.Result(position=error.position, stalled=error.stalled)
        return self.kind.Result(position=self._finger())

    def feedback(self, request: Any, positions: Joints, measured: bool) -> Any:
        return self.kind.Feedback(position=self._finger())

    def _finger(self) -> float:
        reading = self.host.robot.joints if self.host.robot else None
        return math.nan if reading is None or reading.finger is None else reading.finger
