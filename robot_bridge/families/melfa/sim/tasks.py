"""Runs programs and single instructions, in a small part of MELFA-BASIC, in the task slots."""

import re

from robot_bridge.families.melfa.sim.files import NUMBER, File, file_name
from robot_bridge.families.melfa.sim.motion import Motion
from robot_bridge.families.melfa.sim.records import (
    ERROR_ACTIVE,
    NO_PROGRAM,
    NOT_READY,
    RUNNING,
    SYNTAX,
    UNDEFINED,
    Rejected,
    joined,
)
from robot_bridge.families.melfa.sim.task import EDIT_SLOT
from robot_bridge.settings import Settings


class Tasks(Motion):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.may_start = True
        self.direct = File()
        """The variables of EXEC."""

    @property
    def busy(self) -> bool:
        return self.task.running or self.task.stepping or self.waits(self.slot)

    def waits(self, slot: int) -> bool:
        """Whether its move or delay goes on."""
        moves = any(each.moves and each.slot == slot for each in self.mechanisms.values())
        return moves or self.now < self.tasks[slot].delay_until

    def advance_tasks(self) -> None:
        named = self.robot, self.slot
        for slot, task in self.tasks.items():
            if task.running or task.stepping:
                self.robot, self.slot = task.robot, slot
                self._advance_task()
        self.robot, self.slot = named

    def _advance_task(self) -> None:
        if self.waits(self.slot):
            return
        try:
            if self.task.stepping:
                self.task.stepping = self._run_line(self.draft)
            else:
                self._advance_program(self.files[self.task.selected])
        except Rejected as error:
            self.record_error(error.number)
            self.stop_all()

    def _advance_program(self, program: File) -> None:
        place = (self.task.selected, self._next_line(program) or 0)
        if place in self.breakpoints and not self.task.resuming:
            if self.breakpoints[place]:
                del self.breakpoints[place]
            self.do_stop()
            return
        self.task.resuming = False
        if not self._run_line(program):
            program.cycles.append(round(1000 * (self.now - self.task.cycle_began)))
            self.task.cycle_began = self.now
            if self.task.cycle_stop or not self.task.repeat:
                self.task.running = False

    def _next_line(self, program: File) -> int | None:
        return min((number for number in program.lines if number >= self.task.line_no), default=None)

    def _run_line(self, program: File) -> bool:
        """Return False at the program's end."""
        number = self._next_line(program)
        if number is None or program.lines[number].strip().upper() == "END":
            self.task.line_no = 0
            return False
        self.task.line_no = number + 1
        self._execute(program.lines[number], program)
        return True

    def _execute(self, instruction: str, scope: File) -> None:
        text = instruction.strip().upper()
        if re.fullmatch(r"|'.*|\*\w+|REM\b.*|DEF \w+ \w+", text):
            return
        if match := re.fullmatch(r"(MOV|MVS) *([PJ]\w*|\(.*)", text):
            target = match[2] if match[2][0] == "(" else scope.variables.get(match[2])
            if target is None:
                raise Rejected(UNDEFINED)
            self.move_to(target, is_joints=match[2][0] == "J", linear=match[1] == "MVS")
        elif match := re.fullmatch(rf"(JOVRD|SPD|DLY) +({NUMBER})", text):
            self._set_timing(match[1], float(match[2]))
        elif match := re.fullmatch(r"H(OPEN|CLOSE) +([1-8])", text):
            self.do_hnd("ON" if match[1] == "OPEN" else "OFF", int(match[2]))
        elif match := re.fullmatch(r"M_OUT\((\d{1,4})\) *= *([01])", text):
            self.outputs = self.outputs & ~(1 << int(match[1])) | int(match[2]) << int(match[1])
        elif match := re.fullmatch(r"GOTO +(\*\w+|\d+)", text):
            places = [n for n, line in scope.lines.items() if match[1] in (str(n), line.strip().upper())]
            if not places:
                raise Rejected(UNDEFINED)
            self.task.line_no = places[0]
        elif match := re.fullmatch(rf"(M\w*) *= *(M\w*) *({NUMBER})?", text):
            total = float(scope.variables.get(match[2], 0)) + float(match[3] or 0)
            scope.assign(match[1], f"{total:.15G}")
        else:
            scope.assign(*instruction.partition("=")[::2])

    def _set_timing(self, word: str, value: float) -> None:
        if value <= 0 or (word == "JOVRD" and value > 100):
            raise Rejected(SYNTAX)
        if word == "JOVRD":
            self.task.joint_speed = value / 100
        elif word == "SPD":
            self.task.path_speed = min(1.0, value / 1000 / self.switches.tool_speed)
        else:
            self.task.delay_until = self.now + value

    def _check_idle(self) -> None:
        if self.error:
            raise Rejected(ERROR_ACTIVE)
        if self.busy:
            raise Rejected(RUNNING)

    def do_exec(self, instruction: str) -> None:
        self._check_idle()
        self._execute(instruction, self.draft if self.slot == EDIT_SLOT and self.edited else self.direct)

    do_exec2 = do_exec

    def do_step(self, method: str) -> None:
        if method == "S":
            self.do_stop()
            return
        self._check_idle()
        if method == "B":
            self.task.line_no = max(
                (number for number in self.draft.lines if number < self.task.line_no - 1), default=0
            )
        self.task.robot = self.robot
        self.task.stepping = self._run_line(self.draft) and method == "R"

    def do_run(self, cycle: int, program: str = "") -> None:
        self._check_idle()
        self.check_may_move()
        if not self.may_start:
            raise Rejected(NOT_READY)
        if program and file_name(program) != self.task.selected:
            self.do_prgload(program)
        self.file(self.task.selected)
        self.task.running, self.task.repeat, self.task.cycle_began = True, not cycle, self.now
        self.task.robot = self.robot
        self.task.resuming, self.task.paused, self.task.cycle_stop = self.task.paused, False, False
        self.task.joint_speed = self.task.path_speed = 1.0

    def do_stop(self) -> None:
        if self.switches.stop_reaches_all_slots:
            self.stop_all()
        else:
            self._stop(self.slot)

    def stop_all(self) -> None:
        for slot in self.tasks:
            self._stop(slot)

    def _stop(self, slot: int) -> None:
        self.tasks[slot].stop()
        for mechanism in self.mechanisms.values():
            if mechanism.slot == slot:
                mechanism.brake()

    def do_stop_latch(self, switch: str) -> None:
        self.stop_latched = switch == "ON"
        if self.stop_latched:
            self.stop_all()

    def do_cstop(self) -> None:
        self.task.cycle_stop = True

    def do_slotinit(self) -> None:
        if self.running_files:
            raise Rejected(RUNNING)
        for task in self.tasks.values():
            task.paused, task.line_no = False, 0

    def do_rstprg(self) -> None:
        if self.task.running:
            raise Rejected(RUNNING)
        self.task.paused, self.task.line_no = False, 0

    def do_prgload(self, program: str) -> None:
        if self.task.running or self.task.paused:
            raise Rejected(RUNNING)
        self.file(program)
        self.task.selected, self.task.line_no = file_name(program), 0

    def do_prg(self, switch: str) -> None:
        names = self.program_names
        if not names:
            raise Rejected(NO_PROGRAM)
        index = names.index(self.task.selected) if self.task.selected in names else -1
        self.do_prgload(names[(index + (1 if switch == "UP" else -1)) % len(names)])

    def do_prgrd(self) -> str:
        return self.task.selected

    def do_lineno_set(self, line_no: int) -> None:
        if line_no not in self.file(self.task.selected).lines:
            raise Rejected(UNDEFINED)
        self.task.line_no = line_no

    def do_lineno(self) -> str:
        return str(self._next_line(self.files.get(self.task.selected, File())) or 0)

    def do_linerd(self) -> str:
        return self.do_linesrd(0, 0, 0).split(";")[2]

    def do_linesrd(self, resume: int, before: int, after: int) -> str:
        program, number = self.files.get(self.task.selected, File()), int(self.do_lineno())
        numbers = sorted(program.lines)
        index = numbers.index(number) if number in numbers else 0
        page = [] if resume else numbers[max(0, index - before) : index + after + 1]
        return joined(0, len(page), "\x0b".join(map(program.line, page)), f"{number:04d}")

    def do_aue(self, switch: str) -> None:
        self.may_start = switch == "ON"

    def do_atena(self) -> str:
        return str(int(not self.may_start))

    def do_slotrd(self) -> str:
        return self.parameters.get(f"SLT{self.slot}", ",REP,START,1").replace(",", ";")

    def do_slotset(self, program: str, mode: str, condition: str, priority: int) -> None:
        self.after_restart[f"SLT{self.slot}"] = f"{program},{mode},{condition},{priority}"

    def _variables(self, kind: str, place: str, count: int) -> tuple[list[str], bool]:
        if self.slot == EDIT_SLOT:
            variables = self.draft.variables
        else:
            variables = self.files.get(self.task.selected, File()).variables | self.direct.variables
        page, more = self.seek("variable", [name for name in variables if name[0] == kind], place, count)
        return [f"{name}={variables[name]}" for name in page], more

    def do_val(self, name: str, kind: str) -> str:
        if match := re.fullmatch(r"M_(IN|OUT)\((\d{1,4})\)", name.upper()):
            bits = self.sensed_inputs if match[1] == "IN" else self.outputs
            return f"M_{match[1]}=+{bits >> int(match[2]) & 1}"
        if name.upper() == "M_SVO":
            return f"M_SVO=+{self.servo:d}"
        return "".join(self._variables(kind, name, 1)[0])

    def do_vals(self, place: str, kind: str) -> str:
        page, more = self._variables(kind, place, 4)
        return joined(";\x0b".join(page), len(page), int(more)) if page else ""
