"""The pieces that commands are made of. Each knows its words, and checks, writes and reads its value."""

import re
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Argument
from robot_bridge.families.yamaha.protocol import names
from robot_bridge.families.yamaha.protocol.dialects import Dialect

Words = Sequence[int]
Values = Mapping[str, Any]
_LONG = 2**31 - 1


@dataclass(frozen=True)
class Field:
    argument: Argument
    write: Callable[[Any, Values], dict[int, int]] | None
    """From its value and all arguments to the bits that it sets, by word. None for a result."""
    read: Callable[[Words, Values], Any] | None = None
    """From the answer and the request's arguments. A value of None is left out."""


def long_at(words: Words, index: int) -> int:
    value = words[index] | words[index + 1] << 16
    return value - (value >> 31 << 32)


def _long_words(index: int, value: int) -> dict[int, int]:
    return {index: value & 0xFFFF, index + 1: value >> 16 & 0xFFFF}


def _signed(value: int) -> int:
    return value - (value >> 15 << 16)


def word(name: str, index: int, low: int, high: int, *, flag: int = 0, required: bool = True) -> Field:
    """With a flag, the word is optional, and the flag in word 1 says that it is given."""
    return Field(
        Argument(name, int, required=required and not flag, low=low, high=high),
        lambda value, _: {1: flag, index: value & 0xFFFF},
        lambda words, _: _signed(words[index]) if low < 0 else words[index],
    )


