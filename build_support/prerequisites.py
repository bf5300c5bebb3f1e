"""Says what is missing before a build fails on it."""

import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path

WORKSPACE_ROUTE = "Elsewhere, install ROS 2 and build with colcon: see docs/install.md."


def check_platform() -> None:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        sys.exit(
            f"The ROS 2 wheels exist for x86-64 Linux only, and this is {platform.machine()} "
            f"{platform.system()}. {WORKSPACE_ROUTE}"
        )
    if not (3, 10) <= sys.version_info[:2] <= (3, 13):
        sys.exit(
            f"The ROS 2 wheels need Python 3.10 to 3.13, and this is {platform.python_version()}. "
            "Install one of those and use it, as in: python3.12 dev demo"
        )


def check_compiler() -> None:
    for variable, default in (("CC", "cc"), ("CXX", "c++")):
        compiler = (os.environ.get(variable) or default).split()[0]
        if not shutil.which(compiler):
            sys.exit(
                f"Building the ROS interfaces needs a C and a C++ compiler, and '{compiler}' was not found. "
                "On Debian or Ubuntu: sudo apt-get install g++"
            )
    header = Path(sysconfig.get_path("include"), "Python.h")
    if not header.exists():
        sys.exit(
            f"Building the ROS interfaces needs Python's headers, and {header} is missing. "
            f"On Debian or Ubuntu: sudo apt-get install python{sysconfig.get_python_version()}-dev"
        )
