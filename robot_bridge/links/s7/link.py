"""PROFIBUS through a Siemens PLC, whose program copies a data block to and from the bus."""

import logging
import socket

from snap7.client import Client

from robot_bridge.errors import LinkError
from robot_bridge.links.polled import PolledLink
from robot_bridge.links.s7.settings import S7Settings
from robot_bridge.settings import narrow

# Its complaints would repeat on each attempt what our own error says once.
logging.getLogger("snap7").setLevel(logging.CRITICAL)


class S7Link(PolledLink):
    @property
    def output_place(self) -> str:
        link = narrow(self.settings, S7Settings)
        return f"DB{link.data_block}.{link.output_offset}"

    def connect(self) -> socket.socket:
        link = self._link = narrow(self.settings, S7Settings)
        if not link.data_block:
            raise LinkError("Set link.data_block to the block that the PLC copies to and from the bus.")
        self._client = Client(auto_reconnect=False)
        self._client.connect(link.host, link.rack, link.slot, link.port)
        # The library takes no time-out of its own for reads.
        assert self._client.connection and self._client.connection.socket
        self._client.connection.socket.settimeout(link.timeout)
        return self._client.connection.socket

    def disconnect(self) -> None:
        self._client.disconnect()

    def put_image(self, image: bytes) -> None:
        self._client.db_write(self._link.data_block, self._link.output_offset, bytearray(image))

    def put_heartbeat(self, heartbeat: int) -> None:
        link = self._link
        if link.heartbeat_offset >= 0:
            self._client.db_write(
                link.data_block, link.heartbeat_offset, bytearray(heartbeat.to_bytes(2, "big"))
            )

    def get_image(self) -> bytes:
        link = self._link
        return bytes(self._client.db_read(link.data_block, link.input_offset, self.sizes.from_controller))

    def get_echo(self) -> int | None:
        return self._word(self._link.echo_offset)

    def station_is_dead(self) -> bool:
        return bool(self._word(self._link.fault_offset))

    def _word(self, offset: int) -> int | None:
        return (
            None
            if offset < 0
            else int.from_bytes(self._client.db_read(self._link.data_block, offset, 2), "big")
        )


LINK = S7Link
