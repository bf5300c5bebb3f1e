"""How a module of this package is started as a process of its own."""

import os
import sys
from pathlib import Path


def command_for(module: str, *numbers: int) -> list[str]:
    """It calls the module's `main` with the numbers.

    The child must import this very copy of the package, whatever its working directory holds. Given our
    path, it can do without the site's start-up hooks, which would only cost it time and memory. So would
    the columns that tracebacks underline.
    """
    boot = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import main; main(*{numbers})"
    return [
        sys.executable,
        "-S",
        "-Xno_debug_ranges",
        "-c",
        boot,
        str(Path(__file__).parents[2]),
        *filter(None, sys.path),
    ]


def environment() -> dict[str, str]:
    """With no locale to load. Python then takes file names as UTF-8, so we have to as well."""
    is_utf8 = sys.getfilesystemencoding() == "utf-8" and "PYTHONUTF8" not in os.environ
    return {**os.environ, "LC_ALL": "C"} if is_utf8 else dict(os.environ)
