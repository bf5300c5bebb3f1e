"""Times the command line's import and export of many points on an RCX340, and holds them against the file."""

import random
import subprocess
import sys
import time
from pathlib import Path

import psutil

from bench.station import Station

_HEADER = "point,unit,x,y,z,r,a,b,hand,turns_1,turns_2,comment"


def _write_file(path: Path, count: int) -> None:
    choice = random.Random(count)
    with path.open("w", newline="\r\n") as file:
        print(_HEADER, file=file)
        for number in range(count):
            if number % 2:
                values = ["pulse", *(choice.randrange(-300_000, 300_000) for _ in range(4)), 0, 0, ""]
            else:
                values = [
                    "mm",
                    *(choice.randrange(-400_000, 400_000) / 1000 for _ in range(4)),
                    0.0,
                    0.0,
                    "left",
                ]
            print(f"P{number}", *values, "", "", f"'=place {number}" * (number % 3 == 0), sep=",", file=file)


def _timed(*arguments: object) -> dict[str, float]:
    """Seconds, and the most memory that the command and its cycle process held."""
    began, peak = time.monotonic(), 0
    command = [sys.executable, "-m", "robot_bridge.cli", "points", *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            try:
                peak = max(peak, sum(each.memory_info().rss for each in (watched, *watched.children())))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.2)
    if process.returncode:
        sys.exit("The benchmark failed: a transfer did not end well.")
    return {"seconds": time.monotonic() - began, "megabytes": peak / 1e6}


def transfer(count: int) -> dict[str, object]:
    with Station("rcx340", {"link.timeout_ms": 2560}, watched=False) as station:
        given, exported = (Path(station.config).with_name(name) for name in ("given.csv", "exported.csv"))
        _write_file(given, count)
        options = ("--config", station.config)
        return {
            "import": _timed("import", given, *options),
            "export": _timed("export", exported, *options, "--range", f"0-{count - 1}"),
            "identical": given.read_bytes() == exported.read_bytes(),
        }
