"""What the links through a PLC or a gateway share. That bus outlives a dead PC, and the PLC a dead robot."""

import socket
import struct
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from robot_bridge.errors import LinkError, ProtocolError
from robot_bridge.links.base import ImageSizes, Link, Received, claim
from robot_bridge.settings import LinkSettings

# Far from zero, where a PLC's own counters start.
_FIRST_HEARTBEAT = 0x5A01


class Inputs(NamedTuple):
    image: bytes
    echo: int | None
    station_dead: bool


def to_words(data: bytes) -> list[int]:
    """Low byte first."""
    return list(struct.unpack(f"<{(len(data) + 1) // 2}H", data + bytes(len(data) % 2)))


def to_bytes(words: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(words)}H", *words)


class PolledLink(Link):
    def __init__(self, settings: LinkSettings, sizes: ImageSizes) -> None:
        super().__init__(settings, sizes)
        self._unread: Received | None = None
        self._has_fetched = False
        self._claim: socket.socket | None = None
        self._heartbeat = _FIRST_HEARTBEAT - 1
        self._recent_beats: deque[int] = deque(maxlen=int(settings.timeout / settings.cycle) + 2)
        self._echo: int | None = None
        self._echoed_at: float | None = None

    @property
    @abstractmethod
    def output_place(self) -> str:
        """Where in the PLC the image is written."""

    @abstractmethod
    def connect(self) -> None: ...

    @abstractmethod
    def disconnect(self) -> None: ...

    @abstractmethod
    def put(self, image: bytes, heartbeat: int) -> None: ...

    @abstractmethod
    def get(self) -> Inputs: ...

    def open(self) -> None:
        # A PLC takes any number of writers, whose handshakes would mix into commands that nobody sent.
        self._claim = claim(f"{self.output_place} {self.settings.port} {self.settings.host}")
        if self._claim is None:
            raise LinkError(
                f"The link is owned by another bridge on this PC, which writes {self.output_place} too. "
                "End that node or command first."
            )
        with self._failures_as_link_errors():
            self.connect()
            self._check(self.get())

    def close(self) -> None:
        with suppress(Exception):
            self.disconnect()
        if self._claim:
            self._claim.close()

    def read(self) -> Received | None:
        received, self._unread = self._unread, None
        return received

    def write(self, data: bytes) -> None:
        self._heartbeat = self._heartbeat % 0x7FFF + 1
        self._recent_beats.append(self._heartbeat)
        with self._failures_as_link_errors():
            self.put(data, self._heartbeat)
        if not self._has_fetched:
            self.fetch()
        self._has_fetched = False

    def fetch(self) -> None:
        with self._failures_as_link_errors():
            inputs = self.get()
        self._check(inputs)
        self._unread, self._has_fetched = Received(inputs.image, time.monotonic()), True

    @property
    def notices_dead_host(self) -> bool:
        return self._echoed_at is not None

    def details(self) -> dict[str, str]:
        return {"heartbeat": "echoed" if self.notices_dead_host else "not echoed"}

    def _check(self, inputs: Inputs) -> None:
        if inputs.station_dead:
            raise LinkError("The PLC answers, but reports the robot's station as dead. Check that bus.")
        if len(inputs.image) != self.sizes.from_controller:
            raise ProtocolError(f"The PLC sent {len(inputs.image)} bytes, not {self.sizes.from_controller}.")
        now = time.monotonic()
        # A word that merely changes, such as a counter at a mistyped address, is no echo.
        if inputs.echo != self._echo and inputs.echo in self._recent_beats:
            self._echoed_at = now
        self._echo = inputs.echo
        if self._echoed_at is not None and now - self._echoed_at > self.settings.timeout:
            raise LinkError("The PLC no longer echoes the heartbeat, so its data is stale. Is it in RUN?")

    @contextmanager
    def _failures_as_link_errors(self) -> Iterator[None]:
        link = self.settings
        try:
            yield
        except LinkError:
            raise
        except Exception as error:  # The libraries raise built-in exceptions as well as their own.
            raise LinkError(
                f"{link.type} to {link.host}:{link.port} failed: {error}. "
                "Check link.host, link.port and the link's addresses."
            ) from error
