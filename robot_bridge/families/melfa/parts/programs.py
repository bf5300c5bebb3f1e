"""Lists, reads and writes programs."""

import re
from collections.abc import Sequence

from robot_bridge.errors import InvalidRequest, ProtocolError, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.names import program_name
from robot_bridge.families.melfa.parts.readback import not_taken
from robot_bridge.families.melfa.protocol.exchange import Ticket

_LAST_LINE = 32767


def _line_numbers(lines: Sequence[str]) -> list[int]:
    return [int(match[0]) for line in lines if (match := re.match(r" *[0-9]+\b", line))]


class Programs:
    def __init__(self, driver: Driver, line: Line, editor: Editor) -> None:
        self._driver = driver
        self._line = line
        self._editor = editor

    def list_programs(self) -> Steps[list[str]]:
        first = yield from self._line.ask("pdir", place="TOP")
        names = [first["name"]] if first else []
        # The manual leaves open whether positions count from 0 or 1, so both are covered.
        for place in range(1, first.get("count", 0) + 1):
            if len(names) < first["count"]:
                entry = yield from self._line.ask("pdir", place=str(place))
                if entry and entry["name"] not in names:
                    names.append(entry["name"])
        return [name.rsplit(".", 1)[0] for name in names]

    def read_program(self, name: str) -> Steps[list[str]]:
        name = yield from self._editor.existing_program(name)
        return (yield from self._editor.within(name, self._list_lines()))

    def write_program(self, name: str, lines: tuple[str, ...]) -> Steps[None]:
        name = program_name(name)
        for line in filter(None, lines):
            self._line.ticket("edata", line=line)
        lines = tuple(line for line in lines if line.strip())
        numbers = _line_numbers(lines)
        if not numbers:
            lines = tuple(f"{number} {line}" for number, line in enumerate(lines, 1))
        elif len(set(numbers)) != len(lines):
            raise InvalidRequest("Give every line a number of its own, or leave all numbers out.")
        edits = [self._line.ticket("edata", line=line) for line in lines]
        if (yield from self._editor.exists(name)):
            if not self._driver.settings.allow_dangerous_commands:
                raise Refused(
                    f"Program {name} exists. Replacing it needs the setting allow_dangerous_commands."
                )
            edits.insert(0, self._line.ticket("delete", first=1, last=_LAST_LINE))
        yield from self._editor.within(name, self._send_all(edits), save=True)
        # The controller may respell a line, so only the numbers are compared.
        if sorted(_line_numbers((yield from self.read_program(name)))) != sorted(_line_numbers(lines)):
            raise not_taken(f"program {name}")

    def _send_all(self, tickets: Sequence[Ticket]) -> Steps[None]:
        for ticket in tickets:
            yield from self._driver.refresh_joints()
            yield from self._line.send(ticket)

    def _list_lines(self) -> Steps[list[str]]:
        lines: list[str] = []
        while page := (yield from self._line.ask("listl", place="+1" if lines else "TOP")):
            lines += page["lines"]
            if len(lines) > _LAST_LINE or not page["lines"]:
                raise ProtocolError("The program's listing does not end.")
            if not page["more"]:
                break
            yield from self._driver.refresh_joints()
        return lines
