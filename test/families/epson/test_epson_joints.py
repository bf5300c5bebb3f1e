"""Joint targets on real arms, judged by the simulated arm's trail."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot_bridge.cycle import requests as ask
from robot_bridge.errors import ControllerError, Refused, Stopped
from robot_bridge.goals.motions import Move
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import ArmFlags, Hand, Path
from support.epson_arms import CX4, RS4
from support.rig import Rig

QUICK = {"sim.ramp_time": 0.01, "epson.stop_time": 0.05, "default_speed": 1.0}
ZERO = (0.0,) * 6
BENT = (0.3, -0.2, 0.3, 0.4, -0.9, 0.2)
BOTH_NAMINGS = pytest.mark.parametrize("other_names", [False, True])


def standing(joints, overrides=None, sim_overrides=None, arm=CX4):
    rig = Rig("epson", QUICK | arm | (overrides or {}), sim_overrides)
    rig.sim.arm.position = joints
    rig.run(ask.Enable())
    rig.sim.arm.trail.clear()
    return rig


def goes_straight(rig, end, request=None):
    """Return the number of motion commands."""
    arm = rig.sim.arm
    start, starts = np.array(arm.position), arm.starts
    arm.trail.clear()
    rig.run(request or Move(end))
    assert arm.position == approx(end, abs=6e-4)
    way, trail = np.array(end) - start, np.array(arm.trail) - start
    assert np.abs(trail - np.outer(trail @ way / (way @ way), way)).max() < 0.012
    return arm.starts - starts


@BOTH_NAMINGS
def test_one_go_crosses_the_straight_wrist_and_the_flags_edges(other_names):
    rig = standing(BENT, {"sim.other_side_names": other_names})
    assert goes_straight(rig, (-2.0, 0.1, -0.2, 3.5, 0.8, -4.0)) == 1
    assert goes_straight(rig, (-math.pi / 2, 0.1, -0.2, math.pi, -0.8, math.pi)) == 1


@BOTH_NAMINGS
def test_arm_leaves_the_zero_position_and_returns(other_names):
    rig = standing(ZERO, {"sim.other_side_names": other_names})
    assert goes_straight(rig, BENT) <= 8
    assert goes_straight(rig, ZERO) <= 20


@BOTH_NAMINGS
def test_pose_from_a_straight_wrist_takes_the_nearest_joints(other_names):
    rig = standing(ZERO, {"sim.other_side_names": other_names})
    goes_straight(rig, BENT, Move(replace(rig.sim.arm.chain.forward(BENT), flags=ArmFlags())))


def test_straight_wrist_stays_straight_while_other_joints_move():
    rig = standing((0.0, 0.0, 0.0, 0.7, 0.0, -0.3))
    goes_straight(rig, (0.2, 0.0, 0.0, 0.7, 0.0, -0.3), Move({"joint_1": 0.2}))
    goes_straight(rig, (0.25, -0.04, 0.0, 0.7, 0.0, -0.3), Move({"joint_1": 0.25, "joint_2": -0.04}))
    assert {joints[2:] for joints in rig.sim.arm.trail} == {(0.0, 0.7, 0.0, -0.3)}


def test_steps_keep_a_slow_speed():
    rig = standing(ZERO)
    began = rig.now
    rig.run(Move({"joint_1": 0.1}, speed=0.01))
    assert rig.now - began > 0.1 / (0.01 * rig.settings.axes[0].max_velocity)


@BOTH_NAMINGS
@pytest.mark.parametrize("end", [(0.3, 1.1, 0.9, 0.4, -0.9, 0.2), (0.3, -1.0, 2.0, 0.4, -0.9, 0.2)])
def test_shoulder_and_elbow_change_sides_on_the_line(end, other_names):
    rig = standing(BENT, {"sim.other_side_names": other_names})
    assert rig.sim.arm.chain.sides(end) != rig.sim.arm.chain.sides(BENT)
    assert goes_straight(rig, end) < 30


def test_plan_from_zero_passes_its_corners():
    rig, corners = standing(ZERO), [BENT, (0.5, -0.2, 0.3, 0.4, 0.0, 0.2), (0.5, 0.0, 0.3, 0.1, 0.6, 0.2)]
    waypoints = [Waypoint(0.3 * count, joints) for count, joints in enumerate([ZERO, *corners])]
    rig.run(trajectory_request(rig.settings, rig.settings.joint_names, waypoints))
    trail = np.array(rig.sim.arm.trail)
    assert all(np.abs(trail - corner).max(axis=1).min() < 1e-3 for corner in corners)
    assert rig.sim.arm.position == approx(corners[-1], abs=1e-3)


def test_steps_make_up_for_lengths_that_are_a_little_off():
    lengths = [0.32, 0.06, 0.2602, -0.03, 0.28, 0.0725]
    goes_straight(standing(BENT, sim_overrides={"kinematics.lengths": lengths}), (0.6, 0, 0, 0.8, -1.2, 0.5))


def test_line_to_joints_keeps_the_tool_on_the_line():
    rig, end = standing(BENT), (0.5, -0.3, 0.2, 0.4, -1.0, 0.2)
    arm = rig.sim.arm
    first, last = arm.pose.position, arm.chain.forward(end).position
    rig.run(Move(end, Path.LINEAR))
    assert arm.position == approx(end, abs=2e-4)
    for position in (arm.chain.forward(joints).position for joints in arm.trail):
        assert math.dist(first, position) + math.dist(position, last) < math.dist(first, last) + 1e-5


def test_no_step_follows_a_stop():
    rig = standing(ZERO)
    arm, job = rig.sim.arm, rig.submit(Move({"joint_1": 1.0}))
    rig.until(lambda: arm.starts == 2)
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    job = rig.submit(Move({"joint_1": 1.0}))
    rig.until(lambda: arm.starts == 4)
    arm.freeze()
    with pytest.raises(ControllerError, match="stopped short"):
        rig.result(job)
    assert arm.starts == 4


def test_selected_local_is_refused_before_the_first_step():
    rig = standing(ZERO)
    rig.run(ask.Command("set_motion_local", {"local": 1}))
    with pytest.raises(Refused, match="Local frame 1"):
        rig.run(Move(BENT))
    assert rig.sim.arm.starts == 0


def test_flange_at_zero_reads_as_the_language_reference_says():
    rig = standing((0.0, 0.0, 0.0, math.pi / 2, math.radians(0.001), -math.pi / 2))
    read = [rig.run(ask.Command("get_position", {"frame": "world", "axis": n}))["value"] for n in range(1, 7)]
    u, v, w = read[3:]
    assert read[:3] == approx([0, 412.5, 610], abs=0.01)
    # With V at a right angle, only the sum of U and W counts.
    assert (v, math.remainder(u + w, 360)) == approx((-90, -90), abs=0.002)


def test_folded_arm_is_righty_for_a_positive_joint_2_and_takes_every_turn():
    rig = standing((0.0, 0.0, -0.01, 0.0), arm=RS4)
    for end in ((0.5, 1.0, -0.02, 7.0), (5.5, -3.7, -0.02, -9.0), (-2.5, 3.6, -0.05, 0.0)):
        rig.run(Move(end))
        assert rig.sim.arm.position == approx(end, abs=1e-4)
        righty = rig.driver.pose.pose.flags.hand is Hand.RIGHT
        assert righty == (math.sin(end[1]) > 0)
