"""The readings of one connection that no client has asked for, and the log of their failures."""

import traceback
from collections.abc import Callable
from typing import Any

from robot_bridge.errors import LinkError, RobotBridgeError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.model import Notice

_POLL_RETRY = 0.5
_NEXT_GOAL_SECONDS = 0.04


class Chores:
    def __init__(self, driver: Driver, emit: Callable[[Notice], None]) -> None:
        self._driver = driver
        self._emit = emit
        self._watch_due = self._rests_until = 0.0
        self._last_complaint = ""

    @property
    def watch_is_due(self) -> bool:
        return bool(self._driver.settings.watch_io) and self._driver.now >= self._watch_due

    def read_position(self) -> Steps[None]:
        """So that a client holds the final position before it gets the result."""
        driver = self._driver
        seen = driver.last_look[0] if driver.last_look and driver.last_look[1] == driver.now else None
        if not (seen or driver.joints_unavailable):
            yield from self.attempt(driver.read_joints())
        if not (seen and seen.pose):
            yield from self.attempt(driver.read_pose())

    def expect_next_goal(self) -> None:
        """After an arrival polling rests, since a reading under way would hold that goal up."""
        if self._driver.last_look:
            self._rests_until = self._driver.now + _NEXT_GOAL_SECONDS

    def read_watched(self) -> Steps[None]:
        driver = self._driver
        driver.feeds_joints = True
        for name in driver.settings.watch_io:
            yield from self.attempt(self._report_signal(name), f"watch_io '{name}': ")
            yield from self.attempt(driver.refresh_joints())
        driver.feeds_joints = False
        self._watch_due = driver.now + driver.settings.watch_io_period

    def _report_signal(self, name: str) -> Steps[None]:
        """A generator, so that `attempt` also catches a driver that refuses the name at once."""
        self._driver.report_io({name: (yield from self._driver.get_io(name))})

    def poll(self) -> Steps[None]:
        driver = self._driver
        driver.work_waiting = False
        if (yield from driver.wait_until(lambda: driver.work_waiting, self._rests_until - driver.now)):
            return
        began = driver.now
        try:
            yield from driver.poll()
        except LinkError:
            raise
        except Exception as error:
            self._complain(f"Polling failed: {self.explain(error)}")
            yield from driver.wait_until(lambda: driver.work_waiting, _POLL_RETRY)
        if driver.now == began and not driver.work_waiting:
            yield

    def attempt(self, steps: Steps[Any], subject: str = "") -> Steps[Any]:
        """Run housekeeping that no client waits for. A failure goes to the log."""
        try:
            return (yield from steps)
        except LinkError:
            raise
        except Exception as error:
            self._complain(f"{subject}{self.explain(error)}")

    def _complain(self, text: str) -> None:
        if text != self._last_complaint:
            self._last_complaint = text
            self._emit(Notice(text))

    def explain(self, error: Exception) -> RobotBridgeError:
        if isinstance(error, RobotBridgeError):
            return error
        self._complain("".join(traceback.format_exception(error)))
        return RobotBridgeError(f"Internal error: {error!r}. Please report it with the log.")
