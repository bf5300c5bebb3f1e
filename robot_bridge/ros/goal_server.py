"""rclpy's action server, with sealed goals and with results that expire in real time."""

import time
from contextlib import suppress
from typing import Any

from rclpy.action import ActionServer
from rclpy.clock import ROSClock
from rclpy.time import Time

from robot_bridge.ros.sealed_goal import GoalTaker

# rclpy keeps a result for 15 minutes, and publishes all kept goals on each change of state.
RESULT_SECONDS = 30
# Twice what the middleware holds, so that a flood cannot keep `accept_arrived` going.
_MOST_ARRIVED = 20


class _NodeWithClock:
    """An action server takes its clock from its node."""

    def __init__(self, node: Any, clock: Any) -> None:
        self._node, self._own_clock = node, clock

    def get_clock(self) -> Any:
        return self._own_clock

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)


class GoalServer(ActionServer):
    """A handle's `request` is a SealedGoal. Call `advance_clock` every second.

    The server's own clock shows the node's time only while a goal is stamped. By simulated time, a result
    would stay for ever while the clock stands, and vanish unread when it leaps.
    """

    _is_goal_request_ready: bool

    def __init__(self, node: Any, kind: Any, name: str, execute: Any, **options: Any) -> None:
        self._node_clock, self._own_clock = node.get_clock(), ROSClock()
        self._own_clock._set_ros_time_is_active(True)
        self._epoch = time.time_ns() - time.monotonic_ns()
        self.advance_clock()
        owner = _NodeWithClock(node, self._own_clock)
        super().__init__(owner, kind, name, execute, result_timeout=RESULT_SECONDS, **options)
        self._taker = GoalTaker(kind)

    def advance_clock(self) -> None:
        self._own_clock.set_ros_time_override(Time(nanoseconds=self._epoch + time.monotonic_ns()))

    def accept_arrived(self) -> None:
        """Accept now every goal that waits for the executor."""
        for _ in range(_MOST_ARRIVED):
            if not self._accept_next():
                return

    def serve_arrived_cancels(self) -> None:
        """Serve now every cancel that waits for the executor."""
        for _ in range(_MOST_ARRIVED):
            taken = self._handle.take_cancel_request(self.action_type.Impl.CancelGoalService.Request)
            if not all(taken):
                return
            if bytes(taken[1].goal_info.goal_id.uuid) not in self._goal_handles:
                self._accept_next()
            self._execute_now({"cancel": taken})

    def notify_goal_done(self) -> None:
        self.advance_clock()
        super().notify_goal_done()

    def take_data(self) -> Any:
        has_goal, self._is_goal_request_ready = self._is_goal_request_ready, False
        data = super().take_data()
        # The cancel of a known goal goes first. Any other may be meant for the goal that waits.
        cancelled = bytes(data["cancel"][1].goal_info.goal_id.uuid) if "cancel" in data else None
        if has_goal and cancelled not in self._goal_handles:
            self._accept_next()
        return data

    def _accept_next(self) -> bool:
        if taken := self._taker.take(self._handle):
            self._own_clock.set_ros_time_override(self._node_clock.now())
            try:
                self._execute_now({"goal": taken})
            finally:
                self.advance_clock()
        return taken is not None

    def _execute_now(self, data: dict[str, Any]) -> None:
        # None of our callbacks awaits, so this runs to its end.
        with suppress(StopIteration):
            self.execute(data).send(None)
