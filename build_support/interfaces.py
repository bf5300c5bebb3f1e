"""Builds the ROS interfaces with the generators of the ROS wheels that this interpreter can import."""

import importlib.util
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = {"robot_bridge": ROOT, "control_msgs": ROOT / "build_support" / "control_msgs"}


def build(package: str, site_packages: Path, libraries: Path) -> None:
    """Put the package's generated modules in `site_packages` and their shared libraries in `libraries`."""
    with tempfile.TemporaryDirectory(prefix="robot_bridge_") as scratch:
        tree, stage = Path(scratch, "build"), Path(scratch, "stage")
        _cmake(
            f"-S{SOURCES[package]}",
            f"-B{tree}",
            "-GNinja",
            "-Wno-dev",
            "-DINTERFACES_ONLY=ON",
            "-DBUILD_TESTING=OFF",
            # Every node holds these libraries in memory. A build type would also take out their type checks.
            "-DCMAKE_C_FLAGS=-Os",
            "-DCMAKE_CXX_FLAGS=-Os",
            f"-DCMAKE_INSTALL_PREFIX={stage}",
            "-DPYTHON_INSTALL_DIR=python",
            f"-DPython3_EXECUTABLE={sys.executable}",
        )
        _cmake("--build", str(tree))
        _cmake("--install", str(tree), "--strip")
        modules = stage / "python" / package
        if package == "robot_bridge":
            (modules / "__init__.py").unlink()  # The source has its own.
        unneeded = shutil.ignore_patterns("*.c", "__pycache__")
        shutil.copytree(
            modules, site_packages / package, ignore=unneeded, dirs_exist_ok=True, copy_function=_replace
        )
        libraries.mkdir(parents=True, exist_ok=True)
        for library in stage.glob("lib/*.so"):
            _replace(library, libraries / library.name)


def _replace(source: str | Path, target: str | Path) -> None:
    """Overwriting a library in place would crash a running program that has it loaded."""
    shutil.copy(source, f"{target}.new")
    os.replace(f"{target}.new", target)


def _wheels_prefix() -> Path:
    """Under pip this is the isolated build environment, not `sys.prefix`."""
    spec = importlib.util.find_spec("rosidl_adapter")
    if spec is None or spec.origin is None:
        sys.exit("The ROS interface generators are missing. Install pyproject.toml's build requirements.")
    return Path(spec.origin).parents[4]  # <prefix>/lib/python3.x/site-packages/rosidl_adapter/__init__.py


def _cmake(*arguments: str) -> None:
    prefix = str(_wheels_prefix())
    environment = {
        **os.environ,
        "AMENT_PREFIX_PATH": prefix,
        "CMAKE_PREFIX_PATH": prefix,
        "PATH": os.pathsep.join([f"{prefix}/bin", os.environ.get("PATH", os.defpath)]),
    }
    result = subprocess.run(
        ["cmake", *arguments], env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if result.returncode:
        sys.exit(f"{result.stdout}\nBuilding the ROS interfaces failed. CMake's output is above.")


if __name__ == "__main__":
    build(sys.argv[1], Path(sysconfig.get_path("platlib")), Path(sys.prefix, "lib"))
