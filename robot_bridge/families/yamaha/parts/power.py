"""Servos on and off, and clearing an alarm."""

from collections.abc import Callable
from typing import cast

from robot_bridge.errors import ControllerError, Refused, Unsupported
from robot_bridge.families.driver import Driver, Steps, T
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import (
    ALARM_RESET,
    DIALECTS,
    MOTOR_POWER,
    POWER_READY,
    SERVO_ON,
)
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import narrow

# An emergency stop that was released a moment ago may still show.
_RELEASE_SECONDS = 0.5


class Power:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot, state: State) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._state = state
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)

    def enable(self) -> Steps[None]:
        # What an older controller's pendant displays may be harmless, so there the controller decides.
        if self._base.status.e_stopped or (self._base.status.in_error and self._state.has_alarm_output):
            raise Refused(self._base.obstacle())
        if self._dialect.has_servo_input:
            yield from self._require_control()
            yield from self._pulse(SERVO_ON, lambda: self._wire.outputs & MOTOR_POWER, "switch its servos on")
        else:
            yield from self._slot.execute("servo_on")
        yield from self._await_servos(lambda states: states <= {"on"}, "on")

    def disable(self) -> Steps[None]:
        yield from self._slot.execute(
            "motor_power_off" if "motor_power_off" in self._slot.commands else "servo_off"
        )
        yield from self._await_servos(lambda states: "on" not in states, "off")

    def reset_alarm(self) -> Steps[None]:
        if not self._dialect.has_alarm_reset_input:
            raise Unsupported("No command of this controller clears an alarm. Clear it at the pendant.")
        if not (yield from self._base.wait_until(lambda: not self._base.status.e_stopped, _RELEASE_SECONDS)):
            raise Refused("The emergency stop is still active. Release it first.")
        if self._base.status.in_error:
            yield from self._require_control()
            yield from self._pulse(ALARM_RESET, lambda: not self._base.status.in_error, "clear its alarm")

    def _require_control(self) -> Steps[None]:
        """Without it, a dedicated input is ignored in silence."""
        yield from self._state.control.probe()
        if reason := self._state.control.obstacle():
            raise Refused(reason)

    def _await_servos(self, is_done: Callable[[set[str]], bool], state: str) -> Steps[None]:
        deadline = self._base.now + self._options.command_timeout
        while (servos := (yield from self._state.read_servos())) is not None and not is_done(servos):
            if self._base.now > deadline:
                raise ControllerError(
                    f"The controller did not switch its servos {state}. Look at the pendant."
                )

    def _pulse(self, bit: int, answered: Callable[[], object], deed: str) -> Steps[None]:
        def pulse() -> Steps[bool]:
            yield from self._wire.change_inputs(bit, high=True)
            done = yield from self._base.wait_until(answered, self._options.command_timeout)
            yield from self._wire.change_inputs(bit, high=False)
            return done

        if not (yield from self._beside_readings(pulse())):
            reason = self._base.obstacle()
            if bit == SERVO_ON and not self._wire.outputs & POWER_READY:
                reason = (
                    "It is not ready for motor power (SO04). Check its main power and its safety circuit."
                )
            raise ControllerError(f"The controller did not {deed}. Look at the pendant. {reason}")

    def _beside_readings(self, waiting: Steps[T]) -> Steps[T]:
        """For a wait that leaves the command slot free."""
        reading = self._base.refresh_joints()
        while True:
            try:
                next(waiting)
            except StopIteration as end:
                yield from reading
                return cast(T, end.value)
            if next(reading, StopIteration) is StopIteration:
                reading = self._base.refresh_joints()
            yield
