"""A PROFIBUS-DP master on RS-485, as the only master of its bus. pyprofibus is GPL, and optional."""

import contextlib
import fcntl
import io
import os
import select
import termios
import time
from collections.abc import Callable
from typing import Any

from pyprofibus.dp import DpCfgDataElement
from pyprofibus.dp_master import DPM1, DpSlaveDesc, DpSlaveState
from pyprofibus.phy_serial import CpPhySerial

from robot_bridge.errors import LinkError
from robot_bridge.links.base import Link, Received, port_is_taken
from robot_bridge.links.profibus.gsd import read_gsd
from robot_bridge.links.profibus.settings import ProfibusSettings
from robot_bridge.links.watchdog import WriteGap
from robot_bridge.settings import narrow

_POLL = 0.001
# The library reads a frame in steps: its first byte, its length, and the rest.
_POLLS_PER_FRAME = 3


class _Line(CpPhySerial):  # type: ignore[misc]
    """The library's port, for one owner, and with nothing left over from one request to the next."""

    def __init__(self, device: str) -> None:
        # Before the library opens it, which would change the owner's baud rate. pyserial locks alike.
        self._lock = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            super().__init__(port=device)
        except BaseException:
            os.close(self._lock)
            raise

    def sendData(self, telegramData: bytes, srd: bool) -> None:
        # A surplus reply would pass for this one's, and noise that looks like a frame's head would eat it.
        termios.tcflush(self._lock, termios.TCIFLUSH)
        self._CpPhySerial__rxBuf = bytearray()
        super().sendData(telegramData, srd)

    def pollData(self, timeout: float = 0.0) -> Any:
        # After a garbled frame the library would spin for 10 ms, and at real-time priority starve the node.
        if (quiet_until := self._CpPhySerial__discardTimeout) is not None:
            select.select([], [], [], max(0.0, quiet_until - time.monotonic()))
        for _ in range(_POLLS_PER_FRAME):
            if frame := super().pollData(timeout):
                return frame
        return None

    def discard_unsent(self) -> None:
        termios.tcflush(self._lock, termios.TCOFLUSH)

    def close(self) -> None:
        try:
            super().close()
        finally:
            os.close(self._lock)


class ProfibusLink(Link):
    _port: _Line | None = None
    _unread: Received | None = None

    def open(self) -> None:
        link = narrow(self.settings, ProfibusSettings)
        if not (link.device and (link.gsd or link.config_bytes)):
            raise LinkError("Set link.device, and link.gsd or else link.ident_number and link.config_bytes.")
        # After 0.5 s without an exchange the library would start the slave anew, which is an emergency stop.
        DpSlaveState.stateTimeLimits[DpSlaveState.STATE_DX] = max(0.5, link.timeout)
        self._gap = WriteGap(link.timeout, "link.timeout_ms")
        try:
            self._slave = self._describe_slave(link)
            self._port = _Line(link.device)
            # It warns of every rate above 19200 on each attempt.
            with contextlib.redirect_stdout(io.StringIO()):
                self._port.setConfig(baudrate=link.baud_rate)
            self._master = DPM1(self._port, link.master_address)
            self._master.addSlave(self._slave)
            self._master.initialize()
        except BlockingIOError:
            raise port_is_taken(link.device) from None
        except LinkError:
            raise
        except Exception as error:  # termios and the GSD parser have exceptions of their own.
            raise LinkError(f"Cannot start PROFIBUS: {error}. Check link.device and link.gsd.") from error
        self._run_until(
            self._slave.isConnected,
            "did not accept its parameters. Check link.station, link.baud_rate and the GSD's values",
        )

    def read(self) -> Received | None:
        received, self._unread = self._unread, None
        return received

    def write(self, data: bytes) -> None:
        def answer() -> Any:
            # Left alone, the library would start the slave anew and present the old image to it.
            if not self._slave.isConnected():
                raise LinkError("The PROFIBUS station left the data exchange. Check its power and the cable.")
            # The library forgets an image once it is sent, so one late reply would end the exchange.
            # Repeating it runs nothing twice: the controllers act on changes, not on frames.
            self._slave.setMasterOutData(bytearray(data))
            return self._slave.getMasterInData()

        began = time.monotonic()
        self._gap.time_left()
        answer()
        image = self._run_until(
            answer, "does not answer. Check the cable, and that this PC is the only master"
        )
        self._gap.written(began)
        self._unread = Received(bytes(image), time.monotonic())

    def abort(self) -> None:
        if self._port:
            with contextlib.suppress(termios.error):
                self._port.discard_unsent()

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with contextlib.suppress(Exception):
                port.close()

    def _describe_slave(self, link: ProfibusSettings) -> Any:
        slave = DpSlaveDesc()
        slave.slaveAddr = slave.setPrmTelegram.da = slave.chkCfgTelegram.da = link.station
        # The library counts from the slave's side.
        slave.inputSize, slave.outputSize = self.sizes
        ident, elements = link.ident_number, list(map(DpCfgDataElement, link.config_bytes))
        if link.gsd:
            gsd = read_gsd(link.gsd, link.modules)
            ident, elements = gsd.getIdentNumber(), gsd.getCfgDataElements()
            slave.setUserPrmData(gsd.getUserPrmData())
        slave.identNumber = slave.setPrmTelegram.identNumber = ident
        slave.setCfgDataElements(elements)
        slave.setWatchdog(link.timeout_ms)
        return slave

    def _run_until(self, result: Callable[[], Any], failure: str) -> Any:
        deadline = time.monotonic() + self.settings.timeout
        try:
            while time.monotonic() < deadline:
                self._master.run()
                if found := result():
                    return found
                select.select([], [], [], _POLL)  # time.sleep fails under libfaketime.
        except LinkError:
            raise
        except Exception as error:
            raise LinkError(f"PROFIBUS failed: {error}. Check link.device and the cable.") from error
        raise LinkError(f"The PROFIBUS station {failure}.")


LINK = ProfibusLink
