"""The adapter's connection manager: it grants or refuses the I/O connection, and watches it."""

import secrets
import struct
import time
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import NamedTuple

from robot_bridge.links.ethernet_ip.packets import (
    COUNT_SIZE,
    FIRST_PACKET_SECONDS,
    IO_PORT,
    RUN_HEADER,
    Consumer,
    Producer,
)
from robot_bridge.links.ethernet_ip.settings import EthernetIpSettings
from robot_bridge.links.udp import Datagram
from robot_bridge.sim.servers.base import Port

CLASS, INSTANCE, CONNECTION_POINT, ATTRIBUTE, KEY, DATA = 0x20, 0x24, 0x2C, 0x30, 0x34, 0x80

# No vendor, a generic device, product 1, revision 1.1.
_DEVICE = (0, 43, 1, 1, 1)
_FORWARD_OPEN = struct.Struct("<6xI8sB3xIHIHBB")
_INTERVALS_US = range(2_000, 3_200_001)  # As in Yamaha's EDS file for the RCX series.
_ASSEMBLY_CLASS = 4
_MULTICAST, _POINT_TO_POINT = 1, 2
_FIRST_GROUP = IPv4Address("239.192.1.0")


class CipError(Exception):
    def __init__(self, status: int, *extended: int, data: bytes = b"") -> None:
        super().__init__(status, *extended)
        self.status, self.extended, self.data = status, extended, data


class Path(NamedTuple):
    segments: list[tuple[int, int]]
    """The logical ones, as (kind, value)."""
    data: bytes


def parse_path(path: bytes, device: tuple[int, ...]) -> Path:
    """An electronic key is checked against the device, and left out."""
    segments, data = [], b""
    while path:
        kind, wide = path[0] & ~1, path[0] & 1
        if path[0] == KEY:
            _check_key(struct.unpack_from("<2x3H2B", path), device)
            path = path[10:]
        elif path[0] == DATA:
            (words,) = struct.unpack_from("xB", path)
            (data,) = struct.unpack_from(f"2x{2 * words}s", path)
            path = path[2 + 2 * words :]
        elif kind in (CLASS, INSTANCE, CONNECTION_POINT, ATTRIBUTE):
            segments.append((kind, struct.unpack_from("<2xH" if wide else "<xB", path)[0]))
            path = path[4 if wide else 2 :]
        else:
            raise CipError(0x01, 0x0315)
    return Path(segments, data)


def _check_key(key: tuple[int, ...], device: tuple[int, ...]) -> None:
    *product, major, minor = key
    if major & 0x80:  # A later minor revision is compatible.
        major, minor = major & 0x7F, max(minor, device[4])
    codes = 0x0114, 0x0115, 0x0114, 0x0116, 0x0116
    for asked, own, code in zip((*product, major, minor), device, codes, strict=True):
        if asked not in (0, own):
            raise CipError(0x01, code)


def _group_of(host: str) -> str:
    """Each host number has a block of 32 groups."""
    return str(_FIRST_GROUP + (int(IPv4Address(host)) - 1) % 1024 * 32)


@dataclass
class Connection:
    triad: bytes
    scanner: tuple[str, int]
    """Where the inputs go: the scanner itself, or a multicast group."""
    producer: Producer
    consumer: Consumer
    interval: float
    timeout: float
    next_send: float
    expires: float


