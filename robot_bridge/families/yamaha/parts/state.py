"""Keeps the status: from the dedicated outputs, and by command for what they do not tell."""

import math
from collections.abc import Sequence
from contextlib import suppress

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.alarms import Alarms
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.control import Control
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import (
    DIALECTS,
    HOMED,
    MOTOR_POWER,
    POWER_READY,
    PROGRAM_RUNNING,
    RCX340_STATE_BITS,
    WARNING,
)
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import narrow

_STATE_PERIOD = 1.0
# An RCX340's servos seldom change without a change of its outputs, and each look interrupts the stream.
_SERVOS_ON_PERIOD, _SERVOS_OFF_PERIOD = 10.0, 2.0
_SERVOS, _ORIGINS = "the servos' states", "the axes' origin states"


class State:
    def __init__(
        self,
        base: Driver,
        wire: Wire,
        slot: CommandSlot,
        side: SideReadings,
        configuration: Configuration,
        position: Position,
    ) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._side = side
        self._configuration = configuration
        self._position = position
        self._dialect = DIALECTS[base.settings.controller]
        options = narrow(base.settings.family, YamahaSettings)
        self._bits: tuple[int, ...] = (options.emergency_stop_bit, options.alarm_bit, options.auto_mode_bit)
        if self._dialect.has_state_outputs:
            self._bits = tuple(RCX340_STATE_BITS.values())
        self.has_alarm_output = self._bits[1] >= 0
        self.alarms = Alarms(base, wire, slot, side)
        self.control = Control(base, slot)
        self.program_starts = 0
        self._due_at = 0.0
        self._servos_due_at = math.inf
        self._outputs: int | None = None
        self._all_homed: bool | None = None
        self._origin_reading = "read_origin_states"
        self._program_has_ended = self._program_is_ours = False
        self.any_program_runs = False

    def claim_program(self, is_ours: bool) -> None:
        """A run of the bridge's own program is a motion like any other, and no program in the status."""
        self._program_is_ours = is_ours
        self._base.update_status(program_running=self.any_program_runs and not is_ours)

    def is_due(self) -> bool:
        return self._base.now >= min(self._due_at, self._servos_due_at, self.control.due_at)

    def expire(self) -> None:
        self._due_at = 0.0

    def expire_servos(self) -> None:
        self._servos_due_at = 0.0

    def read(self) -> Steps[None]:
        """What the dedicated outputs do not tell."""
        has_outputs, is_expired = self._dialect.has_state_outputs, self._base.now >= self._due_at
        if is_expired:
            self._due_at = math.inf if has_outputs else self._base.now + _STATE_PERIOD
            if self.has_alarm_output:
                yield from self.alarms.name_signalled()
            # The RCX340's signal speaks for all of its robots, and ours may be homed without the others.
            if not self._all_homed and self._side.may_try(_ORIGINS):
                origins = yield from self._side.attempt(_ORIGINS, self.read_origins())
                if origins is None and not has_outputs:
                    self._base.update_status(homed=None)
        if not has_outputs:
            yield from self._read_without_outputs()
        elif self._base.now >= self._servos_due_at:
            yield from self._read_powered_servos()
        if self._base.now >= self.control.due_at:
            yield from self.control.probe()

    def read_origins(self) -> Steps[Sequence[str]]:
        """For each listed axis: done, not_done or absent."""
        try:
            answer = yield from self._slot.execute(self._origin_reading)
        except ControllerError:
            if "read_absolute_reset_states" not in self._slot.commands:
                raise
            # Early firmware has only this.
            answer = yield from self._slot.execute("read_absolute_reset_states")
            self._origin_reading = "read_absolute_reset_states"
        origins = self._configuration.axes.ours(answer["axes"])
        self._base.update_status(homed="not_done" not in origins)
        return origins

    def read_servos(self) -> Steps[set[str] | None]:
        """The states that the listed axes are in. None if the controller does not tell."""
        servos = yield from self._side.attempt(_SERVOS, self._servo_states())
        powered = None if servos is None else servos == {"on"}
        if self._dialect.has_state_outputs:
            self._servos_due_at = self._base.now + (_SERVOS_ON_PERIOD if powered else _SERVOS_OFF_PERIOD)
            if not self._wire.outputs & MOTOR_POWER:
                powered = False
        elif powered and not self.has_alarm_output:
            self.alarms.note_servos_on()
        self._base.update_status(drives_powered=powered)
        return servos

    def note_outputs(self) -> None:
        outputs, status = self._wire.outputs, self._base.status
        if outputs == self._outputs:
            return
        changed = -1 if self._outputs is None else outputs ^ self._outputs
        self._outputs = outputs
        e_stopped, in_error, auto = (None if bit < 0 else bool(outputs >> bit & 1) for bit in self._bits)
        if self._dialect.has_state_outputs:
            self._note_state_outputs(outputs, changed)
        if in_error is not None and in_error != status.in_error:
            self.alarms.note_signal(in_error)
            self.expire()
        is_running = bool(outputs & PROGRAM_RUNNING)
        self.program_starts += is_running and not self.any_program_runs
        self._program_has_ended |= bool(status.program_running) and not is_running
        self.any_program_runs = is_running
        self._base.update_status(
            e_stopped=e_stopped, program_running=is_running and not self._program_is_ours
        )
        self.control.note_mode(auto)

    def _note_state_outputs(self, outputs: int, changed: int) -> None:
        if outputs & MOTOR_POWER:
            self.expire_servos()
        else:
            self._base.update_status(drives_powered=False)
        if changed & HOMED:
            self._all_homed = bool(outputs & HOMED)
            self._base.update_status(homed=self._all_homed)
        if changed & (HOMED | POWER_READY):
            self.expire()
        if changed & outputs & WARNING:
            self._base.say_once(
                "The controller shows a warning (SO15). Call get_alarms, or look at the pendant."
            )

    def _read_powered_servos(self) -> Steps[None]:
        """Motor power may be on while a servo is off, or its brake released."""
        self._servos_due_at = math.inf
        if not self._wire.outputs & MOTOR_POWER:
            return
        if self._side.may_try(_SERVOS):
            yield from self.read_servos()
        else:
            self._servos_due_at = self._base.now + _SERVOS_OFF_PERIOD
            self._base.update_status(drives_powered=None)

    def _read_without_outputs(self) -> Steps[None]:
        self._servos_due_at = math.inf
        if self._side.may_try(_SERVOS):
            yield from self._feed_joints()
            yield from self.read_servos()
        status = self._base.status
        # A fault switches the servos off, or ends a program.
        if not self.has_alarm_output and (
            not status.drives_powered or self._program_has_ended or status.alarm_code
        ):
            self._program_has_ended = False
            yield from self._feed_joints()
            yield from self.alarms.read_present()
        self._position.retry_stream()

    def _feed_joints(self) -> Steps[None]:
        """These readings interrupt the stream once a second, so a position goes between them."""
        if self._position.pulses and self._base.motion_started is None:
            with suppress(ControllerError):
                yield from self._position.read_pulses()

    def _servo_states(self) -> Steps[set[str]]:
        answer = yield from self._slot.execute("read_servo_states")
        servos = set(self._configuration.axes.ours(answer["axes"])) - {"absent"}
        if not servos or not servos <= {"on", "off", "free"}:
            raise ControllerError("The controller gave states that its manual does not list.")
        return servos
