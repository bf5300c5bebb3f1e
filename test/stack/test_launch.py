import os
import shutil
import signal
import subprocess
from contextlib import closing, contextmanager

import psutil
import pytest

from robot_bridge.ros.client import Client
from support.cell import next_domain
from support.rig import CONFIG

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2 launch is not installed; PyPI has none")
launch = pytest.importorskip("launch")

DOMAIN = next_domain()
HEADLESS = {"robot_state_publisher": "false", "rviz": "false"}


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


@launch_pytest.fixture
def bridge():
    return include("bridge.launch.py", controller="rcx340", sim="true", namespace="arm", prefix="a_")


@launch_pytest.fixture
def demo():
    return include("demo.launch.py", pick_and_place="false")


@launch_pytest.fixture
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
