"""Tells what an upload did, piece by piece, since there may be tens of thousands."""

import difflib
import json
import re
from collections.abc import Iterable, Iterator

from robot_bridge.archive.base import Kind
from robot_bridge.archive.plan import Entry, Outcome, Plan

_TITLES = {
    Outcome.DIFFERS: "Would be written",
    Outcome.WRITTEN: "Written and read back",
    Outcome.UNCONFIRMED: "Sent but not confirmed, so check it",
    Outcome.UNTOUCHED: "Not touched",
}


def text_report(plan: Plan) -> Iterator[str]:
    for entry in plan.all_entries(Outcome.DIFFERS):
        yield from _difference(entry)
    for outcome, title in _TITLES.items():
        if count := plan.count(outcome):
            yield f"{title} ({count}): {', '.join(_spans(plan.all_entries(outcome)))}"
    for entry in plan.all_entries(Outcome.UNCONFIRMED):
        yield f"Before, {entry.record.name} held: {'nothing' if entry.before is None else entry.before}"
    yield f"Already as in the file: {plan.count(Outcome.SAME)} of {plan.size}."


def json_report(plan: Plan, problem: str, untaught: int = 0) -> Iterator[str]:
    """The pieces make up one object."""
    counts = {outcome.value: plan.count(outcome) for outcome in Outcome}
    yield (
        json.dumps({"counts": counts, "untaught": untaught, "error": problem or None})[:-1] + ', "records": ['
    )
    separator = " "
    for outcome in _TITLES:
        for line, (kind, name, value), before in plan.all_entries(outcome):
            which = {"line": line, "kind": kind.value, "name": name, "outcome": outcome.value}
            yield separator + json.dumps({**which, "before": before, "value": value})
            separator = ","
    yield "]}"


def _difference(entry: Entry) -> Iterator[str]:
    (kind, name, value), before = entry.record, entry.before
    heading = f"{'+' if before is None else '~'} {kind.value} {name}:"
    if kind is Kind.PROGRAM:
        yield heading
        yield from (
            f"    {line}" for line in list(difflib.unified_diff(before or [], value, lineterm=""))[2:]
        )
    elif kind is not Kind.POINT:
        yield f"{heading} {value!r}" if before is None else f"{heading} {before!r} -> {value!r}"
    elif before is None:
        yield f"{heading} " + ", ".join(f"{key} {field!r}" for key, field in value.items())
    else:
        keys = [key for key in {**before, **value} if before.get(key) != value.get(key)]
        yield f"{heading} " + ", ".join(f"{key} {before.get(key)!r} -> {value.get(key)!r}" for key in keys)


def _spans(entries: Iterable[Entry]) -> Iterator[str]:
    """P1, P2 and P3 become 'P1 to P3'."""
    first = last = following = ""
    for entry in entries:
        name = entry.record.name
        if name != following:
            yield from _span(first, last)
            first = name
        last, following = name, re.sub(r"\d+$", lambda number: str(int(number[0]) + 1), name)
    yield from _span(first, last)


def _span(first: str, last: str) -> list[str]:
    return [] if not first else [first if first == last else f"{first} to {last}"]
