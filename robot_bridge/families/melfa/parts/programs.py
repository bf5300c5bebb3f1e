"""Lists, reads and writes programs."""

import re
from collections import Counter
from collections.abc import Sequence

from robot_bridge.errors import InvalidRequest, ProtocolError, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.names import program_name
from robot_bridge.families.melfa.parts.positions import NamedPosition, read_line
from robot_bridge.families.melfa.parts.readback import not_taken
from robot_bridge.families.melfa.protocol.exchange import Ticket

_LAST_LINE = 32767


def _line_numbers(lines: Sequence[str]) -> list[int]:
    return [int(match[0]) for line in lines if (match := re.match(r" *[0-9]+\b", line))]


def _split(lines: Sequence[str]) -> tuple[list[str], list[NamedPosition]]:
    """The statements, numbered, and the positions."""
    statements = [line for line in lines if _line_numbers([line])]
    if not statements:
        return [f"{number} {line}" for number, line in enumerate(lines, 1)], []
    if len(set(_line_numbers(statements))) != len(statements):
        raise InvalidRequest("Give every line a number of its own, or leave all numbers out.")
    positions = [read_line(line) for line in lines if not _line_numbers([line])]
    for name, count in Counter(each.name.upper() for each in positions).most_common(1):
        if count > 1:
            raise InvalidRequest(f"The position {name} is given {count} times.")
    return statements, positions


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
        return (yield from self.read_lines((yield from self._editor.existing_program(name))))

    def read_lines(self, existing: str) -> Steps[list[str]]:
        return self._editor.within(existing, self._list_lines())

    def replace_lines(self, name: str, lines: Sequence[str]) -> Steps[None]:
        """Only for a program that a setting gives to the bridge."""
        edits = [self._line.ticket("eclr"), *(self._line.ticket("edata", line=line) for line in lines)]
        return self._editor.within(name, self._send_all(edits), save=True)

    def read_positions(self, name: str) -> Steps[list[str]]:
        return [each.line for each in (yield from self._positions(name))]

    def write_program(self, name: str, lines: tuple[str, ...]) -> Steps[None]:
        """Among numbered lines, one without a number is a position. Given any, the old ones go."""
        name = program_name(name)
        for line in filter(None, lines):
            self._line.ticket("edata", line=line)
        statements, positions = _split([line for line in lines if line.strip()])
        taught = [each for each in positions if each.taught]
        # The statements go first, since they declare the positions' names.
        rows = (*statements, *(each.line for each in taught))
        edits = [self._line.ticket("edata", line=row) for row in rows]
        if (yield from self._editor.exists(name)):
            if not self._driver.settings.allow_dangerous_commands:
                raise Refused(
                    f"Program {name} exists. Replacing it needs the setting allow_dangerous_commands."
                )
            only_lines = self._line.ticket("delete", first=1, last=_LAST_LINE)
            edits.insert(0, self._line.ticket("eclr") if positions else only_lines)
        yield from self._editor.within(name, self._send_all(edits), save=True)
        # The controller may respell a line, so only the numbers are compared.
        if sorted(_line_numbers((yield from self.read_program(name)))) != sorted(_line_numbers(statements)):
            raise not_taken(f"program {name}")
        if positions:
            yield from self._check_positions(name, taught)

    def _check_positions(self, name: str, written: Sequence[NamedPosition]) -> Steps[None]:
        found = {each.name.upper(): each for each in (yield from self._positions(name)) if each.taught}
        for each in written:
            if not ((stored := found.pop(each.name.upper(), None)) and each.is_stored_as(stored)):
                raise not_taken(f"{each.name} of program {name}")
        # A controller may fill in zeros for a position that a statement names.
        if any(any(each.values) for each in found.values()):
            raise not_taken(f"the erasing of the old positions of program {name}")

    def _positions(self, name: str) -> Steps[list[NamedPosition]]:
        name = yield from self._editor.existing_program(name)
        return (yield from self._editor.within(name, self._list_positions()))

    def _list_positions(self) -> Steps[list[NamedPosition]]:
        found: dict[str, NamedPosition] = {}
        while entry := (yield from self._line.ask("listp", place="+1" if found else "TOP")):
            # The manual does not say what follows the last one: nothing, or perhaps one of them again.
            if entry["name"] in found:
                break
            found[entry["name"]] = NamedPosition(**entry)
            if len(found) > _LAST_LINE:
                raise ProtocolError("The list of positions does not end.")
            yield from self._driver.refresh_joints()
        return list(found.values())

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
