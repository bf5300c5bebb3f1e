"""Modbus TCP, to a gateway or to an Epson controller."""

import logging
import socket
from typing import Any, cast

from pymodbus.client import ModbusTcpClient

from robot_bridge.errors import LinkError
from robot_bridge.links.modbus_tcp.settings import ModbusSettings
from robot_bridge.links.polled import PolledLink, to_bytes, to_words
from robot_bridge.settings import narrow

# Its complaints would repeat on each attempt what our own error says once.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)


class ModbusLink(PolledLink):
    @property
    def output_place(self) -> str:
        link = narrow(self.settings, ModbusSettings)
        return f"register {link.output_register} of unit {link.unit}"

    def connect(self) -> socket.socket:
        link = self._link = narrow(self.settings, ModbusSettings)
        source = (link.local_host, 0) if link.local_host else None
        # No retries: a write is sent at most once.
        self._client: Any = ModbusTcpClient(
            link.host, port=link.port, source_address=source, timeout=link.timeout, retries=0
        )
        if not self._client.connect():  # type: ignore[no-untyped-call]
            raise ConnectionError("nothing accepts the connection")
        return cast(socket.socket, self._client.socket)

    def disconnect(self) -> None:
        self._client.close()

    def put_image(self, image: bytes) -> None:
        self._ask(self._client.write_registers, self._link.output_register, values=to_words(image))

    def put_heartbeat(self, heartbeat: int) -> None:
        if self._link.heartbeat_register >= 0:
            self._ask(self._client.write_registers, self._link.heartbeat_register, values=[heartbeat])

    def get_image(self) -> bytes:
        size = self.sizes.from_controller
        return to_bytes(self._read(self._link.input_register, (size + 1) // 2))[:size]

    def get_echo(self) -> int | None:
        return self._read(self._link.echo_register, 1)[0] if self._link.echo_register >= 0 else None

    def station_is_dead(self) -> bool:
        return self._link.fault_register >= 0 and bool(self._read(self._link.fault_register, 1)[0])

    def _read(self, register: int, count: int) -> list[int]:
        read = getattr(self._client, f"read_{self._link.input_table}_registers")
        return list(self._ask(read, register, count=count).registers)

    def _ask(self, request: Any, register: int, **arguments: Any) -> Any:
        # pymodbus would connect again unseen, and hide a restart of the other side.
        if not self._client.connected:
            raise ConnectionError("the connection was closed")
        answer = request(register, device_id=self._link.unit, **arguments)
        if answer.isError():
            raise LinkError(
                f"Modbus exception {answer.exception_code} at register {register}. "
                "Check link.unit and the register settings."
            )
        return answer


LINK = ModbusLink
