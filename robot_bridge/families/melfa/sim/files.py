"""The simulated controller's programs: files, the editor and variables."""

import copy
import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from robot_bridge.families.melfa.sim.records import (
    NO_PROGRAM,
    NOT_OPEN,
    PROTECTED,
    RUNNING,
    SYNTAX,
    UNDEFINED,
    Records,
    Rejected,
    joined,
)
from robot_bridge.settings import Settings

K = TypeVar("K", int, str)
NUMBER = r"[+-]?(?:\d{1,15}\.?\d*|\.\d+)(?:E[+-]?\d{1,2})?"
POSITION = rf"\(((?: *{NUMBER} *,){{2,7}} *{NUMBER} *)\)(?: *\((\d{{1,10}}), *(\d{{1,10}})\))?"
_PAGE = 4
_BLOCK = 64
_CAPACITY = 1 << 20


@dataclass
class File:
    lines: dict[int, str] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)
    raw: bytes | None = None
    """The content of a file that is no program."""
    protected: set[str] = field(default_factory=set)
    cycles: list[int] = field(default_factory=list)
    """The length of each finished cycle, in milliseconds."""
    changed: str = "20-01-0100:00:00"

    def line(self, number: int) -> str:
        return f"{number} {self.lines[number]}"

    @property
    def content(self) -> bytes:
        rows = [*map(self.line, sorted(self.lines)), *map("=".join, self.variables.items())]
        return "".join(row + "\r\n" for row in rows).encode() if self.raw is None else self.raw

    def assign(self, name: str, text: str) -> None:
        name, text = name.strip().upper(), text.strip()
        if name[:1] == "M" and re.fullmatch(NUMBER, text):
            self.variables[name] = f"{float(text):+.15G}"
        elif name[:1] == "C" and re.fullmatch(r'"[^"]*"', text):
            self.variables[name] = text
        elif name[:1] in ("P", "J") and (match := re.fullmatch(POSITION, text)):
            values = ",".join(f"{float(item):+.3f}" for item in match[1].split(","))
            self.variables[name] = f"({values})" + (f"({match[2]},{match[3]})" if match[2] else "")
        else:
            raise Rejected(SYNTAX)

    def enter(self, row: str) -> None:
        if match := re.fullmatch(r" *(\d{1,5}) *(.*)", row):
            self.lines[int(match[1])] = match[2]
        else:
            self.assign(*row.partition("=")[::2])


def file_name(name: str) -> str:
    return name.upper() if "." in name else f"{name.upper()}.MB5"


