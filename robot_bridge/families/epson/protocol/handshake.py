"""The host's side of the seven handshake signals. The caller brings the inputs and the time."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from robot_bridge.errors import ProtocolError
from robot_bridge.families.epson.protocol.codec import Words


class HostSignals(NamedTuple):
    cmd_set: bool = False
    resp_get: bool = False
    cmd_reset: bool = False
    """High lets the interface run. Low holds it in reset, and aborts a move."""
    words: Words = ()


class ControllerSignals(NamedTuple):
    cmd_get: bool = False
    resp_set: bool = False
    cmd_result: bool = False
    error: bool = False
    words: Words = ()


class Phase(Enum):
    RESET = auto()
    RELEASE = auto()
    IDLE = auto()
    LOAD = auto()
    REQUEST = auto()
    RUN = auto()
    ACKNOWLEDGE = auto()


@dataclass
class Transaction:
    """Requests that follow one another with nothing in between. The first refusal ends it."""

    requests: deque[Words]
    responses: list[Words] = field(default_factory=list)
    refused: bool = False
    """The last of `responses` holds error codes."""
    fault: Words | None = None
    """The response words at the time that ExtError rose."""
    done: bool = False


class Handshake:
    """It begins with the interface reset, and runs one again whenever ExtError rises."""

    def __init__(self, *, reset_hold: float, settle: float, data_lead: float) -> None:
        """`settle` passes after each reset, because a reset may have left the arm braking."""
        self._holds = {Phase.RESET: reset_hold, Phase.RELEASE: max(reset_hold, settle), Phase.LOAD: data_lead}
        self._hold = reset_hold
        self.phase = Phase.RESET
        self.resets = 1
        self._on_wire_since: float | None = None
        self._words: Words = ()
        self._transaction = Transaction(deque(), done=True)

    @property
    def signals(self) -> HostSignals:
        phase = self.phase
        return HostSignals(
            phase is Phase.REQUEST, phase is Phase.ACKNOWLEDGE, phase is not Phase.RESET, self._words
        )

    def submit(self, requests: Sequence[Words]) -> Transaction:
        if self.phase is not Phase.IDLE:
            raise ProtocolError("A request was made while the mailbox was in use.")
        self._transaction = Transaction(deque(requests))
        self._load_next()
        return self._transaction

    def withdraw(self) -> bool:
        """Take the transaction back, if the controller cannot have seen its request."""
        is_unsent = self.phase is Phase.LOAD or (self.phase is Phase.REQUEST and self._on_wire_since is None)
        if not is_unsent or self._transaction.responses:
            return False
        self._transaction.requests.clear()
        self._load_next()
        return True

    def reset(self) -> None:
        self._transaction.done = True
        self.resets += 1
        self._enter(Phase.RESET)

    def sent(self, now: float) -> None:
        """`signals` have left the PC. A level's time counts from its first departure."""
        if self._on_wire_since is None:
            self._on_wire_since = now

    def update(self, inputs: ControllerSignals, now: float) -> None:
        phase, since = self.phase, self._on_wire_since
        held = since is not None and now - since >= self._hold
        quiet = not (inputs.cmd_get or inputs.resp_set or inputs.error)
        if phase is Phase.RESET:
            if held:
                # Cleared along with ExtCmdSet, a torn image could show the strobe beside half of the words.
                self._words = ()
                self._enter(Phase.RELEASE)
        elif phase is Phase.RELEASE:
            if held and quiet:
                self._enter(Phase.IDLE)
        elif inputs.error:
            if not self._transaction.done:
                self._transaction.fault = inputs.words
            self.reset()
        elif phase is Phase.LOAD and held and quiet:
            self._enter(Phase.REQUEST)
        elif phase is Phase.REQUEST and inputs.cmd_get:
            self._enter(Phase.RUN)
            # A quick command has its response in the same image.
            self.update(inputs, now)
        elif phase is Phase.RUN and inputs.resp_set:
            self._copy_response(inputs)
        elif phase is Phase.ACKNOWLEDGE and quiet:
            self._load_next()

    def _copy_response(self, inputs: ControllerSignals) -> None:
        if inputs.words[0] != self._words[0]:
            raise ProtocolError(
                f"Command {self._words[0]} was answered as command {inputs.words[0]}. "
                "Check epson.command_word, epson.response_word and link.byte_order against RC+."
            )
        self._transaction.responses.append(inputs.words)
        if inputs.cmd_result:
            self._transaction.refused = True
            self._transaction.requests.clear()
        self._enter(Phase.ACKNOWLEDGE)

    def _load_next(self) -> None:
        if self._transaction.requests:
            self._words = self._transaction.requests.popleft()
            self._enter(Phase.LOAD)
        else:
            self._transaction.done = True
            self._enter(Phase.IDLE)

    def _enter(self, phase: Phase) -> None:
        self.phase, self._on_wire_since, self._hold = phase, None, self._holds.get(phase, 0.0)
