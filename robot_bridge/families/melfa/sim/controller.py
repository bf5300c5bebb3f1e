"""Wires the parts of the simulated controller, and holds the host to the protocol's rules.

A part's method `do_<name>` carries out the command of that name. If it has a parameter `mechanism` or
`task`, it is given the robot or the slot that the request names.
"""

import re
from collections import deque
from collections.abc import Callable

from robot_bridge.families.melfa.protocol.codec import MAX_REQUEST, command_of
from robot_bridge.families.melfa.settings import MelfaSettings, MelfaSimSettings
from robot_bridge.families.melfa.sim.alarms import Alarms
from robot_bridge.families.melfa.sim.breakpoints import Breakpoints
from robot_bridge.families.melfa.sim.clock import Clock
from robot_bridge.families.melfa.sim.editor import Editor
from robot_bridge.families.melfa.sim.errors import (
    CAUTION,
    EMERGENCY,
    INJECTED,
    NO_RIGHT,
    NOT_OPEN,
    RUNNING,
    SYNTAX,
    UNDEFINED,
    UNKNOWN_COMMAND,
    Rejected,
)
from robot_bridge.families.melfa.sim.files import Files
from robot_bridge.families.melfa.sim.interpreter import Interpreter
from robot_bridge.families.melfa.sim.line import Line
from robot_bridge.families.melfa.sim.maintenance import Maintenance
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.motion import Motion
from robot_bridge.families.melfa.sim.panel import Panel
from robot_bridge.families.melfa.sim.parameters import Parameters
from robot_bridge.families.melfa.sim.real_time import RealTime
from robot_bridge.families.melfa.sim.signals import Signals
from robot_bridge.families.melfa.sim.slots import EDIT_SLOT, Slots, Task
from robot_bridge.families.melfa.sim.status import FIXED_READINGS, Status
from robot_bridge.families.melfa.sim.tasks import Tasks
from robot_bridge.families.melfa.sim.variables import Variables
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow
from robot_bridge.sim.arm import Arm
from robot_bridge.sim.base import SimController

_NOT_ON_OLD = re.compile(
    "exec2|edins|fpath|brkpt.*|tool.*|gpos|errlog2|errsum2|emiss|srv...|svmonrst|raread|paw2|rstpwr|rpwrchk"
)
_BREACHES = {
    SYNTAX: "is malformed",
    UNKNOWN_COMMAND: "is no command of this controller",
    NO_RIGHT: "was sent without the operation right",
    RUNNING: "was sent while something ran or was paused",
    NOT_OPEN: "was sent with nothing open",
}


Handler = Callable[..., str | None]


def _handlers(*parts: object) -> dict[str, Handler]:
    return {
        name.removeprefix("do_"): getattr(part, name)
        for part in parts
        for name in dir(part)
        if name.startswith("do_")
    }


def _addressees(handler: Handler) -> list[str]:
    code = handler.__code__
    return [name for name in code.co_varnames[: code.co_argcount] if name in ("mechanism", "task")]


