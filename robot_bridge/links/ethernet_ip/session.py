"""The TCP side, on pycomm3: session, identity, Forward_Open and Forward_Close."""

import os
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from pycomm3 import ClassCode, ConnectionManagerServices, PycommError
from pycomm3.packets.cip import GenericUnconnectedRequestPacket

from robot_bridge.errors import LinkError, ProtocolError
from robot_bridge.links.base import ImageSizes
from robot_bridge.links.cip import CipSession
from robot_bridge.links.ethernet_ip import packets
from robot_bridge.links.ethernet_ip.refusals import Refusal
from robot_bridge.links.ethernet_ip.settings import EthernetIpSettings
from robot_bridge.links.unsent import allow_orderly_close, discard_on_close

_HEADER_SIZE = 24
_ITEMS_START = 6  # After the interface handle and the time-out.
_REQUEST_TIMEOUT = b"\x0a\x05"  # 5 ticks of 1024 ms, for routers on the way.
_VENDOR = 0x1009  # The one that pycomm3 gives as an originator.
_POINT_TO_POINT_SCHEDULED = 0x4800
_MULTICAST_SCHEDULED = 0x2800
_CLASS_1_CYCLIC = 0x01
_KEY_SEGMENT = b"\x34\x04"
_OR_COMPATIBLE = 0x80
_DATA_SEGMENT = 0x80
_MAX_CONNECTION_SIZE = 511
# Opening a connection takes a controller much longer than a cyclic packet.
_MIN_PATIENCE = 1.0


class Grant(NamedTuple):
    """The controller's answer to a Forward_Open."""

    output_id: int
    input_id: int
    output_interval_ms: float
    input_interval_ms: float
    output_port: int
    input_group: tuple[str, int] | None


class _Request(GenericUnconnectedRequestPacket):
    """A request to the connection manager. pycomm3's own cannot carry a socket address item."""

    def __init__(self, service: bytes, data: bytes, extra_items: dict[int, bytes]) -> None:
        super().__init__(service, ClassCode.connection_manager, 1, request_data=data)
        self._extra_items = extra_items

    def _build_common_packet_format(self, message: bytes, addr_data: object = None) -> bytes:
        items = {packets.NULL_ADDRESS: b"", packets.UNCONNECTED_DATA: message, **self._extra_items}
        return bytes(_ITEMS_START) + packets.pack_items(items)


