"""Joints, pose and status while short commands compete for the mailbox, in virtual time."""

import math

import pytest

from robot_bridge.goals.requests import Disable, Enable, GetIo
from robot_bridge.model import JointReading, Mode
from support.rig import Rig


def displace(rig, radians):
    first, *others = rig.sim.arm.position
    rig.sim.arm.position = (first + radians, *others)


def under_calls(rig, period, condition, seconds):
    deadline = rig.now + seconds
    while not condition():
        assert rig.now < deadline
        rig.run(GetIo("Out0"))
        rig.wait(period)


@pytest.mark.parametrize("cycle_ms", [5, 10])
@pytest.mark.parametrize("period", [0, 0.05, 0.1, 0.2, 0.5])
def test_status_and_pose_follow_however_often_calls_come(cycle_ms, period):
    rig = Rig("epson", {"link.cycle_ms": cycle_ms}).make_ready()
    rig.sim.state.values[("motor",)] = {"on": False}
    under_calls(rig, period, lambda: rig.status.drives_powered is False, 1.5)
    displace(rig, 0.5)
    place = rig.sim.arm.pose.position
    under_calls(rig, period, lambda: math.dist(rig.driver.pose.pose.position, place) < 1e-5, 4)


def test_status_follows_while_something_else_moves_the_arm():
    rig = Rig("epson").make_ready()
    rig.until(lambda: displace(rig, 1e-4) or rig.status.in_motion)
    rig.sim.set_pendant(True)
    rig.until(lambda: displace(rig, 1e-4) or rig.status.mode is not Mode.AUTO, 4)


@pytest.mark.parametrize("cycles", range(0, 24, 3))
def test_motion_is_not_called_possible_between_an_errors_end_and_the_next_motor_query(cycles):
    rig = Rig("epson", {"epson.alarm_bit": -1}).make_ready()
    rig.sim.inject_alarm()
    rig.until(lambda: rig.status.in_error)
    rig.wait(0.2 + cycles * 0.015)
    rig.sim.clear_alarm_at_pendant()
    rig.until(lambda: not rig.status.in_error, 2)
    assert rig.status.drives_powered is False


@pytest.mark.parametrize("cycles", range(20))
def test_a_set_that_an_interface_reset_broke_off_is_not_taken_up_again(cycles):
    rig = Rig("epson").make_ready()
    rig.wait(cycles * 0.005)
    displace(rig, 0.1)
    rig.sim.inject_interface_fault()
    rig.events.clear()
    rig.submit(GetIo("Out0"))
    rig.wait(2)
    late = [e for e in rig.events if isinstance(e, JointReading) and e.sampled > rig.now - 1.95]
    assert late
    assert all(e.positions[0] == pytest.approx(rig.sim.arm.position[0], abs=1e-4) for e in late)


def test_disable_waits_for_no_reading():
    rig = Rig("epson").make_ready()
    for cycles in range(25):
        rig.run(Enable())
        rig.wait(cycles * 0.005)
        job = rig.submit(Disable())
        rig.until(lambda: not rig.sim.state.get("motor")["on"], 0.04)
        rig.result(job)
