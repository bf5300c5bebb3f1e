"""RT ToolBox program files: statements, most often numbered, and then one unnumbered line per position."""

import re
from collections.abc import Iterator
from contextlib import closing

from robot_bridge.archive.base import Fields, Kind, Record
from robot_bridge.archive.maker_file import MakerFile
from robot_bridge.archive.plan import Plan
from robot_bridge.archive.spreadsheet import check_length, plain, read_lines
from robot_bridge.errors import InvalidRequest
from robot_bridge.families.melfa.archive import FLAGS, JOINTS, POSE, axes_of
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.settings import Settings, narrow

_LAST_LINE = 32767
_MAX_LINE = 20_000
# An untaught one is not stored, but makes `write_program` erase those of the program that it replaces.
_NO_POSITION = "P0=(0,0,0,0,0,0)(,)"
_NUMBERED = re.compile(r"(\d{1,9})(?!\d)\s*(.*)", re.ASCII)
_NAME = r"([A-Z]\w*(?:\([\d, ]+\))?)"
_POSITION = re.compile(rf"{_NAME}\s*=\s*\(([^()]*)\)\s*(?:\(([^()]*)\)\s*)?(?:'.*)?", re.I)
# Also one that is damaged or cut off, but not a sum such as M1=(M2+1)*2.
_LIKE_A_POSITION = re.compile(rf"{_NAME}\s*=\s*(?:\((?:[^(),]*,[^(),]*,.*|[-+\d., ]*))?", re.I)
_DECLARATION = re.compile(r"Def\s+(Pos|Jnt)\s+([^']*)", re.I)
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d{1,2})?", re.I | re.ASCII)


