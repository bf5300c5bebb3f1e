"""Reads the variables that a task slot sees."""

import re

from robot_bridge.families.melfa.sim.editor import Editor
from robot_bridge.families.melfa.sim.files import Files, variable_class
from robot_bridge.families.melfa.sim.listing import Cursor, joined
from robot_bridge.families.melfa.sim.motion import Motion
from robot_bridge.families.melfa.sim.signals import Signals
from robot_bridge.families.melfa.sim.slots import EDIT_SLOT, Task
from robot_bridge.families.melfa.sim.tasks import Tasks


class Variables:
    def __init__(
        self, signals: Signals, files: Files, editor: Editor, motion: Motion, tasks: Tasks, tool_speed: float
    ) -> None:
        self._tool_speed = tool_speed
        self._signals = signals
        self._files = files
        self._editor = editor
        self._motion = motion
        self._tasks = tasks
        self._variable_cursor = Cursor()

    def _page(self, task: Task, kind: str, place: str, count: int) -> tuple[list[str], bool]:
        if task.slot == EDIT_SLOT:
            variables = self._editor.draft.variables
        else:
            variables = self._files.get(task.selected).variables | self._tasks.direct.variables
        names = [name for name, value in variables.items() if variable_class(name, value) == kind]
        page, more = self._variable_cursor.seek(names, place, count)
        return [f"{name}={variables[name]}" for name in page], more

    def do_val(self, task: Task, name: str, kind: str) -> str:
        if match := re.fullmatch(r"M_(IN|OUT)\((\d{1,4})\)", name.upper()):
            bits = self._signals.sensed_inputs if match[1] == "IN" else self._signals.outputs
            return f"M_{match[1]}=+{bits >> int(match[2]) & 1}"
        speeds = {"M_JOVRD": 100 * task.joint_speed, "M_SPD": 1000 * self._tool_speed * task.path_speed}
        if name.upper() in speeds:
            return f"{name.upper()}={speeds[name.upper()]:+.6G}"
        if name.upper() == "M_SVO":
            return f"M_SVO=+{self._motion.servo:d}"
        return "".join(self._page(task, kind, name, 1)[0])

    def do_vals(self, task: Task, place: str, kind: str) -> str:
        page, more = self._page(task, kind, place, 4)
        return joined(";\x0b".join(page), len(page), int(more)) if page else ""
