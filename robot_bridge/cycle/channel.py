"""A pipe between Robot and its cycle process. Neither end can block the other."""

import pickle
import socket
import struct
import threading

from robot_bridge.model import JointReading

_LENGTH = struct.Struct("<I")
_MAX_BACKLOG = 64 * 1024


def encode(message: object) -> bytes:
    # One goes every cycle. As a bare tuple, it spares both ends the search for its class.
    plain = tuple(vars(message).values()) if isinstance(message, JointReading) else message
    data = pickle.dumps(plain, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(data)) + data


def _decode(data: bytearray) -> object:
    message = pickle.loads(data)
    return JointReading(*message) if type(message) is tuple else message


class Channel:
    """Pickles over a socket pair that only the two processes hold."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._end = end
        self._lock = threading.Lock()
        self._unsent = bytearray()
        self._unread = bytearray()

    def fileno(self) -> int:
        return self._end.fileno()

    @property
    def has_unsent(self) -> bool:
        return bool(self._unsent)

    @property
    def is_backed_up(self) -> bool:
        """Whether the other end has not read for a while."""
        return len(self._unsent) >= _MAX_BACKLOG

    def send(self, message: object, *, after: bytes = b"") -> None:
        """`after` holds encoded messages that go just ahead of this one."""
        data = after + encode(message)
        with self._lock:
            self._unsent += data
        self.flush()

    def flush(self) -> None:
        if not self._unsent:
            return
        with self._lock:
            sent: list[int] = []
            try:
                # Ctrl-C would drop a plain call's count, and the request would go out twice.
                sent.extend(map(self._end.send, [self._unsent]))
            except BlockingIOError:
                pass
            except OSError:  # The other end is gone, which `receive` reports.
                self._unsent.clear()
            finally:
                if sent:
                    del self._unsent[: sent[0]]

    def receive(self, size: int = 1 << 16) -> list[object]:
        """Return the complete messages that have arrived. Raises EOFError once the other end is gone."""
        try:
            data = self._end.recv(size)
        except BlockingIOError:
            return []
        except OSError as error:
            raise EOFError from error
        if not data:
            raise EOFError
        self._unread += data
        messages = []
        while len(self._unread) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._unread)[0]
            if len(self._unread) < end:
                break
            messages.append(_decode(self._unread[_LENGTH.size : end]))
            del self._unread[:end]
        return messages

    def close(self) -> None:
        with self._lock:
            self._end.close()
