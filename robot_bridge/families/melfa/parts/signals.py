"""Inputs and outputs."""

import re

from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.readback import not_taken

_SIGNAL = re.compile(r"(?:M_)?(IN|OUT)(?:(\d{1,5})|\((\d{1,5})\))", re.ASCII)
_HAND = re.compile(r" *HAND([1-8]) *", re.ASCII | re.IGNORECASE)


def _signal(name: str) -> tuple[str, int, int]:
    """The command that reads it, the first of its sixteen signals, and its bit."""
    match = _SIGNAL.fullmatch(name.strip(" ").upper())
    if not match:
        raise InvalidRequest(
            f"{name!r:.80} is not the name of a signal, such as IN3, OUT8, M_OUT(8) or HAND1."
        )
    number = int(match[2] or match[3])
    # Above the general signals, ranges such as the hand's 900 need not begin at a multiple of 16.
    bit = number % 16 if number < 256 else 0
    return match[1].lower(), number - bit, bit


class Signals:
    def __init__(self, driver: Driver, line: Line) -> None:
        self._driver = driver
        self._line = line
        self._writing_outputs = False

    def get_io(self, name: str) -> Steps[int]:
        if hand := _HAND.fullmatch(name):
            return int((yield from self._hand_state(int(hand[1]))) == "open")
        command, start, bit = _signal(name)
        return int((yield from self._line.ask(command, start=start))["value"] >> bit & 1)

    def set_io(self, name: str, value: int) -> Steps[None]:
        if hand := _HAND.fullmatch(name):
            return (yield from self._set_hand(int(hand[1]), value))
        command, start, bit = _signal(name)
        if command != "out" or value not in (0, 1):
            raise InvalidRequest(f"Cannot set {name} to {value}: only an output can be set, to 0 or 1.")
        # OUT= writes sixteen outputs, so nothing else may write between the reading and it.
        if self._driver.status.program_running:
            raise Refused("A program is running, and its outputs could be overwritten. Call stop first.")
        while self._writing_outputs:
            yield
        self._writing_outputs = True
        try:
            bits = (yield from self._line.ask("out", start=start))["value"]
            yield from self._line.ask("out_set", start=start, value=bits & ~(1 << bit) | value << bit)
            if (yield from self.get_io(name)) != value:
                raise not_taken(name)
        finally:
            self._writing_outputs = False

    def _hand_state(self, number: int) -> Steps[str | None]:
        hands = (yield from self._line.ask("hndsts"))["hands"]
        if number > len(hands):
            raise Refused(f"The controller has no hand {number}. Check its hand parameters.")
        state: str | None = hands[number - 1]["state"]
        return state

    def _set_hand(self, number: int, value: int) -> Steps[None]:
        if value not in (0, 1):
            raise InvalidRequest(f"Cannot set HAND{number} to {value}: 1 opens it, and 0 closes it.")
        # A hand's outputs may be among the sixteen that OUT= is about to write back.
        while self._writing_outputs:
            yield
        self._writing_outputs = True
        try:
            yield from self._line.ask("hnd", switch="ON" if value else "OFF", hand=number)
            if (yield from self._hand_state(number)) != ("open" if value else "closed"):
                raise not_taken(f"HAND{number}")
        finally:
            self._writing_outputs = False
