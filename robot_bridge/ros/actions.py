"""Runs the goals of every action: accept at once, prepare on another thread, answer at standstill."""

import gc
import traceback
from abc import ABC, abstractmethod
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Protocol

from action_msgs.msg import GoalStatus
from rclpy.action import CancelResponse

from robot_bridge.cycle.messages import CANCELLED_EARLY, MOTION_RUNS, REPLACED
from robot_bridge.cycle.parcel import Parcel, pack
from robot_bridge.cycle.process import Job
from robot_bridge.errors import Busy, LinkError, RobotBridgeError, Stopped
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
    needs_arm: ClassVar[bool] = True
    """While a motion runs, its goal is refused unchecked, unless it `replaces_running`."""

    def __init__(self, host: Host) -> None:
        self.host = host

    @property
    def replaces_running(self) -> bool:
        return False

    @abstractmethod
    def request(self, goal: Any) -> Request[Any]:
        """It runs on a thread of its own, and may take long."""

    def release(self, goal: Any) -> None:  # noqa: B027 (most goals are small)
        """Free a large goal in pieces, since no other thread runs while one object is freed."""

    def success(self, value: Any) -> Any:
        return self.result(None)

    def result(self, error: RobotBridgeError | None) -> Any:
        return self.kind.Result(success=error is None, message=str(error or "Done."))

    def feedback(self, request: Any, positions: Joints, measured: bool) -> Any:
        names = self.host.settings.joint_names
        return self.kind.Feedback(joint_names=names, joint_positions=list(positions), measured=measured)


class Sealed(Protocol):
    """A goal's message that has not been converted yet."""

    def open(self) -> Any: ...

    def discard(self) -> object: ...


@dataclass(eq=False)
class _Goal:
    action: Action
    message: Sealed
    connection: int
    """The robot's count of connections when the goal arrived."""
    ended: Future[BaseException | None] = field(default_factory=Future)
    """Its value is the failure, or None after a success."""
    request: Request[Any] | None = None
    job: Job[Any] | None = None