class Files(Records):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.files = {
            "DEMO.MB5": File({1: "*AGAIN", 2: "DLY 0.1", 3: "GOTO *AGAIN"}),
            "BRIDGE.MB5": File({1: "END"}, {"M1": "+0"}),
        }
        self.edited: tuple[str, File] | None = None
        self._cursors: dict[str, int] = {}
        self._blocks: tuple[str, str, bytearray] | None = None
        self._listing = "*"
        self.breakpoints: dict[tuple[str, int], int] = {}

    def file(self, name: str) -> File:
        if file_name(name) not in self.files:
            raise Rejected(NO_PROGRAM)
        return self.files[file_name(name)]

    @property
    def draft(self) -> File:
        if self.edited is None:
            raise Rejected(NOT_OPEN)
        return self.edited[1]

    def _changeable(self, part: str = "p") -> File:
        if part in self.draft.protected:
            raise Rejected(PROTECTED)
        return self.draft

    def _store(self, name: str, file: File | None) -> None:
        name = file_name(name)
        if name in self.running_files:
            raise Rejected(RUNNING)
        if file is None:
            del self.files[name]
        else:
            file.changed = self.do_time()
            self.files[name] = file

    def seek(self, cursor: str, keys: Sequence[K], place: str, count: int = 1) -> tuple[Sequence[K], bool]:
        """Move a cursor, and return the keys from there and whether more follow."""
        last = self._cursors.get(cursor, -1)
        named = {str(key): index for index, key in enumerate(keys)}
        ends = {"TOP": 0, "<": 0, "END": len(keys) - 1, ">": len(keys) - 1, "+1": last + 1, "-1": last - 1}
        index = (named | ends).get(place.upper(), -1)
        page = keys[index : index + count] if index >= 0 else []
        if page:
            self._cursors[cursor] = index + len(page) - 1
        return page, index + count < len(keys)

    def do_load(self, program: str) -> None:
        self.edited = (program, copy.deepcopy(self.files.get(file_name(program), File())))

    def do_save(self) -> None:
        edited, self.edited = self.edited, None
        if edited:
            self._store(*edited)

    def do_new(self) -> None:
        self.edited = None

    def do_edata(self, line: str) -> None:
        draft = self._changeable("p" if line.lstrip()[:1].isdigit() else "q")
        try:
            draft.enter(line)
        except Rejected:
            raise Rejected(SYNTAX, ";1") from None

    def do_emdat(self, lines: list[str]) -> None:
        for index, line in enumerate(lines, 1):
            try:
                self.do_edata(line)
            except Rejected as error:
                raise Rejected(error.number, f";{index};1") from None

    def do_edins(self, insert_at: int, text: str) -> None:
        draft = self._changeable()
        draft.lines = {number + (number >= insert_at): line for number, line in draft.lines.items()}
        draft.lines[insert_at] = text

    def do_val_set(self, name: str, value: str) -> None:
        self._changeable("q").assign(name, value)

    def do_hot(self, program: str, name: str, value: str) -> None:
        self.file(program).assign(name, value)

    def do_listi(self, place: str) -> str:
        return "".join(map(self.draft.line, self.seek("line", sorted(self.draft.lines), place)[0]))

    def do_listl(self, place: str) -> str:
        page, more = self.seek("line", sorted(self.draft.lines), place, _PAGE)
        return joined("\x0b".join(map(self.draft.line, page)), len(page), int(more)) if page else ""

    def do_listp(self, place: str) -> str:
        variables = self.draft.variables
        page, _ = self.seek("point", [name for name in variables if name[0] in "PJ"], place)
        return "".join(f"{name}={variables[name]}" for name in page)

    def do_vtyprd(self, name: str) -> str:
        return name[0].upper() if name.upper() in self.draft.variables else ""

    def do_listcnt(self, first: int, last: int) -> str:
        return f"{sum(first <= number <= last for number in self.draft.lines):04d}"

    def do_eclr(self) -> None:
        self._changeable().lines.clear()
        self.draft.variables.clear()

    def do_delete(self, first: int, last: int) -> None:
        draft = self._changeable()
        draft.lines = {number: line for number, line in draft.lines.items() if not first <= number <= last}

    def do_renum(self, new_first: int, old_first: int, step: int, old_last: int) -> None:
        lines = self._changeable().lines
        chosen = [
            lines.pop(number) for number in sorted(lines) if old_first <= number <= (old_last or number)
        ]
        lines |= {(new_first or 10) + index * (step or 10): line for index, line in enumerate(chosen)}

    def do_esearch(self, text: str) -> str:
        rows = map(self.draft.line, sorted(self.draft.lines))
        return next((joined(row, row.index(text)) for row in rows if text in row), "")

    def _entry(self, names: list[str], place: str) -> tuple[str, str]:
        """As in the manual's example, position 1 is the entry that TOP gives."""
        index = int(place) - 1 if place.isdecimal() else 0
        if not 0 <= index < len(names):
            return "", ""
        file = self.files[names[index]]
        totals = [] if place.isdecimal() else [len(names), _CAPACITY - self._used]
        return names[index], joined(names[index], len(file.content), file.changed, *totals, 12)

    @property
    def program_names(self) -> list[str]:
        return sorted(name for name in self.files if name.endswith(".MB5"))

    @property
    def _used(self) -> int:
        return sum(len(file.content) for file in self.files.values())

    def do_pdir(self, place: str) -> str:
        name, entry = self._entry(self.program_names, place)
        if not name:
            return ""
        points = sum(variable[0] in "PJ" for variable in self.files[name].variables)
        return joined(entry, "", len(self.files[name].lines), points, self.do_cycletime(name))

    def do_fdir(self, place: str) -> str:
        if not place.isdecimal():
            self._listing = place[1:].upper() if place.startswith("<") else "*"
        return self._entry(sorted(fnmatch.filter(self.files, self._listing)), place)[1]

    def do_fcheck(self, file: str) -> str:
        return "N" if file_name(file) in self.files else "F"

    def do_fpath(self, file: str) -> str:
        self.file(file)
        return f"/robprg/dat/{file_name(file)}"

    def do_fcopy(self, source: str, target: str) -> None:
        self._store(target, copy.deepcopy(self.file(source)))

    def do_fdel(self, file: str) -> None:
        if self.file(file).protected:
            raise Rejected(PROTECTED)
        self._store(file, None)

    def do_frename(self, source: str, target: str) -> None:
        file = self.file(source)
        if file_name(target) in self.files:
            raise Rejected(PROTECTED)
        self.do_fdel(source)
        self._store(target, file)

    def do_fattrib(self, file: str, attribute: str) -> None:
        protected = self.file(file).protected
        (protected.add if attribute[0] == "+" else protected.discard)(attribute[1])

    def do_finit(self) -> None:
        if self.running_files:
            raise Rejected(RUNNING)
        self.files.clear()

    def do_fopen(self, file: str, mode: str) -> None:
        self._blocks = (file, mode, bytearray(self.file(file).content if mode == "r" else b""))

    def _open_blocks(self, mode: str) -> bytearray:
        if self._blocks is None or self._blocks[1] != mode:
            raise Rejected(NOT_OPEN)
        return self._blocks[2]

    def do_fread(self) -> str:
        rest = self._open_blocks("r")
        block, rest[:_BLOCK] = rest[:_BLOCK], b""
        return joined(block.hex().upper(), int(bool(rest)))

    def do_fwrite(self, size: int, data: str) -> None:
        if 2 * size != len(data):
            raise Rejected(SYNTAX)
        self._open_blocks("w").extend(bytes.fromhex(data))

    def do_fclose(self) -> None:
        blocks, self._blocks = self._blocks, None
        if blocks and blocks[1] == "w":
            file = File(raw=bytes(blocks[2]))
            if file_name(blocks[0]).endswith(".MB5"):
                file = File()
                for row in blocks[2].decode(errors="replace").splitlines():
                    file.enter(row)
            self._store(blocks[0], file)

    def do_efree(self) -> str:
        return joined(_CAPACITY, self._used, 100 * self._used // _CAPACITY)

    def do_cycletime(self, program: str) -> str:
        cycles = self.file(program).cycles
        return joined(sum(cycles), sum(cycles[-1:]), sum(cycles) // max(1, len(cycles)), len(cycles))

    def do_cycleclr(self, program: str) -> None:
        self.file(program).cycles.clear()

    def do_brkptset(self, program: str, line_no: int, once: int) -> str:
        if line_no not in self.file(program).lines:
            raise Rejected(UNDEFINED)
        self.breakpoints[file_name(program), line_no] = once
        return "1"

    def do_brkptclr(self, program: str, line_no: int) -> str:
        for name, line in list(self.breakpoints):
            if name == file_name(program) and line_no in (0, line):
                del self.breakpoints[name, line]
        return "1"

    def do_brkptget(self, number: int, first: int, last: int, program: str = "") -> str:
        found = [
            joined(name, line, once)
            for (name, line), once in sorted(self.breakpoints.items())
            if (not program or name == file_name(program)) and first <= line <= (last or line)
        ]
        return "".join(found[number - 1 : number])
