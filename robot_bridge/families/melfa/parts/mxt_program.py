"""The program that runs MXT: its text on the controller, and its stay in the task slot."""

import re
from collections.abc import Sequence

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.programs import Programs
from robot_bridge.families.melfa.parts.readback import not_taken
from robot_bridge.families.melfa.settings import MelfaSettings, stem


def _spelling(lines: Sequence[str]) -> list[str]:
    """A controller changes the letter case and the spaces."""
    return [re.sub(r"\s", "", line).upper() for line in lines]


class MxtProgram:
    def __init__(
        self,
        driver: Driver,
        own: MelfaSettings,
        line: Line,
        monitor: Monitor,
        editor: Editor,
        programs: Programs,
    ) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._monitor = monitor
        self._editor = editor
        self._programs = programs
        self._name = own.mxt_program.upper()
        self.displaced = ""
        """The program that was selected before."""
        self._may_be_in_slot = not driver.settings.read_only

    def install(self) -> Steps[None]:
        """The text is read each time, since anyone could have changed it."""
        lines = (
            f'1 OPEN "ENET:{self._driver.local_host}" AS #1',
            f"2 MXT 1,1,{self._own.mxt_filter_ms}",
            "3 END",
        )
        exists = yield from self._editor.exists(self._name)
        if exists and _spelling((yield from self._programs.read_lines(self._name))) == _spelling(lines):
            return
        yield from self.leave_slot(may_take_right=True)
        yield from self._programs.replace_lines(self._name, lines)
        if _spelling((yield from self._programs.read_lines(self._name))) != _spelling(lines):
            raise not_taken(f"program {self._name}")

    def run(self) -> Steps[None]:
        """Always from its first line."""
        selected = yield from self._selected()
        is_ours, self._may_be_in_slot = stem(selected) == stem(self._name), True
        yield from self._line.take_right()
        if self._monitor.state["waiting"]:
            if not is_ours:
                self._driver.say_once(
                    f"The paused program {selected} was reset, since a trajectory needs its slot. "
                    "It will start from its first line."
                )
            yield from self._line.ask("rstprg")
        if not is_ours:
            self.displaced = selected
            yield from self._line.ask("prgload", program=self._name)
            if stem(loaded := (yield from self._selected())) != stem(self._name):
                raise ControllerError(
                    f"The slot holds {loaded!r:.80} and not {self._name}, so nothing was started."
                )
        yield from self._line.ask("run", program=self._name, cycle=1)

    def is_selected(self) -> Steps[bool]:
        return stem((yield from self._selected())) == stem(self._name)

    def leave_slot(self, *, may_take_right: bool = False) -> Steps[None]:
        """Reset it, so that it cannot resume, and select the user's again. It stays due until it can be."""
        state = self._monitor.state
        if not self._may_be_in_slot or state["running"] or state["teach"] or state["fault"]:
            return
        if self.displaced and not (may_take_right or self._line.has_right):
            return
        try:
            if (state["waiting"] or self.displaced) and (yield from self.is_selected()):
                if state["waiting"]:
                    yield from self._line.ask("rstprg")
                    yield from self._monitor.read_state()
                if self.displaced:
                    yield from self._line.ask("prgload", program=self.displaced)
        except ControllerError as error:
            self._driver.say_once(f"The slot still holds the program {self._name}. {error}")
        self._may_be_in_slot, self.displaced = False, ""

    def _selected(self) -> Steps[str]:
        return str((yield from self._line.ask("prgrd"))["program"])
