"""Read Tag and Write Tag, as plain unconnected requests, which every Logix and its simulators take."""

import struct
from typing import NamedTuple

from pycomm3 import PADDED_EPATH, Services
from pycomm3.cip_driver import parse_cip_route
from pycomm3.packets.ethernetip import SendRRDataRequestPacket, SendRRDataResponsePacket
from pycomm3.packets.util import tag_request_path, wrap_unconnected_send

from robot_bridge.errors import LinkError, ProtocolError
from robot_bridge.links.cip import CipSession
from robot_bridge.links.logix.settings import LogixSettings

_WIDTHS = {0xC1: 1, 0xC2: 1, 0xC3: 2, 0xC4: 4, 0xC6: 1, 0xC7: 2, 0xC8: 4}
BOOL = 0xC1
_ADVICE = {
    0x01: "The route leads to no CPU. Check link.route.",
    0x04: "The PLC has no such tag. Check its spelling and its scope.",
    0x05: "The PLC has no such tag or element. Check its spelling and its length.",
    0x0F: "Set the tag's External Access to Read/Write.",
    0x10: "The PLC's state or key switch forbids it.",
    0xFF: "The array is too short, or its type has changed.",
}


class Tag(NamedTuple):
    setting: str
    path: bytes
    kind: int
    width: int
    """Bytes of one element."""


class _Request(SendRRDataRequestPacket):
    """pycomm3's generic request addresses an object by its number, and cannot name a tag."""

    response_class = SendRRDataResponsePacket

    def __init__(self, message: bytes) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.add(message)


class Tags:
    def __init__(self, session: CipSession, settings: LogixSettings) -> None:
        self._session = session
        self._settings = settings
        hops = parse_cip_route(settings.route.replace(",", "/")) if settings.route else []
        self._route = PADDED_EPATH.encode(hops, length=True, pad_length=True) if hops else b""

    def find(self, setting: str) -> Tag:
        """A write has to name the tag's type, which a read tells."""
        path = tag_request_path(getattr(self._settings, setting), {}, False)  # type: ignore[no-untyped-call]
        kind = int.from_bytes(
            self._ask(setting, Services.read_tag + path + struct.pack("<H", 1))[:2], "little"
        )
        if kind not in _WIDTHS:
            raise LinkError(f"{self._named(setting)} has the type {kind:#x}. Make it SINT, INT or DINT.")
        return Tag(setting, path, kind, _WIDTHS[kind])

    def read(self, tag: Tag, size: int) -> bytes:
        count = -(-size // tag.width)
        answer = self._ask(tag.setting, Services.read_tag + tag.path + struct.pack("<H", count))
        if answer[:2] != struct.pack("<H", tag.kind) or len(answer) < 2 + size:
            raise ProtocolError(f"{self._named(tag.setting)} has changed its type or its length.")
        return answer[2 : 2 + size]

    def write(self, tag: Tag, data: bytes) -> None:
        head = struct.pack("<HH", tag.kind, len(data) // tag.width)
        self._ask(tag.setting, Services.write_tag + tag.path + head + data)

    def _ask(self, setting: str, message: bytes) -> bytes:
        request = _Request(wrap_unconnected_send(message, self._route) if self._route else message)
        answer = self._session.send(request)
        assert isinstance(answer, SendRRDataResponsePacket)
        if status := answer.service_status:
            advice = _ADVICE.get(status, "Look the status up in the PLC's manual.")
            raise LinkError(f"{self._named(setting)} was refused with CIP status {status:#04x}. {advice}")
        if not answer or answer.data is None:
            raise ProtocolError(f"{self._named(setting)} got a broken answer: {answer.error}")
        return bytes(answer.data)

    def _named(self, setting: str) -> str:
        return f"The tag {getattr(self._settings, setting)} (link.{setting})"