class ConnectionManager:
    def __init__(self, settings: EthernetIpSettings, port: Port) -> None:
        self._settings = settings
        self._port = port
        self._running = False
        self._last_arrival = 0.0
        self._input_header = RUN_HEADER if settings.input_run_idle else b""
        self.connection: Connection | None = None
        self.multicast = settings.input_connection == "multicast"
        key = settings.electronic_key or _DEVICE
        self.device = tuple(given or own for given, own in zip(key, _DEVICE, strict=True))
        self.first_packet_delay = 0.0
        """Injected: the seconds from a grant to the first packet."""
        self.granted_interval = 0.0
        """Injected: the packet interval that is granted, in seconds, whatever was asked."""

    def forward_open(self, request: bytes, scanner: tuple[str, int], own: str) -> bytes:
        input_id, triad, multiplier, output_us, outputs, input_us, inputs, transport, words = (
            _FORWARD_OPEN.unpack_from(request)
        )
        (path,) = struct.unpack_from(f"{2 * words}s", request, _FORWARD_OPEN.size)
        try:
            self._check_path(path)
            self._check_parameters(outputs, inputs, transport, multiplier)
            if output_us not in _INTERVALS_US or input_us not in _INTERVALS_US:
                raise CipError(0x01, 0x0111)
            if self.connection:
                raise CipError(0x01, 0x0100 if self.connection.triad == triad else 0x0106)
        except CipError as refusal:
            refusal.data = triad + bytes(2)
            raise
        output_id, now = secrets.randbits(32), time.monotonic()
        if self.granted_interval:
            output_us = input_us = round(self.granted_interval * 1e6)
        if self.multicast:
            input_id = secrets.randbits(32)  # The producer of a multicast connection chooses it.
        timeout = output_us / 1e6 * (4 << multiplier)
        self.connection = Connection(
            triad,
            (_group_of(own), IO_PORT) if self.multicast else scanner,
            Producer(input_id),
            Consumer(scanner[0], output_id, self._port.sizes.to_controller, run_idle=True),
            interval=input_us / 1e6,
            timeout=timeout,
            next_send=now + max(input_us / 1e6, self.first_packet_delay),
            expires=now + max(timeout, FIRST_PACKET_SECONDS),
        )
        return struct.pack("<II8sII2x", output_id, input_id, triad, output_us, input_us)

    def forward_close(self, request: bytes) -> bytes:
        triad: bytes = struct.unpack_from("<2x8s", request)[0]
        if not self.connection or self.connection.triad != triad:
            raise CipError(0x01, 0x0107, data=triad + bytes(2))
        self.drop()
        return triad + bytes(2)

    def drop(self) -> None:
        self.connection = None
        self._set_running(False)

    def consume(self, packet: Datagram) -> None:
        self.expire(packet.arrived)
        connection = self.connection
        if connection and (image := connection.consumer.unpack(packet.data, packet.sender)):
            self._last_arrival = max(self._last_arrival, packet.arrived)
            connection.expires = self._last_arrival + connection.timeout
            # The manuals do not say what idle does. The less helpful reading is a lost link.
            self._set_running(image.running)
            if image.running:
                self._port.receive(image.data, self._last_arrival)

    def expire(self, now: float) -> None:
        if self.connection and now > self.connection.expires:
            self.drop()

    def produce(self, now: float) -> bytes | None:
        """Return the packet that is due. The periods keep their grid, and missed ones are left out."""
        connection = self.connection
        if not connection or now < connection.next_send:
            return None
        connection.next_send += (
            (now - connection.next_send) // connection.interval + 1
        ) * connection.interval
        return connection.producer.pack(self._input_header + self._port.transmit())

    def _set_running(self, running: bool) -> None:
        if running and not self._running:
            self._port.link_up()
        elif self._running and not running:
            self._port.link_down()
        self._running = running

    def _check_path(self, path: bytes) -> None:
        (segments, data), settings = parse_path(path, self.device), self._settings
        if segments[:1] != [(CLASS, _ASSEMBLY_CLASS)] or len(segments) not in (3, 4):
            raise CipError(0x01, 0x0315)
        *config, outputs, inputs = (value for _, value in segments[1:])
        if config != ([settings.config_assembly] if settings.config_assembly else []):
            raise CipError(0x01, 0x0129)
        if outputs != settings.output_assembly:
            raise CipError(0x01, 0x012A)
        if inputs != settings.input_assembly:
            raise CipError(0x01, 0x012B)
        if len(data) // 2 != (words := (len(settings.config_data) + 1) // 2):
            raise CipError(0x01, 0x0126, words)
        if not data.startswith(bytes(settings.config_data)):
            raise CipError(0x01, 0x0118)

    def _check_parameters(self, outputs: int, inputs: int, transport: int, multiplier: int) -> None:
        if transport & 0x7F != 0x01:
            raise CipError(0x01, 0x0103)
        if multiplier > 7:
            raise CipError(0x01, 0x0108)
        sizes = self._port.sizes
        input_type = _MULTICAST if self.multicast else _POINT_TO_POINT
        for parameters, kind, size, wrong_type, wrong_size in (
            (outputs, _POINT_TO_POINT, COUNT_SIZE + len(RUN_HEADER) + sizes.to_controller, 0x0123, 0x0127),
            (
                inputs,
                input_type,
                COUNT_SIZE + len(self._input_header) + sizes.from_controller,
                0x0124,
                0x0128,
            ),
        ):
            if parameters >> 13 & 3 != kind:
                raise CipError(0x01, wrong_type)
            if parameters & 0x1FF != size:
                raise CipError(0x01, wrong_size, size)