def number(name: str, index: int, scale: int = 1, *, flag: int = 0, required: bool = True) -> Field:
    """32 bits, low word first."""
    kind, bound = (int, _LONG) if scale == 1 else (float, _LONG // scale)
    return Field(
        Argument(name, kind, required=required, low=-bound, high=bound),
        lambda value, _: {1: flag, **_long_words(index, round(value * scale))},
        lambda words, _: kind(long_at(words, index) / scale),
    )


def numbers(name: str, count: int, scale: Callable[[Values], int], *, fewest: int = 1) -> Field:
    """A run of 32-bit values from word 4 on. Missing ones are zero."""

    def write(values: list[float], given: Values) -> dict[int, int]:
        words: dict[int, int] = {}
        for place, value in enumerate(values):
            counts = round(value * scale(given))
            if abs(counts) > _LONG or (scale(given) == 1 and counts != value):
                raise InvalidRequest(f"'{name}' holds {value}, which does not fit. Pulses are whole numbers.")
            words |= _long_words(4 + 2 * place, counts)
        return words

    def read(words: Words, known: Values) -> list[float]:
        counts = [long_at(words, 4 + 2 * place) for place in range(count)]
        return list(counts) if scale(known) == 1 else [each / scale(known) for each in counts]

    return Field(Argument(name, float, low=-_LONG, high=_LONG, count=(fewest, count)), write, read)


def choice(
    name: str, index: int, codes: Mapping[Any, int], *, shift: int = 0, required: bool = True
) -> Field:
    mask = (1 << max(codes.values()).bit_length()) - min(code & -code for code in codes.values() if code)
    meanings = {code: meaning for meaning, code in codes.items()}
    kind = type(next(iter(codes)))
    return Field(
        Argument(name, kind, required=required, choices=() if kind is bool else tuple(codes)),
        lambda value, _: {index: codes[value] << shift},
        lambda words, _: meanings.get(words[index] >> shift & mask),
    )


def switch(name: str, index: int, shift: int = 0) -> Field:
    return choice(name, index, {False: 0, True: 1}, shift=shift, required=False)


def axis(name: str, index: int, last: int, *, shift: int = 0, flag: int = 0, required: bool = True) -> Field:
    """Axes go by masks on the wire, and by numbers from 1 here."""
    return Field(
        Argument(name, int, required=required, low=1, high=last),
        lambda value, _: {1: flag, index: 1 << value - 1 + shift},
        lambda words, _: (words[index] >> shift & (1 << last) - 1).bit_length() or None,
    )


def axes(last: int, flag: int) -> Field:
    return Field(
        Argument("axes", int, "Left out: all.", required=False, low=1, high=last, count=(1, last)),
        lambda value, _: {1: flag, 2: sum(1 << each - 1 for each in set(value))},
        lambda words, _: [each + 1 for each in range(last) if words[2] >> each & 1] or None,
    )


def text(name: str, index: int, length: int, *, is_name: bool = False, flag: int = 0) -> Field:
    """The first character is in the low byte. Names are padded with spaces, comments with NUL."""
    size = length + length % 2

    def write(value: str, _: Values) -> dict[int, int]:
        pattern = f"[A-Za-z0-9_]{{1,{length}}}" if is_name else f"[ -~]{{0,{length}}}"
        if not re.fullmatch(pattern, value):
            allowed = "letters, digits or underscores" if is_name else "printable ASCII characters"
            raise InvalidRequest(f"The {name} {value!r:.80} must be at most {length} {allowed}.")
        data = value.upper().encode().ljust(size) if is_name else value.encode().ljust(size, b"\0")
        return {1: flag, **dict(enumerate(struct.unpack(f"<{size // 2}H", data), index))}

    def read(words: Words, _: Values) -> str:
        data = struct.pack(f"<{size // 2}H", *words[index : index + size // 2])
        return data.partition(b"\0")[0].decode("ascii", "replace").rstrip(" ")

    return Field(Argument(name, str, required=not flag), write, read)


def variable(dialect: Dialect, name: str, index: int) -> Field:
    return Field(
        Argument(name, str, "SGI1 or SGR1"),
        lambda value, _: {index: names.variable_number(dialect, value)},
        lambda words, _: names.variable_name(words[index]),
    )


def variable_value(dialect: Dialect) -> Field:
    def is_real(given: Values) -> bool:
        return names.variable_number(dialect, given["variable"]) >= names.FIRST_REAL_VARIABLE

    def write(value: float, given: Values) -> dict[int, int]:
        if is_real(given):
            return _long_words(4, struct.unpack("<i", struct.pack("<f", value))[0])
        if value != int(value) or not -_LONG - 1 <= value <= _LONG:
            raise InvalidRequest(f"{given['variable']} holds a whole 32-bit number, not {value}.")
        return _long_words(4, int(value))

    def read(words: Words, given: Values) -> Any:
        return (
            struct.unpack("<f", struct.pack("<2H", *words[4:6]))[0] if is_real(given) else long_at(words, 4)
        )

    return Field(Argument("value", float, low=-3.4e38, high=3.4e38), write, read)


def parameter_value(dialect: Dialect) -> Field:
    def write(value: int, given: Values) -> dict[int, int]:
        parameter = dialect.parameters[given["parameter"]]
        if not parameter.low <= value <= parameter.high:
            raise InvalidRequest(
                f"{given['parameter']} takes {parameter.low} to {parameter.high}, not {value}."
            )
        return _long_words(4, value)

    return Field(Argument("value", int), write, lambda words, _: long_at(words, 4))


def signal(dialect: Dialect, *, one_bit: bool, writing: bool) -> Field:
    example = "DO(20)" if one_bit else "DO2()"

    def write(value: str, _: Values) -> dict[int, int]:
        parsed = names.parse_signal(dialect, value, writing=writing)
        if (parsed.bit is not None) != one_bit or (writing and parsed.kind == "SI"):
            raise InvalidRequest(f"This command takes a signal such as {example}, not {value!r}.")
        return {2: parsed.word}

    return Field(
        Argument("signal", str, example), write, lambda words, _: names.signal_name(words[2], one_bit)
    )


def result(name: str, kind: type, read: Callable[[Words], Any]) -> Field:
    return Field(Argument(name, kind), None, lambda words, _: read(words))


def listed(name: str, first: int, count: int, meanings: Mapping[int, str] | None = None) -> Field:
    """One word per axis, task or slot."""

    def read(words: Words, _: Values) -> list[Any]:
        run = words[first : first + count]
        return [meanings.get(each, str(each)) for each in run] if meanings else list(map(_signed, run))

    return Field(Argument(name, str if meanings else int, count=(count, count)), None, read)
