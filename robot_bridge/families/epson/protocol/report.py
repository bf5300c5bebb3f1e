"""The words in which the background task, report_task.prg, reports the joints.

A counter comes first. Each pair of joints then takes three words: the lower 14 bits of the one, those of
the other, and the upper 7 bits of both. The top two bits of every such word are a mark that follows the
counter, since neither the task nor a PLC passes all words on at once. Neither counter nor mark is ever 0,
since a reset or an emergency stop may clear the outputs.
"""

from collections.abc import Sequence
from typing import NamedTuple

from robot_bridge.families.epson.settings import UNUSED, EpsonSettings

_ZERO = 1 << 20


class Report(NamedTuple):
    counter: int
    values: list[float]
    """In mm or degrees."""


def word_count(axes: int) -> int:
    return 1 + 3 * axes // 2


def decode(words: Sequence[int]) -> Report | None:
    """None for words of different reports, or cleared ones."""
    counter = words[0]
    if not counter or any(word >> 14 != counter % 3 + 1 for word in words[1:]):
        return None
    values = []
    for first, second, upper in zip(words[1::3], words[2::3], words[3::3], strict=True):
        for low, high in ((first, upper), (second, upper >> 7)):
            values.append((((high & 0x7F) << 14 | low & 0x3FFF) - _ZERO) / 1000)
    return Report(counter, values)


def misfit(epson: EpsonSettings, axes: int) -> str:
    """Why the image has no place for a report, or '' when it has."""
    if epson.report_word == UNUSED:
        return "epson.report_word is not set"
    words = range(epson.report_word, epson.report_word + word_count(axes))
    if 2 * words.stop > epson.input_bytes:
        return f"a report of {axes} joints from epson.report_word needs epson.input_bytes {2 * words.stop}"
    for bit, name in epson.input_owners.items():
        if bit // 16 in words:
            return f"epson.report_word and epson.{name} both use word {bit // 16}"
    # Behind a PLC, changes in the other words may pass as a streamed position.
    if (word := epson.resp_set_bit // 16) and word % 2 == 0:
        return "beside a report, epson.resp_set_bit must lie in word 0, or in a word with an odd number"
    return ""
