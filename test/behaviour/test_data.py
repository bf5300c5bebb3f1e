"""What a client may expect of topics and short services, on every controller."""

import math
from itertools import pairwise

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from pytest import approx

from robot_bridge.msg import Point, RobotStatus
from robot_bridge.ros.client import wait_for
from robot_bridge.ros.convert import pose_message


@pytest.mark.essential
def test_joint_states_are_fresh_readings(cell):
    cell.client.fresh_joints()
    cell.client.joint_states.clear()
    wait_for(lambda: len(cell.client.joint_states) >= 4, "joint states")
    states = list(cell.client.joint_states)
    stamps = [(state.header.stamp.sec, state.header.stamp.nanosec) for state in states]
    assert all(a < b for a, b in pairwise(stamps))
    assert states[-1].name == cell.names
    assert list(states[-1].position) == approx(cell.joints, abs=2e-4)
    assert not states[-1].velocity


def test_diagnostics_cover_link_cycle_and_controller(cell):
    arrays = cell.client.record(DiagnosticArray, "/diagnostics", 10)
    ours = wait_for(
        lambda: [a for a in list(arrays) if cell.namespace[1:] in a.status[0].name], "diagnostics"
    )
    entries = {entry.name.split(": ")[1]: entry for entry in ours[-1].status}
    assert set(entries) == {"link", "cycle", "controller"}
    assert entries["link"].level == DiagnosticStatus.OK


@pytest.mark.essential
def test_variable_and_output_round_trip(cell):
    samples = cell.samples
    for value in (258, 0):
        cell.ok("set_variable", name=samples.variable, value=float(value))
        assert cell.ok("get_variable", name=samples.variable.lower()).value == value
        cell.ok("set_io", name=samples.output, value=int(value > 0))
        assert cell.ok("get_io", name=samples.output.lower()).value == int(value > 0)


def test_point_round_trip_and_teaching(cell):
    pose = pose_message(cell.pose)
    pose.position.z -= 0.025
    cell.ok("set_point", point=cell.samples.point, value=Point(kind=Point.POSE, pose=pose))
    stored = cell.ok("get_point", point=cell.samples.point).value
    assert stored.kind == Point.POSE
    assert (stored.pose.position.x, stored.pose.position.z) == approx(
        (pose.position.x, pose.position.z), abs=1e-5
    )
    taught = cell.ok("teach_point", point=cell.samples.point).value
    if taught.kind == Point.POSE:
        assert taught.pose.position.z == approx(cell.pose.position[2], abs=1e-5)
    else:
        assert list(taught.joint_positions) == approx(cell.joints, abs=2e-4)


def test_robot_parameter_round_trip(cell):
    which = {"name": cell.samples.parameter, "joint": cell.samples.parameter_joint}
    before = cell.ok("get_robot_parameter", **which).value
    for value in (42.0, before):
        cell.ok("set_robot_parameter", value=value, **which)
        assert cell.ok("get_robot_parameter", **which).value == value


def test_bad_calls_are_refused_and_the_node_goes_on(cell):
    samples = cell.samples
    assert "NaN" in cell.refused("set_variable", name=samples.variable, value=math.nan)
    assert "longer" in cell.refused("get_variable", name="x" * 10_000)
    assert cell.refused("get_variable", name="=;\r\n")
    assert cell.refused("get_io", name="")
    assert cell.refused("set_io", name=samples.output, value=2)
    assert "777" in cell.refused("get_point", point=samples.undefined_point)
    assert "speed" in cell.refused("set_speed", speed=2.0)
    assert "JSON" in cell.refused("command", name="x", arguments="{")
    assert "Unknown command" in cell.refused("command", name="no_such_thing")
    cell.ok("get_variable", name=samples.variable)


def test_program_runs_until_stopped(cell):
    if not cell.samples.program:
        assert "program" in cell.refused("run_program", name="MAIN")
        return
    cell.ok("run_program", name=cell.samples.program)
    cell.client.wait_status(program_running=RobotStatus.YES)
    cell.ok("stop")
    cell.client.wait_status(program_running=RobotStatus.NO)
