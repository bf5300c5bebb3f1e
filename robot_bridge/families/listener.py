"""The interface of a listener, which puts recorded traffic into words."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from robot_bridge.settings import Settings


class Heard(NamedTuple):
    kind: Literal["request", "answer", "refusal", "host", "robot", "link", "problem"]
    """`host` and `robot` are that side's signals. A problem is traffic that the tables cannot explain."""
    name: str
    values: Mapping[str, Any]


class Listener(ABC):
    """One per connection. It may begin in the middle of one."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._levels: dict[tuple[str, str], object] = {}

    @abstractmethod
    def sent(self, data: bytes) -> Iterator[Heard]: ...

    @abstractmethod
    def received(self, data: bytes) -> Iterator[Heard]: ...

    def sent_datagram(self, data: bytes) -> Iterator[Heard]:
        """A UDP packet beside the link."""
        yield Heard("problem", "unknown packet", {"bytes": data.hex()})

    def received_datagram(self, data: bytes) -> Iterator[Heard]:
        yield Heard("problem", "unknown packet", {"bytes": data.hex()})

    def ended(self) -> Iterator[Heard]:
        yield from ()

    def signals(self, side: Literal["host", "robot"], levels: Mapping[str, object]) -> Iterator[Heard]:
        """Tell those that have changed."""
        changed = {name: level for name, level in levels.items() if self._levels.get((side, name)) != level}
        self._levels |= {(side, name): level for name, level in changed.items()}
        if changed:
            yield Heard(side, "signals", changed)
