"""Reads a controller's records out, and writes a plan's records in."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

from robot_bridge.archive import make_archive
from robot_bridge.archive.base import Kind, Names, Record
from robot_bridge.archive.plan import Entry, Outcome, Plan
from robot_bridge.archive.requests import KeepRecords, ListRecords, ReadRecord, WriteRecord
from robot_bridge.errors import ControllerError, LinkError, Refused, RobotBridgeError
from robot_bridge.goals.requests import Request, T
from robot_bridge.settings import Settings

_MOST_OBJECTIONS = 20
_AS_IN_THE_FILE = object()


class Runner(Protocol):
    """The part of Robot that a transfer needs."""

    settings: Settings

    def run(self, request: Request[T]) -> T: ...


class Download:
    """`spans` limits the points to those numbers."""

    def __init__(self, robot: Runner, *, only_points: bool, spans: Sequence[range] = ()) -> None:
        self._robot, self._spans = robot, spans
        self._names = robot.run(ListRecords(only_points))
        self.size = sum(1 for kind, names in self._names.items() for _ in self._chosen(kind, names))
        numbers = self._names[Kind.POINT]
        self.last_point = numbers[-1] if isinstance(numbers, range) else None
        self.counts: Counter[str] = Counter()
        self.empty_points = 0
        self.empty_code = ""
        """How the controller answered for those."""
        self.unreadable: list[str] = []
        """Variables and parameters that this controller does not have."""

    def records(self, advance: Callable[[], None]) -> Iterator[Record]:
        for kind, names in self._names.items():
            for name in self._chosen(kind, names):
                value, refusal = self._robot.run(ReadRecord(kind, name))
                if value is not None:
                    self.counts[kind.value] += 1
                    yield Record(kind, name, value)
                elif kind is Kind.POINT:
                    self._note_empty(name, refusal)
                else:
                    self.unreadable.append(name)
                advance()
        if self.unreadable and not self.counts:
            raise ControllerError(
                f"The controller refused every read, such as that of {self.unreadable[0]}. "
                "'robot-bridge doctor' may tell why."
            )

    def _chosen(self, kind: Kind, names: Names) -> Iterator[str]:
        for each in names:
            name = f"P{each}" if isinstance(each, int) else each
            if kind is not Kind.POINT or not self._spans or self._is_in_spans(name):
                yield name

    def _is_in_spans(self, point: str) -> bool:
        number = re.fullmatch(r"(?:.*/)?[PJ]([0-9]+)", point)
        return number is not None and any(int(number[1]) in span for span in self._spans)

    def _note_empty(self, name: str, code: str) -> None:
        # No manual numbers "undefined". Taking every refusal for it could leave real points out.
        if self.empty_points and code != self.empty_code:
            raise ControllerError(
                f"The controller refused {name} with error {code}, but earlier points with "
                f"{self.empty_code}, so they may not all be empty. Look both errors up. "
                "--range leaves out numbers that the controller does not have.",
                code,
            )
        self.empty_points, self.empty_code = self.empty_points + 1, code


class Upload:
    """Whatever ends it, the plan holds each record's outcome."""

    def __init__(self, robot: Runner, plan: Plan, kept: Sequence[str] = ()) -> None:
        """A stored point keeps its fields that are named in `kept`: the file has no column for them."""
        self._robot, self._plan, self._kept = robot, plan, kept
        self._archive = make_archive(robot.settings)
        self._objections: list[str] = []
        self._read_ahead: dict[int, Any] = {}
        """By line: what the controller held when the objections were sought."""
        self.unsaved = False
        """The controller has yet to be told to keep the points."""

    def run(self, advance: Callable[[], None], interrupted: Callable[[], bool], *, dry_run: bool) -> None:
        if not dry_run:
            self._seek_objections()
            if self._objections:
                advice = "Nothing was written. --skip NAME leaves a record out."
                raise Refused("\n".join([*self._objections, advice]))
        for entry in self._plan.all_entries():
            if interrupted():
                raise RobotBridgeError("Interrupted. Running it again goes on where it ended.")
            before = self._held(entry)
            if entry.record.kind is Kind.POINT and (
                kept := {name: before[name] for name in self._kept if before and name in before}
            ):
                entry = entry._replace(record=entry.record._replace(value={**kept, **entry.record.value}))
            # Also for a point that is there already: the run that wrote it may not have got to save it.
            self.unsaved |= entry.record.kind is Kind.POINT and self._archive.needs_saving and not dry_run
            if before is _AS_IN_THE_FILE or self._archive.is_stored_as(entry.record, before):
                self._plan.note(entry, Outcome.SAME)
            elif dry_run:
                self._plan.note(entry, Outcome.DIFFERS, before)
                self._note_objection(entry, before)
            else:
                self._write(entry, before)
            advance()
        if self._objections:
            raise Refused("\n".join(["A real run would be refused:", *self._objections]))

    def keep(self) -> None:
        self._robot.run(KeepRecords())
        self.unsaved = False

    def _seek_objections(self) -> None:
        """Read ahead only the records that may be refused. The others are read just before their write."""
        for kind in (Kind.PROGRAM, Kind.VARIABLE, Kind.PARAMETER):
            for entry in self._plan.entries(kind):
                record = entry.record
                if not any(self._archive.objection(record, held) for held in (None, record.value)):
                    continue
                before = self._read(record)
                if self._archive.is_stored_as(record, before):
                    self._read_ahead[entry.line] = _AS_IN_THE_FILE
                else:
                    self._read_ahead[entry.line] = before
                    self._note_objection(entry, before)

    def _note_objection(self, entry: Entry, before: Any) -> None:
        line, record, _ = entry
        reason = self._archive.objection(record, before)
        if reason and len(self._objections) < _MOST_OBJECTIONS:
            self._objections.append(f"Line {line}, {record.kind.value} {record.name}: {reason}")

    def _held(self, entry: Entry) -> Any:
        if entry.line not in self._read_ahead:
            return self._read(entry.record)
        return self._read_ahead.pop(entry.line)

    def _read(self, record: Record) -> Any:
        return self._robot.run(ReadRecord(record.kind, record.name)).value

    def _write(self, entry: Entry, before: Any) -> None:
        record = entry.record
        self._plan.note(entry, Outcome.UNCONFIRMED, before)
        try:
            self._robot.run(WriteRecord(record))
        except LinkError:  # Unlike OutcomeUnknown, it means that nothing went out.
            self._plan.note(entry, Outcome.UNTOUCHED)
            raise
        if not self._archive.is_stored_as(record, stored := self._read(record)):
            raise ControllerError(f"{record.name} was written as {record.value}, but reads back as {stored}.")
        self._plan.note(entry, Outcome.WRITTEN, before)
