"""Inputs and outputs."""

import re

from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.readback import not_taken

_SIGNAL = re.compile(r"(?:M_)?(IN|OUT)(?:(\d{1,5})|\((\d{1,5})\))", re.ASCII)


def _signal(name: str) -> tuple[str, int, int]:
    """The command that reads it, the first of its sixteen signals, and its bit."""
    match = _SIGNAL.fullmatch(name.strip(" ").upper())
    if not match:
        raise InvalidRequest(f"{name!r:.80} is not the name of a signal, such as IN3, OUT8 or M_OUT(8).")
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
        command, start, bit = _signal(name)
        return int((yield from self._line.ask(command, start=start))["value"] >> bit & 1)

    def set_io(self, name: str, value: int) -> Steps[None]:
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
