"""The one file of a run, for a bug report."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from robot_bridge.errors import InvalidRequest


class Draft(NamedTuple):
    trace: Path
    """Where the run is to record its traffic."""
    contents: dict[str, object]


@contextmanager
def reporting(path: Path) -> Iterator[Draft]:
    """The file is made before anything moves, and filled however the block ends."""
    try:
        file = path.open("xb")
    except OSError as error:
        raise InvalidRequest(f"Cannot create {path}: {error.strerror}. Name another with --report.") from None
    with file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive, TemporaryDirectory() as folder:
        draft = Draft(Path(folder) / "wire.trace", {})
        try:
            yield draft
        finally:
            archive.writestr("report.json", json.dumps(draft.contents, indent=2, default=list))
            if draft.trace.exists():
                archive.write(draft.trace, draft.trace.name)
