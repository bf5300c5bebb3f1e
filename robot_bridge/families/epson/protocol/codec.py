"""How a command's values lie in 16-bit words. 32-bit values go high word first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Argument, Effect

Values = dict[str, Any]
Words = tuple[int, ...]
_SCALE = 1000


@dataclass(frozen=True)
class Field:
    """Some bits of a word, or two whole words. A float travels in thousandths."""

    name: str
    kind: type = int
    bits: int = 16
    shift: int = 0
    low: float = 0
    high: float = 0xFFFF
    choices: Mapping[str, int] = field(default_factory=dict)
    default: object = None
    description: str = ""

    def argument(self, *, required: bool = True) -> Argument:
        low, high = (self.low, self.high) if self.kind in (int, float) else (None, None)
        required = required and self.default is None
        note = "" if self.default is None else f" Default: {str(self.default).lower()}."
        description = (self.description + note).strip()
        return Argument(self.name, self.kind, description, required, low, high, tuple(self.choices))

    @cached_property
    def _as_argument(self) -> Argument:
        return self.argument()

    def pack(self, value: object) -> int:
        checked = self._as_argument.check(value)
        if self.choices:
            return self.choices[checked] << self.shift
        number = round(checked * _SCALE) if self.kind is float else int(checked)
        return (number % (1 << self.bits)) << self.shift

    def unpack(self, packed: int) -> object:
        number = (packed >> self.shift) % (1 << self.bits)
        if self.bits == 32 and number >> 31:
            number -= 1 << 32
        if self.choices:
            return next((name for name, code in self.choices.items() if code == number), str(number))
        return number / _SCALE if self.kind is float else self.kind(number)


@dataclass(frozen=True)
class Slot:
    """One word or two. With `when`, it is there only for some requests."""

    fields: tuple[Field, ...] = ()
    when: Callable[[Values], bool] | None = None

    @cached_property
    def size(self) -> int:
        return 2 if self.fields and self.fields[0].bits == 32 else 1

    def applies(self, request: Values) -> bool:
        return self.when is None or self.when(request)


@dataclass(frozen=True)
class Command:
    code: int
    name: str
    summary: str
    effect: Effect
    request: tuple[Slot, ...]
    response: tuple[Slot, ...]
    danger: str = ""

    @cached_property
    def _defaults(self) -> Values:
        fields = (each for slot in self.request for each in slot.fields)
        return {each.name: each.default for each in fields if each.default is not None}

    def complete(self, given: Mapping[str, object]) -> Values:
        """Add the defaults."""
        return {**self._defaults, **given}

    def encode_request(self, given: Mapping[str, object]) -> Words:
        values = self.complete(given)
        return self._encode(self.request, values, values)

    def decode_request(self, words: Sequence[int]) -> Values:
        values: Values = {}
        return _decode(self.request, words, values, values)

    def encode_response(self, request: Values, results: Values) -> Words:
        return self._encode(self.response, request, results) if self.response else (self.code, 0, 0)

    def decode_response(self, request: Values, words: Sequence[int]) -> Values:
        return _decode(self.response, words, request, {})

    def sizes(self, given: Mapping[str, object]) -> tuple[int, int]:
        """The words of the request and of the response, each with the command's number."""
        values = self.complete(given)
        request, response = (
            1 + sum(slot.size for slot in slots if slot.applies(values))
            for slots in (self.request, self.response)
        )
        return request, max(response, 3)

    def _encode(self, slots: Sequence[Slot], request: Values, values: Values) -> Words:
        words = [self.code]
        for slot in slots:
            if slot.applies(request):
                for each in slot.fields:
                    if each.name not in values:
                        raise InvalidRequest(f"Argument '{each.name}' of '{self.name}' is missing.")
                packed = sum(each.pack(values[each.name]) for each in slot.fields)
                words += divmod(packed, 0x10000) if slot.size == 2 else (packed,)
        return tuple(words)


def _decode(slots: Sequence[Slot], words: Sequence[int], request: Values, into: Values) -> Values:
    rest = iter(words[1:])
    for slot in slots:
        if slot.applies(request):
            packed = next(rest, 0) << 16 | next(rest, 0) if slot.size == 2 else next(rest, 0)
            into.update({each.name: each.unpack(packed) for each in slot.fields})
    return into
