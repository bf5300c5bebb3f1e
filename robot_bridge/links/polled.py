"""What the links through a PLC or a gateway share. That bus outlives a dead PC, and the PLC a dead robot."""

import socket
import struct
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from robot_bridge.errors import LinkError, ProtocolError
from robot_bridge.links.base import ImageSizes, Link, Received, claim
from robot_bridge.links.plc_settings import PlcSettings
from robot_bridge.links.tearing import READS_TO_DECIDE, WholeImages
from robot_bridge.links.unsent import allow_orderly_close, discard_on_close, give_up_after
from robot_bridge.links.watchdog import WriteGap
from robot_bridge.settings import LinkSettings, narrow

# Far from zero, where a PLC's own counters start.
_FIRST_HEARTBEAT = 0x5A01
# The rest of the watchdog's time is for a write's way to the PLC, and for its scan.
_LONGEST_GAP = 0.75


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
        self._socket: socket.socket | None = None
        plc = narrow(settings, PlcSettings)
        self._gap = WriteGap(_LONGEST_GAP * plc.watchdog, f"link.{plc.watchdog_setting}")
        self._images = WholeImages()
        self._whole_at = 0.0
        self._heartbeat = _FIRST_HEARTBEAT - 1
        self._recent_beats: deque[int] = deque(maxlen=int(settings.timeout / settings.cycle) + 2)
        self._echo: int | None = None
        self._echoed_at: float | None = None

    @property
    @abstractmethod
    def output_place(self) -> str:
        """Where in the PLC the image is written."""

    @property
    def place(self) -> str:
        return f"{self.output_place} at {super().place}"

    @abstractmethod
    def connect(self) -> socket.socket:
        """Return the library's socket."""

    @abstractmethod
    def disconnect(self) -> None: ...

    @abstractmethod
    def put_image(self, image: bytes) -> None: ...

    @abstractmethod
    def put_heartbeat(self, heartbeat: int) -> None: ...

    @abstractmethod
    def get_image(self) -> bytes: ...

    @abstractmethod
    def get_echo(self) -> int | None: ...

    @abstractmethod
    def station_is_dead(self) -> bool: ...

    def open(self) -> None:
        # A PLC takes any number of writers, whose handshakes would mix into commands that nobody sent.
        self._claim = claim(self.place)
        if self._claim is None:
            raise LinkError(
                f"The link is owned by another bridge on this PC, which writes {self.output_place} too. "
                "End that node or command first."
            )
        with self._failures_as_link_errors():
            self._socket = self.connect()
            discard_on_close(self._socket, self.settings.timeout)
            self._whole_at = self._read_image().sampled
            self._check_plc()

    def abort(self) -> None:
        if self._socket:
            self._socket.close()

    def close(self) -> None:
        if self._socket:
            # Each write has had its answer, so there is nothing to wait for.
            allow_orderly_close(self._socket)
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
            self.before_write()
            self.put_image(data)
            began = time.monotonic()
            self.before_write()
            self.put_heartbeat(self._heartbeat)
        self._gap.time_left()
        self._gap.written(began)
        if not self._has_fetched:
            self.fetch()
        self._has_fetched = False

    def before_write(self) -> None:
        """Neither we nor the kernel may send once the watchdog can have tripped."""
        assert self._socket
        give_up_after(self._socket, self._gap.time_left())

    def fetch(self) -> None:
        with self._failures_as_link_errors():
            whole = self._read_whole_image()
            # Inputs from after a trip show the watchdog's work, not the answer to ours.
            self._gap.time_left()
            self._check_plc()
        self._unread, self._has_fetched = whole, True

    @property
    def notices_dead_host(self) -> bool:
        return self._echoed_at is not None

    def details(self) -> dict[str, str]:
        return {"heartbeat": "echoed" if self.notices_dead_host else "not echoed"}

    def _read_image(self) -> Received:
        image = self.get_image()
        if len(image) != self.sizes.from_controller:
            raise ProtocolError(f"The PLC sent {len(image)} bytes, not {self.sizes.from_controller}.")
        return Received(image, time.monotonic())

    def _read_whole_image(self) -> Received | None:
        began = time.monotonic()
        for _ in range(READS_TO_DECIDE):
            whole = self._images.add(self._read_image())
            if whole and whole.sampled >= began:
                self._whole_at = whole.sampled
                return whole
        if began - self._whole_at > self.settings.timeout:
            raise LinkError(
                "The PLC's image differs at every read, so none can be trusted. Check the input addresses."
            )
        return None

    def _check_plc(self) -> None:
        echo = self.get_echo()
        if self.station_is_dead():
            raise LinkError("The PLC answers, but reports the robot's station as dead. Check that bus.")
        now = time.monotonic()
        # A word that merely changes, such as a counter at a mistyped address, is no echo.
        if echo != self._echo and echo in self._recent_beats:
            self._echoed_at = now
        self._echo = echo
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
