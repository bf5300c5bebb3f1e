"""Text over RS-232, through pyserial."""

import errno
import os
import termios
import time
from contextlib import suppress

import serial

from robot_bridge.errors import LinkError
from robot_bridge.links.base import Link, Received, port_is_taken
from robot_bridge.links.serial.settings import SerialSettings
from robot_bridge.settings.core import narrow


class SerialLink(Link):
    cyclic = False
    _port: serial.Serial | None = None

    def open(self) -> None:
        link = narrow(self.settings, SerialSettings)
        if not link.device:
            raise LinkError("The setting link.device is empty. Name the serial port, such as /dev/ttyUSB0.")
        # A pseudo-terminal has no parity, and Linux refuses a change that asks for nothing else.
        is_pseudo = os.path.realpath(link.device).startswith("/dev/pts/")
        try:
            self._port = serial.Serial(
                link.device,
                link.baud_rate,
                link.data_bits,
                "N" if is_pseudo else link.parity[0].upper(),
                link.stop_bits,
                timeout=0,
                write_timeout=link.timeout,
                exclusive=True,
            )
        except (OSError, ValueError, termios.error) as error:
            if getattr(error, "errno", None) == errno.EWOULDBLOCK:
                raise port_is_taken(link.device) from None
            raise self._lost(error) from None

    def read(self) -> Received | None:
        assert self._port
        try:
            data = self._port.read(4096)
        except OSError as error:
            raise self._lost(error) from None
        return Received(data, time.monotonic()) if data else None

    def write(self, data: bytes) -> None:
        assert self._port
        try:
            self._port.write(data)
        except OSError as error:
            raise self._lost(error) from None

    def abort(self) -> None:
        if self._port:
            with suppress(OSError, termios.error):
                self._port.reset_output_buffer()

    def close(self) -> None:
        if self._port:
            self._port.close()

    def fileno(self) -> int | None:
        return self._port.fileno() if self._port else None

    def details(self) -> dict[str, str]:
        return {"peer": narrow(self.settings, SerialSettings).device}

    def _lost(self, cause: object) -> LinkError:
        return LinkError(f"Serial port {self.details()['peer']}: {cause}. Check link.device and the cable.")


LINK = SerialLink
