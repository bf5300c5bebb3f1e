"""The lines at which a program pauses."""

from robot_bridge.families.melfa.sim.errors import UNDEFINED, Rejected
from robot_bridge.families.melfa.sim.files import Files, file_name
from robot_bridge.families.melfa.sim.listing import joined


class Breakpoints:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._once: dict[tuple[str, int], int] = {}
        """By file and line: whether it goes when it is hit."""

    def hit(self, name: str, line: int) -> bool:
        once = self._once.get((name, line))
        if once:
            del self._once[name, line]
        return once is not None

    def do_brkptset(self, program: str, line_no: int, once: int) -> str:
        if line_no not in self._files.file(program).lines:
            raise Rejected(UNDEFINED)
        self._once[file_name(program), line_no] = once
        return "1"

    def do_brkptclr(self, program: str, line_no: int) -> str:
        for name, line in list(self._once):
            if name == file_name(program) and line_no in (0, line):
                del self._once[name, line]
        return "1"

    def do_brkptget(self, number: int, first: int, last: int, program: str = "") -> str:
        found = [
            joined(name, line, once)
            for (name, line), once in sorted(self._once.items())
            if (not program or name == file_name(program)) and first <= line <= (last or line)
        ]
        return "".join(found[number - 1 : number])
