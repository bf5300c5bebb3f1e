"""PROFIBUS through a Siemens PLC, whose program copies a data block to and from the bus."""

import logging

from snap7.client import Client

from robot_bridge.errors import LinkError
from robot_bridge.links.polled import Inputs, PolledLink
from robot_bridge.settings import narrow
from robot_bridge.settings.links.s7 import S7Settings

# Its complaints would repeat on each attempt what our own error says once.
logging.getLogger("snap7").setLevel(logging.CRITICAL)


class S7Link(PolledLink):
    @property
    def output_place(self) -> str:
        link = narrow(self.settings, S7Settings)
        return f"DB{link.data_block}.{link.output_offset}"

    def connect(self) -> None:
        link = self._link = narrow(self.settings, S7Settings)
        if not link.data_block:
            raise LinkError("Set link.data_block to the block that the PLC copies to and from the bus.")
        self._client = Client(auto_reconnect=False)
        self._client.connect(link.host, link.rack, link.slot, link.port)
        # The library takes no time-out of its own for reads.
        assert self._client.connection and self._client.connection.socket
        self._client.connection.socket.settimeout(link.timeout)

    def disconnect(self) -> None:
        self._client.disconnect()

    def put(self, image: bytes, heartbeat: int) -> None:
        link = self._link
        self._client.db_write(link.data_block, link.output_offset, bytearray(image))
        if link.heartbeat_offset >= 0:
            self._client.db_write(
                link.data_block, link.heartbeat_offset, bytearray(heartbeat.to_bytes(2, "big"))
            )

    def get(self) -> Inputs:
        link = self._link
        image = self._client.db_read(link.data_block, link.input_offset, self.sizes.from_controller)
        return Inputs(bytes(image), self._word(link.echo_offset), bool(self._word(link.fault_offset)))

    def _word(self, offset: int) -> int | None:
        return (
            None
            if offset < 0
            else int.from_bytes(self._client.db_read(self._link.data_block, offset, 2), "big")
        )


LINK = S7Link
