"""Programs and tasks. A program without a text moves nothing: it goes round its lines until it is stopped."""

import re

from robot_bridge.families.yamaha.resident.text import program_text
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.families.yamaha.sim.dialects import Alarm, Malformed, Refused
from robot_bridge.families.yamaha.sim.interpreter import Interpreter
from robot_bridge.families.yamaha.sim.language import Unreadable, read_program
from robot_bridge.families.yamaha.sim.machine import DO, LO, MO, SO, TO, Handler, Machine, Task
from robot_bridge.families.yamaha.sim.words import Reply, Request, text_words
from robot_bridge.settings import Settings, narrow

_RESIDENT = 90
_LINES = 10
_SECONDS_PER_LINE = 0.1
_ALL, _BY_NUMBER, _BY_TASK, _BY_NAME = 0, 1, 2, 4


def store_resident(machine: Machine, settings: Settings) -> None:
    """As the user would have, under the name that the settings give."""
    name, kind = narrow(settings.family, YamahaSettings).program.upper(), machine.switches.resident_program
    if not name or name in machine.programs.values() or kind == "none":
        return
    machine.programs[_RESIDENT], text = name, program_text(settings)
    texts = {"shipped": text, "older": re.sub(r"<>\d+(\d) ", r"<>\1 ", text), "empty": "HALT"}
    if kind in texts:
        machine.texts[_RESIDENT] = texts[kind]


def interprets(machine: Machine) -> bool:
    return any(task.running and task.interpreter for task in machine.tasks.values())


def interpret(machine: Machine, seconds: float) -> None:
    for task in machine.tasks.values():
        if not (task.running and (interpreter := task.interpreter)):
            continue
        try:
            interpreter.run(seconds)
        except Refused as error:
            machine.last_refusal = machine.log(error.alarm)
            machine.stop_programs()
        task.line = interpreter.line
        if interpreter.has_halted:
            task.running, task.interpreter = False, None
            _clear_outputs(machine)
            if machine.switches.halt_resets:
                task.line, task.is_reset = 1, True


def run_lines(machine: Machine, seconds: float) -> None:
    for task in machine.tasks.values():
        if task.running and not task.interpreter:
            lines, task.line_time = divmod(task.line_time + seconds, _SECONDS_PER_LINE)
            task.line = (task.line - 1 + int(lines)) % _LINES + 1


def start(machine: Machine, tasks: list[Task]) -> None:
    machine.require_mode(manual=False)
    machine.require_permission()
    for task in tasks:
        if task.program in machine.texts and not task.interpreter:
            task.interpreter = _compile(machine, machine.texts[task.program])
    for task in tasks:
        task.running, task.is_reset = True, False
    for robot in machine.robots:
        robot.position_at_run = robot.arm.position


def _compile(machine: Machine, text: str) -> Interpreter:
    lacks = machine.switches.language_lacks
    try:
        return Interpreter(machine, read_program(text, is_rcx340=machine.dialect.robot_in_code, lacks=lacks))
    except Unreadable:
        raise Refused(Alarm.SYNTAX) from None


def _clear_outputs(machine: Machine) -> None:
    if not machine.switches.reset_keeps_outputs:
        for kind, number in machine.ports:
            if kind in (LO, TO) or (kind in (DO, MO, SO) and number >= 2):
                machine.ports[kind, number] = 0


def reset(machine: Machine, tasks: list[Task]) -> None:
    _require_stopped(machine)
    for task in tasks:
        if task.interpreter:
            task.interpreter.discard()
        task.line, task.is_reset, task.interpreter = 1, True, None
    _clear_outputs(machine)
    for robot in machine.robots:
        robot.program_speed, robot.unfinished = 100, None


def _require_stopped(machine: Machine) -> None:
    machine.require_mode(manual=False)
    if machine.program_running:
        raise Refused(Alarm.BUSY)


def _named(machine: Machine, text: bytes) -> int:
    # The tables pad a name with spaces, and the RCX340's examples with zeros.
    if not re.fullmatch(rb"[A-Z0-9_]+( *|\0*)", text):
        raise Malformed("a program's name is made of A-Z, 0-9 and _")
    for number, name in sorted(machine.programs.items()):
        if name.encode()[: len(text)] == text.rstrip(b" \0"):
            return number
    raise Refused(Alarm.NO_PROGRAM)


