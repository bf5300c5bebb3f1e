"""What the cycle hears from its parent: stops at once, and requests as far as a turn has time for them."""

import select
import time
from collections import defaultdict, deque
from typing import Any

from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.messages import Piece, Submit

SUBMITS_PER_TURN = 4
_SECONDS_PER_TURN = 0.0005
_BYTES_PER_READ = 4096


class Inbox:
    def __init__(self, urgent: Channel, requests: Channel) -> None:
        self.channels = (urgent, requests)
        self._pieces: defaultdict[str, list[Any]] = defaultdict(list)
        self._submits: deque[Submit] = deque()

    @property
    def has_more(self) -> bool:
        """Whether `take` has something although no channel is readable."""
        return bool(self._submits)

    def take(self) -> list[object]:
        """Raises EOFError once the parent is gone."""
        urgent, requests = self.channels
        end = time.monotonic() + _SECONDS_PER_TURN
        while len(self._submits) < SUBMITS_PER_TURN and select.select([requests], [], [], 0)[0]:
            for message in requests.receive(_BYTES_PER_READ):
                if isinstance(message, Piece):
                    self._pieces[message.field] += message.items
                elif isinstance(message, Submit):
                    self._submits.append(self._whole(message))
            if time.monotonic() > end:
                break
        submits = [self._submits.popleft() for _ in range(min(SUBMITS_PER_TURN, len(self._submits)))]
        # Read last and handled first: a stop may overtake a request, but no request a stop.
        return [*urgent.receive(), *submits]

    def _whole(self, submit: Submit) -> Submit:
        fields = vars(submit.request)
        while self._pieces:
            name, items = self._pieces.popitem()
            fields[name] = type(fields[name])(items)
        return submit
