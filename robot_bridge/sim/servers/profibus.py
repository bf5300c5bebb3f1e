"""A PROFIBUS-DP slave on a pseudo-terminal. It proves the framing, not RS-485's timing."""

import os
import select
import threading
import time

from robot_bridge.links.profibus.settings import ProfibusSettings
from robot_bridge.settings import narrow
from robot_bridge.sim.servers.base import Server
from robot_bridge.sim.servers.pseudo_terminal import PseudoTerminal

_NO_DATA, _VARIABLE_DATA, _EIGHT_BYTES, _END, _ACKNOWLEDGE = 0x10, 0x68, 0xA2, 0x16, b"\xe5"
_DIAGNOSIS, _SET_PARAMETERS, _CHECK_CONFIGURATION = 60, 61, 62
_HAS_SAP, _DATA_LOW, _STATUS_REQUEST, _WATCHDOG_ON = 0x80, 0x08, 0x09, 0x08
_NOT_READY, _CONFIGURATION_FAULT, _PARAMETER_FAULT = 0x02, 0x04, 0x40


def _frame(body: bytes) -> bytes:
    head = [_NO_DATA] if len(body) == 3 else [_VARIABLE_DATA, len(body), len(body), _VARIABLE_DATA]
    return bytes(head) + body + bytes([sum(body) % 256, _END])


def _take_body(buffer: bytearray) -> bytes | None:
    """Remove the first whole frame, and any noise before it."""
    while len(buffer) >= 6:
        start, size = {_NO_DATA: (1, 3), _EIGHT_BYTES: (1, 11)}.get(buffer[0], (4, buffer[1]))
        if buffer[0] in (_NO_DATA, _EIGHT_BYTES, _VARIABLE_DATA) and size >= 3:
            if len(buffer) < start + size + 2:
                return None
            body = bytes(buffer[start : start + size])
            if buffer[start + size : start + size + 2] == bytes([sum(body) % 256, _END]):
                del buffer[: start + size + 2]
                return body
        del buffer[0]
    return None


class ProfibusServer(Server):
    def start(self) -> None:
        self._link = narrow(self.settings, ProfibusSettings)
        self._terminal = PseudoTerminal(self._link.device)
        self._faults, self._master = _NOT_READY, 0xFF
        self._watchdog = self._heard_at = 0.0
        self._exchanging = False
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="DP slave", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._ending.set()
        self._thread.join()
        self._leave_exchange()
        self._terminal.close()

    def _serve(self) -> None:
        buffer, line = bytearray(), self._terminal.descriptor
        while not self._ending.is_set():
            if select.select([line], [], [], 0.01)[0]:
                buffer += os.read(line, 4096)
            while body := _take_body(buffer):
                if body[0] & ~_HAS_SAP == self._link.station and not self.port.silent:
                    self._heard_at = time.monotonic()
                    self._ending.wait(self.port.delay)
                    os.write(line, self._answer(body))
            if self._exchanging and 0 < self._watchdog < time.monotonic() - self._heard_at:
                self._leave_exchange()

    def _answer(self, body: bytes) -> bytes:
        station, master, function, data = body[0], body[1], body[2], body[3:]
        if function & 0x0F == _STATUS_REQUEST:
            return _frame(bytes([master, station, 0]))
        if not station & _HAS_SAP:
            if self._faults or len(data) != self.port.sizes.to_controller:
                return b""
            if not self._exchanging:
                self._exchanging = True
                self.port.link_up()
            self.port.receive(data)
            return _frame(bytes([master, station, _DATA_LOW]) + self.port.transmit())
        service, ident = data[0], self._link.ident_number.to_bytes(2, "big")
        if service == _DIAGNOSIS:
            state = bytes([self._faults, 0x05 if self._faults else 0x04, 0, self._master]) + ident
            return _frame(bytes([master, station, _DATA_LOW, data[1], service]) + state)
        if service == _SET_PARAMETERS:
            self._leave_exchange()
            self._faults = _NOT_READY | (0 if data[6:8] == ident else _PARAMETER_FAULT)
            self._master = master & ~_HAS_SAP
            self._watchdog = data[3] * data[4] / 100 if data[2] & _WATCHDOG_ON else 0
        elif service == _CHECK_CONFIGURATION and not self._faults & _PARAMETER_FAULT:
            self._faults = (
                0 if data[2:] == bytes(self._link.config_bytes) else _NOT_READY | _CONFIGURATION_FAULT
            )
        return _ACKNOWLEDGE

    def _leave_exchange(self) -> None:
        if self._exchanging:
            self._exchanging, self._faults = False, _NOT_READY
            self.port.link_down()


SERVER = ProfibusServer
