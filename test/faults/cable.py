"""A TCP cable that can be cut so that the sender's kernel keeps the bytes, as it does on a real network.

A socket filter on the far end drops each packet before TCP sees it, so nothing is acknowledged.
"""

import ctypes
import select
import socket
import struct
import threading
from contextlib import ExitStack, suppress
from pathlib import Path

from robot_bridge.ros.client import wait_for

_SO_ATTACH_FILTER, _SO_DETACH_FILTER = 26, 27
_ACCEPT_NOTHING = ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))  # BPF: return 0.


def deafen(end):
    end.setsockopt(
        socket.SOL_SOCKET, _SO_ATTACH_FILTER, struct.pack("HP", 1, ctypes.addressof(_ACCEPT_NOTHING))
    )


def let_hear(end):
    end.setsockopt(socket.SOL_SOCKET, _SO_DETACH_FILTER, 0)


def unacknowledged(near, far):
    """The bytes that the kernel holds for the connection between two addresses. None once it is gone."""
    ends = [f"{struct.unpack('I', socket.inet_aton(host))[0]:08X}:{port:04X}" for host, port in (near, far)]
    for line in Path("/proc/net/tcp").read_text().splitlines():
        if (columns := line.split())[1:3] == ends:
            return int(columns[4].partition(":")[0], 16)
    return None


class Cable(ExitStack):
    """Leads from `port` to a simulator, for one connection at a time."""

    def __init__(self, host, port):
        super().__init__()
        self._robot = host, port
        self._listener = self.enter_context(socket.create_server((host, 0)))
        self.port = self._listener.getsockname()[1]
        self.is_cut = False
        self._answers_left, self._carried = None, b""
        self._ending, self._hang_up = threading.Event(), threading.Event()
        thread = threading.Thread(target=self._serve, daemon=True)
        thread.start()
        self.callback(thread.join)
        self.callback(self._hang_up.set)
        self.callback(self._ending.set)

    def cut_after(self, answers):
        """The request that follows that many answers is the first that stays in the PC."""
        self._answers_left = answers

    @property
    def held(self):
        return unacknowledged(*self._ends)

    def mend(self):
        """Return what the PC still delivers on the connection that was cut."""
        self._carried = b""
        with suppress(OSError):
            let_hear(self._pc)
        wait_for(lambda: self._carried or not self.held, "the kernel to deliver or forget")
        late, self.is_cut = self._carried, False
        self._hang_up.set()
        let_hear(self._listener)
        return late

    def _serve(self):
        while not self._ending.is_set():
            if select.select([self._listener], [], [], 0.02)[0]:
                self._pc, peer = self._listener.accept()
                self._ends = peer, self._pc.getsockname()
                self._hang_up.clear()
                with suppress(OSError), self._pc, socket.create_connection(self._robot) as robot:
                    self._carry(self._pc, robot)

    def _carry(self, pc, robot):
        for end in (pc, robot):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while not (self._hang_up.is_set() or self._ending.is_set()):
            for source in select.select([pc, robot], [], [], 0.02)[0]:
                if not (data := source.recv(4096)):
                    return
                if source is pc:
                    self._carried = data
                    robot.sendall(data)
                else:
                    self._count_answer()
                    pc.sendall(data)

    def _count_answer(self):
        if self._answers_left:
            self._answers_left -= 1
            if not self._answers_left:
                deafen(self._listener)
                deafen(self._pc)
                self.is_cut = True
