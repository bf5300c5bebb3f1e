import os
import subprocess
import sys

import pytest
from pytest import approx

from robot_bridge.errors import SettingsError
from robot_bridge.launching import launch_settings
from robot_bridge.settings.file import read_values, write_values
from support.cell import Cell
from support.rig import CONFIG

NOTHING_GIVEN = {"controller": "", "config": "", "host": "", "prefix": "", "sim": False}


def run_example(cell, name, *arguments):
    script = CONFIG.parent / "examples" / name
    command = [sys.executable, script, *arguments, "--ros-args", "-r", f"__ns:={cell.namespace}"]
    subprocess.run(command, env={**os.environ, "ROS_DOMAIN_ID": str(cell.domain)}, check=True, timeout=90)


def test_examples_move_the_arm():
    with Cell("rcx340") as cell:
        x, y, z = cell.make_ready().pose.position
        run_example(cell, "pick_and_place.py", "DO(20)")
        assert cell.pose.position == approx((x, y - 0.05, z), abs=1e-4)
        start = cell.joints[0]
        run_example(cell, "planner_client.py")
        assert cell.joints[0] == approx(start - 0.3, abs=1e-3)
        cell.assert_no_violation()


def test_two_makes_run_side_by_side():
    with (
        Cell("rcx340", {"prefix": "left_"}, namespace="/left") as left,
        Cell("melfa", {"prefix": "right_"}, namespace="/right", beside=left) as right,
    ):
        goal = left.make_ready().start_long_move()
        right.make_ready().succeed("move", joint_names=["right_joint_1"], joint_positions=[0.5], speed=0.5)
        right.ok("stop")
        assert not goal.done()
        left.ok("stop")
        assert not left.client.fresh_joints().keys() & right.client.fresh_joints().keys()
        frames = [cell.client.poses[-1].header.frame_id for cell in (left, right)]
        assert frames == ["left_base", "right_base"]


def test_simulated_launch_never_takes_a_real_address(tmp_path):
    real = write_values(tmp_path / "real.yaml", {**read_values(CONFIG / "rcx340.yaml"), "link.host": "robot"})
    arguments = {**NOTHING_GIVEN, "config": str(real), "folder": tmp_path}
    assert launch_settings(**arguments).link.host == "robot"
    assert launch_settings(**{**arguments, "sim": True}).link.host.startswith("127.")
    with pytest.raises(SettingsError, match="loopback"):
        launch_settings(**{**arguments, "sim": True, "host": "robot"})


def test_real_host_is_refused_with_the_simulated_geometry(tmp_path):
    with pytest.raises(SettingsError, match="config:=FILE"):
        launch_settings(**{**NOTHING_GIVEN, "host": "robot"}, folder=tmp_path)
