"""Clean installs outside the checkout. They download and compile, so only `-m install` runs them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from build_support.environment import REQUIREMENTS

ROOT = Path(__file__).parents[2]
pytestmark = [pytest.mark.install, pytest.mark.timeout(900)]


class Environment:
    def __init__(self, folder):
        self.folder, self.prefix = folder, folder / "env"
        ours = re.compile(r"PYTHON.*|LD_LIBRARY_PATH|_ROS_WHEELS.*|(AMENT|CMAKE)_PREFIX_PATH|VIRTUAL_ENV")
        self._variables = {name: value for name, value in os.environ.items() if not ours.fullmatch(name)}
        path = [each for each in os.environ["PATH"].split(os.pathsep) if not each.startswith(sys.prefix)]
        self._variables["PATH"] = os.pathsep.join([str(self.prefix / "bin"), *path])
        subprocess.run([sys.executable, "-m", "venv", self.prefix], check=True)

    def run(self, *command):
        ended = subprocess.run(command, cwd=self.folder, env=self._variables, capture_output=True, text=True)
        assert ended.returncode == 0, ended.stdout[-4000:] + ended.stderr[-4000:]
        return ended.stdout

    def pip(self, *arguments):
        return self.run("python", "-m", "pip", *arguments)

    def assert_demo_runs(self):
        assert str(self.prefix) in self.run("python", "-c", "import robot_bridge as p; print(p.__file__)")
        assert (self.prefix / "share" / "robot_bridge" / "examples" / "unknown_arm.yaml").is_file()
        for controller, statement in [("rcx340", "LOC1("), ("yrc", "LOCX("), ("epson", "Function ")]:
            config = self.prefix / "share" / "robot_bridge" / "config" / f"{controller}.yaml"
            assert statement in self.run("robot-bridge", "resident-program", "--config", config)
        assert "Cancelled a move half-way" in self.run("robot-bridge", "demo")


@pytest.fixture
def source(tmp_path):
    """A copy, since pip builds inside the tree."""
    unwanted = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "source", ignore=unwanted)


def test_a_wheel_built_here_runs_the_demo(tmp_path, source):
    clean = Environment(tmp_path)
    clean.pip("wheel", "--no-deps", "--wheel-dir", tmp_path / "dist", source)
    shutil.rmtree(source)
    clean.pip("install", "--no-compile", *(tmp_path / "dist").glob("*.whl"))
    clean.assert_demo_runs()


def test_the_package_builds_and_the_demo_runs_on_kilted(tmp_path, source):
    clean = Environment(tmp_path)
    others = re.findall(
        r'^    "(?!ros-)(.+)",$', (ROOT / "pyproject.toml").read_text().split("\n[project.")[0], re.M
    )
    pins = tmp_path / "pins.txt"
    pins.write_text(re.sub(r"(?m)^ros-.*", "", REQUIREMENTS.read_text()))
    clean.pip("install", "--no-compile", "-c", pins, "-r", Path(__file__).with_name("kilted.txt"), *others)
    clean.pip("install", "--no-deps", "--no-build-isolation", source)
    shutil.rmtree(source)
    installed = clean.pip("freeze")
    assert "ros-kilted-rclpy" in installed.replace("_", "-")
    assert "jazzy" not in installed
    clean.assert_demo_runs()
