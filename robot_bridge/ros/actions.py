"""Runs the goals of every action: accept at once, prepare on another thread, answer at standstill."""

import traceback
from abc import ABC, abstractmethod
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from rclpy.action import CancelResponse

from robot_bridge.cycle.messages import CANCELLED_EARLY, MOTION_RUNS
from robot_bridge.cycle.parcel import Parcel, pack
from robot_bridge.cycle.process import Job
from robot_bridge.errors import Busy, RobotBridgeError, Stopped
from robot_bridge.goals.requests import Request
from robot_bridge.model import Joints
from robot_bridge.robot import Robot
from robot_bridge.ros.goal_server import GoalServer
from robot_bridge.ros.host import Host
from robot_bridge.ros.topics import Topics

MAX_WAITING = 16
_FEEDBACK_PERIOD = 0.04


class Action(ABC):
    """Translates one action's messages."""

    name: ClassVar[str]
    kind: ClassVar[Any]

    def __init__(self, host: Host) -> None:
        self.host = host

    @abstractmethod
    def request(self, goal: Any) -> Request[None]:
        """It runs on a thread of its own, and may take long."""

    def result(self, error: RobotBridgeError | None) -> Any:
        return self.kind.Result(success=error is None, message=str(error or "Done."))

    def feedback(self, request: Any, positions: Joints, measured: bool) -> Any:
        names = self.host.settings.joint_names
        return self.kind.Feedback(joint_names=names, joint_positions=list(positions), measured=measured)


@dataclass(eq=False)
class _Goal:
    action: Action
    handle: Any
    ended: Future[BaseException | None] = field(default_factory=Future)
    """Its value is the failure, or None after a success."""
    request: Request[None] | None = None
    job: Job[None] | None = None


class Goals:
    """Goals are prepared one at a time, in the order of arrival. All else runs on the executor's thread."""

    def __init__(self, host: Host, topics: Topics, actions: list[Action]) -> None:
        self._host = host
        self._topics = topics
        self._goals: dict[bytes, _Goal] = {}
        self._waiting: deque[_Goal] = deque()
        self._preparing: _Goal | None = None
        self._worker = ThreadPoolExecutor(1, "goals")
        self._overtaken_by: Stopped | None = None
        self._timer = host.create_timer(_FEEDBACK_PERIOD, self._give_feedback)
        self._timer.cancel()
        self._servers = [self._serve(action) for action in actions]
        host.create_timer(1.0, self._advance_clocks)
        host.on_stop.append(self._end_unsent)

    def _serve(self, action: Action) -> GoalServer:
        # Every goal is accepted, because a rejection could not carry its reason.
        return GoalServer(
            self._host.node,
            action.kind,
            f"~/{action.name}",
            self._answer,
            handle_accepted_callback=partial(self._accept, action),
            cancel_callback=self._cancel,
            callback_group=self._host.group,
        )

    def _accept(self, action: Action, handle: Any) -> None:
        goal = self._goals[_key(handle)] = _Goal(action, handle)
        handle.execute()
        if self._overtaken_by:
            self._drop(goal, self._overtaken_by)
        elif len(self._waiting) >= MAX_WAITING:
            self._drop(goal, Busy(f"Busy: {MAX_WAITING} goals are waiting to be checked already."))
        elif self._robot_for(goal):
            self._waiting.append(goal)
            self._prepare_next()

    def _robot_for(self, goal: _Goal) -> Robot | None:
        """End the goal if it cannot run now."""
        try:
            robot = self._host.active_robot()
            if robot.has_motion:
                raise Busy(MOTION_RUNS)
        except RobotBridgeError as refusal:
            self._drop(goal, refusal)
            return None
        return robot

    def _prepare_next(self) -> None:
        while self._waiting and not self._preparing:
            goal = self._waiting.popleft()
            if robot := self._robot_for(goal):
                self._preparing = goal
                preparation = self._worker.submit(_prepare, goal, robot)
                preparation.add_done_callback(partial(self._host.node.executor.create_task, self._send, goal))

    def _send(self, goal: _Goal, preparation: Future[Parcel[None]]) -> None:
        if not goal.ended.done():
            if failure := preparation.exception():
                self._drop(goal, failure)
            elif robot := self._robot_for(goal):
                goal.job = robot.submit_parcel(preparation.result())
                goal.job.future.add_done_callback(lambda done: goal.ended.set_result(done.exception()))
                self._timer.reset()
        self._preparing = None
        self._prepare_next()

    def _drop(self, goal: _Goal, cause: BaseException) -> None:
        """End a goal that the robot has not got."""
        if goal in self._waiting:
            self._waiting.remove(goal)
        if not self._preparing:  # Freeing a large goal takes milliseconds, which a cancel should not wait.
            self._worker.submit(goal.handle.request.discard)
        elif goal is not self._preparing:
            goal.handle.request.discard()
        if not goal.ended.done():
            goal.ended.set_result(cause)

    def _end_unsent(self, cause: Stopped) -> None:
        for goal in self._goals.values():
            if not goal.job:
                self._drop(goal, cause)
        self._overtaken_by = cause
        try:
            for server in self._servers:
                server.accept_arrived()
        finally:
            self._overtaken_by = None

    def _cancel(self, handle: Any) -> Any:
        if goal := self._goals.get(_key(handle)):
            if goal.job:
                goal.job.cancel()
            else:
                self._drop(goal, Stopped(CANCELLED_EARLY))
        return CancelResponse.ACCEPT

    async def _answer(self, handle: Any) -> Any:
        goal = self._goals[_key(handle)]
        error = await self._host.outcome(goal.ended)
        del self._goals[_key(handle)]
        if error is not None and not isinstance(error, RobotBridgeError):
            error = RobotBridgeError(f"Internal error: {error!r}. Please report it with the log.")
        if error is None:
            handle.succeed()
        elif isinstance(error, Stopped) and handle.is_cancel_requested:
            handle.canceled()
        else:
            self._host.node.get_logger().warning(f"{goal.action.name}: {error}")
            handle.abort()
        return goal.action.result(error)

    def _give_feedback(self) -> None:
        running = [goal for goal in self._goals.values() if goal.job]
        if not running:
            self._timer.cancel()
        elif position := self._topics.position():
            for goal in running:
                goal.handle.publish_feedback(goal.action.feedback(goal.request, *position))

    def _advance_clocks(self) -> None:
        for server in self._servers:
            server.advance_clock()


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)


def _prepare(goal: _Goal, robot: Robot) -> Parcel[None]:
    try:
        goal.request = goal.action.request(goal.handle.request.open())
        return pack(goal.request, robot.settings)
    except RobotBridgeError as refusal:
        # Its frames hold the whole message, which would otherwise wait for a full garbage collection.
        traceback.clear_frames(refusal.__traceback__)
        raise
