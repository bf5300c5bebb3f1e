"""Runs programs and single instructions in the task slots."""

from robot_bridge.families.melfa.settings import MelfaSimSettings
from robot_bridge.families.melfa.sim.alarms import Alarms
from robot_bridge.families.melfa.sim.breakpoints import Breakpoints
from robot_bridge.families.melfa.sim.clock import Clock
from robot_bridge.families.melfa.sim.editor import Editor
from robot_bridge.families.melfa.sim.errors import (
    ERROR_ACTIVE,
    NO_PROGRAM,
    NOT_READY,
    RUNNING,
    UNDEFINED,
    Rejected,
)
from robot_bridge.families.melfa.sim.files import File, Files, file_name
from robot_bridge.families.melfa.sim.interpreter import Interpreter
from robot_bridge.families.melfa.sim.listing import joined
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.motion import Motion
from robot_bridge.families.melfa.sim.panel import Panel
from robot_bridge.families.melfa.sim.parameters import Parameters
from robot_bridge.families.melfa.sim.slots import EDIT_SLOT, Slots, Task


class Tasks:
    def __init__(
        self,
        switches: MelfaSimSettings,
        slots: Slots,
        clock: Clock,
        alarms: Alarms,
        panel: Panel,
        parameters: Parameters,
        files: Files,
        editor: Editor,
        breakpoints: Breakpoints,
        motion: Motion,
        interpreter: Interpreter,
    ) -> None:
        self._switches = switches
        self._slots = slots
        self._clock = clock
        self._alarms = alarms
        self._panel = panel
        self._parameters = parameters
        self._files = files
        self._editor = editor
        self._breakpoints = breakpoints
        self._motion = motion
        self._interpreter = interpreter
        self.direct = File()
        """The variables of EXEC."""
        self._may_start = True

    def advance(self) -> None:
        for each in self._slots:
            if each.running or each.stepping:
                self._advance_task(each)

    def waits(self, task: Task) -> bool:
        """Whether its move or delay goes on."""
        return self._motion.moves_for(task.slot) or self._clock.now < task.delay_until

    def busy(self, task: Task) -> bool:
        return task.running or task.stepping or self.waits(task)

    def _advance_task(self, task: Task) -> None:
        if self.waits(task):
            return
        try:
            if task.stepping:
                task.stepping = self._interpreter.run_line(task.mechanism, task, self._editor.draft)
            else:
                self._advance_program(task, self._files.file(task.selected))
        except Rejected as error:
            self._alarms.record(error.number)
            self.stop_all()

    def _advance_program(self, task: Task, program: File) -> None:
        place = (task.selected, task.next_line(program.lines) or 0)
        if not task.resuming and self._breakpoints.hit(*place):
            self.do_stop(task)
            return
        task.resuming = False
        if not self._interpreter.run_line(task.mechanism, task, program):
            program.cycles.append(round(1000 * (self._clock.now - task.cycle_began)))
            task.cycle_began = self._clock.now
            if task.cycle_stop or not task.repeat:
                task.running = False

    def _check_idle(self, task: Task) -> None:
        if self._alarms.active:
            raise Rejected(ERROR_ACTIVE)
        if self.busy(task):
            raise Rejected(RUNNING)

    def do_exec(self, mechanism: Mechanism, task: Task, instruction: str) -> None:
        self._check_idle(task)
        self._interpreter.execute(
            mechanism,
            task,
            instruction,
            self._editor.draft if task.slot == EDIT_SLOT and self._editor.edited else self.direct,
        )

    do_exec2 = do_exec

    def do_step(self, mechanism: Mechanism, task: Task, method: str) -> None:
        if method == "S":
            self.do_stop(task)
            return
        self._check_idle(task)
        if method == "B":
            task.line_no = max(
                (number for number in self._editor.draft.lines if number < task.line_no - 1), default=0
            )
        task.mechanism = mechanism
        task.stepping = self._interpreter.run_line(mechanism, task, self._editor.draft) and method == "R"

    def do_run(self, mechanism: Mechanism, task: Task, cycle: int, program: str = "") -> None:
        self._check_idle(task)
        self._motion.check_may_move()
        if not self._may_start:
            raise Rejected(NOT_READY)
        if program and file_name(program) != task.selected:
            self.do_prgload(task, program)
        self._files.file(task.selected)
        task.running, task.repeat, task.cycle_began = True, not cycle, self._clock.now
        task.mechanism = mechanism
        task.resuming, task.paused, task.cycle_stop = task.paused, False, False
        if not task.resuming:
            task.joint_speed = task.path_speed = 1.0

    def do_stop(self, task: Task) -> None:
        if task.mechanism.is_external and not self._switches.mxt_obeys_stop:
            return
        if self._switches.stop_reaches_all_slots:
            self.stop_all()
        else:
            self._stop_slot(task)

    def stop_all(self) -> None:
        for each in self._slots:
            self._stop_slot(each)

    def do_stop_latch(self, switch: str) -> None:
        self._panel.latch_stop(on=switch == "ON")
        if self._panel.stop_latched:
            self.stop_all()

    def do_cstop(self, task: Task) -> None:
        task.cycle_stop = True

    def do_slotinit(self) -> None:
        if self._slots.running_files:
            raise Rejected(RUNNING)
        for each in self._slots:
            each.paused, each.line_no = False, 0
        self._interpreter.close_files()

    def do_rstprg(self, task: Task) -> None:
        if task.running:
            raise Rejected(RUNNING)
        task.paused, task.line_no = False, 0
        self._interpreter.close_files()

    def do_prgload(self, task: Task, program: str) -> None:
        if task.running or task.paused:
            raise Rejected(RUNNING)
        self._files.file(program)
        task.selected, task.line_no = file_name(program), 0

    def do_prg(self, task: Task, switch: str) -> None:
        names = self._files.program_names
        if not names:
            raise Rejected(NO_PROGRAM)
        index = names.index(task.selected) if task.selected in names else -1
        self.do_prgload(task, names[(index + (1 if switch == "UP" else -1)) % len(names)])

    def do_prgrd(self, task: Task) -> str:
        return task.selected

    def do_lineno_set(self, task: Task, line_no: int) -> None:
        if line_no not in self._files.file(task.selected).lines:
            raise Rejected(UNDEFINED)
        task.line_no = line_no

    def do_lineno(self, task: Task) -> str:
        return str(task.next_line(self._files.get(task.selected).lines) or 0)

    def do_linerd(self, task: Task) -> str:
        return self.do_linesrd(task, 0, 0, 0).split(";")[2]

    def do_linesrd(self, task: Task, resume: int, before: int, after: int) -> str:
        program, number = self._files.get(task.selected), int(self.do_lineno(task))
        numbers = sorted(program.lines)
        index = numbers.index(number) if number in numbers else 0
        page = [] if resume else numbers[max(0, index - before) : index + after + 1]
        return joined(0, len(page), "\x0b".join(map(program.line, page)), f"{number:04d}")

    def do_aue(self, switch: str) -> None:
        self._may_start = switch == "ON"

    def do_atena(self) -> str:
        return str(int(not self._may_start))

    def do_slotrd(self, task: Task) -> str:
        return self._parameters.values.get(f"SLT{task.slot}", ",REP,START,1").replace(",", ";")

    def do_slotset(self, task: Task, program: str, mode: str, condition: str, priority: int) -> None:
        self._parameters.set_at_restart(f"SLT{task.slot}", f"{program},{mode},{condition},{priority}")

    def _stop_slot(self, task: Task) -> None:
        if task.running and task.mechanism.is_external and task.mechanism.slot == task.slot:
            task.line_no -= 1  # A restart would take MXT up again.
        task.stop()
        self._motion.brake_for(task.slot)
