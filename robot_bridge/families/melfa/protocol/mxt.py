"""The packets of real-time external control: 196 bytes both ways, in radians and millimetres."""

import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

LOOK, MOVE, END = 0, 1, 255
_JOINTS, _FILTERED, _ENCODER = 2, 5, 8
_BLOCK = "H2x8f8x"
# The command and the target's type, the first block, the counter, and three more blocks. No signals.
_PACKET = struct.Struct(f"<2H{_BLOCK}12xI{_BLOCK * 3}")
_NO_JOINTS = (0.0,) * 8
_COUNTS = 1 << 32


class Request(NamedTuple):
    command: int
    counter: int
    target: Sequence[float]


class Reply(NamedTuple):
    """Each position is J1 to J8."""

    counter: int
    commanded: Sequence[float]
    filtered: Sequence[float]
    encoder: Sequence[float]

    def follows(self, other: "Reply") -> bool:
        """The controller may echo our counter or keep its own. Either rises."""
        return 0 < (self.counter - other.counter) % _COUNTS < _COUNTS // 2

    def echoes(self, counter: int) -> bool:
        return self.counter == counter % _COUNTS


def encode(command: int, counter: int, target: Sequence[float] = _NO_JOINTS) -> bytes:
    if command == END:
        return struct.pack("<H", END).ljust(_PACKET.size, b"\0")
    blocks = (value for kind in (_FILTERED, _ENCODER, 0) for value in (kind, *_NO_JOINTS))
    return _PACKET.pack(command, _JOINTS * (command == MOVE), _JOINTS, *target, counter % _COUNTS, *blocks)


def decode_request(data: bytes) -> Request | None:
    if len(data) != _PACKET.size:
        return None
    fields = _PACKET.unpack(data)
    return Request(fields[0], fields[11], fields[3:11]) if fields[0] in (LOOK, MOVE, END) else None


def decode_reply(data: bytes) -> Reply | None:
    """None for anything but an answer to what `encode` asks."""
    if len(data) != _PACKET.size:
        return None
    fields = _PACKET.unpack(data)
    if (fields[2], fields[12], fields[21]) != (_JOINTS, _FILTERED, _ENCODER):
        return None
    blocks = fields[3:11], fields[13:21], fields[22:30]
    return Reply(fields[11], *blocks) if math.isfinite(sum(map(sum, blocks))) else None
