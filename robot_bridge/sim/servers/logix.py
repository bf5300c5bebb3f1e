"""An Allen-Bradley PLC that owns the robot: unconnected Read Tag and Write Tag, with or without a route."""

import socket
import struct
from collections.abc import Iterator

from robot_bridge.links.logix.settings import TAGS, LogixSettings
from robot_bridge.settings import narrow
from robot_bridge.sim.servers.plc import RequestServer, receive_exactly

_HEADER = struct.Struct("<HHII8sI")
_REGISTER, _SEND_RR_DATA, _INVALID_COMMAND = 0x65, 0x6F, 0x01
_SESSION = 0x0B1D6E01
# The interface handle, the time-out, a count of two items, the null address, and the data item's type.
_ITEMS = struct.pack("<IHHHHH", 0, 0, 2, 0, 0, 0xB2)
_READ, _WRITE, _UNCONNECTED_SEND = 0x4C, 0x4D, 0x52
_NO_ROUTE, _NO_TAG, _NO_SERVICE, _NO_ACCESS, _MISFIT = 0x01, 0x04, 0x08, 0x0F, 0xFF
_BOOL, _INT, _DINT = (0xC1, 1), (0xC3, 2), (0xC4, 4)
_TYPES = dict(zip(TAGS, (_INT, _INT, _DINT, _DINT, _BOOL), strict=True))
_SYMBOL = 0x91
_INDEX_FORMS = {0x28: "<xB", 0x29: "<xxH", 0x2A: "<xxI"}


class _Refusal(Exception):
    """Its argument is the CIP status."""


class LogixServer(RequestServer):
    def answer(self, client: socket.socket) -> bytes:
        command, length, _, _, context, _ = _HEADER.unpack(receive_exactly(client, _HEADER.size))
        body, status = receive_exactly(client, length), 0
        if command == _SEND_RR_DATA:
            reply = self._reply(body[len(_ITEMS) + 2 :])
            body = _ITEMS + struct.pack("<H", len(reply)) + reply
        elif command != _REGISTER:
            body, status = b"", _INVALID_COMMAND
        return _HEADER.pack(command, len(body), _SESSION, status, context, 0) + body

    def _reply(self, request: bytes) -> bytes:
        service, words = struct.unpack_from("BB", request)
        path, data = request[2 : 2 + 2 * words], request[2 + 2 * words :]
        try:
            if service == _UNCONNECTED_SEND:
                (size,) = struct.unpack_from("<2xH", data)
                self._check_route(data[4 + size + size % 2 + 2 :])
                return self._reply(data[4 : 4 + size])
            return bytes([service | 0x80, 0, 0, 0]) + self._serve(service, "".join(_name(path))[1:], data)
        except _Refusal as refusal:
            return bytes([service | 0x80, 0, refusal.args[0], 0])

    def _check_route(self, route: bytes) -> None:
        """The CPU's slot is the route's last byte."""
        slot = narrow(self.settings, LogixSettings).route.replace(",", "/").rpartition("/")[2]
        if slot.isdigit() and route[-1:] != bytes([int(slot)]):
            raise _Refusal(_NO_ROUTE)

    def _serve(self, service: int, tag: str, data: bytes) -> bytes:
        name = next((name for name in TAGS if getattr(self.settings, name).lower() == tag.lower()), None)
        if name is None:
            raise _Refusal(_NO_TAG)
        kind, width = _TYPES[name]
        if service == _READ:
            value, size = self._value(name), struct.unpack("<H", data)[0] * width
            if size > len(value):
                raise _Refusal(_MISFIT)
            return struct.pack("<H", kind) + value[:size]
        if service != _WRITE:
            raise _Refusal(_NO_SERVICE)
        if name not in ("output_tag", "heartbeat_tag"):
            raise _Refusal(_NO_ACCESS)
        size = len(self._value(name))
        if data[:4] != struct.pack("<HH", kind, size // width) or len(data) != 4 + size:
            raise _Refusal(_MISFIT)
        if name == "output_tag":
            self.take_outputs(data[4:])
        else:
            self.take_heartbeat(int.from_bytes(data[4:], "little"))
        return b""

    def _value(self, name: str) -> bytes:
        if name == "input_tag":
            return self.inputs()
        if name == "output_tag":
            return self.outputs
        return bytes([0xFF * self.station_dead]) if name == "fault_tag" else struct.pack("<I", self.heartbeat)


def _name(path: bytes) -> Iterator[str]:
    while path:
        if path[0] == _SYMBOL:
            yield "." + path[2 : 2 + path[1]].decode(errors="replace")
            path = path[2 + path[1] + path[1] % 2 :]
        elif form := _INDEX_FORMS.get(path[0]):
            yield f"[{struct.unpack_from(form, path)[0]}]"
            path = path[struct.calcsize(form) :]
        else:
            raise _Refusal(_NO_TAG)


SERVER = LogixServer
