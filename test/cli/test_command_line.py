import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

from robot_bridge.cli import main
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.settings.file import read_values, write_values
from robot_bridge.sim.loopback import private_link
from support.rig import CONFIG
from support.workshop import ROBOT_BRIDGE


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_demo_passes(controller):
    demo = subprocess.run([*ROBOT_BRIDGE, "demo", controller], capture_output=True, text=True, timeout=120)
    assert demo.returncode == 0, demo.stdout + demo.stderr
    assert "Cancelled a move half-way" in demo.stdout


def test_commands_as_json():
    listed = {
        each["code"]: each for each in json.loads(CliRunner().invoke(main, "commands rcx340 --json").output)
    }
    assert len(listed) == 111
    assert (listed[0x0036]["danger"], listed[0x0505]["danger"]) == (True, False)
    assert [argument["name"] for argument in listed[0x0101]["arguments"]] == ["point"]


def test_wrong_setting_is_a_message_and_exit_code_2():
    ended = CliRunner().invoke(main, ["sim", "--config", str(CONFIG / "rcx340.yaml"), "--set", "link.prot=1"])
    assert ended.exit_code == 2
    assert "Did you mean 'link.port'" in ended.output


def test_python_example_of_the_manual_runs_against_the_sim_command(tmp_path):
    (tmp_path / "config").mkdir()
    values = read_values(CONFIG / "rcx340.yaml") | private_link("ethernet_ip", tmp_path)
    config = write_values(tmp_path / "config" / "rcx340.yaml", values)
    example = re.search(r"```python\n(.*?)```", (CONFIG.parent / "docs" / "python-api.md").read_text(), re.S)[
        1
    ]
    with subprocess.Popen(
        [*ROBOT_BRIDGE, "sim", "--config", config], stdout=subprocess.PIPE, text=True
    ) as sim:
        try:
            assert "listening" in sim.stdout.readline()
            run = subprocess.run(
                [sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True, timeout=90
            )
        finally:
            sim.terminate()
    assert run.returncode == 0, run.stderr
    assert float(run.stdout[1:].split(",")[0]) == pytest.approx(0.5, abs=1e-3)
    assert sim.returncode == 0
