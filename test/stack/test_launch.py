import os
from contextlib import closing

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
    return include("demo.launch.py")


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
