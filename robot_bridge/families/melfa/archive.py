"""MELFA: programs with their points and variables, and the parameters that differ from the factory's.

MAIN/P1 is a point of the program MAIN, and a bare P1 one of `melfa.program`.
"""

import re
from typing import Any

from robot_bridge.archive.base import Archive, Fields, Kind, Names, Record, coordinate
from robot_bridge.errors import InvalidRequest, NotFound, ProtocolError
from robot_bridge.families.commands import Argument
from robot_bridge.families.driver import Steps
from robot_bridge.families.melfa.driver import MelfaDriver
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.names import checked_name, number_text, point_name, program_name
from robot_bridge.families.melfa.parts.units import POSE_AXES
from robot_bridge.families.melfa.protocol.codec import COMMANDS
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.settings import Settings, narrow

POSE = tuple(axis.lower() for axis in POSE_AXES)
JOINTS = tuple(f"j{number}" for number in range(1, 9))
FLAGS = ("flag_1", "flag_2")
# A controller lists a point to 0.01, whatever it was given.
_ROUNDING = 0.00501
_MOST_NAMES = 32767
_DECLARED_NAME = r"[A-Z]\w{0,15}[$%!#&]?(\(\d+(,\d+){0,2}\))?"


class MelfaArchive(Archive):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._own = narrow(settings.family, MelfaSettings)
        flags = (Argument(name, int, required=False, low=0, high=2**32 - 1) for name in FLAGS)
        self.columns = (*map(coordinate, POSE), *flags, *map(coordinate, JOINTS))

    def checked(self, record: Record) -> Record:
        kind, name, value = record
        if kind is Kind.PROGRAM:
            lines = Argument("lines", str, count=(0, _MOST_NAMES)).check(value)
            numbers = {match[0] for line in lines if (match := re.match(r"[0-9]+\b", line))}
            if len(numbers) != len(lines):
                raise InvalidRequest("Every line of a program must begin with a number of its own.")
            return Record(kind, program_name(name), lines)
        if kind is Kind.PARAMETER:
            self._encode("par", name=name)
            return Record(kind, name.upper(), Argument("value", str).check(value))
        program, member = self._locate(name, kind)
        name = f"{program}/{member}" if "/" in name else member
        if kind is Kind.POINT:
            return Record(kind, name, self._checked_point(name, value))
        Argument(member, str if _class_of(member) == "C" else float).check(value)
        if '"' in str(value):
            raise InvalidRequest(f"The text of {name} holds a quotation mark, which cannot be written.")
        return Record(kind, name, value)

    def objection(self, record: Record, before: Any) -> str:
        kind, name, value = record
        may_harm = kind is Kind.PROGRAM and before is not None
        try:
            if kind is Kind.PROGRAM:
                for line in value:
                    self._encode("edata", line=line)
            elif kind is Kind.VARIABLE:
                self._encode("val_set", name=self._locate(name, kind)[1], value=_literal(value))
            elif kind is Kind.PARAMETER:
                if before is None:
                    return "The controller has no such parameter."
                self._encode("prm", name=name, value=value)
                may_harm = name not in map(str.upper, self._own.writable_parameters)
        except InvalidRequest as error:
            return str(error)
        if may_harm and not self.settings.allow_dangerous_commands:
            return "Replacing it needs the setting allow_dangerous_commands."
        return ""

    def is_stored_as(self, record: Record, stored: Any) -> bool:
        if record.kind is not Kind.POINT or stored is None:
            return super().is_stored_as(record, stored)
        # By place, since a listing without flags does not say whether it is a pose.
        return all(
            abs(ours - theirs) <= _ROUNDING
            for ours, theirs in zip(_figures(record.value), _figures(stored), strict=True)
        )

    def point_names(self, driver: MelfaDriver) -> Steps[Names]:
        program = yield from driver.editor.existing_program(driver.editor.home_program())
        return (yield from driver.editor.within(program, _list_points(driver.line)))

    def inventory(self, driver: MelfaDriver) -> Steps[dict[Kind, Names]]:
        programs = yield from driver.list_programs()
        points: list[str] = []
        variables: list[str] = []
        for program in programs:
            for found, listing in ((points, _list_points), (variables, _list_variables)):
                found += [
                    f"{program}/{name}"
                    for name in (yield from driver.editor.within(program, listing(driver.line)))
                ]
        parameters: list[str] = []
        while len(parameters) < _MOST_NAMES:
            page = yield from driver.line.ask("pmr", resume=int(bool(parameters)))
            parameters += page["names"]
            if not (page["more"] and page["names"]):
                break
        parameters = sorted({name.upper() for name in (*parameters, *self._own.writable_parameters)})
        return dict(zip(Kind, (programs, points, variables, parameters), strict=True))

    def read(self, driver: MelfaDriver, kind: Kind, name: str) -> Steps[Any]:
        if kind is Kind.PROGRAM:
            return (yield from driver.read_program(name))
        if kind is Kind.PARAMETER:
            answer = yield from driver.line.ask("par", name=name)
        else:
            program, name = self._locate(name, kind)
            request = driver.line.ticket("listp", place=name)
            if kind is Kind.VARIABLE:
                request = driver.line.ticket(
                    "val", name=name, kind=_class_of(name), slot=driver.line.edit_slot
                )
            yield from driver.editor.existing_program(program)
            answer = yield from driver.editor.within(program, driver.line.send(request))
        if not answer:
            raise NotFound(f"The controller has no {kind.value} {name}.")
        if kind is Kind.PARAMETER:
            return ", ".join(item.strip() for item in answer["value"].split(","))
        if kind is Kind.VARIABLE:
            return answer["value"]
        if not answer["taught"]:
            raise NotFound(f"{name} has not been taught.")
        values = zip(POSE if answer["flags"] else axes_of(name), map(float, answer["values"]), strict=False)
        return {**dict(values), **dict(zip(FLAGS, answer["flags"], strict=False))}

    def write(self, driver: MelfaDriver, record: Record) -> Steps[None]:
        kind, name, value = record
        if kind is Kind.PROGRAM:
            yield from driver.write_program(name, tuple(value))
        elif kind is Kind.PARAMETER:
            yield from driver.set_parameter(name, None, value)
        else:
            program, name = self._locate(name, kind)
            if kind is Kind.VARIABLE:
                edit = driver.line.ticket("val_set", name=name, value=_literal(value))
            else:
                text = ",".join(f"{value[axis]:.3f}" for axis in (*POSE, *JOINTS) if axis in value)
                flags = f"({value['flag_1']},{value['flag_2']})" if "flag_1" in value else ""
                edit = driver.line.ticket("edata", line=f"{name}=({text}){flags}")
            yield from driver.editor.within(program, driver.line.send(edit), save=True)

    def read_positions(self, driver: MelfaDriver, program: str) -> Steps[list[str]]:
        return driver.read_positions(program)

    def _locate(self, name: str, kind: Kind) -> tuple[str, str]:
        program, _, member = name.rpartition("/")
        if not (program := program or self._own.program):
            raise InvalidRequest("MELFA points belong to a program. Name it in melfa.program.")
        if kind is Kind.POINT:
            return program_name(program), point_name(member)
        return program_name(program), checked_name(member, _DECLARED_NAME, f"a {kind.value}")

    def _checked_point(self, name: str, value: object) -> Fields:
        fields = self.checked_fields(value)
        # A program may declare any name, so the values tell the kind, unless the name is like P1 or J1.
        axes = axes_of(name) if re.fullmatch(r"[PJ]\d+", name) else JOINTS if "j1" in fields else POSE
        given = tuple(key for key in fields if key not in FLAGS)
        fewest = 6 if axes is POSE else len(self.settings.axes)
        if len(given) < fewest or given != axes[: len(given)]:
            raise InvalidRequest(
                f"{name} needs {axes[0]} to {axes[fewest - 1]}, with no gap, and no "
                f"{'joint' if axes is POSE else 'pose'} value. P1 holds a pose, and J1 joints."
            )
        if len(fields) - len(given) not in (0, 2 * (axes is POSE)):
            raise InvalidRequest("A pose takes both flag_1 and flag_2 or neither, and joints take none.")
        return {key: round(number, 3) for key, number in fields.items()}

    def _encode(self, command: str, /, **arguments: Any) -> None:
        COMMANDS[command].encode(self.settings.robot, self._own.slot, arguments, self._own.encoding)


