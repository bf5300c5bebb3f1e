"""One TCP client of the adapter: encapsulation, identity and the routing of requests."""

import secrets
import struct
from collections.abc import Iterator

from robot_bridge.links.ethernet_ip import packets
from robot_bridge.sim.servers.ethernet_ip.connections import (
    ATTRIBUTE,
    CLASS,
    INSTANCE,
    CipError,
    ConnectionManager,
    parse_path,
)

_HEADER = struct.Struct("<HHII8sI")
_NOP, _LIST_SERVICES, _LIST_IDENTITY, _REGISTER, _UNREGISTER, _SEND_RR_DATA = 0, 4, 0x63, 0x65, 0x66, 0x6F
_INVALID_COMMAND, _INCORRECT_DATA, _INVALID_SESSION, _UNSUPPORTED_VERSION = 0x01, 0x03, 0x64, 0x69
_GET_ALL, _GET_SINGLE, _FORWARD_CLOSE, _FORWARD_OPEN = 0x01, 0x0E, 0x4E, 0x54
_IDENTITY = [(CLASS, 1), (INSTANCE, 1)]
_CONNECTION_MANAGER = [(CLASS, 6), (INSTANCE, 1)]
_VERSION = b"\x01\x00"
_NAME = b"robot_bridge simulator"
_OPERATIONAL = b"\x03"
_TCP_AND_CLASS_1 = 0x0120


class Session:
    def __init__(self, manager: ConnectionManager, own: tuple[str, int], peer: str, io_port: int) -> None:
        self._manager = manager
        self._own = own
        self._peer = peer
        self._io_port = io_port
        self._handle = 0
        self._pending = b""
        self.ended = False

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Take bytes from the stream, and yield the replies."""
        self._pending += data
        while len(self._pending) >= _HEADER.size and not self.ended:
            command, length, handle, _, context, _ = _HEADER.unpack_from(self._pending)
            end = _HEADER.size + length
            if len(self._pending) < end:
                return
            body, self._pending = self._pending[_HEADER.size : end], self._pending[end:]
            self.ended = command == _UNREGISTER
            if command not in (_NOP, _UNREGISTER):
                try:
                    status, reply = self._answer(command, handle, body)
                except (struct.error, KeyError):
                    status, reply = _INCORRECT_DATA, b""
                handle = self._handle if command == _REGISTER else handle
                yield _HEADER.pack(command, len(reply), handle, status, context, 0) + reply

    def _answer(self, command: int, handle: int, body: bytes) -> tuple[int, bytes]:
        if command == _LIST_IDENTITY:
            address = packets.pack_address(self._own[1], self._own[0])
            return 0, packets.pack_items(
                {0x0C: _VERSION + address + b"".join(self._identity()) + _OPERATIONAL}
            )
        if command == _LIST_SERVICES:
            return 0, packets.pack_items(
                {0x100: _VERSION + struct.pack("<H16s", _TCP_AND_CLASS_1, b"Communications")}
            )
        if command == _REGISTER and not self._handle:
            if body[:2] != _VERSION:
                return _UNSUPPORTED_VERSION, _VERSION + bytes(2)
            self._handle = secrets.randbits(32) | 1
            return 0, _VERSION + bytes(2)
        if command != _SEND_RR_DATA:
            return _INVALID_COMMAND, b""
        if not self._handle or handle != self._handle:
            return _INVALID_SESSION, b""
        return 0, bytes(6) + packets.pack_items(self._route(packets.unpack_items(body[6:])))

    def _route(self, items: dict[int, bytes]) -> dict[int, bytes]:
        request = items[packets.UNCONNECTED_DATA]
        service, words = struct.unpack_from("BB", request)
        path, data = request[2 : 2 + 2 * words], request[2 + 2 * words :]
        extra = {}
        try:
            reply = bytes(2) + self._serve(
                service, parse_path(path, self._manager.device).segments, data, items
            )
            if service == _FORWARD_OPEN and self._io_port != packets.IO_PORT:
                extra[packets.OUTPUT_ADDRESS] = packets.pack_address(self._io_port)
            if service == _FORWARD_OPEN and self._manager.multicast and self._manager.connection:
                group, port = self._manager.connection.scanner
                extra[packets.INPUT_ADDRESS] = packets.pack_address(port, group)
        except CipError as error:
            count = len(error.extended)
            reply = struct.pack(f"<BB{count}H", error.status, count, *error.extended) + error.data
        return {
            packets.NULL_ADDRESS: b"",
            packets.UNCONNECTED_DATA: bytes([service | 0x80, 0]) + reply,
            **extra,
        }

    def _serve(
        self, service: int, path: list[tuple[int, int]], data: bytes, items: dict[int, bytes]
    ) -> bytes:
        if path == _CONNECTION_MANAGER:
            if service == _FORWARD_OPEN:
                port = packets.announced_port(items, packets.INPUT_ADDRESS)
                return self._manager.forward_open(data, (self._peer, port), self._own[0])
            if service == _FORWARD_CLOSE:
                return self._manager.forward_close(data)
        elif path[:2] == _IDENTITY:
            if service == _GET_ALL:
                return b"".join(self._identity())
            if service == _GET_SINGLE:
                for number, value in enumerate(self._identity(), 1):
                    if path[2:] == [(ATTRIBUTE, number)]:
                        return value
                raise CipError(0x14)  # No such attribute.
        else:
            raise CipError(0x05)  # No such object.
        raise CipError(0x08)  # No such service.

    def _identity(self) -> list[bytes]:
        """Attributes 1 to 7: vendor, type, product, revision, status, serial number and name."""
        owned = self._manager.connection is not None
        *product, major, minor = self._manager.device
        return [
            *(struct.pack("<H", value) for value in product),
            bytes([major, minor]),
            struct.pack("<H", owned),
            struct.pack("<I", 1),
            bytes([len(_NAME)]) + _NAME,
        ]
