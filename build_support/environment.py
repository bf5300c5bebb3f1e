"""Creates `.venv` for `./dev` and keeps it current. Standard library only: it runs before any install."""

import fcntl
import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import time
import venv
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from build_support.interfaces import ROOT, SOURCES
from build_support.prerequisites import check_compiler, check_platform

VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
REQUIREMENTS = ROOT / "build_support" / "requirements.txt"
STAMPS = VENV / "stamps"


def variables() -> dict[str, str]:
    """The environment of a command: `.venv` is its only ROS installation, even in a sourced shell."""
    foreign = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    inherited = dict(os.environ)
    if inherited.get("VIRTUAL_ENV") != str(VENV):
        for name in foreign:
            inherited.pop(name, None)
        inherited.update(AMENT_PREFIX_PATH=str(VENV), CMAKE_PREFIX_PATH=str(VENV))
    # With no cache, every process of the tests would compile NumPy and ROS anew. This one stays in .venv.
    if inherited.pop("PYTHONDONTWRITEBYTECODE", None):
        inherited.setdefault("PYTHONPYCACHEPREFIX", str(VENV / "bytecode"))
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        **inherited,
        "PATH": os.pathsep.join([str(VENV / "bin"), os.environ.get("PATH", os.defpath)]),
        "VIRTUAL_ENV": str(VENV),
    }


def path_for_tests() -> str:
    """The caller's PYTHONPATH, which may bring ROS 2 launch, without another ROS or another robot_bridge."""
    folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    ours = ("rclpy", "robot_bridge")
    kept = [each for each in folders if not any(Path(each, name).exists() for name in ours)]
    # The environment's own packages go first, so the caller's can only add to them.
    return os.pathsep.join([*map(str, VENV.glob("lib/python*/site-packages")), *kept]) if kept else ""


def refresh() -> None:
    """Redo each step whose inputs changed. Callers that overlap wait for each other."""
    with (ROOT / ".dev.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        # A virtual environment survives neither a move nor the loss of its interpreter.
        if not PYTHON.exists() or _stamp("venv") != str(ROOT):
            check_platform()
            check_compiler()
            _step("venv", str(ROOT), "Creating .venv", _create)
        _step("packages", _digest([REQUIREMENTS]), "Installing ROS 2 and the other packages", _install)
        for package, source in SOURCES.items():
            title = f"Compiling the interfaces of {package}"
            _step(package, _interface_digest(source), title, partial(_compile, package))


def _step(name: str, inputs: str, title: str, action: Callable[[], None]) -> None:
    if name != "venv" and _stamp(name) == inputs:
        return
    print(f"dev: {title} ...", file=sys.stderr, flush=True)
    started = time.monotonic()
    action()
    STAMPS.mkdir(exist_ok=True)
    (STAMPS / name).write_text(inputs)
    print(f"dev: done in {time.monotonic() - started:.0f} s", file=sys.stderr, flush=True)


def _stamp(name: str) -> str:
    return (STAMPS / name).read_text() if (STAMPS / name).exists() else ""


def _digest(files: Iterable[Path], *more: str) -> str:
    parts = [(file.name, file.read_text()) for file in sorted(files)]
    return hashlib.sha256(repr((parts, more)).encode()).hexdigest()


def _interface_digest(source: Path) -> str:
    definitions = [file for kind in ("msg", "srv", "action") for file in source.glob(f"{kind}/*.{kind}")]
    ros_pins = re.findall(r"^ros-\S+", REQUIREMENTS.read_text(), re.MULTILINE)
    return _digest([*definitions, ROOT / "build_support" / "interfaces.cmake"], *ros_pins)


def _run(*command: str | Path) -> bool:
    return (
        subprocess.run(
            command, cwd=ROOT, env=variables(), stdin=subprocess.DEVNULL, stdout=sys.stderr
        ).returncode
        == 0
    )


def _create() -> None:
    if importlib.util.find_spec("ensurepip") is None:
        sys.exit(
            "This Python cannot create environments. On Debian or Ubuntu: sudo apt-get install python3-venv"
        )
    shutil.rmtree(VENV, ignore_errors=True)
    venv.create(VENV, symlinks=True, with_pip=True)
    # The checkout itself goes on the path, so an edit needs no reinstall.
    (next(VENV.glob("lib/python3*/site-packages")) / "robot_bridge.pth").write_text(f"{ROOT}\n")
    script = VENV / "bin" / "robot-bridge"
    shutil.copy(ROOT / "scripts" / "robot-bridge", script)
    script.write_text(script.read_text().replace("/usr/bin/env python3", str(PYTHON), 1))


def _install() -> None:
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    uv = (VENV / "bin" / "uv", "pip", "install", "--quiet", "--python", PYTHON)
    pinned = ("--no-deps", "--requirement", REQUIREMENTS)
    # uv is many times faster, but only pip knows about a mirror named in pip's configuration.
    if not ((_run(*pip, "--constraint", REQUIREMENTS, "uv") and _run(*uv, *pinned)) or _run(*pip, *pinned)):
        sys.exit("The packages could not be installed. Check the network connection and run this again.")


def _compile(package: str) -> None:
    check_compiler()
    if not _run(PYTHON, "-m", "build_support.interfaces", package):
        sys.exit(1)
