"""The text line to the controller: requests, their answers, and the operation right."""

import math
from contextlib import suppress
from typing import Any

from robot_bridge.errors import ControllerError, NotFound
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.protocol.answers import Failure
from robot_bridge.families.melfa.protocol.codec import COMMANDS
from robot_bridge.families.melfa.protocol.exchange import Exchange, Ticket
from robot_bridge.families.melfa.settings import TERMINATORS, MelfaSettings

Answer = dict[str, Any]
_NO_SUCH_PROGRAM = 4140
_DEFAULT_TASKS = 8


class Line:
    def __init__(self, driver: Driver, own: MelfaSettings) -> None:
        self._driver = driver
        self._own = own
        self._exchange = Exchange(
            TERMINATORS[own.terminator], own.encoding, driver.settings.link.timeout, own.answer_gap_ms / 1000
        )
        self.opened: Answer = {}
        """What the controller said of itself in answer to OPEN=."""
        self.edit_slot = _DEFAULT_TASKS + 1
        self.sampled = 0.0
        """When the answer that was last handed out began to arrive."""
        self._took_right = self._right_is_shown = False

    def receive(self, data: bytes) -> None:
        self._exchange.receive(data, self._driver.received_at)

    def transmit(self) -> bytes:
        pacing = max(
            self._own.pacing_ms, self._own.program_pacing_ms if self._driver.status.program_running else 0
        )
        self._exchange.pacing = pacing / 1000
        return self._exchange.transmit(self._driver.now)

    def ticket(self, command_name: str, /, **arguments: Any) -> Ticket:
        """Check and encode a request, without sending it."""
        command = COMMANDS[command_name]
        slot = self.edit_slot if command.edits else self._own.slot
        request = command.encode(self._driver.settings.robot, slot, arguments, self._own.encoding)
        return Ticket(command, request, urgent=command_name in ("stop", "jog"))

    def ask(self, command_name: str, /, **arguments: Any) -> Steps[Answer]:
        return self.send(self.ticket(command_name, **arguments))

    def send(self, ticket: Ticket) -> Steps[Answer]:
        if ticket.command.needs_right:
            yield from self.take_right()
        try:
            return (yield from self.answer_to(self._exchange.post(ticket)))
        finally:
            self._exchange.withdraw(ticket)

    def answer_to(self, ticket: Ticket) -> Steps[Answer]:
        while ticket.answer is None:
            yield
        if not isinstance(ticket.answer, Failure):
            self.sampled = ticket.answered
            return ticket.answer
        code, place = ticket.answer.number, ticket.answer.place
        is_lookup = ticket.command.info.name == "errormes"
        text = "" if is_lookup else (yield from self.error_text(code))
        request = ticket.request.decode(self._own.encoding).split(";", 2)[2]
        where = f" at column {place[-1]}" if place else ""
        raise (NotFound if code == _NO_SUCH_PROGRAM else ControllerError)(
            f"The controller refused {request!r:.80}{where}: error {code:04d} {text}. "
            "Remove the cause, and call reset_alarm if an alarm stays.",
            f"{code:04d}",
        )

    def take_right(self) -> Steps[None]:
        if not (self._took_right and self._right_is_shown):
            yield from self.ask("cntl", switch="ON")
            self._took_right = self._right_is_shown = True

    def error_text(self, code: int) -> Steps[str]:
        try:
            return str((yield from self.ask("errormes", error=code))["text"])
        except ControllerError:
            return ""

    def open(self) -> Steps[None]:
        # Some controllers are reported to work although they refuse OPEN=.
        with suppress(ControllerError):
            self.opened = yield from self.ask("open", device="ROBOTBRIDGE")
            self.edit_slot = self.opened["taskmax"] + 1

    def close(self) -> Steps[None]:
        yield from self.release_right()
        yield from self.ask("close")

    def release_right(self) -> Steps[None]:
        if self._took_right:
            yield from self.ask("cntl", switch="OFF")
            self._took_right = False

    def note_right(self, *, taken: bool) -> None:
        """A client has sent CNTL itself."""
        self._took_right = taken

    def saw_right(self, *, held: bool) -> None:
        self._right_is_shown = held

    def post(self, ticket: Ticket) -> Ticket:
        """It is sent even if the operation that posted it is closed."""
        return self._exchange.post(ticket)

    def reserve(self, when: float) -> None:
        """Hold back any request whose answer would still be due at that time."""
        self._exchange.reserved = when

    def withdraw_motion(self) -> None:
        self.reserve(-math.inf)
        self._exchange.withdraw_motion()

    @property
    def round_trip(self) -> float:
        return self._exchange.round_trip