class MelfaController(SimController):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._switches = switches = narrow(settings.sim, MelfaSimSettings)
        self.mechanisms = {
            robot: Mechanism(settings, self.arm if robot == settings.robot else Arm(settings), switches)
            for robot in range(1, max(switches.robots, settings.robot) + 1)
        }
        self.mechanism = self.mechanisms[settings.robot]
        self.slots = Slots(self.mechanism)
        self.clock = Clock()
        self.alarms = Alarms(self.clock)
        self.panel = Panel(self.alarms)
        self.parameters = Parameters(settings, self.mechanism)
        self.signals = Signals()
        self.maintenance = Maintenance(self.clock)
        self.files = Files(self.slots, self.clock)
        self.editor = Editor(self.files)
        self.breakpoints = Breakpoints(self.files)
        self.motion = Motion(
            settings, switches, self.mechanisms, self.clock, self.alarms, self.panel, self.parameters
        )
        self.real_time = RealTime(
            settings,
            self.alarms,
            self.parameters,
            self.signals,
            self.motion,
            self.mechanism,
            self.violations,
            self._shut_down,
        )
        self.datagrams = self.real_time if settings.link.type == "tcp" else None
        self.interpreter = Interpreter(switches, self.clock, self.signals, self.motion, self.real_time)
        self.tasks = Tasks(
            switches,
            self.slots,
            self.clock,
            self.alarms,
            self.panel,
            self.parameters,
            self.files,
            self.editor,
            self.breakpoints,
            self.motion,
            self.interpreter,
        )
        self.variables = Variables(
            self.signals, self.files, self.editor, self.motion, self.tasks, switches.tool_speed
        )
        self.status = Status(
            switches, self.alarms, self.panel, self.signals, self.editor, self.motion, self.tasks
        )
        self.handlers = _handlers(
            self.clock,
            self.alarms,
            self.panel,
            self.parameters,
            self.signals,
            self.maintenance,
            self.files,
            self.editor,
            self.breakpoints,
            self.motion,
            self.tasks,
            self.variables,
            self.status,
        ) | {"rstpwr": self.restart}
        self.requests: deque[str] = deque(maxlen=2000)
        """The latest requests, without robot and slot."""
        self.odd_answers: dict[str, str | None] = {}
        """A fault: requests that begin with a key get this whole answer, or none."""
        self._line = Line(switches, self.clock)
        self._encoding = narrow(settings.family, MelfaSettings).encoding
        self._exec2: Task | None = None
        """The task whose EXEC2= is still to be answered."""

    @property
    def other_arms(self) -> list[Arm]:
        return [each.arm for each in self.mechanisms.values() if each.arm is not self.arm]

    def link_up(self, now: float) -> None:
        self.link_down(now)

    def link_down(self, now: float) -> None:
        """The manual does not say that a lost link stops anything, so it does not."""
        self._exec2 = None
        self._line.clear()

    def receive(self, data: bytes, now: float) -> None:
        self.advance(now)
        for request in self._line.receive(data):
            self._take(request)

    def advance(self, now: float) -> None:
        if seconds := self.clock.advance(now):
            self.maintenance.advance(seconds, servo=self.motion.servo, running=bool(self.slots.running_files))
            self.motion.advance(seconds)
            self.tasks.advance()
        if self._exec2 and not self.tasks.waits(self._exec2):
            self._end_exec2()
        if request := self._line.take_unterminated():
            self._take(request)

    def transmit(self) -> bytes:
        return self._line.transmit()

    def inject_alarm(self) -> None:
        self.alarms.record(INJECTED)
        self._shut_down()

    def inject_caution(self) -> None:
        """An error of level 3, which stops nothing."""
        self.alarms.record(CAUTION)

    def set_emergency_stop(self, pressed: bool) -> None:
        self.panel.set_emergency_stop(pressed=pressed)
        if pressed:
            self.alarms.record(EMERGENCY)
            self._shut_down()

    def set_pendant(self, in_control: bool) -> None:
        self.panel.set_teach(on=in_control)
        if in_control:
            self._shut_down()

    def clear_alarm_at_pendant(self) -> None:
        self.panel.do_rstalrm()

    def restart(self) -> None:
        self._shut_down()
        self.tasks.do_slotinit()
        self.panel.do_rstalrm()
        self.panel.do_cntl("OFF")
        self.signals.do_rstio()
        self.signals.do_inset()
        self.editor.do_new()
        self.parameters.restart()

    def _shut_down(self) -> None:
        self.tasks.stop_all()
        self.motion.drop_servos()

    def _take(self, request: bytes) -> None:
        text = request.decode(self._encoding, errors="replace")
        self.real_time.note_request()
        if self._exec2 and text.endswith(";STOP"):
            self._end_exec2()
        elif self._exec2 or self._line.is_answering:
            self.violations.append(f"{text!r:.80} was sent before the last answer had come.")
        body = text.split(";", 2)[-1]
        for start, answer in self.odd_answers.items():
            if body.startswith(start):
                self.requests.append(body)
                if answer is not None:
                    self._line.send(answer.encode(self._encoding))
                return
        try:
            if len(request) > MAX_REQUEST:
                raise Rejected(SYNTAX)
            data = self._carry_out(text)
        except Rejected as error:
            if error.number in _BREACHES:
                self.violations.append(f"{text!r:.80} {_BREACHES[error.number]}.")
            if self._switches.errors_latch:
                self.alarms.record(error.number)
            self._answer(f"QeR{error.number:04d}00000{error.place}")
        else:
            if not self._exec2:
                self._answer("QoK" + data)

    def _carry_out(self, text: str) -> str:
        match = re.fullmatch(r"([0-3]?);(\d{0,2}); ?(.*)", text, re.ASCII | re.DOTALL)
        command = command_of(match[3]) if match else None
        if not (match and command) or (
            self._switches.old_controller and _NOT_ON_OLD.fullmatch(command.info.name)
        ):
            raise Rejected(UNKNOWN_COMMAND)
        name, body = command.info.name, match[3]
        robot, slot = int(match[1] or 1) or 1, int(match[2] or 1) or 1
        if robot not in self.mechanisms or slot > EDIT_SLOT:
            raise Rejected(UNDEFINED)
        self.requests.append(body)
        if name in ("run", "val") and ";" not in body:
            body += ";0" if name == "run" else f";{body[3:4].upper()}"
        if name == "ovrd_set":
            body = re.sub(r"\.0*$", "", body)  # Clients in the field send OVRD=50.00.
        arguments = command.read_arguments(body)
        if arguments is None:
            raise Rejected(SYNTAX)
        if command.needs_right and not self.panel.has_right:
            raise Rejected(NO_RIGHT)
        self._exec2 = None
        if name in FIXED_READINGS:
            return FIXED_READINGS[name]
        handler, task = self.handlers[name], self.slots[slot]
        addressed = {"mechanism": self.mechanisms[robot], "task": task}
        data = handler(**arguments, **{key: addressed[key] for key in _addressees(handler)})
        self._exec2 = task if name == "exec2" else None
        return data or ""

    def _end_exec2(self) -> None:
        self._exec2 = None
        self._answer("QoK")

    def _answer(self, text: str) -> None:
        if self.alarms.shown:
            text = text[:2] + text[2].lower() + text[3:]
        self._line.send(text.encode(self._encoding, errors="replace"))
