"""The backup format: JSON Lines, with a header first and a count last, so that a cut-off file shows."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import IO, Any

from robot_bridge.archive.base import Kind, Record
from robot_bridge.archive.spreadsheet import check_length, read_lines
from robot_bridge.errors import InvalidRequest
from robot_bridge.settings import Settings

FORMAT, VERSION = "robot_bridge backup", 1
_MOST_BRACKETS, _MOST_COMMAS = 50_000, 300_000


def _robot(settings: Settings) -> dict[str, object]:
    return {"controller": settings.controller, "robot": settings.robot, "axes": len(settings.axes)}


def write_backup(file: IO[str], settings: Settings, records: Iterable[Record]) -> None:
    created = datetime.now(timezone.utc).isoformat(timespec="seconds")
    print(
        json.dumps({"format": FORMAT, "version": VERSION, **_robot(settings), "created": created}), file=file
    )
    count = 0
    for kind, name, value in records:
        print(json.dumps({"kind": kind.value, "name": name, "value": value}), file=file)
        count += 1
    print(json.dumps({"records": count}), file=file)


def read_backup(path: Path, settings: Settings) -> Iterator[tuple[int, Record | InvalidRequest]]:
    lines = ((number, _parse(line)) for number, line in read_lines(path) if line.strip())
    _check_header(path, next(lines, (0, {}))[1], settings)
    check_length(path, overhead=2)
    count, ended = 0, False
    for number, entry in lines:
        if ended:
            raise InvalidRequest(f"{path}, line {number}: There is more after the backup's end.")
        if "records" in entry:
            if entry["records"] != count:
                raise InvalidRequest(
                    f"{path}, line {number}: The backup had {entry['records']!r:.20} records, but "
                    f"{count} are there. If you edited it on purpose, correct that number."
                )
            ended = True
            continue
        count += 1
        if entry.get("kind") in list(Kind) and isinstance(entry.get("name"), str) and "value" in entry:
            yield number, Record(Kind(entry["kind"]), entry["name"], entry["value"])
        else:
            yield number, InvalidRequest("It is no JSON object with a kind, a name and a value.")
    if not ended:
        raise InvalidRequest(f"{path} is cut off after {count} records. Nothing was written.")


def _parse(line: str) -> dict[str, Any]:
    # Far more than the longest program has, and slow to parse.
    if line.count("[") + line.count("{") > _MOST_BRACKETS or line.count(",") > _MOST_COMMAS:
        return {}
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _check_header(path: Path, header: dict[str, Any], settings: Settings) -> None:
    if header.get("format") != FORMAT:
        raise InvalidRequest(f"{path} is no backup of robot_bridge. For a CSV file, use 'points import'.")
    if header.get("version") != VERSION:
        raise InvalidRequest(
            f"{path} has format version {header.get('version')!r:.20}, but this release reads {VERSION}. "
            "Upgrade robot_bridge."
        )
    for key, ours in _robot(settings).items():
        if header.get(key) != ours:
            raise InvalidRequest(
                f"{path} is of another robot: its '{key}' is {header.get(key)!r:.40}, not {ours!r}."
            )
