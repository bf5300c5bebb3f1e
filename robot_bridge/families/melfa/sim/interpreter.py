"""Carries out a small part of MELFA-BASIC."""

import re

from robot_bridge.families.melfa.settings import MelfaSimSettings
from robot_bridge.families.melfa.sim.clock import Clock
from robot_bridge.families.melfa.sim.errors import SYNTAX, UNDEFINED, Rejected
from robot_bridge.families.melfa.sim.files import NAME, NUMBER, File, variable_class
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.motion import Motion, Written
from robot_bridge.families.melfa.sim.real_time import RealTime
from robot_bridge.families.melfa.sim.signals import Signals
from robot_bridge.families.melfa.sim.slots import Task


def _position(operand: str, scope: File) -> Written:
    if operand[0] == "(":
        return operand, False
    if operand not in scope.positions:
        raise Rejected(UNDEFINED)
    text = scope.variables[operand]
    return text, variable_class(operand, text) == "J"


class Interpreter:
    def __init__(
        self, switches: MelfaSimSettings, clock: Clock, signals: Signals, motion: Motion, real_time: RealTime
    ) -> None:
        self._switches = switches
        self._clock = clock
        self._signals = signals
        self._motion = motion
        self._real_time = real_time

    def close_files(self) -> None:
        self._real_time.close()

    def run_line(self, mechanism: Mechanism, task: Task, program: File) -> bool:
        """Return False at the program's end."""
        number = task.next_line(program.lines)
        if number is None or program.lines[number].strip().upper() == "END":
            task.line_no = 0
            self.close_files()
            return False
        task.line_no = number + 1
        self.execute(mechanism, task, program.lines[number], program)
        return True

    def execute(self, mechanism: Mechanism, task: Task, instruction: str, scope: File) -> None:
        text = instruction.strip().upper()
        if re.fullmatch(r"|'.*|\*\w+|REM\b.*|(DEF|DIM) .*", text):
            return
        if match := re.fullmatch(rf"(MOV|MVS) *({NAME}|\(.*)", text):
            self._motion.move(mechanism, task, match[1], [_position(match[2], scope)])
        elif match := re.fullmatch(rf"MVR +({NAME}) *, *({NAME}) *, *({NAME})", text):
            self._motion.move(mechanism, task, "MVR", [_position(each, scope) for each in match.groups()])
        elif match := re.fullmatch(rf"(JOVRD|SPD|DLY) +({NUMBER})", text):
            self._set_timing(task, match[1], float(match[2]))
        elif match := re.fullmatch(r'OPEN *"ENET: *([\d.]+)" *AS *#1', text):
            self._real_time.open(match[1])
        elif match := re.fullmatch(r"MXT +1 *, *([012])(?: *, *(\d{1,5}))?", text):
            self._real_time.begin(mechanism, task, int(match[1]), float(match[2] or 0))
        elif text == "SERVO ON":
            self._motion.do_srv("ON")
        elif match := re.fullmatch(r"H(OPEN|CLOSE) +([1-8])", text):
            self._signals.do_hnd("ON" if match[1] == "OPEN" else "OFF", int(match[2]))
        elif match := re.fullmatch(r"M_OUT\((\d{1,4})\) *= *([01])", text):
            self._signals.set_output(int(match[1]), int(match[2]))
        elif match := re.fullmatch(r"GOTO +(\*\w+|\d+)", text):
            places = [n for n, line in scope.lines.items() if match[1] in (str(n), line.strip().upper())]
            if not places:
                raise Rejected(UNDEFINED)
            task.line_no = places[0]
        elif match := re.fullmatch(rf"(M\w*) *= *(M\w*) *({NUMBER})?", text):
            total = float(scope.variables.get(match[2], 0)) + float(match[3] or 0)
            scope.assign(match[1], f"{total:.15G}")
        else:
            scope.assign(*instruction.partition("=")[::2])

    def _set_timing(self, task: Task, word: str, value: float) -> None:
        if value <= 0 or (word == "JOVRD" and value > 100):
            raise Rejected(SYNTAX)
        if word == "JOVRD":
            task.joint_speed = value / 100
        elif word == "SPD":
            task.path_speed = min(1.0, value / 1000 / self._switches.tool_speed)
        else:
            task.delay_until = self._clock.now + value