def _program(machine: Machine, request: Request, selector: int) -> int:
    if selector == _BY_NAME:
        return _named(machine, request.text(6, 8))
    if selector != _BY_NUMBER:
        raise Malformed(f"this command has no selector {selector}")
    if request.word(2, 1, 100) not in machine.programs:
        raise Refused(Alarm.NO_PROGRAM)
    return request.word(2)


def _chosen(machine: Machine, request: Request) -> dict[int, Task]:
    if not machine.dialect.addresses_programs:
        return machine.tasks if request.command in (0x402, 0x406) else _task(machine, machine.shown_task)
    selector = request.bits(1, 0b111)
    if selector == _ALL and request.command in (0x402, 0x406):
        return machine.tasks
    if selector == _BY_TASK:
        return _task(machine, request.word(3, 1, machine.dialect.tasks))
    return _task(machine, _task_of(machine, _program(machine, request, selector)))


def _task(machine: Machine, number: int) -> dict[int, Task]:
    if number not in machine.tasks:
        raise Refused(Alarm.NO_TASK)
    return {number: machine.tasks[number]}


def _task_of(machine: Machine, program: int) -> int:
    return next((number for number, task in machine.tasks.items() if task.program == program), 0)


def _load(machine: Machine, request: Request) -> None:
    if not machine.dialect.addresses_programs:
        try:
            program = _named(machine, request.text(2, 4))
        except Refused:
            if machine.switches.unknown_program_fails:
                raise
            return
        reset(machine, [])
        if _task_of(machine, program) != 1:
            machine.tasks, machine.shown_task = {1: Task(program)}, 1
        return
    number, priority = request.word(3, 0, machine.dialect.tasks), request.word(4, 1, 64)
    program = _program(machine, request, request.bits(1, 0b111))
    reset(machine, [])
    machine.tasks.pop(_task_of(machine, program), None)
    number = number or min(set(range(1, machine.dialect.tasks + 1)) - set(machine.tasks))
    machine.tasks[number] = Task(program, priority)


def _run(machine: Machine, request: Request) -> None:
    start(machine, list(_chosen(machine, request).values()))


def _step(machine: Machine, request: Request) -> None:
    (task,) = _chosen(machine, request).values()
    _require_stopped(machine)
    machine.require_permission()
    task.line, task.is_reset = task.line % _LINES + 1, False


def _reset(machine: Machine, request: Request) -> None:
    reset(machine, list(_chosen(machine, request).values()))


def _switch_task(machine: Machine, _: Request) -> None:
    _require_stopped(machine)
    machine.shown_task = min((n for n in machine.tasks if n > machine.shown_task), default=min(machine.tasks))


def _read_info(machine: Machine, request: Request) -> Reply:
    ((number, task),) = _chosen(machine, request).items()
    _require_stopped(machine)
    name = machine.programs[task.program].encode()
    if machine.dialect.addresses_programs:
        return [0, task.program, number, task.line, task.priority, *text_words(name[:16].ljust(16, b"\0"))]
    return [0, *text_words(name.ljust(8)), number, task.line, task.priority]


def _eight_tasks(machine: Machine, request: Request) -> list[Task | None]:
    first = 1 + 8 * request.word(2, 0, 1) if machine.dialect.tasks > 8 else 1
    return [machine.tasks.get(first + each) for each in range(8)]


def _read_states(machine: Machine, request: Request) -> Reply:
    return [0, *(task.running if task else 9 for task in _eight_tasks(machine, request))]


def _read_lines(machine: Machine, request: Request) -> Reply:
    return [0, *(task.line if task else 0 for task in _eight_tasks(machine, request))]


COMMANDS: dict[int, Handler] = {
    0x401: _load,
    0x402: _run,
    **dict.fromkeys((0x403, 0x404, 0x405), _step),
    0x406: _reset,
    0x407: _switch_task,
    0x408: _read_info,
    0x507: _read_states,
    0x508: _read_lines,
}
