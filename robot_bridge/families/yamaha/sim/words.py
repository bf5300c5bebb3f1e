"""Reads a request's fields, and remembers which words the command has a use for."""

import struct
from collections.abc import Iterable, Sequence

from robot_bridge.families.yamaha.sim.dialects import Malformed

Reply = list[int]
"""The response from its word 1 on. The rest is zero."""


class Request:
    def __init__(self, words: Sequence[int], command: int, robot: int) -> None:
        self.words = tuple(words)
        self.command = command
        """The code without its robot."""
        self.robot = robot
        """From 1, or 0 where the code names none."""
        self._used = {0}

    def word(self, index: int, low: int = 0, high: int = 0xFFFF) -> int:
        self._used.add(index)
        value = self.words[index]
        return in_range(index, value - 0x10000 if low < 0 and value > 0x7FFF else value, low, high)

    def bits(self, index: int, allowed: int) -> int:
        value = self.word(index)
        if value & ~allowed:
            raise Malformed(f"word {index} is 0x{value:04X}, but only the bits 0x{allowed:04X} may be set")
        return value

    def long(self, index: int) -> int:
        value = self.word(index) | self.word(index + 1) << 16
        return value - (value >> 31 << 32)

    def longs(self, index: int, count: int) -> list[int]:
        return [self.long(index + 2 * each) for each in range(count)]

    def text(self, index: int, count: int) -> bytes:
        return struct.pack(f"<{count}H", *(self.word(index + each) for each in range(count)))

    def stray_words(self) -> list[int]:
        return [index for index, value in enumerate(self.words) if value and index not in self._used]


def in_range(index: int, value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise Malformed(f"word {index} is {value}, outside {low} to {high}")
    return value


def axes_in(mask: int) -> list[int]:
    return [axis for axis in range(8) if mask >> axis & 1]


def only_axis(mask: int) -> int:
    if mask.bit_count() != 1:
        raise Malformed(f"the mask 0x{mask:02X} must choose exactly one axis")
    return mask.bit_length() - 1


def long_words(values: Iterable[int]) -> list[int]:
    return [value >> shift & 0xFFFF for value in values for shift in (0, 16)]


def text_words(text: bytes) -> list[int]:
    return list(struct.unpack(f"<{len(text) // 2}H", text))


def padded(values: Iterable[int], count: int, filler: int = 0) -> list[int]:
    return [*values, *[filler] * count][:count]
