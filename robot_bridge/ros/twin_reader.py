"""Hears a topic's reliable and best-effort publishers alike, and leaves the messages serialised.

A reliable reader hears no best-effort publisher, and a best-effort one may lose a message. So there is one of
each, and the time of sending tells the two copies of a message apart from two messages.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import SubscriptionEventCallbacks
from rclpy.waitable import NumberOfEntities, Waitable

DEPTH = 32
# A reliable publisher repeats a lost message well within this time. After it, another PC's clock may differ.
_LATE_SECONDS = 10.0


class Arrival(NamedTuple):
    data: bytes
    is_late: bool
    """A message that was sent after it has been taken already."""


class _NeverServed(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class TwinReader(Waitable):
    """It calls `on_arrival` when there may be something to `take`. It gets no latched message."""

    def __init__(self, node: Any, kind: Any, topic: str, on_arrival: Callable[[], None]) -> None:
        super().__init__(node.default_callback_group)
        self._kind, self._on_arrival = kind, on_arrival
        self._handles = [
            node.create_subscription(
                kind,
                topic,
                lambda _: None,
                QoSProfile(depth=DEPTH, reliability=reliability),
                callback_group=_NeverServed(),
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
                raw=True,
            ).handle
            for reliability in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT)
        ]
        self._indices: list[int] = []
        self._known: deque[int] = deque(maxlen=8 * DEPTH)
        self._newest, self._newest_until = 0, 0.0
        node.add_waitable(self)

    def take(self) -> list[Arrival]:
        """All that has reached the node, each message once, in the order of sending."""
        taken: dict[int, bytes] = {}
        for handle in self._handles:
            for _ in range(DEPTH):
                if not (message := handle.take_message(self._kind, True)):
                    break
                if (sent := message[1]["source_timestamp"]) not in self._known:
                    taken[sent] = message[0]
        arrivals, now = [], time.monotonic()
        for sent in sorted(taken):
            self._known.append(sent)
            is_late = sent < self._newest and now < self._newest_until
            if not is_late:
                self._newest, self._newest_until = sent, now + _LATE_SECONDS
            arrivals.append(Arrival(taken[sent], is_late))
        return arrivals

    # For the executor

    def __enter__(self) -> None:
        """Kilted demands these two. The handles last as long as the node."""

    def __exit__(self, *_: object) -> None:
        pass

    def get_num_entities(self) -> Any:
        return NumberOfEntities(num_subs=len(self._handles))

    def add_to_wait_set(self, wait_set: Any) -> None:
        self._indices = [wait_set.add_subscription(handle) for handle in self._handles]

    def is_ready(self, wait_set: Any) -> bool:
        return any(wait_set.is_ready("subscription", index) for index in self._indices)

    def take_data(self) -> None:
        pass

    async def execute(self, _: object) -> None:
        self._on_arrival()
