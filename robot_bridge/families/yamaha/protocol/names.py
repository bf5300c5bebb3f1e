"""Points, variables and signals by their names on the pendant."""

import re
from typing import NamedTuple

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.protocol.dialects import Dialect

FIRST_REAL_VARIABLE = 256
PORT_TYPES = ("DI", "DO", "MO", "LO", "TO", "SI", "SO")
_SIGNAL = re.compile(rf"({'|'.join(PORT_TYPES)})([0-2]?[0-7])?\(([0-7]{{0,3}})\)")
_WORD = re.compile(r"S([IO])([WD])(?:\(([0-9]{1,3})\)|([0-9]{1,3}))")


def point_number(dialect: Dialect, name: str) -> int:
    match = re.fullmatch(r"P?([0-9]{1,5})", name.strip().upper())
    if not match or int(match[1]) > dialect.last_point:
        raise InvalidRequest(f"{name!r} is no point. Points are P0 to P{dialect.last_point}.")
    return int(match[1])


def variable_number(dialect: Dialect, name: str) -> int:
    match = re.fullmatch(r"SG([IR])([0-9]{1,2})", name.strip().upper())
    last = dialect.last_variable
    if not match or int(match[2]) > last:
        raise InvalidRequest(f"{name!r} is no variable. They are SGI0 to SGI{last} and SGR0 to SGR{last}.")
    return int(match[2]) + (FIRST_REAL_VARIABLE if match[1] == "R" else 0)


def variable_name(number: int) -> str:
    return f"SGI{number}" if number < FIRST_REAL_VARIABLE else f"SGR{number - FIRST_REAL_VARIABLE}"


def signal_name(word: int, one_bit: bool) -> str | None:
    if word >> 12 >= len(PORT_TYPES):
        return None
    kind, port = PORT_TYPES[word >> 12], f"{word >> 4 & 0xFF:x}"
    return f"{kind}({port}{word & 0xF})" if one_bit else f"{kind}{port}()"


class GeneralWord(NamedTuple):
    is_input: bool
    is_double: bool
    number: int

    def __str__(self) -> str:
        return f"S{'I' if self.is_input else 'O'}{'D' if self.is_double else 'W'}({self.number})"


def parse_word(name: str) -> GeneralWord | None:
    """None for a name of another kind."""
    if not (match := _WORD.fullmatch(name.upper().replace(" ", ""))):
        return None
    word = GeneralWord(match[1] == "I", match[2] == "D", int(match[3] or match[4]))
    if word.number not in range(2, 16, 1 + word.is_double):
        raise InvalidRequest(
            f"{word} is no general word. Words are 2 to 15, and double words 2, 4 and so on to 14. "
            "Words 0 and 1 belong to remote commands."
        )
    return word


class Signal(NamedTuple):
    kind: str
    port: int
    """Ports count in octal: port 12 is 0o12."""
    bit: int | None
    """None: the whole port."""

    @property
    def word(self) -> int:
        return PORT_TYPES.index(self.kind) << 12 | self.port // 8 << 8 | self.port % 8 << 4 | (self.bit or 0)


def parse_signal(dialect: Dialect, name: str, *, writing: bool = False) -> Signal:
    """DO(20) and DO2(0) are a bit, and DO2() is a port."""
    match = _SIGNAL.fullmatch(name.upper().replace(" ", ""))
    if match and match[2] and len(match[3]) <= 1:
        signal = Signal(match[1], int(match[2], 8), int(match[3]) if match[3] else None)
    elif match and not match[2] and match[3]:
        signal = Signal(match[1], *divmod(int(match[3], 8), 8))
    else:
        raise InvalidRequest(
            f"{name!r} is no signal. Write a bit as DO(20) and a port as DO2(), with "
            f"{', '.join(PORT_TYPES)}. Write a word as SIW(2), with SIW, SID, SOW, SOD."
        )
    last = {"LO": dialect.last_lo_port, "TO": 0}.get(signal.kind, 0o27)
    if signal.port > last:
        raise InvalidRequest(f"{name!r} does not exist: the last {signal.kind} port is {last:o}.")
    if writing and (signal.kind == "DI" or (signal.kind not in ("LO", "TO") and signal.port < 2)):
        raise InvalidRequest(f"{name!r} cannot be written: it is an input or in a dedicated port.")
    return signal
