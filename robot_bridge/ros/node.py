"""The lifecycle node.

The link opens on the first activation and closes on cleanup. Deactivation stops the arm but keeps the
link, because closing it is an emergency stop on some controllers.
"""

import socket
from typing import Any

from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from robot_bridge.cycle.messages import SHUTDOWN_SECONDS, STOPPED_BY_REQUEST, STOPPED_BY_SHUTDOWN
from robot_bridge.cycle.trial import try_settings_apart
from robot_bridge.errors import OutcomeUnknown, Refused, RobotBridgeError
from robot_bridge.parts import load_part
from robot_bridge.robot import Robot
from robot_bridge.ros.actions import Action, Goals
from robot_bridge.ros.claims import claim_name, claim_robot
from robot_bridge.ros.host import Host
from robot_bridge.ros.motion_actions import JogAction, MoveAction, ReturnToOriginAction
from robot_bridge.ros.services import Services
from robot_bridge.ros.topics import Topics
from robot_bridge.ros.trajectory_action import TrajectoryAction
from robot_bridge.ros.trajectory_topic import TrajectoryTopic

ACTIONS = (MoveAction, JogAction, ReturnToOriginAction, TrajectoryAction)


class BridgeNode(LifecycleNode):
    def __init__(self) -> None:
        super().__init__("robot_bridge", automatically_declare_parameters_from_overrides=True)
        self.host = Host(self)
        # Before any topic exists, so that no client hears of a second bridge.
        self._name_claim = claim_name(self)
        self._robot_claim: socket.socket | None = None
        if self.host.settings.autostart:
            self._robot_claim = claim_robot(self.host.settings)
        self.owes_stop = False
        """The link was closed although the arm may still move."""
        self._topics = Topics(self.host)
        actions: list[Action] = [action(self.host) for action in ACTIONS]
        if self.host.settings.gripper.is_configured:
            actions.append(load_part("ros", "gripper_action", "GripperAction")(self.host))
        self._goals = Goals(self.host, self._topics, actions)
        self._trajectory_topic = TrajectoryTopic(self.host, self._goals)
        self._robot_services = Services(self.host)
        self._answer_invalid_transitions()

    def destroy_node(self) -> None:
        self._release_robot_claim()
        self._name_claim.close()
        super().destroy_node()

    def on_configure(self, state: Any) -> Any:
        try:
            self._robot_claim = self._robot_claim or claim_robot(self.host.settings)
        except Refused as refusal:
            self.get_logger().error(str(refusal))
            return TransitionCallbackReturn.FAILURE
        self.host.parameters.locked = True
        self._topics.reset()
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: Any) -> Any:
        self.host.end_unsent_motions("The node was not active yet when this arrived.")
        self.host.active = True
        if self.host.robot is None:
            self.host.robot = Robot(
                self.host.settings,
                self._topics.take,
                can_stop=self.host.is_spinning,
                trial=try_settings_apart,
            )
            if self.owes_stop:
                self.host.robot.submit_stop()
                self.owes_stop = False
        self._topics.publish_status()
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if not self.stop_arm():
            return TransitionCallbackReturn.FAILURE
        self.host.active = False
        self._topics.publish_status()
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        # After ERROR the node is unconfigured too, where FAILURE would leave it inactive with no robot.
        return TransitionCallbackReturn.SUCCESS if self.release_robot() else TransitionCallbackReturn.ERROR

    def on_shutdown(self, state: Any) -> Any:
        return TransitionCallbackReturn.SUCCESS if self.release_robot() else TransitionCallbackReturn.FAILURE

    def on_error(self, state: Any) -> Any:
        self.release_robot()
        return TransitionCallbackReturn.SUCCESS

    def stop_arm(self) -> bool:
        """Return whether nothing that this node started or saw can still be moving."""
        robot = self.host.robot
        # A node that has never reached its robot must be able to go back and take other settings.
        # A motion counts as well: it may have started on a connection that is not reported yet.
        may_move = robot and (robot.has_connected or robot.has_motion) and not robot.settings.read_only
        job = robot.submit_stop() if robot and may_move else None
        self.host.end_unsent_motions(STOPPED_BY_REQUEST)
        try:
            if job:
                job.result(SHUTDOWN_SECONDS)
        except (RobotBridgeError, TimeoutError) as error:
            self.get_logger().error(f"The stop was not confirmed. {error}")
            return False
        return True

    def release_robot(self) -> bool:
        """Stop the arm and close the link. Return False if that leaves a stop undelivered."""
        robot, self.host.robot = self.host.robot, None
        try:
            if robot:
                robot.close()
        except OutcomeUnknown as error:
            self.get_logger().error(str(error))
            self.owes_stop = True
            return False
        finally:
            self.host.end_unsent_motions(STOPPED_BY_SHUTDOWN)
            self.host.active = self.host.parameters.locked = False
            self._release_robot_claim()
        return True

    def _release_robot_claim(self) -> None:
        if self._robot_claim:
            self._robot_claim.close()
            self._robot_claim = None

    def _answer_invalid_transitions(self) -> None:
        """rclpy raises on a transition that the present state does not have, and sends no answer."""
        service, machine = self._service_change_state, self._state_machine
        change_state = service.callback

        def change_if_valid(call: Any, response: Any) -> Any:
            asked = call.transition.label or call.transition.id
            if any(asked in transition[:2] for transition in machine.available_transitions):
                return change_state(call, response)
            self.get_logger().warning(
                f"The state {machine.current_state[1]} has no transition {asked!r:.80}."
            )
            response.success = False
            return response

        service.callback = change_if_valid
