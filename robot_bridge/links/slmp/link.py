"""CC-Link through a Mitsubishi PLC. An image is sixteen words (RWw, RWr), then its bits (RY, RX)."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from slmp import SlmpClient, SlmpError, SlmpTarget

from robot_bridge.errors import LinkError
from robot_bridge.links.polled import PolledLink, to_bytes, to_words
from robot_bridge.links.slmp.end_codes import explain
from robot_bridge.links.slmp.settings import WORD_BYTES, SlmpSettings
from robot_bridge.settings import narrow

_OWN_CPU = SlmpTarget(network=0, station=0xFF, module_io=0x03FF, multidrop=0)


class SlmpLink(PolledLink):
    _initial_answer = 0

    @property
    def output_place(self) -> str:
        return narrow(self.settings, SlmpSettings).rww.upper()

    def connect(self) -> socket.socket:
        link = self._link = narrow(self.settings, SlmpSettings)
        if not (link.rx and link.ry and link.rwr and link.rww):
            raise LinkError("Set link.rx, link.ry, link.rwr and link.rww to the PLC's refresh devices.")
        self._client = SlmpClient(
            link.host,
            link.port,
            transport="tcp",
            default_target=_OWN_CPU,
            plc_profile=link.plc_profile,
            timeout=link.timeout,
        )
        self._client.connect()
        assert self._client._sock  # The library has no public way to it.
        return self._client._sock

    def disconnect(self) -> None:
        self._client.close()

    def put_image(self, image: bytes) -> None:
        # The bits go first, because they carry the stop.
        if bits := image[WORD_BYTES:]:
            answered = int.from_bytes(bits, "little") | self._initial_answer
            self._write(self._link.ry, to_words(answered.to_bytes(len(bits), "little")))
            self.before_write()
        self._write(self._link.rww, to_words(image[:WORD_BYTES]))

    def put_heartbeat(self, heartbeat: int) -> None:
        if self._link.heartbeat_device:
            self._write(self._link.heartbeat_device, [heartbeat])

    def get_image(self) -> bytes:
        link, size = self._link, self.sizes.from_controller
        words = self._read(link.rwr, min(size, WORD_BYTES))
        bits = self._read(link.rx, size - WORD_BYTES) if size > WORD_BYTES else b""
        if link.initial_request_bit >= 0:
            self._initial_answer = int.from_bytes(bits, "little") & 1 << link.initial_request_bit
        return words + bits

    def get_echo(self) -> int | None:
        device = self._link.echo_device
        return to_words(self._read(device, 2))[0] if device else None

    def station_is_dead(self) -> bool:
        device = self._link.fault_device
        return bool(device and to_words(self._read(device, 2))[0] >> self._link.fault_bit & 1)

    def _write(self, device: str, words: list[int]) -> None:
        with _end_codes_explained():
            self._client.write_devices(device, words, bit_unit=False)

    def _read(self, device: str, size: int) -> bytes:
        with _end_codes_explained():
            return to_bytes(self._client.read_devices(device, (size + 1) // 2, bit_unit=False))[:size]


@contextmanager
def _end_codes_explained() -> Iterator[None]:
    try:
        yield
    except SlmpError as error:
        if error.end_code:
            raise LinkError(explain(error.end_code)) from error
        raise


LINK = SlmpLink
