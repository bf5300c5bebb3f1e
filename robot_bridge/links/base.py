"""The interface of a link. A link carries bytes and knows no robot."""

import os
import socket
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import ClassVar, NamedTuple

from robot_bridge.errors import LinkError
from robot_bridge.settings import LinkSettings


class ImageSizes(NamedTuple):
    """The bytes that a register link exchanges each cycle. A text link ignores them."""

    to_controller: int = 0
    from_controller: int = 0


class Received(NamedTuple):
    data: bytes
    sampled: float
    """When it arrived, on the clock of `time.monotonic`."""


def claim(name: str) -> socket.socket | None:
    """A lock among this PC's processes, held until the socket closes or its process ends. None if taken."""
    lock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    try:
        lock.bind(f"\0robot_bridge {name}".encode(errors="replace")[:100])
    except OSError:
        lock.close()
        return None
    return lock


def port_is_taken(device: str) -> LinkError:
    return LinkError(
        f"Serial port {device} is locked by another bridge or program. End that first, or check link.device."
    )


class Link(ABC):
    """One connection: it is opened once, and a new Link is made for the next.

    Every failure is a LinkError whose message names the cause and the setting to check.
    """

    cyclic: ClassVar[bool] = True
    """True: `write` takes the whole image once per cycle. False: it takes text whenever there is some."""

    def __init__(self, settings: LinkSettings, sizes: ImageSizes) -> None:
        self.settings = settings
        """After `open`, what was agreed with the peer."""
        self.sizes = sizes

    @property
    def place(self) -> str:
        """The same for all settings that reach one robot in one way. It may have to resolve a host name."""
        if device := getattr(self.settings, "device", ""):
            return os.path.realpath(device)
        host = self.settings.host
        with suppress(OSError, TypeError, UnicodeError):
            host = socket.gethostbyname(host)
        return f"{host}:{self.settings.port}"

    @abstractmethod
    def open(self) -> None:
        """Connect. It may block for a few time-outs, so the cycle calls it from another thread."""

    @abstractmethod
    def read(self) -> Received | None:
        """Return the newest image, or the new text, that has not been returned yet. Never blocks.

        A cyclic link raises once no fresh image has come for `timeout_ms`.
        """

    @abstractmethod
    def write(self, data: bytes) -> None:
        """Send once. A link that has to ask for its inputs does so here, and may block for a time-out."""

    @abstractmethod
    def abort(self) -> None:
        """Discard what is unsent, before a failure is reported. Never blocks or raises. `close` follows."""

    @abstractmethod
    def close(self) -> None:
        """Deliver what is unsent within a time-out, or else discard it, and release everything.

        It never raises, also not after a failed `open`.
        """

    def start_up(self) -> bool:
        """Called each cycle after `open`, until it says that the peer has begun to send. Never blocks."""
        return True

    def fetch(self) -> None:  # noqa: B027 (optional hook)
        """Ask for the inputs now, so that the next `write` can act on them and need not ask itself."""

    def fileno(self) -> int | None:
        """A descriptor that turns readable when `read` has something, if the link has one."""
        return None

    @property
    def hosts(self) -> tuple[str, str] | None:
        """This PC's address and the controller's, if the open link leads straight to it over IP."""
        return None

    @property
    def notices_dead_host(self) -> bool:
        """Whether the controller's inputs drop when this PC dies. Behind a PLC that takes its watchdog."""
        return True

    def details(self) -> dict[str, str]:
        """The peer's identity and the link's counters. "adopted" says where it left the settings."""
        return {}
