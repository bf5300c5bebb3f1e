"""What a planner may expect of ~/follow_joint_trajectory, on every controller."""

import math

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration, Time
from control_msgs.action import FollowJointTrajectory
from control_msgs.msg import JointTolerance
from pytest import approx
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_bridge.ros.client import wait_for

ACTION = "follow_joint_trajectory"
Result = FollowJointTrajectory.Result


def plan(names, waypoints, period=0.1):
    points = [
        JointTrajectoryPoint(positions=list(map(float, positions)), time_from_start=duration(index * period))
        for index, positions in enumerate(waypoints)
    ]
    return JointTrajectory(joint_names=names, points=points)


def duration(seconds):
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Duration(sec=whole, nanosec=nanoseconds)


def turned(joints, first, second=0.0):
    return [joints[0] + first, joints[1] + second, *joints[2:]]


@pytest.mark.essential
def test_straight_moveit_plan_is_one_controller_move(cell):
    start, before = cell.joints, cell.starts
    waypoints = np.linspace(start, turned(start, -0.9, 0.2), 31)
    order = sorted(range(len(start)), key=lambda index: cell.names[index])
    result = cell.succeed(ACTION, trajectory=plan([cell.names[i] for i in order], waypoints[:, order]))
    assert result.error_code == Result.SUCCESSFUL
    assert cell.starts == before + 1
    assert list(cell.client.fresh_joints().values()) == approx(waypoints[-1], abs=1e-3)


def test_l_shaped_plan_keeps_its_corner(cell):
    start = cell.joints
    corner, end = turned(start, -0.4), turned(start, -0.4, 0.3)
    waypoints = np.vstack([np.linspace(start, corner, 11), np.linspace(corner, end, 11)[1:]])
    cell.look(lambda sim: sim.arm.trail.clear())
    cell.succeed(ACTION, trajectory=plan(cell.names[1::-1], waypoints[:, 1::-1], 0.03))
    trail = cell.look(lambda sim: list(sim.arm.trail))
    worst = max(min(abs(q[1] - start[1]), abs(q[0] - corner[0])) for q in trail)
    assert worst <= cell.settings.trajectory.deviation_rad
    assert cell.joints == approx(end, abs=1e-3)


def test_goal_straight_after_a_cancel_waits_for_the_stop(cell):
    start = cell.joints
    estimates = cell.client.record(JointState, "robot_bridge/joint_states_estimated", 10)
    slow = cell.send(ACTION, trajectory=plan(cell.names, [start, turned(start, -2)], 30))
    wait_for(
        lambda: estimates and estimates[-1].position[0] < start[0] - 0.01 and cell.moving, "motion in rviz"
    )
    slow.cancel()
    one_point = plan(cell.names[:1], [[0.5]])
    one_point.points[0].time_from_start = duration(0.2)
    cell.succeed(ACTION, trajectory=one_point)
    assert slow.outcome().status == GoalStatus.STATUS_CANCELED
    assert slow.outcome().result.error_code != Result.SUCCESSFUL
    assert cell.joints[0] == approx(0.5, abs=1e-3)


def test_feedback_compares_the_arm_with_the_plan(cell):
    start = cell.joints[0]
    kind, topic = FollowJointTrajectory.Impl.FeedbackMessage, f"robot_bridge/{ACTION}/_action/feedback"
    heard = cell.client.record(kind, topic, 100)
    with_pause = plan(cell.names[:1], [[start], [start - 0.3], [start - 0.3]], 0.5)
    with_pause.points[-1].time_from_start = duration(60)
    goal = cell.send(ACTION, trajectory=with_pause)
    wait_for(lambda: cell.joints[0] < start - 0.299, "the pause")
    wait_for(lambda: any(message.feedback.actual.positions for message in list(heard)), "a measurement")
    goal.cancel()
    assert goal.outcome().status == GoalStatus.STATUS_CANCELED
    feedback = [message.feedback for message in list(heard)]
    for each in feedback:
        elapsed = each.desired.time_from_start.sec + each.desired.time_from_start.nanosec / 1e9
        assert each.desired.positions[0] == approx(start - 0.6 * min(elapsed, 0.5), abs=1e-6)
        assert list(each.error.positions) == approx(
            [each.desired.positions[0] - q for q in each.actual.positions]
        )


def test_overdue_trajectory_is_stopped(cell):
    start = cell.joints
    hurried = plan(cell.names, [start, turned(start, -2)], 0.01)
    outcome = cell.send(ACTION, trajectory=hurried, goal_time_tolerance=duration(0.01)).outcome()
    assert outcome.result.error_code == Result.GOAL_TOLERANCE_VIOLATED
    assert not cell.moving


def test_bad_trajectories_are_aborted_with_code_and_reason(cell):
    first, here = cell.names[:1], cell.joints[0]
    good = plan(first, [[here], [0.0]])
    old = plan(first, [[here], [0.0]])
    old.header.stamp = Time(sec=1)
    cases = [
        (Result.INVALID_JOINTS, "Unknown joint", {"trajectory": plan(["elbow"], [[0.0]])}),
        (Result.INVALID_JOINTS, "twice", {"trajectory": plan(first * 2, [[0.0, 0.0]])}),
        (Result.INVALID_GOAL, "0 points", {"trajectory": plan(first, [])}),
        (Result.INVALID_GOAL, "NaN", {"trajectory": plan(first, [[here], [math.nan]])}),
        (Result.INVALID_GOAL, "limits", {"trajectory": plan(first, [[here], [9.0], [0.0]])}),
        (Result.INVALID_GOAL, "rise", {"trajectory": plan(first, [[here], [0.0]], 0)}),
        (Result.INVALID_GOAL, "time 0", {"trajectory": plan(first, [[here + 0.5], [0.0]])}),
        (Result.OLD_HEADER_TIMESTAMP, "stamp", {"trajectory": old}),
        (
            Result.INVALID_JOINTS,
            "tolerance",
            {"trajectory": good, "goal_tolerance": [JointTolerance(name="x")]},
        ),
        (
            Result.INVALID_GOAL,
            "velocity",
            {"trajectory": good, "path_tolerance": [JointTolerance(name=first[0], velocity=0.1)]},
        ),
    ]
    before = cell.starts
    for code, cause, goal in cases:
        outcome = cell.send(ACTION, **goal).outcome()
        assert (outcome.status, outcome.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
        assert cause in outcome.result.error_string
    assert cell.starts == before