class Session:
    """Opens and closes one I/O connection."""

    def __init__(self, settings: EthernetIpSettings, sizes: ImageSizes) -> None:
        self._settings = settings
        self._sizes = sizes
        self._driver: CipSession | None = None
        self._triad = self._path = b""
        self._granted = False

    def connect(self) -> tuple[str, str]:
        """Register a session. Return this PC's address and the controller's."""
        settings = self._settings
        with socket.socket(socket.AF_INET, socket.SOCK_STREAM) as tcp:
            patience = max(settings.timeout, _MIN_PATIENCE)
            tcp.settimeout(patience)
            try:
                if settings.local_host:
                    tcp.bind((settings.local_host, 0))
            except (OSError, TypeError) as error:
                raise LinkError(
                    f"Setting 'link.local_host' is {settings.local_host!r:.80}, which is not an address "
                    f"of this PC ({error}). Correct it, or leave it empty."
                ) from error
            with self._talking():
                tcp.connect((settings.host, settings.port))
                # A late Forward_Open would take the controller for a scanner that has gone.
                discard_on_close(tcp, patience)
                addresses = tcp.getsockname()[0], tcp.getpeername()[0]
                self._driver = CipSession(tcp.dup())
                self._driver.register()
        return addresses

    def identity(self) -> str:
        assert self._driver
        with self._talking():
            return self._driver.identity()

    def forward_open(self, settings: EthernetIpSettings, timeout_multiplier: int, input_port: int) -> Grant:
        """One attempt. After a Refusal another may follow."""
        sizes, multicast = self._sizes, settings.input_connection == "multicast"
        header = len(packets.RUN_HEADER)
        output_size = packets.COUNT_SIZE + header + sizes.to_controller
        input_size = packets.COUNT_SIZE + header * settings.input_run_idle + sizes.from_controller
        if max(output_size, input_size) > _MAX_CONNECTION_SIZE:
            raise LinkError(
                f"An image of {max(sizes)} bytes does not fit an EtherNet/IP connection of "
                f"{_MAX_CONNECTION_SIZE} bytes with its headers. Configure a smaller one."
            )
        interval = round(settings.cycle_ms * 1000)
        input_type = _MULTICAST_SCHEDULED if multicast else _POINT_TO_POINT_SCHEDULED
        self._triad = os.urandom(2) + struct.pack("<H", _VENDOR) + os.urandom(4)
        self._path = _connection_path(settings)
        path = _key_segment(settings.electronic_key) + self._path + _data_segment(settings.config_data)
        request = (
            _REQUEST_TIMEOUT
            + struct.pack("<II", 0, int.from_bytes(os.urandom(4), "little") | 1)
            + self._triad
            + struct.pack("<B3x", timeout_multiplier)
            + struct.pack("<IH", interval, _POINT_TO_POINT_SCHEDULED | output_size)
            + struct.pack("<IH", interval, input_type | input_size)
            + bytes([_CLASS_1_CYCLIC, len(path) // 2])
            + path
        )
        extra = {}
        if input_port != packets.IO_PORT and not multicast:
            extra[packets.INPUT_ADDRESS] = packets.pack_address(input_port)
        with self._talking():
            items = self._ask(ConnectionManagerServices.forward_open, request, extra)
            reply = items[packets.UNCONNECTED_DATA]
            status, words = struct.unpack_from("<2xBB", reply)
            if status:
                raise Refusal(status, struct.unpack_from(f"<{words}H", reply, 4), settings, sizes)
            self._granted = True
            output_id, input_id, output_us, input_us = struct.unpack_from("<II8xII", reply, 4 + 2 * words)
            port = packets.announced_port(items, packets.OUTPUT_ADDRESS)
            group = packets.announced_group(items)
        if multicast and not group:
            raise LinkError(
                f"The controller at {settings.host} granted multicast input, but named no group. "
                "Check its multicast settings, and 'link.input_connection'."
            )
        return Grant(output_id, input_id, output_us / 1000, input_us / 1000, port, group)

    def release(self) -> None:
        """End the I/O connection, and keep the session for another."""
        self._forward_close()
        self._granted = False

    def close(self) -> None:
        """Never raises: a connection that cannot be closed times out."""
        if self._granted:
            self._granted = False
            try:
                self._forward_close()
            except LinkError as error:
                # A controller may hang up a quiet session while the I/O goes on.
                if isinstance(_root(error), ConnectionError):
                    self._hang_up()
                    with suppress(LinkError):
                        self.connect()
                        self._forward_close()
        self._hang_up()

    def _forward_close(self) -> None:
        request = _REQUEST_TIMEOUT + self._triad + bytes([len(self._path) // 2, 0]) + self._path
        with self._talking():
            self._ask(ConnectionManagerServices.forward_close, request, {})

    def _hang_up(self) -> None:
        driver, self._driver = self._driver, None
        if driver:
            allow_orderly_close(driver.connection)
            with suppress(PycommError):
                driver.close()  # type: ignore[no-untyped-call]

    def _ask(self, service: bytes, data: bytes, extra_items: dict[int, bytes]) -> dict[int, bytes]:
        assert self._driver
        response = self._driver.send(_Request(service, data, extra_items))
        if response.command_status:
            raise ConnectionError(f"it rejected the request with status 0x{response.command_status:04X}")
        return packets.unpack_items((response.raw or b"")[_HEADER_SIZE + _ITEMS_START :])

    @contextmanager
    def _talking(self) -> Iterator[None]:
        peer = f"{self._settings.host:.80}:{self._settings.port}"
        try:
            yield
        except (OSError, TypeError, PycommError) as error:  # TypeError: a host name that cannot be encoded.
            raise LinkError(
                f"No EtherNet/IP connection to {peer}: {_root(error)}. Check the cable, the controller's "
                "fieldbus settings, 'link.host' and 'link.port'."
            ) from error
        except (struct.error, KeyError) as error:
            raise ProtocolError(
                f"The answer from {peer} is not valid EtherNet/IP. Check 'link.host' and 'link.port'."
            ) from error


def _root(error: BaseException) -> BaseException:
    return _root(error.__cause__) if error.__cause__ else error


def _key_segment(key: tuple[int, ...]) -> bytes:
    if not key:
        return b""
    *device, major, minor = key
    # 0 is a wildcard only in a key that does not ask for compatibility.
    return _KEY_SEGMENT + struct.pack("<3H2B", *device, major | _OR_COMPATIBLE * all(key), minor)


def _data_segment(data: tuple[int, ...]) -> bytes:
    padded = bytes(data) + bytes(len(data) % 2)
    return bytes([_DATA_SEGMENT, len(padded) // 2]) + padded if data else b""


def _connection_path(settings: EthernetIpSettings) -> bytes:
    def segment(kind: int, value: int) -> bytes:
        return bytes([kind, value]) if value < 256 else struct.pack("<BxH", kind | 1, value)

    assembly_class = segment(0x20, 4)
    config = segment(0x24, settings.config_assembly) if settings.config_assembly else b""
    return (
        assembly_class
        + config
        + segment(0x2C, settings.output_assembly)
        + segment(0x2C, settings.input_assembly)
    )
