"""Points, variables, parameters, signals and programs."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, ProtocolError, Refused, Unsupported
from robot_bridge.families.driver import Steps, T
from robot_bridge.families.melfa.parts import five_axes, units
from robot_bridge.families.melfa.parts.connection import Answer, Connection
from robot_bridge.families.melfa.parts.poses import NO_OFFSET
from robot_bridge.families.melfa.parts.units import FLICKER, Position
from robot_bridge.families.melfa.protocol import answers
from robot_bridge.families.melfa.protocol.exchange import Ticket
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.resolve import Resolver
from robot_bridge.model import PalletCell, Path, Point, Pose, Value
from robot_bridge.motion.course import Present, Stored
from robot_bridge.motion.limits import check_joints

_LAST_LINE = 32767
_SIGNAL = re.compile(r"(?:M_)?(IN|OUT)(?:(\d{1,5})|\((\d{1,5})\))", re.ASCII)


def checked_name(name: str, pattern: str, expected: str) -> str:
    if not re.fullmatch(pattern, name.strip(" "), re.ASCII | re.IGNORECASE):
        raise InvalidRequest(f"{name!r:.80} is not the name of {expected}.")
    return name.strip(" ").upper()


def program_name(name: str) -> str:
    return checked_name(name, r"[\w-]{1,32}(\.\w{1,3})?", "a program, such as MAIN or 1")


def point_name(name: str) -> str:
    name = checked_name(name, r"\d{1,15}|[PJ]\w{1,15}", "a point, such as P1 (a pose) or J1 (joints)")
    return f"P{name}" if name.isdigit() else name


def _variable_name(name: str) -> str:
    return checked_name(name, r"[MCPJ]\w{0,15}[$%!#&]?(\(\d+(,\d+){0,2}\))?", "a variable, such as M1 or C1$")


def number_text(value: float) -> str:
    return f"{value:.15G}"


def _not_taken(name: str) -> ControllerError:
    return ControllerError(
        f"The controller accepted {name}, but reads back something else. "
        "Look for a program, a protection or a dedicated signal that has a hold on it."
    )


def _is_same(found: Value, written: Value, rounding: float = 0.0) -> bool:
    """A numeric variable may hold six digits only."""
    if isinstance(found, str) or isinstance(written, str):
        return str(found).upper() == str(written).upper()
    return math.isclose(found, written, rel_tol=1e-5, abs_tol=rounding)


def _last_digit(text: str) -> float:
    """What a number with decimals may have lost in being printed."""
    return 0.51 * 10.0 ** -len(text.partition(".")[2]) if "." in text else 0.0


def _line_numbers(lines: Sequence[str]) -> list[int]:
    return [int(match[0]) for line in lines if (match := re.match(r" *[0-9]+\b", line))]


def _signal(name: str) -> tuple[str, int, int]:
    """The command that reads it, the first of its sixteen signals, and its bit."""
    match = _SIGNAL.fullmatch(name.strip(" ").upper())
    if not match:
        raise InvalidRequest(f"{name!r:.80} is not the name of a signal, such as IN3, OUT8 or M_OUT(8).")
    number = int(match[2] or match[3])
    # Above the general signals, ranges such as the hand's 900 need not begin at a multiple of 16.
    bit = number % 16 if number < 256 else 0
    return match[1].lower(), number - bit, bit


class Data(Connection):
    client_is_editing = False
    """A client's own LOAD= is open, and another would discard its edits."""
    _writing_outputs = False

    def runs_beside_motion(self, signal: str | None) -> bool:
        return signal is not None

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        if isinstance(name, PalletCell):
            raise Unsupported("MELFA pallets belong to programs. Give the cell's pose, or run a program.")
        name = point_name(name)
        position = yield from self._stored(name, as_offset=as_offset)
        if position is None:
            raise NotFound(f"Program {self.home_program()} has no point {name}. Set or teach it first.")
        if as_offset:
            return self._offset(name, position)
        if not position.is_pose:
            return Stored(name, units.to_joints(self.settings, position.axes), record=position)
        pose = self.poses.read(position)
        if pose and position.flags:
            pose = replace(pose, flags=replace(pose.flags, turns=units.turn_counts(position.flags[1])))
        taught = units.further_as_taught(self.latest["J"], position)
        joints = zip(
            units.joint_axes(self.settings, taught.axes),
            units.to_joints(self.settings, taught.axes),
            strict=True,
        )
        further = {index: value for index, (axis, value) in enumerate(joints) if axis in units.FURTHER_AXES}
        if pose is None:
            check_joints(self.settings, further)
        return Stored(name, pose, further, position)

    def get_point(self, name: str) -> Steps[Point]:
        stored = yield from self.read_target(name)
        if stored.value is None:
            raise Unsupported(
                f"The tool is tilted at {stored.name}, and a five-axis arm's A cannot be translated there. "
                "A move to it works, and the command 'listp' gives its figures."
            )
        return Point(stored.value)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        """Axes that the value does not hold stay as the point has them, or else as the arm stands."""
        name, value = point_name(name), point.value
        if point.comment:
            raise Unsupported("A MELFA point has no comment. Leave it empty.")
        if name[0] != ("P" if isinstance(value, Pose) else "J"):
            raise InvalidRequest(
                f"{name} cannot hold this: a pose's name begins with P, and that of joints with J."
            )
        before = (yield from self._stored(name)) or self.latest[name[0]]
        if isinstance(value, Pose):
            position = self.poses.write((yield from self._with_all_flags(value)))
            position = position.with_axes(
                {axis: before.axes.get(axis) for axis in units.FURTHER_AXES.values()}
            )
        else:
            inward = Bounds(self.conventions, ()).rounded_inward(value, by_pose=False)
            position = units.from_joints(self.settings, inward, before)
        yield from self._store(name, position)

    def teach_point(self, name: str) -> Steps[None]:
        name = point_name(name)
        yield from self._store(name, (yield from self.read_position(name[0])))

    def _offset(self, name: str, position: Position) -> Stored:
        if not position.is_pose:
            joints = zip(units.to_joints(self.settings, position.axes), self.settings.axes, strict=True)
            return Stored(name, tuple(value - axis.offset for value, axis in joints))
        if self.poses.base != NO_OFFSET or five_axes.has_five(self.latest["J"].axes):
            raise Unsupported(
                "A P point cannot be an offset on a five-axis arm, or while the parameter MEXBS is set. "
                "Give the offset as a pose."
            )
        if any(position.axes.get(axis) for axis in units.FURTHER_AXES.values()):
            raise InvalidRequest(
                f"{name} has an offset for L1 or L2. Set those to 0, and move that joint by itself."
            )
        return Stored(name, units.to_pose(position.axes, ()))

    def _stored(self, name: str, *, as_offset: bool = False) -> Steps[Position | None]:
        program = self.home_program()
        stored: Answer = {}
        if (yield from self._exists(program)):
            stored = yield from self.within(program, self.ask("listp", place=name))
        present = yield from self.read_position(name[0])
        if as_offset:
            present = present.with_axes(dict.fromkeys(present.axes, 0.0))
        return units.stored_position(stored["values"], stored["flags"], present) if stored else None

    def _store(self, name: str, position: Position) -> Steps[None]:
        write = self.ticket("edata", line=f"{name}={position.text}")
        yield from self.within(self.home_program(), self.send(write), save=True)
        found = yield from self._stored(name)
        if not (found and found.distance(position) < FLICKER and tuple(found.flags) == tuple(position.flags)):
            raise _not_taken(name)

    def _with_all_flags(self, pose: Pose) -> Steps[Pose]:
        """A pose that names no turns is stored as a move from here would reach it."""
        flags = pose.flags
        if flags.turns:
            return pose
        if flags.hand and flags.elbow and flags.wrist:  # That is how a reading with no turns looks.
            return replace(pose, flags=replace(flags, turns=(0,)))
        assert self.pose
        present = Present((yield from self.read_joints()), self.pose.pose)
        try:
            course = yield from Resolver(self.conventions, present).course(pose, Path.PTP, 1.0)
        except InvalidRequest:
            return pose  # It may be an offset for a program. A move to it is checked in its turn.
        assert course.target.pose
        return replace(pose, flags=course.target.pose.flags)

    def get_variable(self, name: str) -> Steps[Value]:
        name = _variable_name(name)
        answer: Answer = {}
        if name[1:2] == "_":
            answer = yield from self.ask("val", name=name, kind=name[0])
        elif (yield from self._exists(self.home_program())):
            read = self.ticket("val", name=name, kind=name[0], slot=self.edit_slot)
            answer = yield from self.within(self.home_program(), self.send(read))
        if not answer:
            raise NotFound(f"The controller has no variable {name}. Check the name and melfa.program.")
        value: Value = answer["value"]
        return value

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        name = _variable_name(name)
        if name[0] == "M" and not isinstance(value, str):
            text = number_text(value)
        elif name[0] == "C" and isinstance(value, str) and '"' not in value and not value.startswith("="):
            text = f'"{value}"'
        else:
            raise InvalidRequest(
                f"{name} cannot take {value!r:.80}. M takes a number, and C takes text without '\"' or a "
                "leading '='. For P and J, call set_point."
            )
        write = self.ticket("val_set", name=name, value=text)
        yield from self.within(self.home_program(), self.send(write), save=True)
        if not _is_same((yield from self.get_variable(name)), value):
            raise _not_taken(name)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        items, index = yield from self._parameter(name, joint)
        return answers.value(", ".join(items) if index is None else items[index])

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        text = value if isinstance(value, str) else number_text(value)
        name = name.strip(" ").upper()
        self.ticket("prm", name=name, value=text)
        if not (
            self.settings.allow_dangerous_commands or name in map(str.upper, self.own.writable_parameters)
        ):
            raise Refused(
                f"A parameter can hold calibration or a protection. To write {name}, list it in "
                "melfa.writable_parameters, or set allow_dangerous_commands."
            )
        items, index = yield from self._parameter(name, joint)
        if text.count(",") + 1 != (count := len(items) if index is None else 1):
            raise InvalidRequest(
                f"{name} takes {count} value(s) here. Give them as text, separated by commas."
            )
        if index is not None:
            text = ", ".join([*items[:index], text, *items[index + 1 :]])
        yield from self.ask("prm", name=name, value=text)
        found, _ = yield from self._parameter(name, None)
        written = [answers.value(item.strip()) for item in text.split(",")]
        if len(found) != len(written) or not all(
            _is_same(answers.value(item), each, _last_digit(item))
            for item, each in zip(found, written, strict=True)
        ):
            raise _not_taken(name)

    def get_io(self, name: str) -> Steps[int]:
        command, start, bit = _signal(name)
        return int((yield from self.ask(command, start=start))["value"] >> bit & 1)

    def set_io(self, name: str, value: int) -> Steps[None]:
        command, start, bit = _signal(name)
        if command != "out" or value not in (0, 1):
            raise InvalidRequest(f"Cannot set {name} to {value}: only an output can be set, to 0 or 1.")
        # OUT= writes sixteen outputs, so nothing else may write between the reading and it.
        if self.status.program_running:
            raise Refused("A program is running, and its outputs could be overwritten. Call stop first.")
        while self._writing_outputs:
            yield
        self._writing_outputs = True
        try:
            bits = (yield from self.ask("out", start=start))["value"]
            yield from self.ask("out_set", start=start, value=bits & ~(1 << bit) | value << bit)
            if (yield from self.get_io(name)) != value:
                raise _not_taken(name)
        finally:
            self._writing_outputs = False

    def list_programs(self) -> Steps[list[str]]:
        first = yield from self.ask("pdir", place="TOP")
        names = [first["name"]] if first else []
        # The manual leaves open whether positions count from 0 or 1, so both are covered.
        for place in range(1, first.get("count", 0) + 1):
            if len(names) < first["count"]:
                entry = yield from self.ask("pdir", place=str(place))
                if entry and entry["name"] not in names:
                    names.append(entry["name"])
        return [name.rsplit(".", 1)[0] for name in names]

    def read_program(self, name: str) -> Steps[list[str]]:
        name = yield from self.existing_program(name)
        return (yield from self.within(name, self._list_lines()))

    def write_program(self, name: str, lines: tuple[str, ...]) -> Steps[None]:
        name = program_name(name)
        for line in filter(None, lines):
            self.ticket("edata", line=line)
        lines = tuple(line for line in lines if line.strip())
        numbers = _line_numbers(lines)
        if not numbers:
            lines = tuple(f"{number} {line}" for number, line in enumerate(lines, 1))
        elif len(set(numbers)) != len(lines):
            raise InvalidRequest("Give every line a number of its own, or leave all numbers out.")
        edits = [self.ticket("edata", line=line) for line in lines]
        if (yield from self._exists(name)):
            if not self.settings.allow_dangerous_commands:
                raise Refused(
                    f"Program {name} exists. Replacing it needs the setting allow_dangerous_commands."
                )
            edits.insert(0, self.ticket("delete", first=1, last=_LAST_LINE))
        yield from self.within(name, self._send_all(edits), save=True)
        # The controller may respell a line, so only the numbers are compared.
        if sorted(_line_numbers((yield from self.read_program(name)))) != sorted(_line_numbers(lines)):
            raise _not_taken(f"program {name}")

    def existing_program(self, name: str) -> Steps[str]:
        name = program_name(name)
        if not (yield from self._exists(name)):
            raise NotFound(f"The controller has no program {name}. Check the name, or upload it.")
        return name

    def _exists(self, program: str) -> Steps[bool]:
        return bool((yield from self.ask("fcheck", file=program))["exists"])

    def home_program(self) -> str:
        if not self.own.program:
            raise Unsupported("MELFA points and variables belong to a program. Name it in melfa.program.")
        return program_name(self.own.program)

    def _load(self, program: str) -> Steps[None]:
        if self.client_is_editing:
            raise Refused("The command 'load' has a program open. Close it with 'save' or 'new' first.")
        try:
            yield from self.ask("load", program=program)
        except GeneratorExit:
            self.exchange.post(self.ticket("new"))
            raise

    def within(self, program: str, steps: Steps[T], *, save: bool = False) -> Steps[T]:
        """Run the steps with the program open. Nothing is saved unless they all succeed."""
        yield from self.refresh_joints()
        yield from self._load(program)
        ending = "new"
        try:
            result = yield from steps
            ending = "save" if save else "new"
        finally:
            closing = self.exchange.post(self.ticket(ending))
        yield from self.answer_to(closing)
        return result

    def _send_all(self, tickets: Sequence[Ticket]) -> Steps[None]:
        for ticket in tickets:
            yield from self.refresh_joints()
            yield from self.send(ticket)

    def _list_lines(self) -> Steps[list[str]]:
        lines: list[str] = []
        while page := (yield from self.ask("listl", place="+1" if lines else "TOP")):
            lines += page["lines"]
            if len(lines) > _LAST_LINE or not page["lines"]:
                raise ProtocolError("The program's listing does not end.")
            if not page["more"]:
                break
            yield from self.refresh_joints()
        return lines

    def _parameter(self, name: str, joint: int | None) -> Steps[tuple[list[str], int | None]]:
        """A parameter's values, and the index of the joint's."""
        answer = yield from self.ask("par", name=name.strip(" ").upper())
        if not answer:
            raise NotFound(f"The controller has no parameter {name!r:.80}. Check the name on the pendant.")
        items = [item.strip() for item in answer["value"].split(",")]
        if joint is None:
            return items, None
        axes = (yield from self.read_position("J")).axes
        index = int(units.joint_axes(self.settings, axes)[joint][1:]) - 1
        if not max(index + 1, len(self.settings.axes)) <= len(items) <= 8:
            raise InvalidRequest(f"{name} does not hold one value per joint. Leave the joint out.")
        return items, index
