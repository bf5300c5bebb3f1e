"""The controller's end of the text line: where a request ends, and how an answer leaves."""

import re
from collections import deque

from robot_bridge.families.melfa.settings import TERMINATORS, MelfaSimSettings
from robot_bridge.families.melfa.sim.clock import Clock

_REQUEST_GAP = 0.01
_PIECE_GAP = 0.004


class Line:
    def __init__(self, switches: MelfaSimSettings, clock: Clock) -> None:
        self._switches = switches
        self._clock = clock
        self._incoming = b""
        self._outgoing: deque[bytes] = deque()
        self._heard_at = self._next_piece = 0.0

    def clear(self) -> None:
        self._incoming = b""
        self._outgoing.clear()

    def receive(self, data: bytes) -> list[bytes]:
        """Return the requests that a terminator has ended."""
        *requests, self._incoming = re.split(rb"[\r\n]+", self._incoming + data)
        self._heard_at = self._clock.now
        return [request for request in requests if request]

    def take_unterminated(self) -> bytes:
        """The request that a silence has ended, if there is one."""
        if self._clock.now - self._heard_at < _REQUEST_GAP:
            return b""
        request, self._incoming = self._incoming, b""
        return request

    @property
    def is_answering(self) -> bool:
        return bool(b"".join(self._outgoing).strip())

    def send(self, answer: bytes) -> None:
        whole = answer + TERMINATORS[self._switches.terminator]
        cuts = sorted({0, 2, len(whole) // 2, len(whole) - 1}) if self._switches.split_answers else [0]
        self._outgoing.extend(whole[a:b] for a, b in zip(cuts, [*cuts[1:], None], strict=True))

    def transmit(self) -> bytes:
        if not self._outgoing or self._clock.now < self._next_piece:
            return b""
        self._next_piece = self._clock.now + _PIECE_GAP * self._switches.split_answers
        return self._outgoing.popleft()
