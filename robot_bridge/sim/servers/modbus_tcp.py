"""A Modbus TCP gateway. It serves exactly the configured registers."""

import socket
import struct

from robot_bridge.links.modbus_tcp.settings import ModbusSettings
from robot_bridge.links.polled import to_bytes, to_words
from robot_bridge.settings import narrow
from robot_bridge.sim.servers.plc import RequestServer, receive_exactly

_READS = {"holding": 3, "input": 4}
_WRITE = 16
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


class ModbusServer(RequestServer):
    def answer(self, client: socket.socket) -> bytes:
        transaction, _, length, unit = struct.unpack(">HHHB", receive_exactly(client, 7))
        reply = self._serve(receive_exactly(client, length - 1))
        return struct.pack(">HHHB", transaction, 0, len(reply) + 1, unit) + reply

    def _serve(self, request: bytes) -> bytes:
        link, sizes = narrow(self.settings, ModbusSettings), self.port.sizes
        function = request[0]
        if function not in (_WRITE, _READS[link.input_table]):
            return bytes([function | 0x80, _ILLEGAL_FUNCTION])
        place = struct.unpack_from(">HH", request, 1)
        if function == _WRITE:
            words = struct.unpack_from(f">{place[1]}H", request, 6)
            if place == (link.output_register, (sizes.to_controller + 1) // 2):
                self.take_outputs(to_bytes(words)[: sizes.to_controller])
                return request[:5]
            if place == (link.heartbeat_register, 1):
                self.take_heartbeat(words[0])
                return request[:5]
        elif place == (link.input_register, (sizes.from_controller + 1) // 2):
            return _registers(function, to_words(self.inputs()))
        elif place == (link.echo_register, 1):
            return _registers(function, [self.heartbeat])
        elif place == (link.fault_register, 1):
            return _registers(function, [self.station_dead])
        return bytes([function | 0x80, _ILLEGAL_ADDRESS])


def _registers(function: int, words: list[int]) -> bytes:
    return struct.pack(f">BB{len(words)}H", function, 2 * len(words), *words)


SERVER = ModbusServer
