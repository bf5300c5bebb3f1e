"""Finds the alarm that stands."""

from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.alarms import EVENT_GROUP, Kind
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, POWER_READY
from robot_bridge.model import Alarm

_SUBJECT = "the alarm's number"
_DEEPEST_ENTRY = 40


class Alarms:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot, side: SideReadings) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._side = side
        self._dialect = DIALECTS[base.settings.controller]
        self._was_clear = False
        """No alarm stood at some time on this connection, so older entries of the history are settled."""
        self._harmless = ""
        """A refusal after which the servos were still on."""

    def history(self, count: int) -> Steps[list[Alarm]]:
        alarms = []
        for entry in range(1, count + 1):
            if not (code := (yield from self._entry(entry))):
                break
            alarms.append(Alarm(code, self._dialect.alarms.get(code, "")))
        return alarms

    def note_signal(self, in_error: bool) -> None:
        """The alarm output has changed."""
        self._was_clear |= not in_error
        self._base.update_status(in_error=in_error, alarm_code="", alarm_text="")

    def name_signalled(self) -> Steps[None]:
        """Find the number behind the alarm output."""
        if self._base.status.in_error and self._side.may_try(_SUBJECT):
            reading = self._entry(0) if self._dialect.has_present_alarm else self._search_history()
            yield from self._side.attempt(_SUBJECT, self._show_signalled(reading))

    def note_servos_on(self) -> None:
        """Without an alarm output: whatever the pendant still displays, it does not stop the robot."""
        refusals, status = self._slot.refusals, self._base.status
        if status.drives_powered and refusals.last:
            self._harmless = refusals.last
        refusals.last = ""
        if status.in_error is not False:
            self._base.update_status(in_error=False, alarm_code="", alarm_text="")

    def read_present(self) -> Steps[None]:
        """Without an alarm output. The pendant displays the last refusal just as it does a fault."""
        if not self._side.may_try(_SUBJECT):
            return
        code, status = (yield from self._side.attempt(_SUBJECT, self._entry(0))), self._base.status
        if not code:
            self._harmless = self._slot.refusals.last_harmless = ""
            self._base.update_status(in_error=None if code is None else False, alarm_code="", alarm_text="")
        elif self._kind(code) is Kind.FAULT and code not in (
            self._harmless,
            self._slot.refusals.last_harmless,
        ):
            self._base.update_status(in_error=not status.drives_powered)
            self._show(code)
        elif not status.in_error:
            self._base.update_status(in_error=False, alarm_code="", alarm_text="")

    def obstacle(self) -> str:
        status = self._base.status
        known = self._dialect.known_alarms.get(status.alarm_code)
        alarm = f" ({status.alarm_code} {status.alarm_text}".rstrip() + ")" if status.alarm_code else ""
        remedy = known.remedy if known and known.kind is Kind.FAULT else "Remove its cause."
        clear = "call reset_alarm" if self._dialect.has_alarm_reset_input else "clear it at the pendant"
        return f"The controller has an alarm{alarm}. {remedy} Then {clear}, and call enable."

    def _show_signalled(self, reading: Steps[str]) -> Steps[None]:
        code = yield from reading
        status = self._base.status
        hides_fault = status.alarm_code and self._kind(code) is not Kind.FAULT and not self._rules_out_fault
        if status.in_error and not hides_fault:
            self._show(code)

    def _search_history(self) -> Steps[str]:
        """An RCX340 lists refusals and stops above a fault that still stands, and marks none as cleared."""
        newest = stop = ""
        for entry in range(1, _DEEPEST_ENTRY + 1):
            if not (code := (yield from self._entry(entry))):
                break
            newest, kind = newest or code, self._kind(code)
            if kind is Kind.FAULT:
                return code
            if kind is Kind.STOP:
                stop = stop or code
                # A fault ends a move, and so the bridge's own stop may follow it.
                if self._rules_out_fault or (self._was_clear and self._base.status.e_stopped):
                    break
        return stop or newest

    @property
    def _rules_out_fault(self) -> bool:
        return self._dialect.has_state_outputs and bool(self._wire.outputs & POWER_READY)

    def _kind(self, code: str) -> Kind:
        if known := self._dialect.known_alarms.get(code):
            return known.kind
        is_event = self._dialect.has_state_outputs and code.startswith(EVENT_GROUP)
        return Kind.REFUSAL if is_event or not code else Kind.FAULT

    def _show(self, code: str) -> None:
        self._base.update_status(alarm_code=code, alarm_text=self._dialect.alarms.get(code, ""))

    def _entry(self, number: int) -> Steps[str]:
        return str((yield from self._slot.execute("read_alarm_history", entry=number))["alarm"])
