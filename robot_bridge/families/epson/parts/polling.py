"""Decides when joints, pose and status are read: while idle, and between short commands."""

import math

from robot_bridge.errors import Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.status import StatusReader
from robot_bridge.families.epson.protocol.handshake import Phase
from robot_bridge.families.epson.protocol.responses import Rejected

_UNDER_WAY = (Phase.REQUEST, Phase.RUN, Phase.ACKNOWLEDGE)
# In seconds: after a refusal in an error, and between two status queries.
_ERROR_PAUSE = 0.25
_PROBE_PERIOD = 0.25


class Polling:
    def __init__(self, driver: Driver, mailbox: Mailbox, readings: Readings, status: StatusReader) -> None:
        self._driver = driver
        self._mailbox = mailbox
        self._readings = readings
        self._status = status
        self._probed_at = -math.inf

    def poll(self) -> Steps[None]:
        handshake, steps = self._mailbox.handshake, self._poll_once()
        self._driver.feeds_joints = True
        try:
            for _ in steps:
                # Work has to wait for an exchange under way in any case, so its answer is not thrown away.
                if self._driver.work_waiting and (handshake.withdraw() or handshake.phase not in _UNDER_WAY):
                    return
                yield
        finally:
            self._driver.feeds_joints = False

    def make_room(self, exchanges: int) -> Steps[None]:
        """Short commands may leave no time for polling, so what is overdue goes ahead of them."""
        yield from self._do_overdue_chores()
        yield from self._readings.keep_joints_going(exchanges)

    def _poll_once(self) -> Steps[None]:
        was_hidden = self._status.hides_readings
        try:
            # While something else moves the arm, the joints fail before the chores have their turn.
            yield from self._do_overdue_chores()
            yield from self._readings.read_joints()
            yield from self._do_chores()
        except Rejected:
            yield from self._status.read()
            if self._status.hides_readings:
                yield from self._driver.wait_until(lambda: not self._status.hides_readings, _ERROR_PAUSE)
            elif not was_hidden:
                raise
        except Refused:
            if not self._driver.status.program_running:
                raise

    def _do_overdue_chores(self) -> Steps[None]:
        if self._driver.feeds_joints and self._driver.now - self._probed_at > _PROBE_PERIOD:
            yield from self._do_chores()

    def _do_chores(self) -> Steps[None]:
        """A part of a stale pose, and one status query in turn. More would keep the joints waiting."""
        yield from self._readings.advance_stale_pose()
        yield from self._readings.keep_joints_going(1)
        yield from self._status.read_next()
        self._probed_at = self._driver.now
