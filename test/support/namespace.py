"""Runs a function in a network namespace that has only a loopback interface."""

import fcntl
import inspect
import os
import runpy
import socket
import struct
import subprocess
import sys
from pathlib import Path

_SIOCSIFFLAGS, _IFF_UP = 0x8914, 1


def run_isolated(function):
    """It must be at the top level of its file, and take no arguments."""
    import pytest

    for unshare in (["unshare", "-n"], ["unshare", "-rn"]):
        try:
            subprocess.run([*unshare, "true"], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        command = [*unshare, sys.executable, "-m", __name__, inspect.getfile(function), function.__name__]
        paths = filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
        ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=150)
        assert ended.returncode == 0, ended.stdout + ended.stderr
        return
    pytest.skip(
        "'unshare -n' cannot make a network namespace here, and multicast must not leave this machine"
    )


if __name__ == "__main__":
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))
    runpy.run_path(sys.argv[1])[sys.argv[2]]()
