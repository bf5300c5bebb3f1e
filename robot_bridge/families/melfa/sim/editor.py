"""The program that is open for editing. Its changes count from SAVE."""

import copy

from robot_bridge.families.melfa.sim.errors import NOT_OPEN, PROTECTED, SYNTAX, Rejected
from robot_bridge.families.melfa.sim.files import File, Files, file_name, variable_class
from robot_bridge.families.melfa.sim.listing import Cursor, joined

_PAGE = 4


class Editor:
    def __init__(self, files: Files) -> None:
        self._files = files
        self.edited: tuple[str, File] | None = None
        self._line_cursor, self._point_cursor = Cursor(), Cursor()

    @property
    def draft(self) -> File:
        if self.edited is None:
            raise Rejected(NOT_OPEN)
        return self.edited[1]

    def _changeable(self, part: str = "p") -> File:
        if part in self.draft.protected:
            raise Rejected(PROTECTED)
        return self.draft

    def do_load(self, program: str) -> None:
        self.edited = (program, copy.deepcopy(self._files.get(file_name(program))))

    def do_save(self) -> None:
        edited, self.edited = self.edited, None
        if edited:
            self._files.store(*edited)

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

    def do_listi(self, place: str) -> str:
        return "".join(map(self.draft.line, self._line_cursor.seek(sorted(self.draft.lines), place)[0]))

    def do_listl(self, place: str) -> str:
        page, more = self._line_cursor.seek(sorted(self.draft.lines), place, _PAGE)
        return joined("\x0b".join(map(self.draft.line, page)), len(page), int(more)) if page else ""

    def do_listp(self, place: str) -> str:
        variables = self.draft.variables
        page, _ = self._point_cursor.seek(self.draft.positions, place)
        return "".join(f"{name}={variables[name]}" for name in page)

    def do_vtyprd(self, name: str) -> str:
        value = self.draft.variables.get(name.upper())
        return variable_class(name.upper(), value) if value else ""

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

    do_close = do_new
