"""Pairs requests with answers. Nothing in an answer names its request, so one is open at a time.

A missing or misshapen answer ends the connection: that is how a late one is kept from the next request.
A request may name a witness instead, whose answer has an unmistakable form. It follows a misshapen answer,
and ends the connection if that was a stray one and the real answer is still to come.
"""

import math
import re
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import LinkError, ProtocolError
from robot_bridge.families.commands import Effect
from robot_bridge.families.melfa.protocol.answers import Failure, Odd
from robot_bridge.families.melfa.protocol.codec import Command

MAX_ANSWER = 4096
_TERMINATED = re.compile(rb"([^\r\n]+)[\r\n]")
_BARE_BEFORE_NEXT = re.compile(rb"(Qo[Kk]|Qe[Rr]\d+)(?=Q)")


@dataclass(eq=False)
class Ticket:
    command: Command
    request: bytes
    urgent: bool = False
    """It goes first, and ignores the pacing."""
    witness: "Ticket | None" = None
    """With one, a misshapen answer is handed over as Odd."""
    outlasts_halt: bool = False
    """An EXEC that moves nothing."""
    raw: bytes = b""
    """The answer as it came."""
    sent: float | None = None
    answered: float = 0.0
    """When the answer's first byte came."""
    answer: dict[str, Any] | Failure | Odd | None = None

    @property
    def lasts(self) -> bool:
        """Its answer comes only when the motion has ended."""
        return self.command.info.name == "exec2"


class Exchange:
    def __init__(self, terminator: bytes, encoding: str, timeout: float, gap: float) -> None:
        self.pacing = 0.0
        """The least time from an answer to the next ordinary request."""
        self.reserved = -math.inf
        """The line has to be free at this time, so what would take longer waits."""
        self.unanswered: Ticket | None = None
        """The one whose time-out ended the connection."""
        self._terminator, self._encoding, self._timeout, self._gap = terminator, encoding, timeout, gap
        self._patience = timeout / 2
        """Short until the first byte, so that a controller that comes back is soon found."""
        self._waiting: list[Ticket] = []
        self._open: list[Ticket] = []
        self._witness: Ticket | None = None
        """Only urgent requests go before it."""
        self._buffer = b""
        self._terminates = False
        self._first_byte = self._last_activity = -math.inf
        self._round_trips: dict[bytes, float] = {}

    def post(self, ticket: Ticket) -> Ticket:
        self._waiting.insert(0 if ticket.urgent else len(self._waiting), ticket)
        return ticket

    def withdraw(self, ticket: Ticket) -> None:
        """One that was sent stays open, and its answer is dropped."""
        if ticket in self._waiting:
            self._waiting.remove(ticket)

    def withdraw_motion(self) -> None:
        moving = (Effect.MOTION, Effect.JOG)
        self._waiting = [
            each for each in self._waiting if each.outlasts_halt or each.command.info.effect not in moving
        ]

    @property
    def round_trip(self) -> float:
        """The seconds that the slowest kind of reading took when it was last asked for."""
        return max(self._round_trips.values(), default=0.0)

    def transmit(self, now: float) -> bytes:
        self._check_silence(now)
        ticket = next((each for each in self._waiting if self._may_go(each, now)), None)
        if ticket is None:
            return b""
        self._waiting.remove(ticket)
        self._open.append(ticket)
        ticket.sent = self._last_activity = now
        return ticket.request + self._terminator

    def receive(self, data: bytes, now: float) -> None:
        self._patience = self._timeout
        if not self._buffer:
            self._first_byte = now
        self._terminates = self._terminates or b"\r" in data
        self._buffer = (self._buffer + data).lstrip(b"\r\n")
        if self._buffer:
            self._last_activity = now
        while self._buffer:
            if not self._open or len(self._buffer) > MAX_ANSWER:
                raise ProtocolError(f"The controller sent {self._buffer!r:.80}, which answers no request.")
            match = _TERMINATED.match(self._buffer)
            if not match and len(self._open) > 1:
                match = _BARE_BEFORE_NEXT.match(self._buffer)
            if match:
                self._close(match.end(1), now)
            elif not self._terminates and self._open[0].command.is_whole(self._buffer):
                self._close(len(self._buffer), now)
            else:
                return

    def _may_go(self, ticket: Ticket, now: float) -> bool:
        if self._open:
            return ticket.urgent and len(self._open) == 1 and self._open[0].lasts
        if ticket.urgent:
            return True
        if self._witness in self._waiting and ticket is not self._witness:
            return False
        expected = self._round_trips.get(ticket.request, self.round_trip / 2)
        return now - self._last_activity >= self.pacing and not now <= self.reserved < now + expected

    def _check_silence(self, now: float) -> None:
        if not self._open:
            return
        silence = now - self._last_activity
        if self._buffer and not self._terminates and silence >= self._gap:
            # A misshapen answer may be the first piece of a slow one.
            is_over = silence > self._timeout
            try:
                self._close(len(self._buffer), now, is_whole=is_over or self._buffer in (b"QoK", b"Qok"))
            except ProtocolError:
                if is_over:
                    raise
        elif silence > self._patience + self._gap and (self._buffer or not self._open[-1].lasts):
            self.unanswered = self._open[0]
            raise LinkError(
                f"No whole answer to {self._open[0].command.info.code} within link.timeout_ms. "
                "Check the cable, the port's settings and melfa.terminator."
            )

    def _close(self, length: int, now: float, *, is_whole: bool = True) -> None:
        ticket = self._open[0]
        ticket.raw = self._buffer[:length]
        try:
            ticket.answer = ticket.command.decode(ticket.raw, self._encoding)
        except ProtocolError:
            if not (ticket.witness and is_whole):
                raise
            ticket.answer = Odd()
            self._witness = self.post(ticket.witness)
        ticket.answered = self._first_byte
        del self._open[0]
        self._buffer = self._buffer[length:].lstrip(b"\r\n")
        if ticket.command.info.name in ("pos", "dstate", "in", "out") and ticket.sent is not None:
            self._round_trips[ticket.request] = now - ticket.sent
