"""A Siemens PLC that masters PROFIBUS, on python-snap7's server."""

import logging
from typing import Any

from snap7.server import Server
from snap7.type import SrvArea

from robot_bridge.links.s7.settings import S7Settings
from robot_bridge.settings import narrow
from robot_bridge.sim.servers.plc import PlcServer

logging.getLogger("snap7").setLevel(logging.CRITICAL)
_DONE, _NO_SUCH_OBJECT = 0xFF, 0x0A


class _DataBlock(Server):
    """Hooks into each access. Polling the block could merge two images, and blame the host for it."""

    def __init__(self, plc: PlcServer) -> None:
        super().__init__(log=False)
        self._plc = plc
        self._link = narrow(plc.settings, S7Settings)
        self.register_area(SrvArea.DB, self._link.data_block, bytearray(65536))

    def _write_to_memory_area(self, area: Any, db_number: int, start: int, write_data: bytearray) -> bool:
        if db_number != self._link.data_block or self._plc.ending.is_set():
            return False
        if (start, len(write_data)) == (self._link.output_offset, self._plc.port.sizes.to_controller):
            self._plc.take_outputs(bytes(write_data))
        elif start == self._link.heartbeat_offset:
            self._plc.take_heartbeat(int.from_bytes(write_data, "big"))
        return True

    def _read_from_memory_area(
        self, area: Any, db_number: int, start: int, count: int
    ) -> tuple[int, bytearray]:
        link, plc = self._link, self._plc
        if db_number != link.data_block:
            return _NO_SUCH_OBJECT, bytearray()
        words = {link.echo_offset: plc.heartbeat, link.fault_offset: int(plc.station_dead)}
        data = plc.inputs() if start == link.input_offset else words.get(start, 0).to_bytes(2, "big")
        return _DONE, bytearray(data.ljust(count, b"\0")[:count])


class S7Server(PlcServer):
    def listen(self) -> None:
        self._server = _DataBlock(self)
        self._server.start_to(self.settings.host, self.settings.port)

    def hang_up(self) -> None:
        self._server.stop()


SERVER = S7Server
