"""The common packet format: item lists, socket addresses and class 1 packets."""

import socket
import struct
from typing import NamedTuple

IO_PORT = 2222
RUN_HEADER = b"\x01\x00\x00\x00"
COUNT_SIZE = 2
FIRST_PACKET_SECONDS = 10.0
"""Each side allows the other at least this long after the Forward_Open."""

NULL_ADDRESS = 0x0000
CONNECTED_DATA = 0x00B1
UNCONNECTED_DATA = 0x00B2
OUTPUT_ADDRESS = 0x8000
INPUT_ADDRESS = 0x8001
SEQUENCED_ADDRESS = 0x8002

_SOCKET_ADDRESS = struct.Struct(">HH4s8x")
_SEQUENCES = 1 << 32


def pack_items(items: dict[int, bytes]) -> bytes:
    body = b"".join(struct.pack("<HH", kind, len(data)) + data for kind, data in items.items())
    return struct.pack("<H", len(items)) + body


def unpack_items(data: bytes) -> dict[int, bytes]:
    """Return the items by type. Raises struct.error when the data ends early."""
    items, offset = {}, 2
    for _ in range(struct.unpack_from("<H", data)[0]):
        kind, length = struct.unpack_from("<HH", data, offset)
        (items[kind],) = struct.unpack_from(f"{length}s", data, offset + 4)
        offset += 4 + length
    return items


def pack_address(port: int, host: str = "0.0.0.0") -> bytes:
    """In a point-to-point connection only the port counts."""
    return _SOCKET_ADDRESS.pack(socket.AF_INET, port, socket.inet_aton(host))


def announced_port(items: dict[int, bytes], kind: int) -> int:
    """The UDP port that the peer names in an item of this kind, else the standard one."""
    port: int = _SOCKET_ADDRESS.unpack(items[kind])[1] if kind in items else 0
    return port or IO_PORT


def announced_group(items: dict[int, bytes]) -> tuple[str, int] | None:
    """The multicast group and port to which the adapter sends, if it names one."""
    if INPUT_ADDRESS not in items:
        return None
    address = _SOCKET_ADDRESS.unpack(items[INPUT_ADDRESS])[2]
    is_group = 224 <= address[0] <= 239
    return (socket.inet_ntoa(address), announced_port(items, INPUT_ADDRESS)) if is_group else None


class Producer:
    """Numbers the packets of one direction."""

    def __init__(self, connection_id: int) -> None:
        self._connection_id = connection_id
        self._sequence = 0

    def pack(self, payload: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % _SEQUENCES
        address = struct.pack("<II", self._connection_id, self._sequence)
        count = struct.pack("<H", self._sequence & 0xFFFF)
        return pack_items({SEQUENCED_ADDRESS: address, CONNECTED_DATA: count + payload})


class Image(NamedTuple):
    data: bytes
    running: bool


class Consumer:
    """Takes the packets of one direction, and counts those that it drops by their fault."""

    def __init__(self, sender: str, connection_id: int, size: int, *, run_idle: bool) -> None:
        self._sender = sender
        self._connection_id = connection_id
        self._run_idle = run_idle
        self._start = COUNT_SIZE + len(RUN_HEADER) * run_idle
        self._size = size
        self._sequence: int | None = None
        self.counts = dict.fromkeys(("received", "missed", "foreign", "stale", "malformed"), 0)

    def unpack(self, packet: bytes, sender: str) -> Image | None:
        try:
            items = unpack_items(packet)
            connection_id, sequence = struct.unpack("<II", items[SEQUENCED_ADDRESS])
            data = items[CONNECTED_DATA]
        except (struct.error, KeyError):
            self.counts["malformed"] += 1
            return None
        # The 16-bit count may stand still while the data does, so the 32-bit number decides.
        step = 1 if self._sequence is None else (sequence - self._sequence) % _SEQUENCES
        if (sender, connection_id) != (self._sender, self._connection_id):
            self.counts["foreign"] += 1
        elif len(data) != self._start + self._size:
            self.counts["malformed"] += 1
        elif not 0 < step < _SEQUENCES // 2:
            self.counts["stale"] += 1
        else:
            self._sequence = sequence
            self.counts["received"] += 1
            self.counts["missed"] += step - 1
            return Image(data[self._start :], not self._run_idle or bool(data[COUNT_SIZE] & 1))
        return None
