"""Text as spreadsheets save it: encodings, decimal marks, and cells that must stay text."""

import codecs
import io
import json
import re
import unicodedata
from collections.abc import Iterator
from itertools import accumulate, islice
from pathlib import Path

from robot_bridge.errors import InvalidRequest

MAX_BYTES = 64_000_000
MAX_RECORDS = 200_000
MAX_LINES = 1_100_000
"""A spreadsheet may save all of its 1,048,576 rows, however few are filled."""
_MAX_LINE = 4_000_000
_BLOCK = 1 << 14
_MARKS = "\ufeff\x1a\0"
_UNDECODED = re.compile("[\udc80-\udcff]")
_NOT_TEXT = {b"PK\x03\x04": "a workbook", b"\xd0\xcf\x11\xe0": "an old Excel workbook"}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+|\d+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,2}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# A formula, a number, a date or a truth value in a spreadsheet's eyes; or text whose start would be lost.
_NOT_PLAIN = re.compile(rf"[^A-Z].*|true|false|(?:{_MONTHS})[a-z]*[-./ ]*\d[-\d./, ]*", re.I | re.S)


def read_lines(
    path: Path, filler: str = "", longest: int = _MAX_LINE, code_page: str = ""
) -> Iterator[tuple[int, str]]:
    """The file's lines with their numbers, whatever its encoding and its line ends.

    Those that hold only blanks and `filler` are left out. `code_page` is that of a file that is no Unicode.
    """
    # Asked of the whole file, since a single line of it may be valid UTF-8 by chance.
    is_legacy = code_page and first_line_in_code_page(path)
    for number, line in _filled_lines(path, filler, longest):
        if is_legacy:
            line = line.encode(errors="surrogateescape").decode(code_page, "replace")
        yield number, _from_code_page(line).strip(_MARKS)


def first_line_in_code_page(path: Path) -> int:
    """0 if all of the file is Unicode."""
    done = 0
    for block in _blocks(path, _MAX_LINE):
        if not block.isascii() and (found := _UNDECODED.search(block)):
            return done + block.count("\n", 0, found.start()) + 1
        done += block.count("\n")
    return 0


def check_size(path: Path, longest: int) -> None:
    """Refuse too many bytes or lines before any is parsed."""
    if any(count > MAX_LINES for count in accumulate(block.count("\n") for block in _blocks(path, longest))):
        raise InvalidRequest(f"{path} has over {MAX_LINES} lines.")


def check_length(path: Path, overhead: int, filler: str = "", longest: int = _MAX_LINE) -> None:
    """Refuse too many rows before any is parsed. `overhead` lines hold no record."""
    lines = accumulate(block.count("\n") + (not block.endswith("\n")) for block in _blocks(path, longest))
    if all(count <= MAX_RECORDS + overhead for count in lines):
        return
    for number, _ in islice(_filled_lines(path, filler, longest), MAX_RECORDS + overhead, None):
        raise InvalidRequest(f"{path}, line {number}: A file may hold {MAX_RECORDS} records or other rows.")


def _filled_lines(path: Path, filler: str, longest: int) -> Iterator[tuple[int, str]]:
    blank = f"{filler}\n \t\N{NO-BREAK SPACE}\N{IDEOGRAPHIC SPACE}{_MARKS}"
    find_content = re.compile(f'[^{re.escape(blank)}"]').search

    def is_filled(text: str) -> bool:
        # A quotation mark without its twin opens or ends a cell.
        return bool(find_content(text)) or '"' in text.replace('""', "")

    done, ascii_blank = 0, blank.encode("ascii", "ignore")
    for block in _blocks(path, longest):
        first, done = done + 1, done + block.count("\n")
        if done > MAX_LINES:
            raise InvalidRequest(f"{path} has over {MAX_LINES} lines. Remove the blank ones.")
        # Deleting bytes is many times faster than the search.
        rest = block.encode(errors="surrogateescape").replace(b'""', b"").translate(None, ascii_blank)
        if (rest and is_filled(block)) or not block.endswith("\n"):
            for number, line in enumerate(io.StringIO(block), first):
                if len(line) >= longest:
                    raise InvalidRequest(
                        f"{path}, line {number}: A line may have under {longest} characters."
                    )
                if is_filled(line):
                    yield number, line


def _blocks(path: Path, longest: int) -> Iterator[str]:
    """Many lines at a time, so that a stretch of blank ones costs little."""
    try:
        with path.open("rb") as file:
            head = file.read(4)
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            raise InvalidRequest(f"{path} must be an ordinary file of at most {MAX_BYTES} bytes.")
        if head in _NOT_TEXT:
            raise InvalidRequest(f"{path} is {_NOT_TEXT[head]}, or some other archive. Save it as CSV.")
        encoding = json.detect_encoding(head)
        errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
        with path.open(encoding=encoding, errors=errors) as text:
            while block := text.read(_BLOCK):
                yield block + text.readline(longest)
    except OSError as error:
        raise InvalidRequest(f"Cannot read {path}: {error.strerror}.") from error


def _from_code_page(line: str) -> str:
    """A wrong guess misreads nothing: a cell that is still not ASCII afterwards is refused."""
    if line.isascii() or not _UNDECODED.search(line):
        return line
    data = line.encode(errors="surrogateescape")
    japanese = codecs.decode(data, "cp932", "replace")
    return japanese if plain(japanese).isascii() else data.decode("cp1252", "replace")


def plain(cell: str) -> str:
    """With full-width forms, special spaces and the typographic minus as their ASCII twins."""
    if cell.isascii():
        return cell.strip()
    twins = (
        unicodedata.normalize("NFKC", c) if c.isspace() or "\uff01" <= c <= "\uff5e" else c for c in cell
    )
    return "".join(twins).replace("\N{MINUS SIGN}", "-").strip()


def readings(cell: str) -> dict[str, float]:
    """What the cell is worth under each decimal mark that can read it: 1.234 is 1.234 or 1234."""
    text = plain(cell)
    return {
        mark: float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }


def guarded(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running or converting the text."""
    return f"'{text}" if _NOT_PLAIN.fullmatch(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NOT_PLAIN.fullmatch(cell[1:]) else cell
