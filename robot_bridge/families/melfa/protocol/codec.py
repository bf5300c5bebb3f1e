"""The table as commands that write requests and read answers."""

from collections.abc import Mapping
from typing import Any

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Argument, CommandInfo
from robot_bridge.families.melfa.protocol.answers import Failure, Shape, parse_answer
from robot_bridge.families.melfa.protocol.syntax import FIELD, make_field, template_pattern
from robot_bridge.families.melfa.protocol.table import ROWS, Row

MAX_REQUEST = 255
"""Bytes, without the terminator."""
_SLOT = Argument("slot", int, "Left out: the edit slot for an edit, else melfa.slot.", False, 0, 33)


class Command:
    def __init__(self, row: Row) -> None:
        name, request, summary, effect, answers, danger = row
        self.needs_right = request.startswith("*")
        self.edits = "@" in request
        self._template = request.lstrip("*@")
        self._fields = {found[1]: make_field(*found.groups()) for found in FIELD.finditer(self._template)}
        self._pattern = template_pattern(
            self._template, {key: each.group for key, each in self._fields.items()}
        )
        self.shapes = tuple(map(Shape, answers))
        self.words = self._words()
        code = self.words[0]
        if "{switch:ON" in request or "{switch:UP" in request:
            code += "/" + str(self._fields["switch"].argument.choices[1])
        arguments = (*(field.argument for field in self._fields.values()), _SLOT)
        results = {result.name: result for shape in self.shapes for result in shape.results}
        self.info = CommandInfo(name, code, summary, effect, arguments, tuple(results.values()), danger)

    def _words(self) -> list[str]:
        """A field named `switch` is part of the command's word."""
        switch = self._fields.get("switch")
        spellings = [
            FIELD.sub(lambda found, word=str(word): word if found[1] == "switch" else "{", self._template)  # type: ignore[misc]
            for word in (switch.argument.choices if switch else [""])
        ]
        return [spelling.split("{")[0] for spelling in spellings]

    def encode(self, robot: int, slot: int, arguments: Mapping[str, Any], encoding: str) -> bytes:
        """Raises InvalidRequest for anything that the controller could read as something else."""
        checked = self.info.check(arguments)
        body = FIELD.sub(lambda found: self._fields[found[1]].write(checked), self._template)
        if (other := command_of(body)) is not self:
            raise InvalidRequest(
                f"The controller would read {body!r:.80} as {other and other.info.code}. Use another name."
            )
        try:
            request = f"{robot};{checked.get('slot', slot)};{body}".encode(encoding)
        except UnicodeError:
            raise InvalidRequest(f"{body!r:.80} cannot be written in melfa.encoding, {encoding}.") from None
        if len(request) > MAX_REQUEST:
            raise InvalidRequest(
                f"The request has {len(request)} bytes, but {MAX_REQUEST} is the most. Shorten it."
            )
        return request

    def read_arguments(self, body: str) -> dict[str, Any] | None:
        """The arguments of a request, or None when it is malformed."""
        match = self._pattern.fullmatch(body)
        if not match:
            return None
        given = {name: self._fields[name].read(text) for name, text in match.groupdict().items() if text}
        try:
            return self.info.check(given)
        except InvalidRequest:
            return None

    def decode(self, raw: bytes, encoding: str) -> dict[str, Any] | Failure:
        return parse_answer(str(self.info.code), self.shapes, raw, encoding)

    def is_whole(self, raw: bytes) -> bool:
        """Whether this answer can have no further byte, so that it needs no terminator."""
        first = self.shapes[0]
        if raw[:3] not in (b"QoK", b"Qok"):
            return False
        if raw[3:]:
            return any(shape.shows_its_end and shape.read(raw[3:].decode("latin-1")) for shape in self.shapes)
        return len(self.shapes) == 1 and first.shows_its_end and first.read("") is not None


COMMANDS = {row[0]: Command(row) for row in ROWS}
CATALOG = {name: command.info for name, command in COMMANDS.items()}
_BY_WORD = {word.upper(): command for command in COMMANDS.values() for word in command.words}
_LONGEST_WORD = max(map(len, _BY_WORD))


def command_of(body: str) -> Command | None:
    """Words overlap and have no delimiter, so the longest wins."""
    starts = (body[:length].upper() for length in range(_LONGEST_WORD, 0, -1))
    return next((_BY_WORD[start] for start in starts if start in _BY_WORD), None)
