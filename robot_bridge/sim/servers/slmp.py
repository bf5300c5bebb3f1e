"""A Mitsubishi PLC that masters CC-Link: batch reads and writes of words, in binary 3E and 4E frames."""

import re
import socket
import struct

from robot_bridge.links.slmp.settings import SlmpSettings
from robot_bridge.settings import narrow
from robot_bridge.sim.servers.plc import RequestServer, receive_exactly

_WORD_BYTES = 32
_READ, _WRITE = 0x0401, 0x1401
_FRAME_4E = 0x54
_NO_SUCH_DEVICE, _NO_SUCH_COMMAND = 0xC056, 0xC059
# Each device's code, and the base in which its numbers are written.
_DEVICES = {"X": (0x9C, 16), "Y": (0x9D, 16), "B": (0xA0, 16), "W": (0xB4, 16), "SW": (0xB5, 16)}
_DEVICES |= {"M": (0x90, 10), "D": (0xA8, 10)}


def _address(device: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"(SW|[XYBW])([0-9A-F]+)|([MD])([0-9]+)", device.upper())
    if not match:
        return None
    code, base = _DEVICES[match[1] or match[3]]
    return code, int(match[2] or match[4], base)


class SlmpServer(RequestServer):
    _bits = b""
    _initialised = False

    def answer(self, client: socket.socket) -> bytes:
        header = receive_exactly(client, 2)
        header += receive_exactly(client, 11 if header[0] == _FRAME_4E else 7)
        request = receive_exactly(client, int.from_bytes(header[-2:], "little"))
        end_code, data = self._serve(request[2:])
        if end_code:
            data = header[-7:-2] + request[2:6]
        return bytes([header[0] | 0x80]) + header[1:-2] + struct.pack("<HH", len(data) + 2, end_code) + data

    def _serve(self, request: bytes) -> tuple[int, bytes]:
        link = narrow(self.settings, SlmpSettings)
        command, form = struct.unpack_from("<HH", request)
        if command not in (_READ, _WRITE) or form not in (0, 2):
            return _NO_SUCH_COMMAND, b""
        # The iQ-R form has a longer number and a longer code.
        end = 10 if form else 8
        number, code = (
            int.from_bytes(part, "little")
            for part in (request[4 : 7 + form // 2], request[7 + form // 2 : end])
        )
        (count,), data = struct.unpack_from("<H", request, end), request[end + 2 :]
        areas = (
            ("ry", "rww", "heartbeat_device")
            if command == _WRITE
            else ("rx", "rwr", "echo_device", "fault_device")
        )
        area = next((name for name in areas if _address(getattr(link, name)) == (code, number)), None)
        if area is None:
            return _NO_SUCH_DEVICE, b""
        if command == _READ:
            return 0, self._read(link, area).ljust(2 * count, b"\0")[: 2 * count]
        self._write(link, area, data)
        return 0, b""

    def _write(self, link: SlmpSettings, area: str, data: bytes) -> None:
        if area == "heartbeat_device":
            self.take_heartbeat(int.from_bytes(data, "little"))
        elif area == "ry":
            bits = int.from_bytes(data, "little")
            self._initialised |= bool(bits & self._request_mask(link))
            self._bits = (bits & ~self._request_mask(link)).to_bytes(len(data), "little")
        elif self._initialised or not self._request_mask(link):
            self.take_outputs((data + self._bits)[: self.port.sizes.to_controller])

    def _read(self, link: SlmpSettings, area: str) -> bytes:
        if area == "rwr":
            return self.inputs()[:_WORD_BYTES]
        if area == "rx":
            bits = self.inputs()[_WORD_BYTES:]
            asking = 0 if self._initialised else self._request_mask(link)
            return (int.from_bytes(bits, "little") | asking).to_bytes(16, "little")
        word = self.heartbeat if area == "echo_device" else self.station_dead << link.fault_bit
        return word.to_bytes(2, "little")

    def _request_mask(self, link: SlmpSettings) -> int:
        bits = 8 * (min(self.port.sizes) - _WORD_BYTES)
        return 1 << link.initial_request_bit if 0 <= link.initial_request_bit < bits else 0


SERVER = SlmpServer
