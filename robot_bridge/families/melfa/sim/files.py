"""The simulated controller's stored programs and other files."""

import copy
import fnmatch
import re
from dataclasses import dataclass, field

from robot_bridge.families.melfa.sim.clock import Clock
from robot_bridge.families.melfa.sim.errors import NO_PROGRAM, NOT_OPEN, PROTECTED, RUNNING, SYNTAX, Rejected
from robot_bridge.families.melfa.sim.listing import joined
from robot_bridge.families.melfa.sim.slots import Slots

NUMBER = r"[+-]?(?:\d{1,15}\.?\d*|\.\d+)(?:E[+-]?\d{1,2})?"
POSITION = rf"\(((?: *{NUMBER} *,){{2,7}} *{NUMBER} *)\)(?: *\((\d{{1,10}}), *(\d{{1,10}})\))?"
NAME = r"[A-Z]\w*(?:\(\d+(?:,\d+)*\))?"
_BLOCK = 64
_CAPACITY = 1 << 20


def variable_class(name: str, value: str) -> str:
    """M, C, P or J. A declared name may begin with any letter, so the value tells."""
    if value[0] == "(":
        return "P" if ")(" in value or name[0] == "P" else "J"
    return "C" if value[0] == '"' else "M"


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

    @property
    def positions(self) -> list[str]:
        return [name for name, value in self.variables.items() if variable_class(name, value) in "PJ"]

    def assign(self, name: str, text: str) -> None:
        name, text = name.strip().upper(), text.strip()
        if name[:1] == "M" and re.fullmatch(NUMBER, text):
            self.variables[name] = f"{float(text):+.15G}"
        elif name[:1] == "C" and re.fullmatch(r'"[^"]*"', text):
            self.variables[name] = text
        elif re.fullmatch(NAME, name) and (match := re.fullmatch(POSITION + r"(\(,\))?", text)):
            values = ",".join(f"{float(item):+.3f}" for item in match[1].split(","))
            flags = f"({match[2]},{match[3]})" if match[2] else match[4] or ""
            self.variables[name] = f"({values}){flags}"
        else:
            raise Rejected(SYNTAX)

    def enter(self, row: str) -> None:
        if match := re.fullmatch(r" *(\d{1,5}) *(.*)", row):
            self.lines[int(match[1])] = match[2]
        else:
            self.assign(*row.partition("=")[::2])


def file_name(name: str) -> str:
    return name.upper() if "." in name else f"{name.upper()}.MB5"


class Files:
    def __init__(self, slots: Slots, clock: Clock) -> None:
        self._slots = slots
        self._clock = clock
        self._stored = {
            "DEMO.MB5": File({1: "*AGAIN", 2: "DLY 0.1", 3: "GOTO *AGAIN"}),
            "BRIDGE.MB5": File({1: "END"}, {"M1": "+0"}),
        }
        self._blocks: tuple[str, str, bytearray] | None = None
        self._listing = "*"

    def get(self, full_name: str) -> File:
        """An empty file if there is none."""
        return self._stored.get(full_name, File())

    def file(self, name: str) -> File:
        if file_name(name) not in self._stored:
            raise Rejected(NO_PROGRAM)
        return self._stored[file_name(name)]

    def store(self, name: str, file: File | None) -> None:
        name = file_name(name)
        if name in self._slots.running_files:
            raise Rejected(RUNNING)
        if file is None:
            del self._stored[name]
        else:
            file.changed = self._clock.do_time()
            self._stored[name] = file

    @property
    def program_names(self) -> list[str]:
        return sorted(name for name in self._stored if name.endswith(".MB5"))

    @property
    def _used(self) -> int:
        return sum(len(file.content) for file in self._stored.values())

    def _entry(self, names: list[str], place: str) -> tuple[str, str]:
        """As in the manual's example, position 1 is the entry that TOP gives."""
        index = int(place) - 1 if place.isdecimal() else 0
        if not 0 <= index < len(names):
            return "", ""
        file = self._stored[names[index]]
        totals = [] if place.isdecimal() else [len(names), _CAPACITY - self._used]
        return names[index], joined(names[index], len(file.content), file.changed, *totals, 12)

    def do_hot(self, program: str, name: str, value: str) -> None:
        self.file(program).assign(name, value)

    def do_pdir(self, place: str) -> str:
        name, entry = self._entry(self.program_names, place)
        if not name:
            return ""
        points = len(self._stored[name].positions)
        return joined(entry, "", len(self._stored[name].lines), points, self.do_cycletime(name))

    def do_fdir(self, place: str) -> str:
        if not place.isdecimal():
            self._listing = place[1:].upper() if place.startswith("<") else "*"
        return self._entry(sorted(fnmatch.filter(self._stored, self._listing)), place)[1]

    def do_fcheck(self, file: str) -> str:
        return "N" if file_name(file) in self._stored else "F"

    def do_fpath(self, file: str) -> str:
        self.file(file)
        return f"/robprg/dat/{file_name(file)}"

    def do_fcopy(self, source: str, target: str) -> None:
        self.store(target, copy.deepcopy(self.file(source)))

    def do_fdel(self, file: str) -> None:
        if self.file(file).protected:
            raise Rejected(PROTECTED)
        self.store(file, None)

    def do_frename(self, source: str, target: str) -> None:
        file = self.file(source)
        if file_name(target) in self._stored:
            raise Rejected(PROTECTED)
        self.do_fdel(source)
        self.store(target, file)

    def do_fattrib(self, file: str, attribute: str) -> None:
        protected = self.file(file).protected
        (protected.add if attribute[0] == "+" else protected.discard)(attribute[1])

    def do_finit(self) -> None:
        if self._slots.running_files:
            raise Rejected(RUNNING)
        self._stored.clear()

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
            self.store(blocks[0], file)

    def do_efree(self) -> str:
        return joined(_CAPACITY, self._used, 100 * self._used // _CAPACITY)

    def do_cycletime(self, program: str) -> str:
        cycles = self.file(program).cycles
        return joined(sum(cycles), sum(cycles[-1:]), sum(cycles) // max(1, len(cycles)), len(cycles))

    def do_cycleclr(self, program: str) -> None:
        self.file(program).cycles.clear()
