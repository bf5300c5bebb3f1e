"""Pins every requirement of pyproject.toml in requirements.txt. Pins that still fit are kept."""

import re
import subprocess

from build_support.environment import REQUIREMENTS
from build_support.interfaces import ROOT


def build_requirements() -> list[str]:
    # uv cannot read this table, and Python 3.10 has no TOML parser.
    table = (ROOT / "pyproject.toml").read_text().split("\nrequires = [")[1].split("\n]")[0]
    return re.findall(r'"(.+)"', table)


def lock() -> None:
    sources = ["pyproject.toml", "-", "--all-extras", "--group=dev"]
    targets = ["--universal", "--python-version=3.10"]
    output = ["--quiet", "--no-annotate", "--custom-compile-command=./dev lock", f"-o{REQUIREMENTS}"]
    command = ["uv", "pip", "compile", *sources, *targets, *output]
    subprocess.run(command, cwd=ROOT, input="\n".join(build_requirements()), text=True, check=True)


if __name__ == "__main__":
    lock()
