import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from build_support import environment, prerequisites

ROOT = Path(__file__).parents[2]


def dev(*arguments, **options):
    return subprocess.run([ROOT / "dev", *arguments], capture_output=True, text=True, **options)


def test_exec_becomes_the_command_in_the_callers_folder(tmp_path):
    script = "import os, sys; print(os.getppid(), os.getcwd(), sys.prefix, sep='\\n'); sys.exit(7)"
    result = dev("exec", "python", "-c", script, cwd=tmp_path)
    assert result.stdout.splitlines() == [str(os.getpid()), str(tmp_path), str(ROOT / ".venv")]
    assert result.returncode == 7


@pytest.mark.parametrize(("given", "used"), [(None, "LOCALHOST"), ("OFF", "OFF")])
def test_discovery_stays_on_loopback_unless_the_caller_chose(given, used, monkeypatch):
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE", raising=False)
    if given:
        monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", given)
    assert dev("exec", "printenv", "ROS_AUTOMATIC_DISCOVERY_RANGE").stdout.strip() == used


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [((), 2, "Usage"), (("tset",), 2, "Usage"), (("exec",), 2, "Usage"), (("exec", "nosuch"), 127, "nosuch")],
)
def test_a_wrong_command_is_explained(arguments, code, message):
    result = dev(*arguments)
    assert result.returncode == code
    assert message in result.stderr


def test_the_tests_get_launch_from_the_callers_path_but_no_other_ros(tmp_path, monkeypatch):
    for package in ("upstream/launch", "ros/launch", "ros/rclpy", "workspace/robot_bridge"):
        (tmp_path / package).mkdir(parents=True)
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path}/workspace:{tmp_path}/ros::{tmp_path}/upstream")
    monkeypatch.setattr(environment, "VENV", tmp_path / "venv")
    own = tmp_path / "venv/lib/python3.11/site-packages"
    own.mkdir(parents=True)
    assert environment.path_for_tests() == f"{own}:{tmp_path}/upstream"


def test_a_missing_compiler_names_the_package(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"install g\+\+"):
        prerequisites.check_compiler()


def test_missing_python_headers_name_the_package(tmp_path, monkeypatch):
    monkeypatch.setattr(prerequisites.sysconfig, "get_path", lambda name: str(tmp_path))
    with pytest.raises(SystemExit, match=r"install python3\.\d+-dev"):
        prerequisites.check_compiler()


def test_a_platform_without_wheels_is_sent_to_colcon(monkeypatch):
    monkeypatch.setattr(prerequisites.platform, "machine", lambda: "aarch64")
    with pytest.raises(SystemExit, match=r"aarch64.*colcon"):
        prerequisites.check_platform()


@pytest.mark.skipif(sys.version_info < (3, 11), reason="Python 3.10 has no TOML parser")
def test_the_pins_satisfy_pyproject():
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    pins = re.findall(r"^(\S+)==(\S+)", (ROOT / "build_support/requirements.txt").read_text(), re.MULTILINE)
    for line in (
        *project["build-system"]["requires"],
        *project["project"]["dependencies"],
        *project["project"]["optional-dependencies"]["profibus"],
        *project["dependency-groups"]["dev"],
    ):
        wanted = Requirement(line)
        versions = [version for name, version in pins if name == canonicalize_name(wanted.name)]
        assert versions, f"{line} is not pinned: run ./dev lock"
        assert all(version in wanted.specifier for version in versions), f"{line}: run ./dev lock"
