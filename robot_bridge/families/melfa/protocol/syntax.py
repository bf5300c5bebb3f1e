"""Turns a request template, such as `FCOPY{source:name};{target:name}`, into typed arguments.

A field is `{name:type}`, or `{name:type=default}` when it is optional. A type is a range (`1..100`),
choices (`ON|OFF`), or a key of _TYPES.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Argument

FIELD = re.compile(r"\{(\w+)(?::([^}=]+))?(?:=([^}]*))?\}")
ITEM_SEPARATOR = "\x0b"
_TEXT = r"(?! *=)[^\x00-\x1f\x7f;]+"
_TYPES = {
    "name": (r"(?! )[^\x00-\x1f\x7f;=]+", "a name without ';', '=' or control characters"),
    "text": (_TEXT, "text without ';', control characters or a leading '='"),
    "word": (r"[A-Za-z0-9]+", "letters and digits"),
    "place": (r"TOP|END|[+-]1|\d+", "TOP, END, +1, -1 or a number"),
    "hex": (r"(?:[0-9A-Fa-f]{2})+", "pairs of hexadecimal digits"),
    "date": (r"\d\d-\d\d-\d\d", "yy-mm-dd"),
    "time": (r"\d\d:\d\d:\d\d", "hh:mm:ss"),
}
_LISTS = {"lines": (ITEM_SEPARATOR, (1, 100)), "codes": (";", (5, 9))}
_HEX_DIGITS = {"byte": 2, "bits": 4}


@dataclass(frozen=True)
class Field:
    argument: Argument
    pattern: str
    default: str | None
    hex_digits: int = 0
    separator: str = ""

    def write(self, arguments: Mapping[str, Any]) -> str:
        name = self.argument.name
        if name not in arguments:
            return self.default or ""
        items = arguments[name] if self.separator else [arguments[name]]
        texts = [f"{item:0{self.hex_digits}X}" if self.hex_digits else str(item) for item in items]
        for text in texts:
            if not re.fullmatch(self.pattern, text, re.ASCII):
                raise InvalidRequest(f"'{name}' is {text!r:.80}, but must be {self.argument.description}.")
        return self.separator.join(texts)

    @property
    def group(self) -> str:
        more = f"(?:{self.separator}(?:{self.pattern}))*" if self.separator else ""
        return f"(?P<{self.argument.name}>(?:{self.pattern}){more}){'?' if self.default == '' else ''}"

    def read(self, text: str) -> Any:
        if self.separator:
            return text.split(self.separator)
        return int(text, 16) if self.hex_digits else self.argument.kind(text)


def make_field(name: str, kind: str, default: str | None) -> Field:
    argument = Argument(name, str, required=default is None)
    if kind in _TYPES:
        return Field(replace(argument, description=_TYPES[kind][1]), _TYPES[kind][0], default)
    if kind in _LISTS:
        separator, count = _LISTS[kind]
        argument = replace(argument, description=_TYPES["text"][1], count=count)
        return Field(argument, _TEXT, default, separator=separator)
    if digits := _HEX_DIGITS.get(kind):
        argument = replace(argument, kind=int, description="a bit mask", low=0, high=16**digits - 1)
        return Field(argument, f"[0-9A-Fa-f]{{1,{digits}}}", default, digits)
    if ".." in kind:
        low, high = map(int, kind.split(".."))
        return Field(replace(argument, kind=int, low=low, high=high), r"\d+", default)
    choices = tuple(kind.split("|"))
    return Field(replace(argument, choices=choices), "|".join(map(re.escape, choices)), default)


def template_pattern(template: str, groups: Mapping[str, str]) -> re.Pattern[str]:
    """The regular expression of a template, given that of each field."""
    pieces = FIELD.split(template)
    fields = [groups[name] for name in pieces[1::4]]
    joined = "".join(re.escape(text) + field for text, field in zip(pieces[::4], [*fields, ""], strict=True))
    return re.compile(joined, re.ASCII | re.DOTALL)
