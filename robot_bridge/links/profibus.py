"""A PROFIBUS-DP master on RS-485, as the only master of its bus. pyprofibus is GPL, and optional."""

import contextlib
import io
import select
import time
from collections.abc import Callable
from typing import Any

from pyprofibus.dp import DpCfgDataElement
from pyprofibus.dp_master import DPM1, DpSlaveDesc, DpSlaveState
from pyprofibus.gsd.interp import GsdInterp
from pyprofibus.phy_serial import CpPhySerial

from robot_bridge.errors import LinkError
from robot_bridge.links.base import Link, Received
from robot_bridge.settings import narrow
from robot_bridge.settings.links.profibus import ProfibusSettings

_POLL = 0.001
# The library reads a frame in steps: its first byte, its length, and the rest.
_POLLS_PER_FRAME = 3
_MOST_SURPLUS = 100


class ProfibusLink(Link):
    _port: Any = None
    _unread: Received | None = None

    def open(self) -> None:
        link = narrow(self.settings, ProfibusSettings)
        if not (link.device and (link.gsd or link.config_bytes)):
            raise LinkError("Set link.device, and link.gsd or else link.ident_number and link.config_bytes.")
        # After 0.5 s without an exchange the library would start the slave anew, which is an emergency stop.
        DpSlaveState.stateTimeLimits[DpSlaveState.STATE_DX] = max(0.5, link.timeout)
        try:
            self._slave = self._describe_slave(link)
            self._port = CpPhySerial(port=link.device)
            # It warns of every rate above 19200 on each attempt.
            with contextlib.redirect_stdout(io.StringIO()):
                self._port.setConfig(baudrate=link.baud_rate)
            self._master = DPM1(self._port, link.master_address)
            self._master.addSlave(self._slave)
            self._master.initialize()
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
            # The library forgets an image once it is sent, so one late reply would end the exchange.
            # Repeating it runs nothing twice: the controllers act on changes, not on frames.
            self._slave.setMasterOutData(bytearray(data))
            return self._slave.getMasterInData()

        self._drop_surplus()
        answer()
        image = self._run_until(answer, "does not answer. Check the cable")
        self._unread = Received(bytes(image), time.monotonic())

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._port.close()

    def _drop_surplus(self) -> None:
        """After a late reply and its repeat there are two, and each later request would get an old one."""
        empty_polls = 0
        try:
            for _ in range(_MOST_SURPLUS * _POLLS_PER_FRAME):
                empty_polls = 0 if self._port.pollData(0.0) else empty_polls + 1
                if empty_polls == _POLLS_PER_FRAME:
                    return
        except Exception as error:
            raise _failure(error) from error
        raise LinkError("The PROFIBUS line is never quiet. Check that this PC is its only master.")

    def _describe_slave(self, link: ProfibusSettings) -> Any:
        slave = DpSlaveDesc()
        slave.slaveAddr = slave.setPrmTelegram.da = slave.chkCfgTelegram.da = link.station
        # The library counts from the slave's side.
        slave.inputSize, slave.outputSize = self.sizes
        ident, elements = link.ident_number, list(map(DpCfgDataElement, link.config_bytes))
        if link.gsd:
            gsd = GsdInterp.fromFile(link.gsd)
            for module in link.modules:
                gsd.setConfiguredModule(module)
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
        except Exception as error:
            raise _failure(error) from error
        raise LinkError(f"The PROFIBUS station {failure}.")


def _failure(error: Exception) -> LinkError:
    return LinkError(f"PROFIBUS failed: {error}. Check link.device and the cable.")


LINK = ProfibusLink
