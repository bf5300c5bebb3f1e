"""Records the traffic. The cycle only appends to a queue; a thread does all the rest."""

import fcntl
import json
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from robot_bridge.errors import SettingsError
from robot_bridge.model import Notice
from robot_bridge.settings import Settings
from robot_bridge.trace import FORMAT, HEADER_START, VERSION

MAX_WAITING = 20_000
_PERIOD = 0.05
# The header is repeated this often in a full file, so that its older half can be cut off.
_SECTIONS = 8
_CHUNK = 1 << 16


def check_file(settings: Settings) -> None:
    """Raise unless `trace.file` can be written and holds nothing but a trace."""
    try:
        _open(Path(os.path.expanduser(settings.trace.file))).close()
    except (OSError, ValueError) as error:
        raise SettingsError(f"Setting 'trace.file' is {settings.trace.file!r:.200}: {error}.") from error


def _open(path: Path) -> BinaryIO:
    if path.exists() and not path.is_file():
        raise OSError("it is not an ordinary file")
    file = path.open("ab+")
    try:
        file.seek(0)
        if not HEADER_START.startswith(file.read(len(HEADER_START))):
            raise OSError("it holds something other than a trace. Name a new file")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError("another bridge records to it. Give each a file of its own") from None
        # A recorder that was killed may have left half a line.
        if size := file.seek(0, os.SEEK_END):
            file.seek(size - 1)
            file.write(b"\n" * (file.read(1) != b"\n"))
    except OSError:
        file.close()
        raise
    return file


class Recorder:
    def __init__(self, settings: Settings, report: Callable[[Notice], None]) -> None:
        self._path = Path(os.path.expanduser(settings.trace.file)).resolve()
        self._limit = int(settings.trace.max_megabytes * 1e6)
        self._report = report
        self._began = time.monotonic()
        header = {"format": FORMAT, "version": VERSION, "began": time.time(), "settings": settings.values}
        self._header = json.dumps(header, default=list).encode() + b"\n"
        self._waiting: deque[tuple[float, str, bytes | str]] = deque()
        self._images: dict[str, bytes] = {}
        self._dropped = 0
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._write_all, name="trace", daemon=True)
        self._thread.start()

    def traffic(self, kind: str, data: bytes, now: float, *, cyclic: bool) -> None:
        """An image is recorded only when it has changed."""
        if not cyclic or self._images.get(kind) != data:
            self._images[kind] = data
            self._add(now, kind, data)

    def event(self, kind: str, text: str = "") -> None:
        self._images.clear()
        self._add(time.monotonic(), kind, text[:1000])

    def close(self) -> None:
        self._ending.set()
        self._thread.join(5)

    def _add(self, now: float, kind: str, content: bytes | str) -> None:
        if len(self._waiting) >= MAX_WAITING:
            self._dropped += 1
            return
        if self._dropped:
            self._waiting.append(
                (now, "gap", f"{self._dropped} entries were dropped: the disk was too slow.")
            )
            self._dropped = 0
        self._waiting.append((now, kind, content))

    def _write_all(self) -> None:
        try:
            self._file = _open(self._path)
            try:
                self._since_header = self._limit
                while not self._ending.wait(_PERIOD):
                    self._write_waiting()
                self._write_waiting()
            finally:
                self._file.close()
        except OSError as error:
            self._report(Notice(f"The trace has ended, and the bridge goes on. {self._path}: {error}."))

    def _write_waiting(self) -> None:
        while self._waiting:
            now, kind, content = self._waiting.popleft()
            text = f'"{content.hex()}"' if isinstance(content, bytes) else json.dumps(content)
            line = f'[{now - self._began:.4f}, "{kind}", {text}]\n'.encode()
            if self._file.tell() + len(self._header) + len(line) > self._limit:
                self._drop_older_half()
            if self._since_header >= self._limit / _SECTIONS:
                line, self._since_header = self._header + line, 0
            self._since_header += self._file.write(line)
        self._file.flush()

    def _drop_older_half(self) -> None:
        old, draft = self._file, self._path.with_name(f".{self._path.name}.part")
        old.seek(max(0, old.tell() - self._limit // 2))
        # In pieces, so that this thread never holds the interpreter for long.
        tail = b""
        while (start := tail.find(b"\n" + HEADER_START)) < 0 and (piece := old.read(_CHUNK)):
            tail = tail[-len(HEADER_START) :] + piece
        with draft.open("wb") as kept:
            kept.write(tail[start + 1 :] if start >= 0 else self._header)
            kept.writelines(iter(lambda: old.read(_CHUNK), b""))
        draft.replace(self._path)
        self._file = _open(self._path)
        old.close()
