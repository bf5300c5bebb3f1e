import re
import runpy
from xml.etree import ElementTree

import pytest
import setuptools
from setuptools.config.pyprojecttoml import read_configuration

from robot_bridge.ros.discovery import loopback_variables
from support.rig import CONFIG

ROOT = CONFIG.parent


def test_every_package_that_a_launch_file_starts_is_a_dependency():
    sources = "".join(file.read_text() for file in ROOT.glob("launch/*.py"))
    declared = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert {"rviz2"} <= set(re.findall(r'package="(\w+)"', sources)) <= declared


def test_pip_and_colcon_ship_the_same_folders_with_the_examples(monkeypatch):
    given = {}
    monkeypatch.chdir(ROOT)
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setattr(setuptools, "setup", given.update)
    runpy.run_path("setup.py")
    assert ("share/robot_bridge/examples", ["examples/unknown_arm.yaml"]) in given["data_files"]
    by_pip = {file.split("/")[0] for _, (file,) in given["data_files"]} - {"package.xml"}
    by_colcon = re.search(r"foreach\(folder (.*)\)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert by_pip == set(by_colcon.split())


def test_pip_and_colcon_ship_the_controllers_programs():
    package = ROOT / "robot_bridge"
    programs = {file for kind in ("txt", "prg") for file in package.rglob(f"*.{kind}")}
    assert {"rcx340.txt", "rcx240.txt", "report_task.prg"} <= {file.name for file in programs}
    patterns = read_configuration(ROOT / "pyproject.toml", expand=False)["tool"]["setuptools"]
    by_pip = {file for each in patterns["package-data"]["robot_bridge"] for file in package.glob(each)}
    assert programs <= by_pip
    assert not any(file.match(each) for file in programs for each in patterns["exclude-package-data"]["*"])
    rule = re.search(
        r"install\(DIRECTORY robot_bridge/ DESTINATION \S+\s+(.*?)\)", (ROOT / "CMakeLists.txt").read_text()
    )
    assert rule[1] == "PATTERN __pycache__ EXCLUDE"


@pytest.mark.parametrize(("distribution", "only"), [("humble", "1"), ("jazzy", None)])
def test_each_distribution_is_kept_on_loopback_in_its_own_words(distribution, only, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    assert loopback_variables().get("ROS_LOCALHOST_ONLY") == only
    assert loopback_variables()["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
