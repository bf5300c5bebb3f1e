"""A program's positions as the lines that follow its statements: `Name=(values)(flag1,flag2)`."""

import re
from dataclasses import dataclass
from itertools import zip_longest

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.melfa.parts.names import POINT_NAME, point_name
from robot_bridge.families.melfa.protocol.answers import number

_LINE = re.compile(
    rf" *({POINT_NAME}) *= *\(([^()]*)\) *(?:\( *(\d{{1,10}}) *, *(\d{{1,10}}) *\)|(\( *, *\)))? *", re.ASCII
)
# A controller lists a position to 0.01, whatever it was given.
_ROUNDING = 0.00501


@dataclass(frozen=True)
class NamedPosition:
    name: str
    values: list[float]
    flags: list[int]
    taught: bool
    """An untaught position has zeros that mean nothing, and empty flags."""

    @property
    def is_pose(self) -> bool:
        return bool(self.flags) or not self.taught or self.name[0] in "Pp"

    @property
    def line(self) -> str:
        values = ",".join(f"{value:+.3f}".removesuffix("0") for value in self.values)
        flags = f"({','.join(map(str, self.flags))})" if self.flags else "" if self.taught else "(,)"
        return f"{self.name}=({values}){flags}"

    def is_stored_as(self, found: "NamedPosition") -> bool:
        pairs = zip_longest(self.values, found.values, fillvalue=0.0)
        return all(abs(a - b) <= _ROUNDING for a, b in pairs) and self.flags in ([], found.flags)


def read_line(line: str) -> NamedPosition:
    match = _LINE.fullmatch(line)
    items = match[2].split(",") if match else []
    values = [value for item in items if (value := number(item)) is not None]
    if not (match and 3 <= len(values) == len(items) <= 8):
        raise InvalidRequest(
            f"{line!r:.80} has no number and is no position. "
            "Give every line a number of its own, or leave all numbers out."
        )
    point_name(match[1])
    return NamedPosition(match[1], values, [int(match[3]), int(match[4])] if match[3] else [], not match[5])
