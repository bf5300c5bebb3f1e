"""The README's way from an unknown robot to its first move, line for line."""

import math
import re
import subprocess

import pytest

from robot_bridge.motion.kinematics import forward
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.rig import CONFIG


def test_the_readmes_joint_move_lands_within_a_tenth_of_a_millimetre(tmp_path):
    readme, link = (CONFIG.parent / "README.md").read_text(), private_link("ethernet_ip", tmp_path)
    simulated = re.search(r"robot-bridge sim --config (examples/\S+)", readme)[1]
    true = load_settings(CONFIG.parent / simulated, link)
    assert true.kinematics.lengths != load_settings(CONFIG / "rcx340.yaml").kinematics.lengths
    script = next(block for block in re.findall(r"```sh\n(.*?)```", readme, re.S) if "calibrate" in block)
    patient = {**link, "link.timeout_ms": 2560, "parent_timeout": 5}
    script = script.replace(
        "--host 127.0.0.2", " ".join(f"--set {name}={value}" for name, value in patient.items())
    )
    target = [float(position) for position in re.findall(r"joint_\d=(\S+)", script)]

    with Simulator(true) as simulator:
        ended = subprocess.run(
            ["bash", "-ec", script], cwd=tmp_path, input="", capture_output=True, text=True
        )
        assert ended.returncode == 0, ended.stdout + ended.stderr
        with simulator.paused() as controller:
            miss = math.dist(controller.arm.pose.position, forward(true, target).position)
            print(f"The tool is {miss * 1000:.4f} mm off.")
            assert miss < 1e-4
            assert controller.arm.position == pytest.approx(target, abs=1e-4)
            assert controller.violations == []
