"""What the controller has been told or asked, so that the next move need not repeat it.

All of it goes at any other write, a refusal, a reset, an error, or a sign that someone else has control.
"""

import math

from robot_bridge.families.driver import Driver
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.model import ArmFlags

# Too short for anyone to take control, change something, and hand it back with the motors on.
HOLDS_SECONDS = 1.0


class Memory:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._calls: dict[tuple[str, object], tuple[Values, Values]] = {}
        """The values and the answer, by command and table row."""
        self._holds_until = -math.inf
        self.points: dict[int, ArmFlags] = {}
        """Points that have these flags, no local, and the further axes where they are now."""

    def answer(self, name: str, values: Values) -> Values | None:
        """A table row does not age: only the mailbox writes it, and a move that names a lost one fails."""
        if self._driver.now > self._holds_until:
            self._calls = {key: held for key, held in self._calls.items() if key[1] is not None}
        held = self._calls.get((name, values.get("table")))
        return held[1] if held and held[0] == values else None

    def keep(self, name: str, values: Values, answer: Values) -> None:
        self._calls[name, values.get("table")] = values, answer
        self.renew()

    def renew(self) -> None:
        """The controller has just obeyed this PC."""
        self._holds_until = self._driver.now + HOLDS_SECONDS

    def drop(self, name: str, row: object = None) -> None:
        self._calls.pop((name, row), None)

    def forget(self) -> None:
        self._calls.clear()
        self.points.clear()
