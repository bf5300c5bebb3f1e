"""What a new user reaches for, judged by the simulated arm."""

import math
import re

import pytest
from click.testing import CliRunner
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Pose as PoseMessage

from robot_bridge import action
from robot_bridge.cli import main
from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import InvalidRequest
from robot_bridge.model import PalletCell, Pose
from robot_bridge.ros.motion_actions import _target
from support.console import Console, RigRobot
from support.rig import CONFIG, Rig


def test_the_version_is_that_of_both_packages():
    shown = CliRunner().invoke(main, ["--version"]).output.split()
    assert shown == [
        "robot-bridge",
        re.search(r'\nversion = "(.*)"', (CONFIG.parent / "pyproject.toml").read_text())[1],
    ]
    assert f"<version>{shown[1]}</version>" in (CONFIG.parent / "package.xml").read_text()


@pytest.mark.parametrize("controller", ["rcx340", "epson", "melfa"])
def test_power_and_homing(monkeypatch, controller):
    run = Console(monkeypatch, controller)
    assert "--enable" in (refusal := run("home", code=1))
    assert "--home" not in refusal
    run("reset")
    assert (run.rig.status.drives_powered, run.rig.sim.arm.starts) == (False, 0)
    assert ("went off" in run("enable")) == (controller == "rcx340")
    assert run.rig.status.drives_powered
    run("home --speed 1")
    origin = tuple(run.rig.sim.arm.position)
    run("move joint_1=10 --degrees --relative --speed 1")
    assert run.rig.sim.arm.position[0] == pytest.approx(origin[0] + math.radians(10), abs=1e-3)
    run("home --speed 1")
    assert run.rig.sim.arm.position == pytest.approx(origin, abs=1e-3)
    run("disable")
    assert run.rig.status.drives_powered is False


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_an_output_takes_words_and_truth_values(monkeypatch, controller):
    run, name = Console(monkeypatch, controller), family_of(controller).samples.output
    for word, level in (("on", 1), ("0", 0)):
        run(f"io set '{name}' {word}")
        assert run(f"io get '{name}'") == f"{level}\n"
    for level in (True, False):
        RigRobot(run.rig).set_io(name, level)
        assert run(f"io get '{name}' --json") == f'{{"{name}": {level:d}}}\n'


@pytest.mark.parametrize("controller", ["rcx340", "epson"])
def test_a_cartesian_move_keeps_what_it_does_not_name(monkeypatch, controller):
    run = Console(monkeypatch, controller)
    arm = run.rig.sim.arm
    run("move joint_2=60 joint_3=-20 --degrees --mm --enable --home --speed 1")
    assert arm.position[1:3] == pytest.approx((math.pi / 3, -0.02), abs=1e-4)
    run("move X=250 y=100 yaw=30 --mm --degrees --speed 1")
    assert arm.pose.position == pytest.approx((0.25, 0.1, -0.02), abs=1e-5)
    run("move z=-0.01 --relative --linear --speed 1")
    before = len(arm.trail)
    run("move y=50 --arch -5 --mm --speed 1")
    assert max(joints[2] for joints in list(arm.trail)[before:]) == pytest.approx(-0.005, abs=1e-4)
    assert arm.pose.position == pytest.approx((0.25, 0.05, -0.03), abs=1e-5)
    assert sum(arm.position) - arm.position[2] == pytest.approx(math.pi / 6, abs=1e-3)


def test_a_six_axis_arm_keeps_its_orientation(monkeypatch):
    run = Console(monkeypatch, "melfa")
    run("move joint_2=10 joint_3=90 joint_4=20 joint_5=50 --degrees --enable --speed 1")
    before = run.rig.sim.arm.pose
    run("move y=0.1 --speed 1")
    after = run.rig.sim.arm.pose
    assert after.position == pytest.approx((before.position[0], 0.1, before.position[2]), abs=1e-4)
    assert after.to_euler() == pytest.approx(before.to_euler(), abs=1e-3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("move x=0.2 joint_1=0", "either joints or"),
        ("move x=0.2 u=0", "none of x, y, z, roll"),
        ("move x=0.2 X=0.3", "each name once"),
        ("move x=0,2", "finite number"),
        ("move yaw=270 --degrees --relative", "half a turn"),
        ("move x=0.2 --speed 30", "speed"),
        ("home joint_9", "Unknown joint"),
        ("io set 'DO(20)' high", "no value"),
        ("enable --set read_only=true", "read_only"),
    ],
)
def test_a_mistake_connects_to_nothing(monkeypatch, line, message):
    run = Console(monkeypatch, "rcx340")
    assert message in run(line, code=1)
    assert run.connections == 0


def test_euler_angles_turn_about_the_fixed_axes():
    # A quarter turn about x and then one about z carry x to y, y to z and z to x.
    pose = Pose.from_euler([0.1, 0.2, 0.3], 90, 0, 90, degrees=True)
    assert (pose.position, pose.orientation) == ((0.1, 0.2, 0.3), pytest.approx((0.5, 0.5, 0.5, 0.5)))
    assert Pose((0, 0, 0), (1, 1, 1, 1)).to_euler(degrees=True) == pytest.approx((90, 0, 90))
    assert Pose.from_euler((0, 0, 0), 0.3, -1.2, 2.5).to_euler() == pytest.approx((0.3, -1.2, 2.5))
    with pytest.raises(InvalidRequest, match="roll, pitch, yaw"):
        Pose.from_euler((0, 0, 0), (0.3, -1.2, 2.5))


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"pose": PoseMessage(position=PointMessage(x=0.3))}, "POSE"),
        ({"point": "P1"}, "POINT"),
        ({"pallet_cell": 1}, "PALLET"),
        ({"target": 1, "point": "P1"}, "POINT"),
        ({"target": 3, "joint_names": ["joint_1"], "joint_positions": [0.0]}, "JOINTS"),
    ],
)
def test_a_goal_that_fills_another_target_is_told_so(fields, advice):
    with pytest.raises(InvalidRequest, match=f"Set 'target' to {advice}"):
        _target(action.Move.Goal(**fields))


def test_a_goal_may_keep_fields_of_an_earlier_target():
    assert _target(action.Move.Goal(target=3, pallet_cell=2, point="P1")) == PalletCell(0, 2)


def test_the_arch_and_the_pallet_of_the_python_page():
    rig = Rig("rcx340").make_ready()
    page = (CONFIG.parent / "docs" / "python-api.md").read_text()
    names = {"robot": RigRobot(rig)}
    for example in re.findall(r"```python\n(.*?)```", page, re.S)[1:]:
        exec(example, names)
    assert rig.sim.arm.pose.position == pytest.approx((0.32, 0.13, -0.05), abs=1e-5)
