"""Plays a trace through its family's listener."""

import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from robot_bridge.controllers import family_of
from robot_bridge.errors import InvalidRequest, RobotBridgeError
from robot_bridge.families.listener import Heard, Listener
from robot_bridge.settings import make_settings
from robot_bridge.trace import HEADER_START, VERSION

MAX_DAMAGED = 1000
_MOST_COMMAS = 2000
_MAX_LINE = 2_000_000
_OF_THE_LINK = ("link.byte_order",)
_EVENTS = ("opened", "lost", "closed", "gap")


class Moment(NamedTuple):
    line: int
    time: float
    """Seconds since 1970: the wall clock at the start of the recording, plus the steady clock since."""
    heard: Heard


def replay(path: Path) -> Iterator[Moment]:
    player = _Player(path)
    number = damaged = 0
    for number, line in enumerate(_lines(path), 1):
        try:
            heard = list(player.take(_parse(line)))
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError, struct.error) as error:
            if number == 1:
                raise InvalidRequest(f"{path} begins with a damaged header.") from error
            damaged += 1
            if damaged > MAX_DAMAGED:
                raise InvalidRequest(
                    f"{path}, line {number}: Over {MAX_DAMAGED} lines are damaged, so the rest is not read."
                ) from error
            heard = [Heard("problem", "damaged line", {"text": line[:200].decode(errors="replace").strip()})]
        yield from (Moment(number, player.time, each) for each in heard)
    yield from (Moment(number, player.time, each) for each in player.listener.ended())


def _parse(line: bytes) -> Any:
    if line.count(b",") > _MOST_COMMAS:
        raise ValueError("No recorder writes so many values.")
    return json.loads(line)


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            if file.read(len(HEADER_START)) != HEADER_START:
                raise InvalidRequest(f"{path} holds no trace. The setting trace.file records one.")
            file.seek(0)
            yield from iter(lambda: file.readline(_MAX_LINE), b"")
    except OSError as error:
        raise InvalidRequest(f"Cannot read {path}: {error.strerror}.") from error


class _Player:
    listener: Listener

    def __init__(self, path: Path) -> None:
        self._path = path
        self._header: dict[str, Any] = {}
        self.time = 0.0

    def take(self, entry: Any) -> Iterator[Heard]:
        if isinstance(entry, dict):
            if entry != self._header:
                self._begin(entry)
            return
        seconds, kind, text = entry
        if not abs(seconds) < 1e10:
            raise ValueError(seconds)
        self.time = self._header["began"] + seconds
        if kind in _EVENTS:
            yield from self.listener.ended()
            self.listener = type(self.listener)(self.listener.settings)
            yield Heard("link", kind, {"text": text} if text else {})
        else:
            listener = self.listener
            takers = {
                "out": listener.sent,
                "in": listener.received,
                "datagram out": listener.sent_datagram,
                "datagram in": listener.received_datagram,
            }
            yield from takers[kind](bytes.fromhex(text))

    def _begin(self, header: dict[str, Any]) -> None:
        if header["version"] != VERSION:
            raise InvalidRequest(
                f"{self._path} has format version {header['version']!r:.20}, but this reads {VERSION}."
            )
        if not 0 <= header["began"] < 1e10:
            raise ValueError(header["began"])
        try:
            # Where the images lay does not matter here, and not every release checks that alike.
            values = dict(header["settings"]).items()
            settings = make_settings(
                {k: v for k, v in values if not k.startswith("link.") or k in _OF_THE_LINK}
            )
        except RobotBridgeError as error:
            raise InvalidRequest(f"The settings in {self._path} cannot be read. {error}") from error
        family = family_of(settings.controller)
        self.listener = family.listener.load()(settings)
        self._header = header
