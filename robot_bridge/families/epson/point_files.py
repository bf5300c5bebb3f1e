"""RC+ point files: a few `key=value` lines, and then one block `PointK { ... }` of such lines per point."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from robot_bridge.archive.base import Fields, Kind, Record
from robot_bridge.archive.maker_file import MakerFile
from robot_bridge.archive.spreadsheet import check_size, plain, read_lines
from robot_bridge.errors import InvalidRequest

# In the order of their bits in nUndefined.
_AXES = "XYZUVWRST"
_SIDES = {"nHand": ("right", "left"), "nElbow": ("above", "below"), "nWrist": ("no_flip", "flip")}
_COUNTS = ("nLocal", "nJ1Flag", "nJ2Flag", "nJ4Flag", "nJ6Flag")
_LABELS = {"label": "sLabel", "description": "sDescription"}
_OPENING = re.compile(r"Point\d+\s*\{", re.IGNORECASE)
_PAIR = re.compile(r"(\w+)\s*=\s*(.*)", re.ASCII)
_WHOLE = re.compile(r"\d{1,9}", re.ASCII)
_REAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?", re.ASCII)
_MAX_LINE = 20_000


class _Mistake(InvalidRequest):
    def __init__(self, line: int, text: str) -> None:
        super().__init__(text)
        self.line = line


@dataclass
class _Block:
    line: int
    pairs: dict[str, tuple[int, str]] = field(default_factory=dict)
    """By the key in lower case: its line and its value."""

    def has(self, key: str) -> bool:
        return key.lower() in self.pairs

    def mistake(self, key: str, problem: str) -> _Mistake:
        line, text = self.pairs[key.lower()]
        return _Mistake(line, f"{key} is {text!r:.40}, {problem}")

    def text(self, key: str) -> str:
        text = self.pairs.get(key.lower(), (0, ""))[1]
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text

    def whole(self, key: str, *, required: bool = True) -> int:
        return int(self._number(key, _WHOLE, required))

    def real(self, key: str, *, required: bool = True) -> float:
        return self._number(key, _REAL, required)

    def _number(self, key: str, pattern: re.Pattern[str], required: bool) -> float:
        if not self.has(key):
            if required:
                raise _Mistake(self.line, f"The point has no {key}.")
            return 0.0
        if not pattern.fullmatch(text := plain(self.text(key))):
            raise self.mistake(key, f"which is no {'whole number' if pattern is _WHOLE else 'number'}.")
        return float(text)


class EpsonPointFile(MakerFile):
    suffixes = (".pts",)

    def __iter__(self) -> Iterator[tuple[int, Record | InvalidRequest]]:
        for block in self._blocks():
            if isinstance(block, _Mistake):
                yield block.line, block
                continue
            try:
                if record := self._record(block):
                    yield block.line, record
            except _Mistake as mistake:
                yield mistake.line, mistake

    def labelled(self) -> Iterator[Record]:
        for block in self._blocks():
            if isinstance(block, _Mistake):
                raise InvalidRequest(f"{self.path}, line {block.line}: {block}")
            if any(texts := {name: block.text(key) for name, key in _LABELS.items()}.values()):
                with suppress(_Mistake):
                    yield Record(
                        Kind.POINT, f"P{block.whole('nNumber')}", dict(zip(_LABELS, texts, strict=True))
                    )

    def _blocks(self) -> Iterator[_Block | _Mistake]:
        check_size(self.path, _MAX_LINE)
        head, count = _Block(1), 0
        block: _Block | None = None
        for index, (number, line) in enumerate(read_lines(self.path, "", _MAX_LINE, self.code_page)):
            line, scope = line.strip(), block or head
            if pair := _PAIR.fullmatch(line):
                if pair[1].lower() in scope.pairs or (count and not block):
                    yield _Mistake(number, f"{pair[1]:.40} is there twice, or outside a point's braces.")
                scope.pairs[pair[1].lower()] = (number, pair[2])
            elif _OPENING.fullmatch(line):
                if block:
                    yield _Mistake(block.line, "The point has no closing brace.")
                if not count and (mistake := self._other_arm(head)):
                    yield mistake
                    return
                block, count = _Block(number), count + 1
            elif line == "}" and block:
                yield block
                block = None
            # The first line's size and checksum do not outlast an editor or git, so they are not compared.
            elif line and (index or not line.upper().startswith("ENVT")):
                yield _Mistake(number, f"{line!r:.60} is no line of an RC+ point file.")
        if block:
            yield _Mistake(block.line, "The file ends inside this point, so it is cut off.")
        elif head.has("nNumberOfPoints") and head.text("nNumberOfPoints") != str(count):
            advice = "If you edited the file on purpose, correct that number."
            yield head.mistake("nNumberOfPoints", f"but {count} are there. {advice}")

    def _other_arm(self, head: _Block) -> _Mistake | None:
        ours = 6 if self._has_column("w") else 4
        if head.has("nNumberOfJoints") and (head.text("nNumberOfJoints") == "6") != (ours == 6):
            return head.mistake("nNumberOfJoints", f"but this arm has {ours}. The file is another robot's.")
        return None

    def _has_column(self, name: str) -> bool:
        return any(column.name == name for column in self.archive.columns)

    def _record(self, block: _Block) -> Record | None:
        name, undefined = f"P{block.whole('nNumber')}", block.whole("nUndefined")
        defined = [axis for bit, axis in enumerate(_AXES) if not undefined >> bit & 1]
        ours = [axis for axis in _AXES if self._has_column(axis.lower())]
        # The higher bits stand for the local and the flags.
        if not set(ours) <= set(defined) or undefined >> len(_AXES):
            self.leave_out(name, partly=bool(defined))
            return None
        fields: Fields = {axis.lower(): block.real(f"r{axis}") for axis in ours}
        for axis in defined:
            if axis not in ours and block.real(f"r{axis}", required=False):
                raise block.mistake(f"r{axis}", "but that axis cannot be written on this arm.")
        if not any(fields.values()):
            self.note("Marked as taught, though every coordinate is 0", name)
        for key, words in _SIDES.items():
            if self._has_column(column := key[1:].lower()):
                if (side := block.whole(key)) not in (1, 2):
                    raise block.mistake(key, "but must be 1 or 2.")
                fields[column] = words[side - 1]
        for key in _COUNTS:
            if count := block.whole(key, required=False):
                if not self._has_column(column := key[1:].lower()):
                    raise block.mistake(key, "but that flag cannot be written on this arm.")
                fields[column] = count
        if "local" in fields:
            self.note("In a local frame, which the file does not hold and the controller must have", name)
        if any(block.real(key, required=False) for key in ("rJ1Angle", "rJ4Angle")):
            self.note("With a J1 or J4 angle, which is not copied", name)
        return Record(Kind.POINT, name, fields)
