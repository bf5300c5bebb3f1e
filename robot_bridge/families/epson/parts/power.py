"""Switches the motors, and reads and resets errors."""

from contextlib import suppress

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.status import StatusReader
from robot_bridge.families.epson.parts.tuning import Tuning
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import Alarm
from robot_bridge.settings import narrow


class Power:
    def __init__(self, driver: Driver, mailbox: Mailbox, status: StatusReader, tuning: Tuning) -> None:
        self._driver = driver
        self._mailbox = mailbox
        self._status = status
        self._tuning = tuning
        self._epson = narrow(driver.settings.family, EpsonSettings)

    def enable(self) -> Steps[None]:
        yield from self._status.read()
        if self._status.hides_readings:
            self._driver.check_ready()
        # Motor on restores low power and the default speeds, hence this order.
        if not self._driver.status.drives_powered:
            yield from self._mailbox.call("set_motor", on=True)
        yield from self._mailbox.write("set_power", {"high": self._epson.high_power})
        self._tuning.lost()
        yield from self._tuning.restore()
        yield from self._status.read()
        if self._driver.status.drives_powered is False or self._status.hides_readings:
            raise ControllerError("The motors did not come on. Look at the controller's error history.")

    def disable(self) -> Steps[None]:
        if self._driver.status.program_running:
            self._driver.halt()
            try:
                yield from self._driver.stop()
            except ControllerError:
                # With a program that cannot be stopped, the motors matter all the more.
                with suppress(ControllerError):
                    yield from self._mailbox.call_at_once("set_motor", on=False)
                raise
        yield from self._mailbox.call_at_once("set_motor", on=False)
        yield from self._status.read()
        if self._driver.status.drives_powered:
            raise ControllerError("The motors are still on. Switch them off at the controller.")

    def reset_alarm(self) -> Steps[None]:
        yield from self._status.read()
        if self._needs_reset():
            yield from self._mailbox.call("reset_controller")
            self._tuning.lost()
            yield from self._status.read()
        status = self._driver.status
        if status.e_stopped:
            raise ControllerError("The emergency stop is still active. Release it, then call reset_alarm.")
        if status.in_error and status.alarm_code:
            raise ControllerError(
                "The error is still there. Remove its cause; a critical error needs a power cycle.",
                status.alarm_code,
            )
        if self._status.hides_readings and not status.program_running:
            raise ControllerError(f"The reset did not help. {self._driver.obstacle()}")

    def _needs_reset(self) -> bool:
        """It may turn every output off. But a state that nothing shows may be why the motors are off."""
        status = self._driver.status
        if status.in_error or status.e_stopped:
            return True
        may_hide = None in (status.e_stopped, status.in_error) and not status.drives_powered
        return not status.program_running and (may_hide or self._status.hides_readings)

    def get_alarms(self) -> Steps[list[Alarm]]:
        yield from self._status.read()
        code = self._driver.status.alarm_code
        return [Alarm(code, "The present error. Epson's list of error codes has its text.")] if code else []
