"""The adapter's connection manager: it grants or refuses the I/O connection, and watches it."""

import secrets
import struct
import time
from dataclasses import dataclass

from robot_bridge.links.ethernet_ip.packets import COUNT_SIZE, RUN_HEADER, Consumer, Producer
from robot_bridge.links.ethernet_ip.settings import EthernetIpSettings
from robot_bridge.links.ethernet_ip.udp import Datagram
from robot_bridge.sim.servers.base import Port

# No vendor, a generic device, product 1.
DEVICE = (0, 43, 1)
CLASS, INSTANCE, CONNECTION_POINT, ATTRIBUTE, KEY = 0x20, 0x24, 0x2C, 0x30, 0x34

_FORWARD_OPEN = struct.Struct("<6xI8sB3xIHIHBB")
_INTERVALS_US = range(2_000, 3_200_001)  # As in Yamaha's EDS file for the RCX series.
_FIRST_PACKET_TIMEOUT = 10.0
_ASSEMBLY_CLASS = 4
_POINT_TO_POINT = 2


class CipError(Exception):
    def __init__(self, status: int, *extended: int, data: bytes = b"") -> None:
        super().__init__(status, *extended)
        self.status, self.extended, self.data = status, extended, data


def parse_path(path: bytes) -> list[tuple[int, int]]:
    """Return a path's logical segments as (kind, value). An electronic key is checked and left out."""
    segments = []
    while path:
        kind, wide = path[0] & ~1, path[0] & 1
        if path[0] == KEY:
            wanted = struct.unpack_from("<2x3H2x", path)
            for asked, own, code in zip(wanted, DEVICE, (0x0114, 0x0115, 0x0114), strict=True):
                if asked not in (0, own):
                    raise CipError(0x01, code)
            path = path[10:]
        elif kind in (CLASS, INSTANCE, CONNECTION_POINT, ATTRIBUTE):
            segments.append((kind, struct.unpack_from("<2xH" if wide else "<xB", path)[0]))
            path = path[4 if wide else 2 :]
        else:
            raise CipError(0x01, 0x0315)
    return segments


@dataclass
class Connection:
    triad: bytes
    scanner: tuple[str, int]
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

    def forward_open(self, request: bytes, scanner: tuple[str, int]) -> bytes:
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
        timeout = output_us / 1e6 * (4 << multiplier)
        self.connection = Connection(
            triad,
            scanner,
            Producer(input_id),
            Consumer(scanner[0], output_id, self._port.sizes.to_controller, run_idle=True),
            interval=input_us / 1e6,
            timeout=timeout,
            next_send=now + input_us / 1e6,
            expires=now + max(timeout, _FIRST_PACKET_TIMEOUT),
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
        segments, settings = parse_path(path), self._settings
        if segments[:1] != [(CLASS, _ASSEMBLY_CLASS)] or len(segments) not in (3, 4):
            raise CipError(0x01, 0x0315)
        *config, outputs, inputs = (value for _, value in segments[1:])
        if config != ([settings.config_assembly] if settings.config_assembly else []):
            raise CipError(0x01, 0x0129)
        if outputs != settings.output_assembly:
            raise CipError(0x01, 0x012A)
        if inputs != settings.input_assembly:
            raise CipError(0x01, 0x012B)

    def _check_parameters(self, outputs: int, inputs: int, transport: int, multiplier: int) -> None:
        if transport & 0x7F != 0x01:
            raise CipError(0x01, 0x0103)
        if multiplier > 7:
            raise CipError(0x01, 0x0108)
        sizes = self._port.sizes
        for parameters, size, wrong_type, wrong_size in (
            (outputs, COUNT_SIZE + len(RUN_HEADER) + sizes.to_controller, 0x0123, 0x0127),
            (inputs, COUNT_SIZE + len(self._input_header) + sizes.from_controller, 0x0124, 0x0128),
        ):
            if parameters >> 13 & 3 != _POINT_TO_POINT:
                raise CipError(0x01, wrong_type)
            if parameters & 0x1FF != size:
                raise CipError(0x01, wrong_size, size)
