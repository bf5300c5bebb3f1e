"""What the node's services and actions share: the robot, its settings and its stops."""

import sys
import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.logging import LoggingSeverity

from robot_bridge.errors import Refused, Stopped
from robot_bridge.robot import Robot
from robot_bridge.ros.parameters import Parameters
from robot_bridge.settings import Settings

_SPIN_CHECK_PERIOD = 0.2


class Host:
    def __init__(self, node: Any) -> None:
        self.node = node
        self.parameters = Parameters(node)
        # A timer on the wall clock would sleep for as long as that clock is set back.
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.robot: Robot | None = None
        self.active = False
        self.on_stop: list[Callable[[Stopped], None]] = []
        """Each ends the motions that have reached its part of the node, but not yet the robot."""
        self._note_spin()
        self.create_timer(_SPIN_CHECK_PERIOD, self._note_spin)

    @property
    def settings(self) -> Settings:
        return self.parameters.settings

    def active_robot(self) -> Robot:
        if self.robot is None or not self.active:
            raise Refused("The node is not active. Configure and activate it first.")
        return self.robot

    def end_unsent_motions(self, reason: str) -> None:
        """Call it with every stop, before that is answered. The executor knows no order of arrival."""
        for end in self.on_stop:
            end(Stopped(reason))

    def is_spinning(self) -> bool:
        """False while the executor is held up, and so would not hear a stop."""
        return time.monotonic() - self._spun_at < 2 * _SPIN_CHECK_PERIOD

    def create_timer(self, period: float, callback: Callable[[], None]) -> Any:
        return self.node.create_timer(period, callback, clock=self._steady)

    def log(self, text: str, *, is_problem: bool = True) -> None:
        """Past rclpy's logger, which reads its caller's source: for a millisecond, and at first for many."""
        severity = LoggingSeverity.WARN if is_problem else LoggingSeverity.INFO
        name, caller = self.node.get_logger().name, sys._getframe(1)
        place = caller.f_code.co_name, caller.f_code.co_filename, caller.f_lineno
        rclpy_implementation.rclpy_logging_rcutils_log(severity, name, text, *place)

    def speed(self, asked: float) -> float:
        return asked or self.settings.default_speed

    def _note_spin(self) -> None:
        self._spun_at = time.monotonic()
