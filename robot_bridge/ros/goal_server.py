"""rclpy's action server, with sealed goals, with cancels first, and with results that expire in real time."""

import time
from collections.abc import Callable
from concurrent import futures
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus
from rclpy.action import ActionServer
from rclpy.action.server import GoalEvent, ServerGoalHandle
from rclpy.clock import ROSClock
from rclpy.task import Future
from rclpy.time import Time

from robot_bridge.ros.executor import run_to_end
from robot_bridge.ros.host import Host
from robot_bridge.ros.sealed_goal import SealedGoal

# rclpy keeps a result for 15 minutes, and publishes all kept goals on each change of state.
RESULT_SECONDS = 30
# Twice what the middleware holds, so that a flood cannot keep `accept_arrived` going.
_MOST_ARRIVED = 20
_SHORT_TAKE_SECONDS = 0.001
_CANCEL_POLL_SECONDS = 0.002
_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: GoalEvent.SUCCEED,
    GoalStatus.STATUS_CANCELED: GoalEvent.CANCELED,
    GoalStatus.STATUS_ABORTED: GoalEvent.ABORT,
}
_taker = futures.ThreadPoolExecutor(1, "taker")


class _NodeWithClock:
    """An action server takes its clock from its node."""

    def __init__(self, node: Any, clock: Any) -> None:
        self._node, self._own_clock = node, clock

    def get_clock(self) -> Any:
        return self._own_clock

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)


class GoalServer(ActionServer):
    """It accepts every new goal, because a rejection could not carry its reason.

    A handle's `request` is a SealedGoal. `on_cancel` must bear being called twice for one goal. Call
    `send_result` when a goal has ended, and `advance_clock` every second.

    A goal is taken on a thread of its own. If that takes long, the server leaves the wait set, which the next
    goal would keep waking, and a timer looks for its cancels.

    The server's own clock shows the node's time only while a goal is stamped. By simulated time, a result
    would stay for ever while the clock stands, and vanish unread when it leaps.
    """

    _is_goal_request_ready: bool
    _is_cancel_request_ready: bool

    def __init__(
        self,
        host: Host,
        kind: Any,
        name: str,
        on_accept: Callable[[Any], None],
        on_cancel: Callable[[Any], Any],
    ) -> None:
        self._node_clock, self._own_clock = host.node.get_clock(), ROSClock()
        self._own_clock._set_ros_time_is_active(True)
        self._epoch = time.time_ns() - time.monotonic_ns()
        self.advance_clock()
        self._on_accept, self._on_cancel = on_accept, on_cancel
        self._taking: futures.Future[SealedGoal | None] | None = None
        self._is_in_wait_set = False
        self._while_taking = host.create_timer(_CANCEL_POLL_SECONDS, self._look_after_long_take)
        self._while_taking.cancel()
        super().__init__(
            _NodeWithClock(host.node, self._own_clock),
            kind,
            name,
            lambda _: None,  # It is never called, so that no task has to wait for the robot.
            cancel_callback=on_cancel,
            result_timeout=RESULT_SECONDS,
        )

    def advance_clock(self) -> None:
        self._own_clock.set_ros_time_override(Time(nanoseconds=self._epoch + time.monotonic_ns()))

    def accept_arrived(self) -> None:
        """Accept now every goal that waits for the executor."""
        if self._taking:  # It may have found nothing, before the goals that wait now arrived.
            self._accept_next()
        for _ in range(_MOST_ARRIVED):
            if not self._accept_next():
                return

    def serve_arrived_cancels(self) -> None:
        """Serve now every cancel that waits for the executor."""
        for _ in range(_MOST_ARRIVED):
            taken = self._handle.take_cancel_request(self.action_type.Impl.CancelGoalService.Request)
            if not all(taken):
                return
            self._serve_cancel(taken)

    def send_result(self, handle: Any, status: int, result: Any) -> None:
        """Any thread may call it. `finish` follows, so that the result leaves first, as in rclcpp."""
        response = self.action_type.Impl.GetResultService.Response(status=status, result=result)
        self._result_futures[bytes(handle.goal_id.uuid)].set_result(response)

    def finish(self, handle: Any, status: int) -> None:
        # In some releases of rclpy, `succeed` and its like would replace the result by an empty one.
        handle._update_state(_ENDINGS[status])

    # For rclpy

    def notify_goal_done(self) -> None:
        self.advance_clock()
        super().notify_goal_done()

    def add_to_wait_set(self, wait_set: Any) -> None:
        self._is_in_wait_set = not self._taking
        if self._is_in_wait_set:
            super().add_to_wait_set(wait_set)

    def is_ready(self, wait_set: Any) -> bool:
        return self._is_in_wait_set and super().is_ready(wait_set)

    def take_data(self) -> Any:
        has_goal, self._is_goal_request_ready = self._is_goal_request_ready, False
        has_cancel, self._is_cancel_request_ready = self._is_cancel_request_ready, False
        if has_cancel:
            self.serve_arrived_cancels()
        if has_goal:
            if futures.wait([self._take()], _SHORT_TAKE_SECONDS).done:
                self._accept_next()
            else:
                self._while_taking.reset()
        return super().take_data()

    def _take(self) -> futures.Future[SealedGoal | None]:
        self._taking = self._taking or _taker.submit(SealedGoal.take, self._handle, self.action_type)
        return self._taking

    def _look_after_long_take(self) -> None:
        self.serve_arrived_cancels()
        if self._taking and self._taking.done():
            self._accept_next()

    def _accept_next(self) -> bool:
        taking, self._taking = self._take(), None
        self._while_taking.cancel()
        if goal := taking.result():
            self._accept(goal)
        return goal is not None

    def _accept(self, goal: SealedGoal) -> None:
        now = self._node_clock.now()
        info = GoalInfo(goal_id=goal.goal_id(), stamp=now.to_msg())
        is_new = not self._handle.goal_exists(info)
        if not goal.respond(self._handle, accepted=is_new, stamp=info.stamp):
            # Its client would have no way to cancel it.
            self._logger.warning("A goal does not run, because its client could not be told of it.")
        elif is_new:
            self._own_clock.set_ros_time_override(now)
            try:
                handle = ServerGoalHandle(self, info, goal)
            finally:
                self.advance_clock()
            key, result = bytes(info.goal_id.uuid), Future()
            self._goal_handles[key], self._result_futures[key] = handle, result
            self.add_future(result)
            handle._update_state(GoalEvent.EXECUTE)
            self._on_accept(handle)

    def _serve_cancel(self, taken: tuple[Any, Any]) -> None:
        """The arm is told ahead of all else. A cancel means its id, and all up to its stamp, or else all."""
        asked = taken[1].goal_info
        key, until = bytes(asked.goal_id.uuid), _moment(asked.stamp)
        means_all = not (any(key) or any(until))
        for own_key, handle in list(self._goal_handles.items()):
            if means_all or own_key == key or (any(until) and _moment(handle._goal_info.stamp) <= until):
                self._on_cancel(handle)
        if any(until) or key not in self._goal_handles:
            self.accept_arrived()  # It may be meant for one of these.
        run_to_end(self.execute({"cancel": taken}))


def _moment(stamp: Any) -> tuple[int, int]:
    return stamp.sec, stamp.nanosec
