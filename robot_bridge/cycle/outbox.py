"""What the cycle tells its parent. While that does not read, only the latest event of a kind is kept."""

from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.messages import Answer, Farewell, Keepsake
from robot_bridge.model import Event, Notice


class Outbox:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._latest: dict[type, Event | Keepsake] = {}
        self._lost_notices = 0

    def send(self, message: Event | Answer | Farewell | Keepsake) -> None:
        """Answers are never left out. The parent limits how many can be due."""
        if isinstance(message, Answer | Farewell) or not self._channel.is_backed_up:
            self._release()
            self._channel.send(message)
        else:
            self._lost_notices += isinstance(self._latest.pop(type(message), None), Notice)
            self._latest[type(message)] = message

    def flush(self) -> None:
        self._channel.flush()
        if not self._channel.is_backed_up:
            self._release()

    def _release(self) -> None:
        if self._lost_notices:
            self._channel.send(
                Notice(f"{self._lost_notices} log lines were lost while the node stood still.")
            )
            self._lost_notices = 0
        for event in self._latest.values():
            self._channel.send(event)
        self._latest.clear()
