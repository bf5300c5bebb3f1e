"""Turns a moment of `time.monotonic` into what the node's clock showed then."""

import time
from collections import deque
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration

from robot_bridge.clocks import both_clocks

_TICKS_KEPT = 256


class Stamps:
    def __init__(self, clock: Any) -> None:
        self._clock = clock
        self._ticks: deque[tuple[float, int]] = deque(maxlen=_TICKS_KEPT)
        """When simulated time changed, and to what."""
        any_change = JumpThreshold(min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1))
        self._watch = clock.create_jump_callback(any_change, post_callback=self._note_tick)

    def at(self, moment: float) -> Any:
        seconds, nanoseconds = divmod(max(0, self._nanoseconds(moment)), 10**9)
        return Time(sec=seconds, nanosec=nanoseconds)

    def _nanoseconds(self, moment: float) -> int:
        # Simulated time may stand or race, so a reading's age says nothing about it.
        for heard, nanoseconds in reversed(self._ticks.copy()):
            if heard <= moment:
                return nanoseconds
        # By its age, so that a jump of the wall clock cannot skew it.
        now, shown = both_clocks()
        if self._clock.ros_time_is_active:
            shown = self._clock.now().nanoseconds
        return shown - int((now - moment) * 1e9)

    def _note_tick(self, _: object) -> None:
        if self._clock.ros_time_is_active:
            self._ticks.append((time.monotonic(), self._clock.now().nanoseconds))
        else:
            self._ticks.clear()
