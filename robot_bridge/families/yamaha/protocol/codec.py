"""A command as data, and its sixteen words each way."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.yamaha.protocol.dialects import Dialect
from robot_bridge.families.yamaha.protocol.fields import Field, Values, Words

WORDS = 16
PORTS_AT = 2 * WORDS
"""The byte of an image at which its words end and its bit ports begin."""


@dataclass(frozen=True)
class Command:
    code: int
    name: str
    summary: str
    effect: Effect
    fields: tuple[Field, ...] = ()
    results: tuple[Field, ...] = ()
    danger: str = ""
    per_robot: bool = False
    one_of: tuple[str, ...] = ()
    """Exactly one of these arguments must be given."""
    at_most_one_of: tuple[str, ...] = ()

    @cached_property
    def info(self) -> CommandInfo:
        arguments, results = (tuple(each.argument for each in part) for part in (self.fields, self.results))
        return CommandInfo(self.name, self.code, self.summary, self.effect, arguments, results, self.danger)

    @property
    def switches_power(self) -> bool:
        return self.effect is not Effect.READ and ("servo" in self.name or "power" in self.name)

    def encode(self, arguments: Values) -> list[int]:
        given = self.info.check(arguments)
        for group in (self.one_of, self.at_most_one_of):
            count = len(given.keys() & set(group))
            if count > 1 or (group and group is self.one_of and not count):
                raise InvalidRequest(f"'{self.name}' takes just one of {', '.join(group)}.")
        words = [self.code] + [0] * (WORDS - 1)
        for field in self.fields:
            if field.write and field.argument.name in given:
                for index, bits in field.write(given[field.argument.name], given).items():
                    words[index] |= bits
        return words

    def decode_request(self, words: Words) -> dict[str, Any] | None:
        """The arguments that `encode` turns into these very words, or None when there are none."""
        given: dict[str, Any] = {}
        weights: dict[str, int] = {}
        for field in self.fields:
            name = field.argument.name
            if not (field.read and field.write) or (value := field.read(words, given)) is None:
                continue
            try:
                bits = field.write(value, given)
            except InvalidRequest:
                continue
            weights[name] = sum(each.bit_count() for each in bits.values())
            is_meant = weights[name] or field.argument.required or name in self.one_of
            if is_meant and all(words[index] & each == each for index, each in bits.items()):
                given[name] = value
        # Alternatives share words and flag bits, so the one that explains the most bits was meant.
        for group in (self.one_of, self.at_most_one_of):
            for name in sorted(given.keys() & set(group), key=weights.__getitem__)[:-1]:
                del given[name]
        try:
            return given if self.encode(given) == list(words) else None
        except InvalidRequest:
            return None

    def decode(self, words: Words, arguments: Values) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for field in self.results:
            if field.read and (value := field.read(words, {**arguments, **values})) is not None:
                values[field.argument.name] = value
        return values


def alarm_code(dialect: Dialect, words: Words) -> str:
    """The alarm in a failure or a history entry, as group.number. Empty when there is none."""
    group, number = (words[1], words[2]) if dialect.alarm_words == 2 else divmod(words[1], 0x100)
    return f"{group}.{number}" if group or number else ""
