"""Keeps the kernel from delivering TCP data after its link has failed.

By default it goes on trying for minutes after the socket is closed, even after the process has ended.
"""

import fcntl
import select
import socket
import struct
import termios
import time
from contextlib import suppress

_POLL = 0.002


def discard_on_close(connection: socket.socket, patience: float) -> None:
    """Whoever closes it: we, a library, or the kernel after a kill."""
    _set_abortive(connection, True)
    give_up_after(connection, patience)


def give_up_after(connection: socket.socket, seconds: float) -> None:
    """The kernel then drops what the peer has not acknowledged, also while this process is suspended."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, max(1, round(seconds * 1000)))


def allow_orderly_close(connection: socket.socket, patience: float = 0.0) -> None:
    """Only if the peer acknowledges everything in time. Otherwise the close stays abortive."""
    deadline = time.monotonic() + patience
    with suppress(OSError, ValueError):  # ValueError: it is closed already.
        while _unacknowledged(connection):
            if time.monotonic() >= deadline or connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                return
            select.select([], [], [], _POLL)  # time.sleep fails under libfaketime.
        _set_abortive(connection, False)
        # Unread input would turn the close into a reset, on which a peer may drop our last words.
        connection.setblocking(False)
        connection.recv(65536)


def _set_abortive(connection: socket.socket, abortive: bool) -> None:
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", abortive, 0))


def _unacknowledged(connection: socket.socket) -> bool:
    return any(fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)))
