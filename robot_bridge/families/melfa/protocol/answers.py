"""Parses answers. Whatever the bytes, the only failure is a ProtocolError."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import ProtocolError
from robot_bridge.families.commands import Argument
from robot_bridge.families.melfa.protocol.syntax import FIELD, ITEM_SEPARATOR, template_pattern

_NUMBER = r"[+-]?\d{1,20}(?:\.\d{0,20})?(?:[Ee][+-]?\d{1,2})?"
_FAILURE = re.compile(r"Qe[Rr](\d{1,9})((?:;\d{1,9})*);?", re.ASCII)
_POINT = re.compile(r"\(([^()]*)\)(?:\( *(\d{1,10}) *, *(\d{1,10}) *\)|(\( *, *\)))?", re.ASCII)
_RUN_BITS = (
    "repeat",
    "cycle_stop_bit",
    "machine_lock",
    "teach",
    "teach_running",
    "servo",
    "running",
    "operation_right",
)
_STOP_BITS = (
    "emergency_stop",
    "stopped",
    "waiting",
    "stop_signal_bit",
    "program_select_enabled",
    "",
    "pseudo_input",
)


@dataclass(frozen=True)
class Failure:
    """A `QeR` answer."""

    number: int
    place: tuple[int, ...] = ()
    """For an edit: the column, after the line's index if there were several."""


@dataclass(frozen=True)
class Odd:
    """An answer in none of the forms that its command has."""


def number(text: str) -> int | float | None:
    text = text.strip()
    if not re.fullmatch(_NUMBER, text, re.ASCII):
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def value(text: str) -> int | float | str:
    """A variable's or parameter's value: a number where it is one, and a string without its quotes."""
    found = number(text)
    if found is not None:
        return found
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def _items(text: str) -> list[str]:
    return [item.rstrip(";") for item in text.split(ITEM_SEPARATOR) if item]


def _axes(text: str) -> dict[str, float | None]:
    parts = text.split(";")
    return {
        name: None if "*" in item else float(item) for name, item in zip(parts[::2], parts[1::2], strict=True)
    }


def _status(text: str) -> dict[str, Any]:
    run, stop = int(text[:2], 16), int(text[2:4], 16)
    found: dict[str, Any] = {"run_status": run, "stop_status": stop, "error": _error_number(text[4:])}
    for names, bits in ((_RUN_BITS, run), (_STOP_BITS, stop)):
        found |= {name: bool(bits >> bit & 1) for bit, name in enumerate(names) if name}
    return found


def _error_number(digits: str) -> int:
    return int(digits[:4] if len(digits) == 9 else digits)


def _point(text: str) -> dict[str, Any]:
    match = _POINT.match(text)
    if not match:
        raise ValueError(text)
    values = [number(item) if item.strip(" *") else 0 for item in match[1].split(",")]
    if None in values:
        raise ValueError(text)
    flags = [int(match[2]), int(match[3])] if match[2] else []
    return {"values": values, "flags": flags, "taught": not match[4]}


def _hands(text: str) -> list[dict[str, Any]]:
    fields = [int(item) for item in text.rstrip(";").split(";")]
    return [
        {
            "output": output,
            "state": {1: "open", 2: "closed"}.get(state),
            "solenoid": "double" if double else "single",
        }
        for output, state, double in zip(fields[::3], fields[1::3], fields[2::3], strict=False)
        if output >= 0
    ]


@dataclass(frozen=True)
class _Type:
    pattern: str
    read: Callable[[str], Any]
    kind: type = str
    is_list: bool = False
    spreads: tuple[Argument, ...] = ()
    """The results that it gives in place of one."""