class Goals:
    """Goals are prepared one at a time, in the order of arrival. The rest runs on the executor's thread."""

    def __init__(self, host: Host, topics: Topics, actions: list[Action]) -> None:
        self._host = host
        self._topics = topics
        self._goals: dict[bytes, tuple[_Goal, Any]] = {}
        """Those of the actions, each with its handle."""
        self._waiting: deque[_Goal] = deque()
        self._preparing: _Goal | None = None
        self._worker = ThreadPoolExecutor(1, "goals")
        self._overtaken_by: Stopped | None = None
        self._timer = host.create_timer(_FEEDBACK_PERIOD, self._give_feedback)
        self._timer.cancel()
        self._servers = {action: self._serve(action) for action in actions}
        host.create_timer(1.0, self._advance_clocks)
        host.on_stop.append(self._end_unsent)

    def start(self, action: Action, message: Sealed) -> Future[BaseException | None]:
        """Run a goal that no action's client has sent. The result is its failure, or None."""
        goal = self._new_goal(action, message)
        self._enqueue(goal)
        return goal.ended

    def _serve(self, action: Action) -> GoalServer:
        accept = partial(self._accept, action)
        return GoalServer(self._host, action.kind, f"~/{action.name}", accept, self._cancel)

    def _new_goal(self, action: Action, message: Sealed) -> _Goal:
        return _Goal(action, message, self._host.robot.connections if self._host.robot else 0)

    def _accept(self, action: Action, handle: Any) -> None:
        goal = self._new_goal(action, handle.request)
        self._goals[_key(handle)] = goal, handle
        # No callback holds its goal, which would then wait for a full garbage collection.
        goal.ended.add_done_callback(lambda _: self._hurry_success(handle))
        self._enqueue(goal)

    def _enqueue(self, goal: _Goal) -> None:
        if self._overtaken_by:
            self._drop(goal, self._overtaken_by)
            return
        # The executor may serve a goal before the cancel that was sent to make room for it.
        others = [other for other, _ in self._goals.values() if other.action is not goal.action]
        for action in {other.action for other in others if not other.ended.done()}:
            self._servers[action].serve_arrived_cancels()
        if len(self._waiting) >= MAX_WAITING and goal.action.replaces_running:
            replaced = (waiting for waiting in self._waiting if waiting.action.replaces_running)
            if oldest := next(replaced, None):
                self._drop(oldest, Stopped(REPLACED))
        if len(self._waiting) >= MAX_WAITING:
            self._drop(goal, Busy(f"Busy: {MAX_WAITING} goals are waiting to be checked already."))
        elif self._robot_for(goal):
            self._waiting.append(goal)
            self._prepare_next()

    def _robot_for(self, goal: _Goal) -> Robot | None:
        """End the goal if it cannot run now."""
        try:
            robot = self._host.active_robot()
            if robot.connections != goal.connection:
                raise LinkError("The goal is older than the connection to the controller. Nothing was sent.")
            if robot.has_motion and goal.action.needs_arm and not goal.action.replaces_running:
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

    def _send(self, goal: _Goal, preparation: Future[Parcel[Any]]) -> None:
        if not goal.ended.done():
            if failure := preparation.exception():
                self._drop(goal, failure)
            elif robot := self._robot_for(goal):
                goal.job, ended = robot.submit_parcel(preparation.result()), goal.ended
                goal.job.future.add_done_callback(lambda done: ended.set_result(done.exception()))
                self._timer.reset()
        self._preparing = None
        self._prepare_next()

    def _drop(self, goal: _Goal, cause: BaseException) -> None:
        """End a goal that the robot has not got."""
        if goal in self._waiting:
            self._waiting.remove(goal)
        if not self._preparing:  # Freeing a large goal takes milliseconds, which a cancel should not wait.
            self._worker.submit(goal.message.discard)
        elif goal is not self._preparing:
            goal.message.discard()
        if not goal.ended.done():
            goal.ended.set_result(cause)

    def _end_unsent(self, cause: Stopped) -> None:
        for goal in filter(None, [self._preparing, *self._waiting]):
            self._drop(goal, cause)
        self._overtaken_by = cause
        try:
            for server in self._servers.values():
                server.accept_arrived()
                server.serve_arrived_cancels()
        finally:
            self._overtaken_by = None

    def _cancel(self, handle: Any) -> Any:
        if _key(handle) in self._goals:
            goal, _ = self._goals[_key(handle)]
            if goal.job:
                goal.job.cancel()
            else:
                self._drop(goal, Stopped(CANCELLED_EARLY))
        return CancelResponse.ACCEPT

    def _hurry_success(self, handle: Any) -> None:
        """It leaves from the robot's thread. A failure's status depends on cancels, so on the executor."""
        goal, _ = self._goals[_key(handle)]
        error = goal.ended.result()
        if goal.job and not error:
            try:
                result = goal.action.success(goal.job.result())
                self._servers[goal.action].send_result(handle, GoalStatus.STATUS_SUCCEEDED, result)
            except Exception as mistake:  # Even our own mistake must get an answer.
                error = mistake
        self._host.node.executor.create_task(self._finish, handle, error)

    def _finish(self, handle: Any, error: BaseException | None) -> None:
        goal, _ = self._goals.pop(_key(handle))
        server, status = self._servers[goal.action], GoalStatus.STATUS_SUCCEEDED
        if error:
            if not isinstance(error, RobotBridgeError):
                error = RobotBridgeError(f"Internal error: {error!r}. Please report it with the log.")
            if isinstance(error, Stopped) and handle.is_cancel_requested:
                status = GoalStatus.STATUS_CANCELED
            else:
                self._host.log(f"{goal.action.name}: {error}")
                status = GoalStatus.STATUS_ABORTED
            server.send_result(handle, status, goal.action.result(error))
        server.finish(handle, status)

    def _give_feedback(self) -> None:
        running = [
            (goal, handle) for goal, handle in self._goals.values() if goal.job and not goal.ended.done()
        ]
        if not running:
            self._timer.cancel()
        elif position := self._topics.position():
            for goal, handle in running:
                handle.publish_feedback(goal.action.feedback(goal.request, *position))

    def _advance_clocks(self) -> None:
        for server in self._servers.values():
            server.advance_clock()


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)


def _prepare(goal: _Goal, robot: Robot) -> Parcel[Any]:
    message = None
    gc.disable()  # A full collection among a large goal's objects would hold up a stop.
    try:
        message = goal.message.open()
        goal.request = goal.action.request(message)
        return pack(goal.request, robot.settings)
    except RobotBridgeError as refusal:
        # Its frames hold the whole message, which would otherwise wait for a full garbage collection.
        traceback.clear_frames(refusal.__traceback__)
        raise
    finally:
        if message is not None:
            goal.action.release(message)
        gc.enable()
