"""Keeps the status: from the dedicated outputs, and by command for what they do not tell."""

import math
from collections.abc import Sequence
from contextlib import suppress

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import (
    DIALECTS,
    HOMED,
    MOTOR_POWER,
    PROGRAM_RUNNING,
    RCX340_STATE_BITS,
)
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.model import Alarm, Mode
from robot_bridge.settings import narrow

_STATE_PERIOD = 1.0


class State:
    def __init__(
        self, base: Driver, wire: Wire, slot: CommandSlot, configuration: Configuration, position: Position
    ) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._configuration = configuration
        self._position = position
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)
        self.program_starts = 0
        self._due_at = 0.0
        self._all_homed: bool | None = None

    def is_due(self) -> bool:
        return self._base.now >= self._due_at

    def expire(self) -> None:
        self._due_at = 0.0

    def read(self) -> Steps[None]:
        """What the dedicated outputs do not tell."""
        self._due_at = math.inf if self._dialect.has_state_outputs else self._base.now + _STATE_PERIOD
        if self._base.status.in_error:
            with suppress(ControllerError):
                for alarm in (yield from self.get_alarms(1)):
                    if self._base.status.in_error:
                        self._base.update_status(alarm_code=alarm.code, alarm_text=alarm.text)
        # The RCX340's signal speaks for all of its robots, and ours may be homed without the others.
        if not self._all_homed:
            with suppress(ControllerError):
                yield from self.read_origins()
        if not self._dialect.has_state_outputs:
            # This interrupts the stream once a second, so a reading goes between the two.
            if self._position.pulses and self._base.motion_started is None:
                with suppress(ControllerError):
                    yield from self._position.read_pulses()
            yield from self.read_servos()
            self._position.retry_stream()

    def read_origins(self) -> Steps[Sequence[str]]:
        """For each listed axis: done, not_done or absent."""
        try:
            answer = yield from self._slot.execute("read_origin_states")
        except ControllerError:
            if "read_absolute_reset_states" not in self._slot.commands:
                raise
            # Early firmware has only this.
            answer = yield from self._slot.execute("read_absolute_reset_states")
        origins = self._configuration.axes.ours(answer["axes"])
        self._base.update_status(homed="not_done" not in origins)
        return origins

    def read_servos(self) -> Steps[set[str]]:
        """The states that the listed axes are in."""
        answer = yield from self._slot.execute("read_servo_states")
        servos = set(self._configuration.axes.ours(answer["axes"])) - {"absent"}
        if not self._dialect.has_state_outputs:
            self._base.update_status(drives_powered=servos <= {"on"})
        return servos

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        alarms = []
        for entry in range(1, count + 1):
            if not (code := (yield from self._slot.execute("read_alarm_history", entry=entry))["alarm"]):
                break
            alarms.append(Alarm(code, self._dialect.alarms.get(code, "")))
        return alarms

    def note_outputs(self) -> None:
        outputs, options = self._wire.outputs, self._options
        bits: tuple[int, ...] = (options.emergency_stop_bit, options.alarm_bit, options.auto_mode_bit)
        if self._dialect.has_state_outputs:
            bits = tuple(RCX340_STATE_BITS.values())
            self._base.update_status(drives_powered=bool(outputs & MOTOR_POWER))
            if (all_homed := bool(outputs & HOMED)) != self._all_homed:
                self._all_homed, self._due_at = all_homed, 0.0
                self._base.update_status(homed=all_homed)
        e_stopped, in_error, auto = (None if bit < 0 else bool(outputs >> bit & 1) for bit in bits)
        if in_error != self._base.status.in_error:
            self._base.update_status(alarm_code="", alarm_text="")
            self._due_at = 0.0
        self.program_starts += bool(outputs & PROGRAM_RUNNING) and not self._base.status.program_running
        self._base.update_status(
            e_stopped=e_stopped,
            in_error=in_error,
            mode=Mode.UNKNOWN if auto is None else Mode.AUTO if auto else Mode.MANUAL,
            program_running=bool(outputs & PROGRAM_RUNNING),
        )
