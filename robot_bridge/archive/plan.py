"""A file's records, checked whole before the first is written, and what became of each."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from enum import Enum
from typing import Any, NamedTuple

from robot_bridge.archive.base import Archive, Kind, Record
from robot_bridge.errors import InvalidRequest

MOST_COMPLAINTS = 10


class Outcome(str, Enum):
    UNTOUCHED = "untouched"
    SAME = "same"
    DIFFERS = "differs"
    """Found by a dry run."""
    WRITTEN = "written"
    """And read back."""
    UNCONFIRMED = "unconfirmed"
    """A write went out, but was not seen to be stored."""


class Entry(NamedTuple):
    line: int
    record: Record
    before: Any
    """What the controller held, where that differed. None: nothing."""


class Plan:
    """It lies in a temporary database, so that memory does not grow with the file."""

    def __init__(
        self, archive: Archive, source: str, lines: Iterable[tuple[int, Record | InvalidRequest]]
    ) -> None:
        self._rows = sqlite3.connect("")
        self._rows.executescript(
            "PRAGMA cache_size = -256; CREATE TABLE plan "
            "(line INTEGER PRIMARY KEY, kind, name, value, outcome, before, UNIQUE (kind, name));"
        )
        self.size = 0
        complaints = []
        for line, record in lines:
            try:
                if isinstance(record, InvalidRequest):
                    raise record
                self._add(line, archive.checked(record))
            except InvalidRequest as error:
                complaints.append(f"{source}, line {line}: {error}")
                if len(complaints) == MOST_COMPLAINTS:
                    complaints.append("The rest of the file was not checked.")
                    break
        if complaints:
            raise InvalidRequest("\n".join([*complaints, "Nothing was written."]))

    def close(self) -> None:
        self._rows.close()

    def entries(self, kind: Kind, *outcomes: Outcome) -> Iterator[Entry]:
        """In the file's order. With outcomes, only the entries that have one of them."""
        line = 0
        query = "SELECT line, name, value, outcome, before FROM plan WHERE line > ? AND +kind = ? LIMIT 256"
        while rows := self._rows.execute(query, (line, kind.value)).fetchall():
            for line, name, value, outcome, before in rows:
                if not outcomes or outcome in outcomes:
                    yield Entry(line, Record(kind, name, json.loads(value)), json.loads(before))

    def all_entries(self, *outcomes: Outcome) -> Iterator[Entry]:
        for kind in Kind:
            yield from self.entries(kind, *outcomes)

    def note(self, entry: Entry, outcome: Outcome, before: Any = None) -> None:
        change = "UPDATE plan SET outcome = ?, before = ?, value = ? WHERE line = ?"
        self._rows.execute(
            change, (outcome.value, json.dumps(before), json.dumps(entry.record.value), entry.line)
        )

    def count(self, outcome: Outcome) -> int:
        query = "SELECT count(*) FROM plan WHERE outcome = ?"
        return int(self._rows.execute(query, (outcome.value,)).fetchone()[0])

    def _add(self, line: int, record: Record) -> None:
        key = (record.kind.value, record.name)
        if first := self._rows.execute("SELECT line FROM plan WHERE kind = ? AND name = ?", key).fetchone():
            raise InvalidRequest(f"{record.name} is on line {first[0]} too. Keep one of the two.")
        row = (line, *key, json.dumps(record.value), Outcome.UNTOUCHED.value, "null")
        self._rows.execute("INSERT INTO plan VALUES (?, ?, ?, ?, ?, ?)", row)
        self.size += 1