def axes_of(point: str) -> tuple[str, ...]:
    """Of a position that is listed without flags."""
    return POSE if point.upper().startswith("P") else JOINTS


def _figures(point: Fields) -> list[float]:
    return [point.get(key, 0) for key in (*(JOINTS if "j1" in point else POSE), *FLAGS)]


def _class_of(variable: str) -> str:
    return "C" if re.fullmatch(r"C\d+|.*\$.*", variable) else "M"


def _literal(value: float | str) -> str:
    return f'"{value}"' if isinstance(value, str) else number_text(value)


def _list_points(line: Line) -> Steps[list[str]]:
    names: list[str] = []
    while entry := (yield from line.ask("listp", place="+1" if names else "TOP")):
        # The manual does not say what follows the last point: nothing, or perhaps the first or last again.
        if names and entry["name"] in (names[0], names[-1]):
            break
        names.append(entry["name"])
        if len(names) > _MOST_NAMES:
            raise ProtocolError("The list of points does not end.")
    return names


def _list_variables(line: Line) -> Steps[list[str]]:
    names: list[str] = []
    for kind in "MC":
        place = "<"
        while page := (yield from line.ask("vals", place=place, kind=kind, slot=line.edit_slot)):
            names += page["variables"]
            place = "+1"
            if len(names) > _MOST_NAMES:
                raise ProtocolError("The list of variables does not end.")
            if not (page["more"] and page["variables"]):
                break
    return names
