"""Text as spreadsheets save it: encodings, decimal marks, and cells that must stay text."""

import codecs
import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from robot_bridge.errors import InvalidRequest

MAX_BYTES = 64_000_000
_MAX_LINE = 4_000_000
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


def read_lines(path: Path) -> Iterator[str]:
    """The file's lines, one at a time, whatever its encoding and its line ends."""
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
            while line := text.readline(_MAX_LINE):
                if len(line) == _MAX_LINE:
                    raise InvalidRequest(f"{path} has a line of over {_MAX_LINE} characters.")
                yield _from_code_page(line).strip("\ufeff\x1a\0")
    except OSError as error:
        raise InvalidRequest(f"Cannot read {path}: {error.strerror}.") from error


def _from_code_page(line: str) -> str:
    """A wrong guess misreads nothing: a cell that is still not ASCII afterwards is refused."""
    if line.isascii() or not re.search("[\udc80-\udcff]", line):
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
