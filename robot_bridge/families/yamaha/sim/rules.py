"""Watches every image from the host for breaches of the handshake and of the manuals' timing."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from robot_bridge.families.yamaha.sim.dialects import (
    CONTINUOUS_POSITION,
    EMERGENCY_INPUT,
    READY,
    RUNNING,
    SUCCEEDED,
    Dialect,
)
from robot_bridge.families.yamaha.sim.io_commands import SHORTEST_TRIGGER, TRIGGER, IoCommands
from robot_bridge.families.yamaha.sim.slot import Slot

IMAGE_SIZE = 48
_PAUSE = 0.1
_IO_DATA_SETTLING = 0.03
_ROUNDING = 1e-6
_NEVER = float("-inf")


@dataclass(frozen=True)
class Image:
    words: tuple[int, ...] = (0,) * 16
    ports: bytes = bytes(16)

    @classmethod
    def parse(cls, data: bytes, order: str) -> "Image":
        return cls(struct.unpack(f"{order}16H", data[:32]), data[32:])

    @property
    def dedicated(self) -> int:
        return int.from_bytes(self.ports[:2], "little")


class HostRules:
    """One per connection."""

    def __init__(self, dialect: Dialect, slot: Slot, io: IoCommands, violated: Callable[[str], None]) -> None:
        self._dialect, self._slot, self._io, self._violated = dialect, slot, io, violated
        self._last = Image()
        self._now = 0.0
        self._dedicated_changed = self._key_ended = self._io_data_changed = self._triggered = _NEVER

    def check(self, image: Image, now: float) -> None:
        self._now = now
        if image.words != self._last.words:
            self._check_words(image)
        if image.ports != self._last.ports:
            self._check_bits(image)
        self._last = image

    def scanned(self, code: int, status_before: int, now: float) -> None:
        is_key = code >> 8 == 4 and not self._dialect.addresses_programs
        if is_key and status_before != self._slot.status == SUCCEEDED:
            self._key_ended = now

    def _check_words(self, image: Image) -> None:
        old, new = self._last.words[0], image.words[0]
        if old and new:
            self._violated(f"the request 0x{old:04X} was changed without a status reset")
        elif new:
            if image.words[1:] != self._last.words[1:]:
                self._violated(f"the code 0x{new:04X} came in the same image as its data")
            if self._slot.status != READY:
                self._violated(f"the code 0x{new:04X} came before the status was ready")
            self._require_gap(self._key_ended, _PAUSE, "a command came", "a program command")
        elif old and self._slot.status in (READY, RUNNING):
            # Giving up the result is harmless when it is only a position, or when the arm is being stopped.
            reads_position = self._slot.codes.get(old, (0, 0))[0] in (0x505, 0x506, CONTINUOUS_POSITION)
            permits = EMERGENCY_INPUT | self._dialect.stop_input
            if not reads_position and image.dedicated & permits == permits:
                self._violated(f"the code 0x{old:04X} was withdrawn before its end status")

    def _check_bits(self, image: Image) -> None:
        changed = image.dedicated ^ self._last.dedicated
        rising = changed & image.dedicated
        if self._dialect.polices_inputs:
            if rising & ~self._dialect.named_inputs:
                self._violated(f"the reserved inputs 0x{rising & ~self._dialect.named_inputs:04X} were set")
            stopping = changed & ~rising & (EMERGENCY_INPUT | self._dialect.stop_input)
            if changed and not stopping:
                self._require_gap(self._dedicated_changed, _PAUSE, "a dedicated input changed", "another")
            if changed:
                self._dedicated_changed = self._now
            return
        if image.ports[2:5] != self._last.ports[2:5]:
            self._io_data_changed = self._now
        if rising & TRIGGER:
            self._triggered = self._now
            self._require_gap(self._io_data_changed, _IO_DATA_SETTLING, "the IO trigger came", "its data")
            self._require_gap(self._io.idle_since, _PAUSE, "the IO trigger came", "the last IO command")
            if self._io.busy:
                self._violated("the IO trigger came while an IO command was running")
        elif changed & TRIGGER and image.dedicated & self._dialect.stop_input:
            self._require_gap(self._triggered, SHORTEST_TRIGGER, "the IO trigger fell", "it rose")

    def _require_gap(self, since: float, least: float, what: str, after: str) -> None:
        if (gap := self._now - since) < least - _ROUNDING:
            self._violated(f"{what} {gap * 1000:.0f} ms after {after}; the least is {least * 1000:.0f} ms")
