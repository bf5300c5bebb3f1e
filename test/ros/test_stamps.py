"""A reading's stamp."""

import time

import pytest
from rclpy.clock import ROSClock

from robot_bridge.ros.stamps import Stamps


def test_a_stamp_is_right_although_its_thread_is_interrupted(monkeypatch):
    stamps, monotonic = Stamps(ROSClock()), time.monotonic
    sampled, wall = monotonic(), time.time()
    for interrupted in range(3):
        calls = iter(range(100))

        def late_once(calls=calls, interrupted=interrupted):
            if next(calls, None) == interrupted:
                time.sleep(0.5)  # The interruption itself.
            return monotonic()

        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", late_once)
            stamp = stamps.at(sampled)
        assert stamp.sec + stamp.nanosec / 1e9 == pytest.approx(wall, abs=0.25)
