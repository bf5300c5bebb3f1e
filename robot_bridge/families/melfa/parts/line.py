"""The text line to the controller: requests, their answers, and the operation right."""

import math
from collections.abc import Callable
from typing import Any

from robot_bridge.errors import ControllerError, NotFound
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.side_readings import SideReadings
from robot_bridge.families.melfa.protocol.answers import Failure, Odd
from robot_bridge.families.melfa.protocol.codec import COMMANDS
from robot_bridge.families.melfa.protocol.exchange import Exchange, Ticket
from robot_bridge.families.melfa.settings import TERMINATORS, MelfaSettings

Answer = dict[str, Any]
_NO_SUCH_PROGRAM = 4140
_DEFAULT_TASKS = 8
_SIGNAL_WRITES = ("out_set", "hnd")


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
        self._side_readings = SideReadings(driver)
        self._next_round = -math.inf
        self.may_have_changed = True
        """Since this was cleared, something has run or was written, beside the outputs."""

    def take_over(self, previous: "Line") -> None:
        self._side_readings.take_over(previous._side_readings, previous._exchange.unanswered)

    def receive(self, data: bytes) -> None:
        self._exchange.receive(data, self._driver.received_at)

    def transmit(self) -> bytes:
        pacing = max(
            self._own.pacing_ms, self._own.program_pacing_ms if self._driver.status.program_running else 0
        )
        self._exchange.pacing = pacing / 1000
        return self._exchange.transmit(self._driver.now)

    def await_round(self, unless: Callable[[], bool] = lambda: False) -> Steps[bool]:
        """Call it before each round of polling. False if `unless` has come true first."""
        while self._driver.now < self._next_round:
            yield
            if unless():
                return False
        self.begin_round()
        return True

    def begin_round(self) -> None:
        self._next_round = self._driver.now + self._own.poll_ms / 1000

    def ticket(self, command_name: str, /, **arguments: Any) -> Ticket:
        """Check and encode a request, without sending it."""
        command = COMMANDS[command_name]
        slot = self.edit_slot if command.edits else self._own.slot
        request = command.encode(self._driver.settings.robot, slot, arguments, self._own.encoding)
        ticket = Ticket(command, request, urgent=command_name in ("stop", "jog"))
        self.may_have_changed |= command.info.effect is not Effect.READ and command_name not in _SIGNAL_WRITES
        # Without the state or the joints there is no robot to keep.
        is_vital = command_name == "dstate" or (command_name == "pos" and request.endswith(b"JPOSF"))
        if command.info.effect is Effect.READ and not is_vital:
            ticket.witness = self.ticket("dstate")
        return ticket

    def ask(self, command_name: str, /, **arguments: Any) -> Steps[Answer]:
        return self.send(self.ticket(command_name, **arguments))

    def ask_aside(
        self, command_name: str, /, makes_sense: Callable[[Answer], bool] = lambda _: True, **arguments: Any
    ) -> Steps[Answer | None]:
        """A reading that the robot can do without. None where it is unknown."""
        ticket = self.ticket(command_name, **arguments)
        if not self._side_readings.is_due(ticket):
            return None
        try:
            yield from self._await(self._exchange.post(ticket))
        finally:
            self._exchange.withdraw(ticket)
        if isinstance(ticket.answer, dict) and makes_sense(ticket.answer):
            self._side_readings.answered(ticket)
            return ticket.answer
        if isinstance(ticket.answer, dict):
            yield from self.ask("dstate")  # As a witness: it may have been another request's answer.
        self._side_readings.failed(ticket)
        return None

    def send(self, ticket: Ticket) -> Steps[Answer]:
        if ticket.command.needs_right:
            yield from self.take_right()
        try:
            return (yield from self.answer_to(self._exchange.post(ticket)))
        finally:
            self._exchange.withdraw(ticket)

    def _await(self, ticket: Ticket) -> Steps[None]:
        while ticket.answer is None:
            yield
        if isinstance(ticket.answer, Odd):
            assert ticket.witness
            yield from self._await(ticket.witness)
        self.sampled = ticket.answered

    def answer_to(self, ticket: Ticket) -> Steps[Answer]:
        yield from self._await(ticket)
        if isinstance(ticket.answer, dict):
            return ticket.answer
        request = ticket.request.decode(self._own.encoding).split(";", 2)[2]
        if not isinstance(ticket.answer, Failure):
            raw = ticket.raw.decode(self._own.encoding, errors="replace")
            raise ControllerError(
                f"The controller answered {request!r:.80} with {raw!r:.120}, which makes no sense."
            )
        code, place = ticket.answer.number, ticket.answer.place
        text = yield from self.error_text(code)
        where = f" at column {place[-1]}" if place else ""
        raise (NotFound if code == _NO_SUCH_PROGRAM else ControllerError)(
            f"The controller refused {request!r:.80}{where}: error {code:04d} {text}. "
            "Remove the cause, and call reset_alarm if an alarm stays.",
            f"{code:04d}",
        )

    @property
    def has_right(self) -> bool:
        return self._took_right and self._right_is_shown

    def take_right(self) -> Steps[None]:
        if not self.has_right:
            yield from self.ask("cntl", switch="ON")
            self._took_right = self._right_is_shown = True

    def error_text(self, code: int) -> Steps[str]:
        answer = yield from self.ask_aside("errormes", error=code)
        return str(answer["text"]) if answer else ""

    def open(self) -> Steps[None]:
        # Some controllers are reported to work although they refuse OPEN=.
        if opened := (yield from self.ask_aside("open", device="ROBOTBRIDGE")):
            self.opened, self.edit_slot = opened, opened["taskmax"] + 1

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
