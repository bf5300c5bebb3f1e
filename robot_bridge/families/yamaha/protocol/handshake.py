"""The command slot and the dedicated inputs, as state machines: words and times in, words out."""

import math
from collections.abc import Sequence

from robot_bridge.families.yamaha.protocol.codec import WORDS

READY, RUNNING, SUCCEEDED, FAILED = 0x0000, 0x0100, 0x0200, 0x4000
ANSWERING = (RUNNING, SUCCEEDED, FAILED)
_ZEROS = (0,) * WORDS
# The manual asks for 100 ms. The rest allows for packets that the network delays unequally.
SPACING = 0.115


class Handshake:
    """Ready, then the data, then the code, held until an end status, then zeros until ready again.

    Answers carry no echo of their request. One is known to be ours only because the slot was seen
    ready before the code went out, so a sent code must not be released while the status is still ready.
    """

    def __init__(self, lead: int, *, may_tear: bool) -> None:
        self._may_tear = may_tear
        self._lead = lead
        """How many images carry the data before one carries the code."""
        self._request: Sequence[int] = _ZEROS
        self._images_to_wait = 0
        self._withdrawn: Sequence[int] = _ZEROS
        self._zeros_sent = self._data_stands = False
        self.ready = False
        self.code_sent = False
        self.answer: Sequence[int] = _ZEROS
        """The latest words that answer the present request."""
        self._status_before = READY
        self.general_words: Sequence[int] = _ZEROS
        """What goes out while the slot is ready, from word 2 on."""

    @property
    def ended(self) -> bool:
        return self.answer[0] in (SUCCEEDED, FAILED)

    @property
    def surely_ended(self) -> bool:
        """In two images in a row. One garbled image must not pass for the end of a motion."""
        return self.ended and self.answer[0] == self._status_before

    @property
    def code(self) -> int:
        return self._request[0]

    def begin(self, request: Sequence[int]) -> None:
        if not self.ready:
            raise RuntimeError("a command was begun while the slot was not ready")
        self._request, self.ready = request, False
        self._images_to_wait = self._lead if any(request[1:]) or self._data_stands else 0

    def release(self) -> None:
        if self.code:
            # The data outlasts its code, or an image that a PLC reads torn would be another request.
            # Elsewhere it goes with the code, which spares a request without data its lead.
            self._withdrawn = (0, *self._request[1:]) if self._may_tear or not self.ended else _ZEROS
            self._request = self.answer = _ZEROS
            self.code_sent = self._zeros_sent = False

    def output(self) -> Sequence[int]:
        if not self.code:
            return (0, 0, *self.general_words[2:]) if self.ready else self._withdrawn
        return (0, *self._request[1:]) if self._images_to_wait else self._request

    def sent(self) -> None:
        self._data_stands = any(self.output()[1:])
        if not self.code:
            self._zeros_sent = True
        elif self._images_to_wait:
            self._images_to_wait -= 1
        else:
            self.code_sent = True

    def receive(self, words: Sequence[int]) -> None:
        if self.code_sent:
            self._status_before, self.answer = self.answer[0], words
        elif not self.code:
            self.ready = self._zeros_sent and words[0] == READY


class DedicatedInputs:
    """Keeps changes apart, since the controller may miss quick ones. A stop never waits."""

    def __init__(self, idle: int, no_stop: int) -> None:
        self.wanted = idle
        self.changed_at = -math.inf
        self._no_stop = no_stop
        self._on_wire = self._offered = 0

    @property
    def settled(self) -> bool:
        return self._on_wire == self.wanted

    @property
    def stopping(self) -> bool:
        return not self._on_wire & self._no_stop

    def output(self, now: float) -> int:
        may_change = now - self.changed_at >= SPACING
        self._offered = self.wanted if may_change else self._on_wire & (self.wanted | ~self._no_stop)
        return self._offered

    def sent(self, now: float) -> None:
        if self._offered != self._on_wire:
            self._on_wire, self.changed_at = self._offered, now
