"""Sends the stop to every slot in use, and confirms the standstill."""

from robot_bridge.errors import OutcomeUnknown
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.pace import Pace
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.slots import Slots
from robot_bridge.families.melfa.parts.units import FLICKER
from robot_bridge.families.melfa.protocol.exchange import Ticket
from robot_bridge.families.melfa.settings import MelfaSettings

STILL_SECONDS = 0.06
"""An arm that has not moved for so long stands."""


class Stopper:
    def __init__(
        self,
        driver: Driver,
        own: MelfaSettings,
        slots: Slots,
        line: Line,
        readings: Readings,
        monitor: Monitor,
        pace: Pace,
    ) -> None:
        self._driver = driver
        self._own = own
        self._slots = slots
        self._line = line
        self._readings = readings
        self._monitor = monitor
        self._pace = pace
        self._halting: tuple[Ticket, ...] = ()

    def halt(self) -> None:
        self._line.withdraw_motion()
        # The last that is posted goes first.
        slots = (*self._slots.others, self._slots.own)
        self._halting = tuple(self._line.post(self._line.ticket("stop", slot=slot)) for slot in slots)

    def stop(self) -> Steps[None]:
        halting, self._halting = self._halting, ()
        for ticket in halting:
            yield from self._line.answer_to(ticket)
        deadline = self._driver.now + self._own.settle_timeout
        resting, since = (yield from self._readings.read_position("J")), self._driver.now
        while True:
            yield from self._line.await_round()
            running = (yield from self._monitor.read_state())["running"]
            asked = self._driver.now
            joints = yield from self._readings.read_position("J")
            if running or joints.distance(resting) > FLICKER:
                resting, since = joints, self._driver.now
            elif asked - since >= STILL_SECONDS:
                break
            if self._driver.now > deadline:
                raise OutcomeUnknown("The controller still runs after STOP. Use the emergency stop.")
        self._slots.all_stopped()
        yield from self._pace.give_back(may_take_right=True)
