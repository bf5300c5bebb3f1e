"""Switches the servos and resets alarms."""

from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.stopper import Stopper
from robot_bridge.families.melfa.settings import MelfaSettings


class Power:
    def __init__(
        self, driver: Driver, own: MelfaSettings, line: Line, monitor: Monitor, stopper: Stopper
    ) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._monitor = monitor
        self._stopper = stopper

    def enable(self) -> Steps[None]:
        state = yield from self._monitor.read_state()
        if state["fault"] or state["emergency_stop"] or state["teach"]:
            raise Refused(self._driver.obstacle(needs_origin=False))
        yield from self._switch_servos(on=True)

    def disable(self) -> Steps[None]:
        state = yield from self._monitor.read_state()
        if state["running"]:
            self._stopper.halt()
            yield from self._stopper.stop()
        if state["servo"]:
            yield from self._switch_servos(on=False)
        yield from self._line.release_right()

    def reset_alarm(self) -> Steps[None]:
        yield from self._line.ask("rstalrm")
        yield from self._monitor.await_state(lambda state: not state["error"], self._own.start_timeout)
        # A caution, such as that of a low battery, stays for as long as its cause does.
        if self._monitor.state["fault"]:
            raise ControllerError(
                f"The alarm stays. {self._driver.obstacle()}", self._driver.status.alarm_code
            )

    def _switch_servos(self, *, on: bool) -> Steps[None]:
        yield from self._line.ask("srv", switch="ON" if on else "OFF")
        if not (
            yield from self._monitor.await_state(lambda state: state["servo"] == on, self._own.settle_timeout)
        ):
            raise ControllerError(
                f"The servos did not switch within melfa.settle_timeout. {self._driver.obstacle()}"
            )
