"""Runs the goals of every action: accept at once, answer at standstill."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from rclpy.action import ActionServer, CancelResponse

from robot_bridge.cycle.process import Job
from robot_bridge.cycle.requests import Request
from robot_bridge.errors import RobotBridgeError, Stopped
from robot_bridge.model import Joints
from robot_bridge.ros.host import Host
from robot_bridge.ros.topics import Topics

_FEEDBACK_PERIOD = 0.04
# rclpy keeps a result for 15 minutes, and publishes all kept goals on each change of state.
_RESULT_SECONDS = 30


class Action(ABC):
    """Translates one action's messages."""

    name: ClassVar[str]
    kind: ClassVar[Any]

    def __init__(self, host: Host) -> None:
        self.host = host

    @abstractmethod
    def request(self, goal: Any) -> Request[None]: ...

    def result(self, error: RobotBridgeError | None) -> Any:
        return self.kind.Result(success=error is None, message=str(error or "Done."))

    def feedback(self, request: Any, positions: Joints, measured: bool) -> Any:
        names = self.host.settings.joint_names
        return self.kind.Feedback(joint_names=names, joint_positions=list(positions), measured=measured)


@dataclass
class _Running:
    action: Action
    handle: Any
    request: Request[None]
    job: Job[None]


class Goals:
    def __init__(self, host: Host, topics: Topics, actions: list[Action]) -> None:
        self._host = host
        self._topics = topics
        self._running: dict[bytes, _Running] = {}
        self._timer = host.create_timer(_FEEDBACK_PERIOD, self._give_feedback)
        self._timer.cancel()
        self._servers = [self._serve(action) for action in actions]

    def _serve(self, action: Action) -> Any:
        async def execute(handle: Any) -> Any:
            return await self._execute(action, handle)

        # Every goal is accepted, because a rejection could not carry its reason.
        return ActionServer(
            self._host.node,
            action.kind,
            f"~/{action.name}",
            execute,
            cancel_callback=self._cancel,
            callback_group=self._host.group,
            result_timeout=_RESULT_SECONDS,
        )

    def _cancel(self, handle: Any) -> Any:
        if running := self._running.get(bytes(handle.goal_id.uuid)):
            running.job.cancel()
        return CancelResponse.ACCEPT

    async def _execute(self, action: Action, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        error = None
        try:
            robot = self._host.active_robot()
            if handle.is_cancel_requested:
                raise Stopped("Cancelled before it started.")
            request = action.request(handle.request)
            self._running[key] = _Running(action, handle, request, robot.submit(request))
            self._timer.reset()
            await self._host.outcome(self._running[key].job)
        except RobotBridgeError as failure:
            error = failure
        except Exception as failure:
            error = RobotBridgeError(f"Internal error: {failure!r}. Please report it with the log.")
        if running := self._running.pop(key, None):
            running.job.cancel()  # It has ended already, unless the error was our own.
        if error is None:
            handle.succeed()
        elif isinstance(error, Stopped) and handle.is_cancel_requested:
            handle.canceled()
        else:
            self._host.node.get_logger().warning(f"{action.name}: {error}")
            handle.abort()
        return action.result(error)

    def _give_feedback(self) -> None:
        if not self._running:
            self._timer.cancel()
        elif position := self._topics.position():
            for running in self._running.values():
                running.handle.publish_feedback(running.action.feedback(running.request, *position))
