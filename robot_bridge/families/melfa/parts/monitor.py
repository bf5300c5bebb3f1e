"""The controller's state: servos, alarms, the mode, and whether anything runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Answer, Line
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.slots import Slots
from robot_bridge.model import Alarm, Mode

_CAUTION = 3


class Monitor:
    def __init__(self, driver: Driver, slots: Slots, line: Line, readings: Readings) -> None:
        self._driver = driver
        self._slots = slots
        self._line = line
        self._readings = readings
        self.state: Answer = {}
        """The newest answer to DSTATE. Its `fault` is an error that is more than a caution."""
        self._preparing = self._is_grave = False

    def read_state(self) -> Steps[Answer]:
        state = yield from self._line.ask("dstate")
        self._slots.saw(self._slots.own, running=state["running"])
        for slot in sorted(self._slots.others):
            self._slots.saw(slot, running=(yield from self._line.ask("dstate", slot=slot))["running"])
        state["running"] = self._slots.runs(0)
        code, text = f"{state['error']:04d}" if state["error"] else "", self._driver.status.alarm_text
        if code != self._driver.status.alarm_code:
            text = (yield from self._line.error_text(state["error"])) if code else ""
        state["fault"] = bool(code) and not (yield from self._is_caution(state["error"]))
        if code and not state["fault"]:
            self._driver.say_once(f"The controller shows caution {code} {text}. It does not block motion.")
        self.state = state
        self._line.may_have_changed |= any(state[bit] for bit in ("running", "waiting", "teach", "fault"))
        self._line.saw_right(held=state["operation_right"])
        self._driver.update_status(
            e_stopped=state["emergency_stop"],
            drives_powered=state["servo"],
            in_error=state["fault"],
            alarm_code=code,
            alarm_text=text,
            program_running=state["running"] and self._driver.motion_started is None and not self._preparing,
            mode=Mode.MANUAL if state["teach"] else Mode.AUTO,
            motion_possible=not (state["teach"] or state["machine_lock"]),
        )
        return state

    def await_state(self, condition: Callable[[Answer], object], seconds: float) -> Steps[bool]:
        deadline = self._driver.now + seconds
        while not condition((yield from self.read_state())):
            if self._driver.now > deadline:
                return False
            yield from self._line.await_round()
            yield from self._readings.read_joints()
        return True

    def read_calibration(self) -> Steps[None]:
        answer = yield from self._line.ask_aside("calib")
        self._driver.update_status(homed=answer["defined"] if answer else None)

    def _is_caution(self, error: int) -> Steps[bool]:
        """A caution is asked about each time, since a graver error may come up behind it."""
        is_same = self.state.get("error") == error
        if is_same and self._is_grave:
            return False
        answer = yield from self._line.ask_aside("error", lambda answer: bool(answer) or is_same)
        self._is_grave = bool(answer and answer["level"] != _CAUTION)
        if answer == {}:  # It has gone since DSTATE.
            return not self.state["fault"]
        return bool(answer and not self._is_grave and answer["error"] == error)

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        alarms: list[Alarm] = []
        while len(alarms) < count and (
            entry := (yield from self._line.ask("errorlog", place="+1" if alarms else "TOP"))
        ):
            alarms.append(Alarm(f"{entry['error']:04d}", entry["text"]))
        return alarms

    def own_obstacle(self, *, needs_origin: bool) -> str:
        """What only a MELFA has in the way of a move."""
        if self.state.get("teach"):
            return "The controller is in teach mode. Disable the pendant and turn the key to automatic."
        if self.state.get("machine_lock"):
            return "The machine lock is on. Switch it off."
        if needs_origin and self._driver.status.homed is False:
            return "The controller's origin is not set. Calibrate the arm at the pendant."
        return ""

    def check_faults(self, *, needs_servos: bool = True) -> None:
        state = self.state
        if (
            state["fault"]
            or state["emergency_stop"]
            or state["teach"]
            or (needs_servos and not state["servo"])
        ):
            raise ControllerError(
                f"The controller ended the motion. {self._driver.obstacle()}", self._driver.status.alarm_code
            )

    @contextmanager
    def own_instruction(self) -> Iterator[None]:
        """Meanwhile the run bit is due to the bridge, not to a program."""
        self._preparing = True
        try:
            yield
        finally:
            self._preparing = False
