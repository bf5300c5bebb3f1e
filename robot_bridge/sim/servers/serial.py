"""Serves text on a pseudo-terminal, at the pace of the configured baud rate."""

import os
import tty
from pathlib import Path

from robot_bridge.errors import LinkError
from robot_bridge.settings.core import narrow
from robot_bridge.settings.links.serial import SerialSettings
from robot_bridge.sim.servers.stream import StreamServer


class SerialServer(StreamServer):
    def start(self) -> None:
        self._link = narrow(self.settings, SerialSettings)
        self._path = Path(self._link.device)
        # The far end stays open here too, so that a client may come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        try:
            if self._path.is_symlink() and os.readlink(self._path).startswith("/dev/pts/"):
                self._path.unlink()
            self._path.symlink_to(os.ttyname(self._far))
        except OSError as error:
            self._close()
            raise LinkError(
                f"Cannot put a pseudo-terminal at link.device: {error}. Name a free path."
            ) from None
        self.thread.start()

    def serve(self) -> None:
        link = self._link
        bits = 1 + link.data_bits + (link.parity != "none") + link.stop_bits
        while not self.ending.is_set():
            self.carry(self._near, bits / link.baud_rate)
        self._path.unlink(missing_ok=True)
        self._close()

    def _close(self) -> None:
        os.close(self._near)
        os.close(self._far)


SERVER = SerialServer
