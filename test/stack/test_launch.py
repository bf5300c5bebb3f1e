import os
import shutil
import signal
import subprocess
from contextlib import closing, contextmanager
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import yaml
from ament_index_python import get_packages_with_prefixes
from pytest import approx
from rclpy.action import ActionClient

from robot_bridge.msg import RobotStatus
from robot_bridge.ros.client import Client, Goal, wait_for
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.base import make_controller
from support.cell import next_domain
from support.rig import CONFIG

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2 launch is not installed; PyPI has none")
launch = pytest.importorskip("launch")

DOMAIN = next_domain()
HEADLESS = {"robot_state_publisher": "false", "rviz": "false"}


def launch_fixture(function):
    fixture = launch_pytest.fixture(function)
    # Jazzy's launch_pytest reads the scope from an attribute that pytest 9 does not have.
    if not hasattr(fixture, "_pytestfixturefunction"):
        fixture._pytestfixturefunction = SimpleNamespace(scope="function")
    return fixture


def include(name, **arguments):
    path = os.fspath(CONFIG.parent / "launch" / name)
    return launch.LaunchDescription(
        [
            launch.actions.SetEnvironmentVariable("ROS_DOMAIN_ID", str(DOMAIN)),
            launch.actions.IncludeLaunchDescription(path, launch_arguments={**HEADLESS, **arguments}.items()),
            launch_pytest.actions.ReadyToTest(),
        ]
    )


def joints_after_a_move(namespace):
    with closing(Client(namespace, DOMAIN)) as client:
        client.wait_status(connected=True)
        assert client.call("enable").success
        assert client.send("return_to_origin").outcome().result.success
        return list(client.fresh_joints())


@launch_fixture
def bridge():
    return include("bridge.launch.py", controller="rcx340", sim="true", namespace="arm", prefix="a_")


@launch_fixture
def demo():
    return include("demo.launch.py", pick_and_place="false")


@launch_fixture
def two_robots():
    return include("cell.launch.py")


@pytest.mark.launch(fixture=bridge)
def test_bridge_takes_namespace_and_prefix():
    assert joints_after_a_move("/arm")[0] == "a_joint_1"


@pytest.mark.launch(fixture=demo)
def test_demo_starts_a_simulated_robot():
    assert joints_after_a_move("/")[0] == "joint_1"


@pytest.mark.launch(fixture=two_robots)
def test_cell_keeps_two_robots_apart():
    assert joints_after_a_move("/left")[-1] == "left_joint_4"
    assert joints_after_a_move("/right")[-1] == "right_joint_6"


def wait_until_ready(client, controller):
    home = make_controller(load_settings(CONFIG / f"{controller}.yaml")).arm.home
    wait_for(
        lambda: client.joint_states and list(client.joint_states[-1].position) == approx(home, abs=2e-4),
        "the arm to be at home",
        120,
    )
    client.wait_status(motion_possible=RobotStatus.YES, in_motion=RobotStatus.NO)


@launch_fixture
def moveit_with_a_recorder(tmp_path, monkeypatch):
    """A script that keeps its arguments stands in for move_group, so launch alone is needed."""
    package = "moveit_ros_move_group"
    marker = tmp_path / "share/ament_index/resource_index/packages" / package
    script = tmp_path / "lib" / package / "move_group"
    for path in (marker, script):
        path.parent.mkdir(parents=True)
        path.touch(0o755)
    script.write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/new && mv {tmp_path}/new {tmp_path}/arguments\n')
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    return include("moveit.launch.py", namespace="rehearsal", prefix="a_")


@pytest.mark.launch(fixture=moveit_with_a_recorder)
def test_moveit_makes_the_arm_ready_and_gives_move_group_its_joints(tmp_path):
    with closing(Client("/rehearsal", DOMAIN)) as client:
        wait_until_ready(client, "rcx340")
        wait_for((tmp_path / "arguments").exists, "move_group")
        words = (tmp_path / "arguments").read_text().split()
        given = {}
        for path in (word for before, word in pairwise(words) if before == "--params-file"):
            (section,) = yaml.safe_load(Path(path).read_text()).values()
            given |= section["ros__parameters"]
        assert "__ns:=/rehearsal" in words
        controller = given["moveit_simple_controller_manager"]["robot_bridge"]
        assert controller["joints"] == list(client.fresh_joints())
        assert 'tip_link="a_tool0"' in given["robot_description_semantic"]


