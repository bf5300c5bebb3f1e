"""A serial port for a simulator, reached through a symlink."""

import os
import tty
from pathlib import Path

from robot_bridge.errors import LinkError


class PseudoTerminal:
    def __init__(self, device: str) -> None:
        self._path = Path(device)
        # The far end stays open here too, so that a client may come and go.
        self.descriptor, self._far = os.openpty()
        tty.setraw(self._far)
        try:
            if self._path.is_symlink() and os.readlink(self._path).startswith("/dev/pts/"):
                self._path.unlink()
            self._path.symlink_to(os.ttyname(self._far))
        except OSError as error:
            self._close_ends()
            raise LinkError(
                f"Cannot put a pseudo-terminal at link.device: {error}. Name a free path."
            ) from None

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        self._close_ends()

    def _close_ends(self) -> None:
        os.close(self.descriptor)
        os.close(self._far)
