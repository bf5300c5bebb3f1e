"""Points as CSV. The file is gone through several times and never held whole."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress, filterfalse, islice, takewhile
from pathlib import Path
from typing import IO

from robot_bridge.archive.base import Fields, Kind, Record
from robot_bridge.archive.plan import MOST_COMPLAINTS
from robot_bridge.archive.spreadsheet import check_length, guarded, plain, read_lines, readings, unguarded
from robot_bridge.errors import InvalidRequest, suggestion
from robot_bridge.families.commands import Argument

NAME = "point"
_DELIMITERS = ",;\t|"
_MOST_TITLE_LINES = 50
_MAX_LINE = 20_000
_TRIAL_ROWS = 200
# The common cases, which are told faster so.
_READS_BOTH_WAYS = re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}[.,]\d{3})")
_MARKS = {".": "point", ",": "comma"}


def write_points(
    file: IO[str], columns: Sequence[Argument], records: Iterable[Record], labels: Sequence[str] = ()
) -> None:
    writer, names = csv.writer(file), [*(column.name for column in columns), *labels]
    writer.writerow([NAME, *names])
    for record in records:
        cells = (record.value.get(name, "") for name in names)
        writer.writerow([guarded(cell) if isinstance(cell, str) else cell for cell in (record.name, *cells)])


class PointFile:
    """Iterating gives each row's line with its record, or with what is wrong with it."""

    def __init__(
        self,
        path: Path,
        columns: Sequence[Argument],
        decimal_mark: str = "",
        *,
        labels: Sequence[str] = (),
        code_page: str = "",
        check: Callable[[Record], Record] = lambda record: record,
    ) -> None:
        """`labels` are columns that only `labelled` reads. `check` serves to give a bad file up early."""
        self._path, self._code_page, self._check = path, code_page, check
        self._columns = {column.name: column for column in columns}
        self._find_header()
        self.labels = [name for name in labels if name in self._header]
        self.ignored = [name for name in self._header if name and name not in (NAME, *self._columns, *labels)]
        """Columns that mean nothing to this robot."""
        self.absent = [name for name in self._columns if name not in self._header]
        self._check_header()
        check_length(path, len(self._titles()) + 1, self._delimiter, _MAX_LINE)
        self._mark, self._marked_at = (decimal_mark, "--decimal") if decimal_mark else self._find_mark()

    def __iter__(self) -> Iterator[tuple[int, Record | InvalidRequest]]:
        for line, cells in self._rows():
            try:
                yield line, self._record(cells)
            except InvalidRequest as error:
                yield line, error

    def remarks(self) -> list[str]:
        return [f"These columns are passed over: {', '.join(self.ignored)}"] if self.ignored else []

    def labelled(self) -> Iterator[Record]:
        for _, cells in self._rows() if self.labels else ():
            row = dict(zip(self._header, cells, strict=False))
            texts = {name: unguarded(row.get(name, "").strip()) for name in self.labels}
            if any(texts.values()):
                yield Record(Kind.POINT, plain(row.get(NAME, "")), texts)

    def _find_header(self) -> None:
        for number, line in islice(read_lines(self._path, "", _MAX_LINE, self._code_page), _MOST_TITLE_LINES):
            for delimiter in _DELIMITERS if NAME in plain(line).lower() else ():
                header = [_column_name(cell) for cell in line.split(delimiter)]
                if NAME in header and self._columns.keys() & set(header):
                    self._header, self._header_line, self._delimiter = header, number, delimiter
                    return
        raise InvalidRequest(
            f"{self._path} has no header in its first {_MOST_TITLE_LINES} lines. It should read: "
            + ",".join([NAME, *self._columns])
        )

    def _check_header(self) -> None:
        header, place = self._header, f"{self._path}, line {self._header_line}"
        absent = self.absent
        # Sorting a sheet may move its header down among the points.
        for number, line in self._titles():
            if sum(bool(readings(cell.strip('"'))) for cell in line.split(self._delimiter) if cell) > 2:
                raise InvalidRequest(
                    f"{self._path}, line {number}: This looks like a point. Put the header above it."
                )
        for name in (NAME, *self._columns):
            if header.count(name) > 1:
                raise InvalidRequest(f"{place}: The column '{name}' is there twice.")
        # Beside a full set an unknown column is the user's own. Otherwise it may be a misspelt one.
        if self.ignored and absent:
            raise InvalidRequest(
                f"{place}: Unknown column {self.ignored[0]!r:.80}. Remove it, or rename it to one of "
                f"{', '.join(absent)}.{suggestion(self.ignored[0], absent)}"
            )
        if missing := [name for name in absent if self._columns[name].required]:
            raise InvalidRequest(f"{place}: The header lacks {', '.join(missing)}.")

    def _lines(self) -> Iterator[tuple[int, str]]:
        return read_lines(self._path, self._delimiter, _MAX_LINE, self._code_page)

    def _titles(self) -> list[tuple[int, str]]:
        return list(takewhile(lambda each: each[0] < self._header_line, self._lines()))

    def _rows(self, is_wanted: Callable[[str], object] = bool) -> Iterator[tuple[int, list[str]]]:
        """`is_wanted` sees the first line of a row. It must accept any that has a quotation mark."""
        numbers: list[int] = []  # Of the lines that the present row spans.

        def lines() -> Iterator[str]:
            for number, line in self._lines():
                if number > self._header_line and (numbers or is_wanted(line)):
                    numbers.append(number)
                    yield line

        try:
            for cells in csv.reader(lines(), delimiter=self._delimiter, skipinitialspace=True, strict=True):
                if any(map(plain, cells)) and not self._is_remark(cells) and not self._is_header(cells):
                    yield numbers[0], cells
                numbers.clear()
        except csv.Error as error:
            raise InvalidRequest(
                f"{self._path}, line {numbers[0]}: The row is no valid CSV ({error}). "
                "Check its quotation marks."
            ) from None

    def _is_header(self, cells: list[str]) -> bool:
        return len(cells) == len(self._header) and all(
            map(str.__eq__, map(_column_name, cells), self._header)
        )

    def _is_remark(self, cells: list[str]) -> bool:
        """A first cell that holds free text may well begin so, in a row that names a point."""
        place = self._header.index(NAME)
        return plain(cells[0]).startswith("# ") and not (place and any(map(plain, cells[place : place + 1])))

    def _find_mark(self) -> tuple[str, str]:
        """The first number that reads only one way decides for the file. '' if none does."""
        numeric = [name in self._columns and self._columns[name].kind is not str for name in self._header]
        first_rows = list(islice(self._rows(), _TRIAL_ROWS))
        is_hopeless = self._faults_under_any_mark(first_rows) >= MOST_COMPLAINTS
        for line, cells in first_rows if is_hopeless else self._rows(_may_show_the_mark(self._delimiter)):
            for cell in filterfalse(_READS_BOTH_WAYS.fullmatch, compress(cells, numeric)):
                if len(found := readings(cell)) == 1:
                    return next(iter(found)), f"{plain(cell)} on line {line}"
        return "", ""

    def _faults_under_any_mark(self, rows: list[tuple[int, list[str]]]) -> int:
        """With enough of them the check ends among these rows, so the rest need not be searched."""
        names: set[str] = set()
        for _, cells in rows:
            for mark in _MARKS:
                self._mark, self._marked_at = mark, "--decimal"
                with suppress(InvalidRequest):
                    names.add(self._check(self._record(cells)).name)
                    break
        return len(rows) - len(names)

    def _record(self, cells: list[str]) -> Record:
        header = self._header
        # Between commas, even an empty cell too many may stem from a decimal comma.
        has_more = self._delimiter == "," or any(map(plain, cells[len(header) :]))
        # A short row may have lost a cell anywhere.
        if (len(cells) > len(header) and has_more) or set(header[len(cells) :]) - {""}:
            raise InvalidRequest(
                f"The row has {len(cells)} cells, but the header has {len(header)}. Keep empty cells, and "
                f"put quotes around one that holds {self._delimiter!r}."
            )
        # The first column may be a table's row numbers.
        if any(plain(cell) for name, cell in zip(header[1:], cells[1:], strict=False) if not name):
            raise InvalidRequest("A cell lies in a column that has no name in the header.")
        fields: Fields = {}
        row = dict(zip(header, [*cells, *[""] * len(header)], strict=False))
        in_pulses = plain(row.get("unit", "")).lower() == "pulse"
        for name, column in self._columns.items():
            if name not in row:
                continue
            if column.kind is str and not column.choices:
                fields[name] = unguarded(row[name].strip())
            elif cell := plain(row[name]):
                fields[name] = cell if column.kind is str else self._number(name, cell, in_pulses)
        return Record(Kind.POINT, plain(row[NAME]), fields)

    def _number(self, name: str, cell: str, in_pulses: bool) -> float:
        found = readings(cell)
        if not found:
            raise InvalidRequest(f"'{name}' is {cell!r:.80}, which is no number.")
        if (power := re.search(r"(?:[.,](\d*))?[eE]\+?(\d+)$", cell)) and int(power[2]) > len(power[1] or ""):
            raise InvalidRequest(
                f"'{name}' is {cell}, which may have lost digits. Format the cell as a number."
            )
        # Commas between cells go with a decimal point, and semicolons with a decimal comma.
        usual = {",": ".", ";": ","}.get(self._delimiter)
        if self._mark:
            if self._mark not in found:
                raise InvalidRequest(
                    f"'{name}' is {cell}, but expected a decimal {_MARKS[self._mark]} ({self._marked_at})."
                )
            # Among decimal commas, 1.125 mm is as likely a slip as it is 1125.
            # And 12.000 pulses, unless the cells' delimiter vouches for that mark.
            is_plain = (self._mark == usual or not in_pulses) if self._mark in cell else in_pulses
            if is_plain or self._marked_at == "--decimal" or len(found) == 1:
                return found[self._mark]
        if not self._mark and usual and usual in cell:
            return found[usual]
        if len(set(found.values())) > 1:
            either = " or ".join(f"{value:g}" for value in sorted(found.values()))
            raise InvalidRequest(
                f"'{name}' is {cell}, which may mean {either}. Give --decimal point or comma."
            )
        return found["."]


def _may_show_the_mark(delimiter: str) -> Callable[[str], object]:
    """A quick test that passes over the lines whose only marks are in numbers such as 12.345."""
    marks, edge = ".,".replace(delimiter, ""), re.escape(delimiter)
    after_digits = "|".join(rf"(?<=[{edge}+-][1-9]\d{{{more}}}.)" for more in range(3))
    find = re.compile(rf"[{marks}](?!(?:{after_digits})\d{{3}}(?:{edge}|$))").search
    return lambda line: '"' in line or not line.isascii() or find(line)


@lru_cache(maxsize=256)
def _column_name(cell: str) -> str:
    """'Turns 1' and 'X (mm)' are turns_1 and x."""
    name = re.sub(r" *[(\[](mm|deg|°)[)\]]$", "", plain(plain(cell).strip("\"'")).lower())
    return re.sub(r"[ -]+", "_", name)
