"""Starts a program, and sees that it has started."""

from typing import Any

from robot_bridge.errors import ControllerError, OutcomeUnknown
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.slots import Slots
from robot_bridge.families.melfa.settings import MelfaSettings


class Starter:
    def __init__(
        self, driver: Driver, own: MelfaSettings, slots: Slots, line: Line, monitor: Monitor, editor: Editor
    ) -> None:
        self._driver = driver
        self._own = own
        self._slots = slots
        self._line = line
        self._monitor = monitor
        self._editor = editor

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        name = yield from self._editor.existing_program(name)
        yield from self._line.take_right()
        yield from self._line.ask("slotinit")
        yield from self._line.ask("prgload", program=name)
        loaded = (yield from self._line.ask("prgrd"))["program"]
        if loaded.upper().partition(".")[0] != name.partition(".")[0]:
            raise ControllerError(f"The slot holds {loaded!r:.80} and not {name}, so nothing was started.")
        yield from self.start({"program": name, "cycle": int(not repeat)})

    def start(self, run: dict[str, Any]) -> Steps[None]:
        slot = run.get("slot", self._slots.own)
        program = run.get("program") or (yield from self._line.ask("prgrd", slot=slot))["program"]
        before = (yield from self._line.ask_aside("cycletime", program=program)) if program else None
        self._driver.begin_motion(None, 0.0)
        yield from self._line.ask("run", **run)
        is_seen = yield from self._monitor.await_state(
            lambda state: self._slots.runs(slot) or state["fault"], self._own.start_timeout
        )
        self._monitor.check_faults(needs_servos=False)
        # A short program may have ended before the first look.
        if before and not is_seen:
            is_seen = (yield from self._line.ask_aside("cycletime", program=program)) not in (None, before)
        if not is_seen:
            raise OutcomeUnknown(
                "RUN was accepted, but neither the run bit nor the cycle count shows a start."
            )
        self._driver.update_status(program_running=self._monitor.state["running"])
