"""A UDP socket that tells when each packet reached the kernel, however late it is read."""

import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from robot_bridge.clocks import both_clocks

_SO_TIMESTAMPNS = 35  # Linux; the socket module has no name for it.
_SO_TIMESTAMPING, _STAMP_DEPARTURES = 37, 0x910  # TX_SCHED, SOFTWARE and OPT_TSONLY.
_TIMESPEC = struct.Struct("ll")
_MAX_PACKET = 1500
# More than a default receive buffer holds, yet a flood cannot keep the caller for ever.
_MAX_BATCH = 1024


class Datagram(NamedTuple):
    data: bytes
    sender: str
    arrived: float
    """On the clock of `time.monotonic`."""
    port: int
    """The sender's."""


def open_socket(host: str, port: int, *, shared: bool = False) -> socket.socket:
    """Bind to the port, or to any free one if it is taken."""
    try:
        return _bound(host, port, shared=shared and port != 0)
    except OSError:
        if port == 0:
            raise
        return _bound(host, 0, shared=False)


def join(group: tuple[str, int], local: str) -> socket.socket:
    """Receive a multicast group on the interface that has the address `local`, until the socket closes."""
    udp = _bound(*group, shared=True)
    try:
        membership = socket.inet_aton(group[0]) + socket.inet_aton(local)
        udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except OSError:
        udp.close()
        raise
    return udp


def _bound(host: str, port: int, *, shared: bool) -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.setblocking(False)
        udp.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shared)
        udp.bind((host, port))
    except OSError:
        udp.close()
        raise
    return udp


def waiting(udp: socket.socket) -> Iterator[Datagram]:
    """Yield the packets that wait, oldest first."""
    for _ in range(_MAX_BATCH):
        try:
            data, notes, _, (sender, port) = udp.recvmsg(_MAX_PACKET, socket.CMSG_SPACE(_TIMESPEC.size))
        except BlockingIOError:
            return
        except OSError:
            # An ICMP error for an earlier packet. Only the time-out ends a connection.
            continue
        yield Datagram(data, sender, _stamp(notes), port)


def stamp_departures(udp: socket.socket) -> None:
    """Where the kernel can. The socket then counts as readable until `departures` has taken the stamps."""
    with suppress(OSError):
        udp.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPING, _STAMP_DEPARTURES)


def departures(udp: socket.socket) -> Iterator[float]:
    """When each packet that was sent reached the kernel."""
    with suppress(OSError):
        for _ in range(_MAX_BATCH):
            yield _stamp(udp.recvmsg(1, socket.CMSG_SPACE(_TIMESPEC.size), socket.MSG_ERRQUEUE)[1])


def _stamp(notes: list[tuple[int, int, bytes]]) -> float:
    now, wall = both_clocks()
    if not notes:
        return now
    seconds, nanoseconds = _TIMESPEC.unpack(notes[0][2])
    return now - max(0.0, (wall - int(seconds) * 10**9 - int(nanoseconds)) / 1e9)
