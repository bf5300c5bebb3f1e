"""Writes a user's file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from robot_bridge.errors import InvalidRequest


@contextmanager
def replacing(path: Path, encoding: str = "utf-8") -> Iterator[IO[str]]:
    """What the block writes takes the file's place only if the block ends well."""
    target = Path(os.path.realpath(path))
    if target.exists() and not (target.is_file() and target.stat().st_mode & 0o222):
        raise InvalidRequest(f"{path} is write-protected, or no ordinary file. Name another.")
    draft = target.with_name(f".robot-bridge-{secrets.token_hex(4)}.part")
    try:
        with draft.open("x", encoding=encoding, errors="surrogateescape", newline="") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InvalidRequest(f"Cannot write {path}: {error.strerror}. It was left as it was.") from error
    finally:
        if draft.exists():
            draft.unlink()
