"""Where the signals lie in the two images. Bit n is bit n % 16 of word n // 16."""

import struct
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from robot_bridge.families.epson.protocol.codec import Words
from robot_bridge.families.epson.protocol.handshake import ControllerSignals, HostSignals
from robot_bridge.families.epson.settings import UNUSED, EpsonSettings
from robot_bridge.settings import Settings, narrow


class RemoteInputs(NamedTuple):
    """The standard ones, beside the mailbox."""

    stop: bool = False
    start: bool = False
    program: int = 0


_AT_REST = RemoteInputs()
# Polling goes round the same few dozen images.
_REMEMBERED_IMAGES = 64


class ImageMap:
    def __init__(self, settings: Settings) -> None:
        self._map = epson = narrow(settings.family, EpsonSettings)
        self._order = ">" if settings.link.byte_order == "big" else "<"
        self._host_bits = (epson.cmd_set_bit, epson.resp_get_bit, epson.cmd_reset_bit)
        self._controller_bits = (epson.cmd_get_bit, epson.resp_set_bit, epson.cmd_result_bit, epson.error_bit)
        self._swaps = self._order == ">"
        remember = lru_cache(_REMEMBERED_IMAGES)
        self.pack_host, self.unpack_host = remember(self._pack_host), remember(self._unpack_host)
        self.pack_controller = remember(self._pack_controller)
        self.unpack_controller = remember(self._unpack_controller)
        self.unpack_remote = remember(self._unpack_remote)

    def bit(self, image: bytes, bit: int) -> bool | None:
        """None for a signal that is not assigned."""
        return None if bit == UNUSED else image[bit >> 3 ^ self._swaps] >> (bit & 7) & 1 == 1

    def words(self, image: bytes, first: int, count: int) -> Words:
        return struct.unpack_from(f"{self._order}{count}H", image, 2 * first)

    def with_report(self, image: bytes, words: Words) -> bytes:
        start = 2 * self._map.report_word
        return (
            image[:start]
            + struct.pack(f"{self._order}{len(words)}H", *words)
            + image[start + 2 * len(words) :]
        )

    def _pack_host(self, signals: HostSignals, *, stop: bool, remote: RemoteInputs = _AT_REST) -> bytes:
        bits = [*zip(self._host_bits, signals[:3], strict=True), (self._map.stop_bit, stop)]
        bits += [(self._map.remote_stop_bit, remote.stop), (self._map.start_bit, remote.start)]
        bits += [(bit, bool(remote.program >> place & 1)) for place, bit in enumerate(self._map.selection)]
        return self._pack(self._map.output_bytes, bits, self._map.command_word, signals.words)

    def _unpack_host(self, image: bytes) -> HostSignals:
        cmd_set, resp_get, cmd_reset = (bool(self.bit(image, bit)) for bit in self._host_bits)
        words = self.words(image, self._map.command_word, self._map.command_words)
        return HostSignals(cmd_set, resp_get, cmd_reset, words)

    def _unpack_remote(self, image: bytes) -> RemoteInputs:
        stop, start = (bool(self.bit(image, bit)) for bit in (self._map.remote_stop_bit, self._map.start_bit))
        program = sum(1 << place for place, bit in enumerate(self._map.selection) if self.bit(image, bit))
        return RemoteInputs(stop, start, program)

    def _pack_controller(self, signals: ControllerSignals, status: tuple[tuple[int, bool], ...]) -> bytes:
        bits = [*zip(self._controller_bits, signals[:4], strict=True), *status]
        return self._pack(self._map.input_bytes, bits, self._map.response_word, signals.words)

    def _unpack_controller(self, image: bytes) -> ControllerSignals:
        cmd_get, resp_set, cmd_result, error = (bool(self.bit(image, bit)) for bit in self._controller_bits)
        words = self.words(image, self._map.response_word, self._map.response_words)
        return ControllerSignals(cmd_get, resp_set, cmd_result, error, words)

    def _pack(self, size: int, bits: Iterable[tuple[int, bool]], first: int, data: Words) -> bytes:
        words = [0] * (size // 2)
        words[first : first + len(data)] = data
        for bit, level in bits:
            if bit != UNUSED:
                words[bit // 16] |= level << bit % 16
        return struct.pack(f"{self._order}{len(words)}H", *words)
