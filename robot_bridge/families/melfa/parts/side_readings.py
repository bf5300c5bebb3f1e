"""Remembers which readings fail that the robot can do without, and decides when to try them again."""

import math
from collections import Counter

from robot_bridge.families.driver import Driver
from robot_bridge.families.melfa.protocol.answers import Failure
from robot_bridge.families.melfa.protocol.exchange import Ticket

_LONGEST_PAUSE = 64.0
_MOST_SILENCES = 3
# An error is active, or something still runs: both pass.
_PASSING_REFUSALS = (5600, 5640)
_SUBJECTS = {
    "open": "The controller's model",
    "calib": "Whether the origin is set",
    "iosignal": "The state of signals 0 to 15",
    "pos": "The pose",
    "par": "The base offset, and so the pose,",
    "error": "The level of the alarm",
    "errormes": "The text of the alarm",
    "cycletime": "The program's cycle count",
    "val": "A speed of the paused program",
}


class SideReadings:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._failures: Counter[bytes] = Counter()
        self._silences: Counter[bytes] = Counter()
        """How many connections in a row each request has ended by getting no answer."""
        self._not_before: dict[bytes, float] = {}
        self._reported: set[bytes] = set()

    def take_over(self, previous: "SideReadings", unanswered: Ticket | None) -> None:
        self._silences = previous._silences.copy()
        # OPEN= goes first, so its silence only shows that nobody is there.
        if unanswered and unanswered.command.info.name != "open":
            self._silences[unanswered.request] += 1

    def is_due(self, ticket: Ticket) -> bool:
        if self._silences[ticket.request] >= _MOST_SILENCES:
            self._report(ticket, "nothing")
            return False
        return self._driver.now >= self._not_before.get(ticket.request, -math.inf)

    def answered(self, ticket: Ticket) -> None:
        del self._failures[ticket.request], self._silences[ticket.request]

    def failed(self, ticket: Ticket) -> None:
        self._report(ticket, repr(ticket.raw.decode("ascii", errors="backslashreplace"))[:120])
        self._failures[ticket.request] += 1
        if (count := self._failures[ticket.request]) > 1:
            # A refusal may raise an alarm, which would come back after every reset.
            is_final = isinstance(ticket.answer, Failure) and ticket.answer.number not in _PASSING_REFUSALS
            pause = math.inf if is_final else min(2.0 ** min(count - 2, 10), _LONGEST_PAUSE)
            self._not_before[ticket.request] = self._driver.now + pause

    def _report(self, ticket: Ticket, answer: str) -> None:
        if ticket.request not in self._reported:
            self._reported.add(ticket.request)
            request = ticket.request.decode("ascii", errors="replace").split(";", 2)[2]
            self._driver.say_once(
                f"{_SUBJECTS[ticket.command.info.name]} is unknown: the controller answered {request} "
                f"with {answer}. Everything else goes on."
            )