def has_moveit():
    return find_spec("moveit_msgs") and "moveit_ros_move_group" in get_packages_with_prefixes()


needs_moveit = pytest.mark.skipif(not has_moveit(), reason="MoveIt is not installed; PyPI has none")


@launch_fixture
def moveit():
    return include("moveit.launch.py", controller="melfa", namespace="planned")


@needs_moveit
@pytest.mark.launch(fixture=moveit)
def test_move_group_plans_and_executes():
    from moveit_msgs.action import MoveGroup
    from moveit_msgs.msg import Constraints, JointConstraint

    target = {f"joint_{number}": 0.1 * number for number in range(1, 7)}
    near = {"tolerance_above": 1e-4, "tolerance_below": 1e-4, "weight": 1.0}
    joints = [JointConstraint(joint_name=name, position=value, **near) for name, value in target.items()]
    goal = MoveGroup.Goal()
    goal.request.group_name, goal.request.allowed_planning_time = "arm", 30.0
    goal.request.goal_constraints = [Constraints(joint_constraints=joints)]
    goal.request.start_state.is_diff = True
    with closing(Client("/planned", DOMAIN)) as client:
        wait_until_ready(client, "melfa")
        planner = ActionClient(client.node, MoveGroup, "/planned/move_action")
        assert planner.wait_for_server(60)
        assert Goal(client.in_executor, planner, goal).outcome().result.error_code.val == 1
        planner.destroy()
        assert client.fresh_joints() == approx(target, abs=1e-3)


@needs_moveit
@pytest.mark.parametrize("arm", ["scara", "six_axis"])
def test_moveit_configs_builder_takes_the_shipped_files(arm):
    from moveit_configs_utils import MoveItConfigsBuilder

    folder = f"config/moveit/{arm}"
    config = (
        MoveItConfigsBuilder(arm, package_name="robot_bridge")
        .robot_description(f"urdf/{arm}.urdf.xacro")
        .robot_description_semantic(f"{folder}/{arm}.srdf")
        .robot_description_kinematics(f"{folder}/kinematics.yaml")
        .joint_limits(f"{folder}/joint_limits.yaml")
        .trajectory_execution(f"{folder}/moveit_controllers.yaml")
        .pilz_cartesian_limits(f"{folder}/pilz_cartesian_limits.yaml")
        .to_dict()
    )
    assert 'name="tool0"' in config["robot_description"]
    assert "kinematics_solver" in config["robot_description_kinematics"]["arm"]
    assert {"joint_limits", "cartesian_limits"} < set(config["robot_description_planning"])


@contextmanager
def ros2_launch(name, *arguments, until):
    """In a process group of its own, as in a terminal."""
    if not shutil.which("ros2"):
        pytest.skip("The ros2 command is not installed; PyPI has none")
    command = ["ros2", "launch", CONFIG.parent / "launch" / name, *arguments]
    command += [f"{argument}:={value}" for argument, value in HEADLESS.items()]
    environment = {**os.environ, "ROS_DOMAIN_ID": str(DOMAIN), "PYTHONUNBUFFERED": "1"}
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # A shell's background job inherits an ignored SIGINT, which a terminal's does not.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, env=environment, start_new_session=True, **output) as process:
        signal.signal(signal.SIGINT, before)
        try:
            assert any(until in line for line in process.stdout)
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def test_demo_picks_and_places_and_ctrl_c_ends_the_node_first():
    with ros2_launch("demo.launch.py", until="Placed") as process:
        os.killpg(process.pid, signal.SIGINT)
        rest = process.communicate(timeout=60)[0]
    ended = [line for line in rest.splitlines() if "finished cleanly" in line]
    assert ["simulator" in line for line in ended] == [False, True], rest
    assert "cable" not in rest and "Traceback" not in rest, rest


def test_launch_ends_when_the_node_has_died():
    with ros2_launch("bridge.launch.py", "sim:=true", until="listening") as process:
        (node,) = [each for each in psutil.Process(process.pid).children() if "node" in each.cmdline()]
        node.kill()
        assert "has died" in process.communicate(timeout=60)[0]