_HEX = "[0-9A-Fa-f]"
_AXIS = rf"[A-Z]\d?; *(?:{_NUMBER}|\*+)"
_NUMBERS = rf" *{_NUMBER}(?:; *{_NUMBER})*"
_STATUS_RESULTS = (
    *(Argument(name, int) for name in ("run_status", "stop_status", "error")),
    *(Argument(name, bool) for name in _RUN_BITS + _STOP_BITS if name),
)
_TYPES = {
    "int": _Type(r" *[+-]?\d{1,20}", int, int),
    "error": _Type(r"\d{1,9}", _error_number, int),
    "digit": _Type(r"\d", int, int),
    "float": _Type(_NUMBER, float, float),
    "hex": _Type(_HEX + "{1,8}", lambda text: int(text, 16), int),
    "byte": _Type(_HEX + "{2}", lambda text: int(text, 16), int),
    "bits": _Type(_HEX + "{4}", lambda text: int(text, 16), int),
    "reserve": _Type(_HEX + "{4}", str),
    "one": _Type("[01]", lambda text: text == "1", bool),
    "zero": _Type("[01]", lambda text: text == "0", bool),
    "N": _Type("[NF]", lambda text: text == "N", bool),
    "str": _Type("[^;]*", str.strip),
    "name": _Type("[^;=]+", str.strip),
    "text": _Type(".*", str),
    "value": _Type(".*", value),
    "date": _Type(r"\d\d-\d\d-\d\d", str),
    "time": _Type(r"\d\d:\d\d:\d\d", str),
    "numbers": _Type(_NUMBERS, lambda text: [number(item) for item in text.split(";")], float, True),
    "eight": _Type(
        rf"{_NUMBER}(?:;{_NUMBER}){{7}}", lambda text: [*map(number, text.split(";"))], float, True
    ),
    "three": _Type(r"\d+;\d+;\d+", lambda text: [*map(int, text.split(";"))], int, True),
    "hexes": _Type(
        f"{_HEX}+(?:,{_HEX}+)*", lambda text: [int(item, 16) for item in text.split(",")], int, True
    ),
    "flags": _Type(r"[\d*]+[,.][\d*]+", lambda text: [*map(int, re.findall(r"\d+", text))], int, True),
    "fields": _Type(".*", lambda text: text.split(";"), is_list=True),
    "items": _Type(".*", _items, is_list=True),
    "pairs": _Type(
        ".*", lambda text: {k: value(v) for k, v in (item.split("=", 1) for item in _items(text))}
    ),
    "axes": _Type(f"{_AXIS}(?:;{_AXIS})*", _axes),
    "hands": _Type(r"[-\d;]+", _hands, is_list=True),
    "status": _Type(_HEX + r"{4}\d{1,9}", _status, spreads=_STATUS_RESULTS),
    "point": _Type(
        r"\(.*",
        _point,
        spreads=(
            Argument("values", float, count=(1, 8)),
            Argument("flags", int, count=(0, 2)),
            Argument("taught", bool),
        ),
    ),
}
_FIXED_WIDTH = ("digit", "byte", "bits", "reserve", "one", "zero", "N", "time")


class Shape:
    """One form of an answer's data, as a template. A field is an `int` unless typed; `_...` is dropped."""

    def __init__(self, template: str) -> None:
        kinds = {name: kind or "int" for name, kind, _ in FIELD.findall(template)}
        self._types = {name: _TYPES[kind] for name, kind in kinds.items()}
        groups = {name: f"(?P<{name}>{each.pattern})" for name, each in self._types.items()}
        self._pattern = template_pattern(template, groups)
        self.shows_its_end = not template or template.endswith(tuple(f":{kind}}}" for kind in _FIXED_WIDTH))

    @property
    def results(self) -> list[Argument]:
        return [
            result
            for name, each in self._types.items()
            if not name.startswith("_")
            for result in each.spreads
            or [Argument(name, each.kind, count=(0, 255) if each.is_list else None)]
        ]

    def read(self, data: str) -> dict[str, Any] | None:
        match = self._pattern.fullmatch(data)
        if not match:
            return None
        found: dict[str, Any] = {}
        try:
            for name, each in self._types.items():
                if not name.startswith("_"):
                    found |= each.read(match[name]) if each.spreads else {name: each.read(match[name])}
        except ValueError:
            return None
        return found


def parse_answer(word: str, shapes: tuple[Shape, ...], raw: bytes, encoding: str) -> dict[str, Any] | Failure:
    """A lower-case third letter only says that an alarm is active, so it is read like the other."""
    text = raw.decode(encoding, errors="replace")
    if failure := _FAILURE.fullmatch(text):
        return Failure(_error_number(failure[1]), tuple(map(int, failure[2].split(";")[1:])))
    if text[:3] in ("QoK", "Qok"):
        for shape in shapes:
            if (found := shape.read(text[3:])) is not None:
                return found
    raise ProtocolError(
        f"{text!r:.120} is no answer to {word}. Check that the controller's port is set to no-procedure."
    )
