"""What a client may expect of moves and jogs, on every controller."""

import math

import pytest
from action_msgs.msg import GoalStatus
from pytest import approx

from robot_bridge.action import Move
from robot_bridge.model import Pose
from robot_bridge.motion.kinematics import forward
from robot_bridge.msg import Point, RobotStatus
from robot_bridge.ros.client import wait_for
from robot_bridge.ros.convert import pose_message

Goal = Move.Goal


def offset(cell, x=0.0, y=0.0, z=0.0):
    pose = cell.pose
    px, py, pz = pose.position
    return Pose((px + x, py + y, pz + z), pose.orientation)


def tool_trail(cell):
    return [forward(cell.settings, joints).position for joints in cell.look(lambda sim: list(sim.arm.trail))]


@pytest.fixture
def jog_mode(cell):
    cell.look(lambda sim: sim.allow_jogging(True))
    yield
    cell.look(lambda sim: sim.allow_jogging(False))


def forget_trail(cell):
    cell.look(lambda sim: sim.arm.trail.clear())


@pytest.mark.essential
def test_joint_move_takes_any_subset_in_any_order(cell):
    expected = list(cell.joints)
    expected[0], expected[1] = -0.3, 0.7
    cell.succeed("move", joint_names=cell.names[1::-1], joint_positions=[0.7, -0.3], speed=0.5)
    assert cell.joints == approx(expected, abs=1e-3)
    assert list(cell.client.fresh_joints().values()) == approx(expected, abs=1e-3)


def test_relative_move_is_an_offset_each_time(cell):
    start = cell.joints[0]
    for _ in range(2):
        cell.succeed("move", joint_names=cell.names[:1], joint_positions=[0.1], relative=True, speed=0.5)
    assert cell.joints[0] == approx(start + 0.2, abs=1e-3)


@pytest.mark.essential
def test_linear_move_keeps_to_the_line_and_updates_the_tool_pose(cell):
    start, target = cell.pose.position, offset(cell, -0.05, 0.04, -0.03)
    forget_trail(cell)
    cell.succeed("move", target=Goal.POSE, path=Goal.LINEAR, pose=pose_message(target), speed=0.5)
    assert cell.pose.position == approx(target.position, abs=5e-5)
    detours = [math.dist(start, p) + math.dist(p, target.position) for p in tool_trail(cell)]
    assert max(detours) == approx(math.dist(start, target.position), abs=1e-4)
    wait_for(lambda: abs(cell.client.poses[-1].pose.position.z - target.position[2]) < 5e-5, "the new pose")
    assert cell.client.poses[-1].header.frame_id == "base"


def test_move_to_a_stored_point(cell):
    target = offset(cell, -0.03, -0.05, -0.02)
    cell.ok("set_point", point=cell.samples.point, value=Point(kind=Point.POSE, pose=pose_message(target)))
    cell.succeed("move", target=Goal.POINT, point=cell.samples.point.lower(), speed=0.5)
    assert cell.pose.position == approx(target.position, abs=5e-5)


def test_bad_goals_get_their_own_message_and_move_nothing(cell):
    first = cell.names[:1]
    far = pose_message(Pose((100.0, 0.0, 0.0)))
    cases = {
        "NaN": {"joint_names": first, "joint_positions": [math.nan]},
        "Unknown joint": {"joint_names": ["elbow"], "joint_positions": [0.0]},
        "past its limits": {"joint_names": first, "joint_positions": [7.0]},
        "named twice": {"joint_names": first * 2, "joint_positions": [0.0, 0.1]},
        "0 positions": {"joint_names": first},
        "empty": {},
        "100 m": {"target": Goal.POSE, "pose": far},
        "reach": {"target": Goal.POSE, "pose": pose_message(offset(cell, x=2.0))},
        "speed": {"joint_names": first, "joint_positions": [0.0], "speed": 1.5},
        "'path'": {"joint_names": first, "joint_positions": [0.0], "path": 9},
        "777": {"target": Goal.POINT, "point": cell.samples.undefined_point},
    }
    for cause, goal in cases.items():
        assert cause in cell.abort("move", **goal)
    assert "direction" in cell.abort("jog", axis=first[0], direction=0)
    assert "limits" in cell.abort("jog", axis=first[0], direction=1, step=9.0)
    cell.succeed("move", joint_names=first, joint_positions=[0.0], speed=0.5)


def test_nothing_moves_with_the_servos_off(cell):
    cell.ok("disable")
    cell.client.wait_status(drives_powered=RobotStatus.NO, motion_possible=RobotStatus.NO)
    assert "enable" in cell.abort("move", joint_names=cell.names[:1], joint_positions=[0.0])


@pytest.mark.essential
def test_cancelled_move_stands_before_its_result_and_the_next_works(cell):
    goal = cell.start_long_move()
    cell.client.wait_status(in_motion=RobotStatus.YES)
    wait_for(lambda: goal.feedback, "feedback")
    assert goal.feedback[-1].joint_names == cell.names
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED
    assert not cell.moving
    cell.succeed("move", joint_names=cell.names[:1], joint_positions=[0.4], speed=0.5)
    assert cell.joints[0] == approx(0.4, abs=1e-3)


def test_second_motion_is_busy_and_stop_ends_the_first(cell):
    goal = cell.start_long_move()
    assert "Busy" in cell.abort("move", joint_names=cell.names[:1], joint_positions=[0.0])
    assert "Busy" in cell.refused("set_variable", name=cell.samples.variable, value=1.0)
    cell.ok("stop")
    assert not cell.moving
    assert goal.outcome().status == GoalStatus.STATUS_ABORTED
    assert "stop" in goal.outcome().result.message


def test_flood_of_calls_during_a_move_is_answered_and_breaks_no_rule(cell):
    goal = cell.start_long_move()
    calls = [cell.client.call_async("get_variable", name=cell.samples.variable) for _ in range(8)]
    for _ in range(40):
        calls.append(cell.client.call_async("get_io", name=cell.samples.output))
        wait_for(calls[-8].done, "an answer")
    wait_for(lambda: all(call.done() for call in calls), "every answer")
    assert cell.moving
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED


def test_step_jog_goes_one_step(cell):
    joint = cell.joints[0]
    cell.succeed("jog", axis=cell.names[0], direction=-1, step=0.02, speed=0.5)
    assert cell.joints[0] == approx(joint - 0.02, abs=3e-4)
    target = offset(cell, z=-0.004)
    cell.succeed("jog", axis="z", direction=-1, step=0.004, speed=0.5)
    assert cell.pose.position == approx(target.position, abs=1e-4)


@pytest.mark.essential
def test_cancelled_jog_stands_before_its_result(cell, jog_mode):
    start = cell.joints[0]
    goal = cell.send("jog", axis=cell.names[0], direction=-1, speed=0.05)
    cell.client.hold_jog(goal, until=lambda: cell.joints[0] < start - 0.02)
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED, goal.outcome().result
    assert not cell.moving


def test_jog_stops_when_its_client_falls_silent(cell, jog_mode):
    start = cell.joints[0]
    goal = cell.send("jog", axis=cell.names[0], direction=1, speed=0.05)
    cell.client.hold_jog(goal, until=lambda: cell.joints[0] > start + 0.01)
    assert goal.outcome().status == GoalStatus.STATUS_ABORTED
    assert "keep-alive" in goal.outcome().result.message
    assert not cell.moving