class MelfaProgramFile(MakerFile):
    suffixes = (".prg", ".mb4", ".mb5", ".mb6")
    holds_a_program = True

    @classmethod
    def usual_code_page(cls, settings: Settings) -> str:
        """RT ToolBox sends a file's bytes as they are, so the PC's code page is the controller's."""
        return narrow(settings.family, MelfaSettings).encoding

    def __iter__(self) -> Iterator[tuple[int, Record | InvalidRequest]]:
        for number, _, entry in self._entries():
            if entry is not None:
                yield number, entry

    def program_lines(self) -> list[str]:
        statements: dict[int, str] = {}
        positions: list[str] = []

        def checked() -> Iterator[tuple[int, Record | InvalidRequest]]:
            for number, line, entry in self._entries():
                try:
                    if entry is None:
                        self._add_statement(statements, line)
                        continue
                    positions.append("".join(plain(line).partition("'")[0].split()))
                    yield number, entry
                except InvalidRequest as error:
                    yield number, error

        def of_a_program(entry: Record | InvalidRequest) -> Record | InvalidRequest:
            """So that the check does not ask for melfa.program."""
            return entry._replace(name=f"1/{entry.name}") if isinstance(entry, Record) else entry

        entries = ((number, of_a_program(entry)) for number, entry in checked())
        with closing(Plan(self.archive, str(self.path), entries)):
            if not (statements or positions):
                raise InvalidRequest(f"{self.path} holds nothing to write.")
        # With no numbered line ahead of them, positions would be taken for statements.
        return [*(statements.values() or ["1 '"]), *(positions or [_NO_POSITION])]

    def _add_statement(self, statements: dict[int, str], line: str) -> None:
        if "\N{REPLACEMENT CHARACTER}" in line:
            raise InvalidRequest(
                f"The text is no {self.code_page}. Set melfa.encoding to the controller's character set, and "
                "give --encoding if the file has another."
            )
        match = _NUMBERED.fullmatch(line.strip())
        number = int(match[1]) if match else max(len(statements), next(reversed(statements), 0)) + 1
        if number in statements or not 1 <= number <= _LAST_LINE:
            raise InvalidRequest(f"The line number {number} is used twice, or is not from 1 to {_LAST_LINE}.")
        text = line.strip()[len(match[1]) :].removeprefix(" ") if match else line.rstrip()
        # The protocol takes no tab, and a number with no text would delete its line.
        pieces = (text or "'").split('"')
        pieces[::2] = (piece.replace("\t", " ") for piece in pieces[::2])
        statement = f"{number} " + '"'.join(pieces)
        if reason := self.archive.objection(Record(Kind.PROGRAM, "1", [statement]), None):
            raise InvalidRequest(reason)
        statements[number] = statement

    def _entries(self) -> Iterator[tuple[int, str, Record | InvalidRequest | None]]:
        """Each line with its number, and None if it is a statement. Untaught positions are left out."""
        if self.path.suffix.lower() in self.suffixes[1:]:
            raise InvalidRequest(
                f"{self.path} is in the controller's own form. Save it as .prg in RT ToolBox."
            )
        check_length(self.path, 0, longest=_MAX_LINE)
        texts = (line.strip() for _, line in self._lines())
        is_numbered = bool(_NUMBERED.fullmatch(next((text for text in texts if text[0] != "'"), "")))
        last_statement = 0 if is_numbered else self._last_statement()
        declared: dict[str, tuple[str, ...]] = {}
        for number, line in self._lines():
            text = line.strip()
            numbered = _NUMBERED.fullmatch(text)
            if numbered or number <= last_statement:
                statement = numbered[2] if numbered else text
                if found := _DECLARATION.match(statement):
                    axes = POSE if found[1].lower() == "pos" else JOINTS
                    declared |= {name.strip().upper(): axes for name in found[2].split(",")}
                elif not numbered and _LIKE_A_POSITION.fullmatch(text):
                    self.note("Taken for statements, since other statements follow", f"line {number}")
                yield number, line, None
            elif text[0] != "'":
                try:
                    if record := self._position(plain(text), declared):
                        yield number, line, record
                except InvalidRequest as error:
                    yield number, line, error
            elif not is_numbered:
                yield number, line, None

    def _lines(self) -> Iterator[tuple[int, str]]:
        return (each for each in read_lines(self.path, "", _MAX_LINE, self.code_page) if each[1].strip())

    def _last_statement(self) -> int:
        """Without line numbers, only their place at the end tells positions from assignments."""
        last = 0
        for number, line in self._lines():
            if not ((text := plain(line)).startswith("'") or _LIKE_A_POSITION.fullmatch(text)):
                last = number
        return last

    def _position(self, text: str, declared: dict[str, tuple[str, ...]]) -> Record | None:
        if not (match := _POSITION.fullmatch(text)):
            raise InvalidRequest(
                f"{text!r:.60} has no line number, and is no position such as P1=(x,y,z,a,b,c)(7,0)."
            )
        name = match[1].replace(" ", "")
        values = [item.strip() for item in match[2].split(",")]
        flags = [] if match[3] is None else [item.strip() for item in match[3].split(",")]
        if flags == ["", ""] or not any(values):
            self.leave_out(name)
            return None
        axes = POSE if flags else declared.get(name.upper(), axes_of(name))
        if len(values) > len(axes) or len(flags) not in (0, len(FLAGS)):
            raise InvalidRequest(
                f"{name:.40} has {len(values)} values and {len(flags)} flags, not 6 to 8 and 2."
            )
        fields: Fields = {}
        for column, item in (*zip(axes, values, strict=False), *zip(FLAGS, flags, strict=False)):
            if column in FLAGS and re.fullmatch(r"&H[0-9A-F]{1,8}", item, re.I):
                fields[column] = int(item[2:], 16)
            elif _NUMBER.fullmatch(item):
                fields[column] = float(item)
            elif item or column in FLAGS:
                raise InvalidRequest(f"{name:.40}: '{column}' is {item!r:.40}, which is no number.")
        return Record(Kind.POINT, name, fields)
