"""~/joint_trajectory, trajectory.replace_running and ~/gripper_cmd at the real node, in one shared cell."""

import pytest
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration
from control_msgs.msg import GripperCommand
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from pytest import approx
from rclpy.duration import Duration as Span
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_bridge.errors import InvalidRequest
from robot_bridge.msg import RobotStatus
from robot_bridge.ros.client import result_of, wait_for
from robot_bridge.ros.trajectory_topic import count_points
from support.cell import Cell
from support.goals import send_unawaited, slow_goal

pytestmark = pytest.mark.xdist_group("planner")
TOPIC = "robot_bridge/joint_trajectory"
SETTINGS = {
    "trajectory.replace_running": True,
    "gripper.hand": 1,
    "gripper.open_sensor": "IN900",
    "gripper.closed_sensor": "IN901",
    "gripper.travel_time": 0.2,
    "gripper.timeout": 1.5,
}


@pytest.fixture(scope="module")
def shared_cell():
    with Cell("melfa", SETTINGS) as cell:
        with cell.suspended():  # The node is still starting.
            cell.publisher = publisher(cell, 0, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            cell.publisher.publish(to(0.0, joint="latched"))
        wait_for(lambda: cell.publisher.get_subscription_count() == 2, "the node's readers")
        yield cell


@pytest.fixture
def cell(shared_cell):
    shared_cell.client.wait_status(connected=True)
    shared_cell.ok("stop")
    shared_cell.ok("enable")
    shared_cell.client.wait_status(motion_possible=RobotStatus.YES)
    yield shared_cell
    shared_cell.assert_no_violation()


def publisher(cell, readers, **qos):
    made = cell.client.node.create_publisher(JointTrajectory, TOPIC, QoSProfile(depth=10, **qos))
    wait_for(lambda: made.get_subscription_count() == readers, "the node's readers")
    return made


def to(position, seconds=0.3, joint="joint_1"):
    point = JointTrajectoryPoint(positions=[position], time_from_start=Span(seconds=seconds).to_msg())
    return JointTrajectory(joint_names=[joint], points=[point])


def wait_arrival(cell, position):
    wait_for(lambda: cell.joints[0] == approx(position, abs=1e-3) and not cell.moving, "the arm to arrive")


def logged(cell, text):
    """Returns a function that waits for one more line with the text."""
    before = cell.log.count(text)
    return lambda: wait_for(lambda: cell.log.count(text) > before, f"'{text}' in the log")


def assert_idle(cell, starts):
    """A goal has to wait for the worker behind every earlier message."""
    cell.abort("move", joint_names=["none"], joint_positions=[0.0])
    cell.ok("get_io", name="IN1")
    assert (cell.moving, cell.starts) == (False, starts)


@pytest.mark.parametrize("frame", ["", "a", "base", "world"])
@pytest.mark.parametrize("count", [0, 3])
def test_points_are_counted_without_converting_the_message(frame, count):
    points = [JointTrajectoryPoint()] * count
    message = JointTrajectory(header=Header(frame_id=frame), joint_names=["x", "yy", "elbow"], points=points)
    assert count_points(serialize_message(message)) == count
    with pytest.raises(InvalidRequest):
        count_points(serialize_message(message)[:22])


def test_a_latched_message_is_not_taken(cell):
    refusal = logged(cell, "'later'")
    cell.publisher.publish(to(0.0, joint="later"))
    refusal()
    assert "'later'" in next(line for line in cell.log.splitlines() if "joint_trajectory:" in line)


def test_both_kinds_of_publisher_are_heard_once(cell):
    best_effort = publisher(cell, 1, reliability=ReliabilityPolicy.BEST_EFFORT)
    for each, position in ((cell.publisher, 0.1), (best_effort, 0.2)):
        starts, refusal = cell.starts, logged(cell, "joint_trajectory: Unknown joint")
        lines = cell.log.count("Unknown joint")
        each.publish(to(position))
        each.publish(to(0.0, joint="elbow"))
        refusal()
        wait_arrival(cell, position)
        assert (cell.starts, cell.log.count("Unknown joint")) == (starts + 1, lines + 1)


def test_a_message_replaces_a_goal_and_an_empty_one_gets_past_large_ones(cell):
    goal = cell.send("follow_joint_trajectory", trajectory=to(cell.joints[0] - 1, 20))
    wait_for(lambda: cell.moving, "the arm to move")
    starts = cell.starts
    cell.publisher.publish(to(cell.joints[0] + 1, 20))
    assert goal.outcome().status == GoalStatus.STATUS_ABORTED
    assert "replaced" in goal.outcome().result.error_string
    wait_for(lambda: cell.starts > starts, "the second plan to start")
    point = JointTrajectoryPoint(positions=[0.0], time_from_start=Duration(sec=5))
    large = serialize_message(JointTrajectory(joint_names=["joint_1"], points=[point] * 5000))
    with cell.suspended():
        for message in (large, large, JointTrajectory()):
            cell.publisher.publish(message)
    cell.wait_standstill()
    assert_idle(cell, starts + 1)


def test_a_message_after_an_empty_one_runs(cell):
    with cell.suspended():
        for message in (to(-1.0), JointTrajectory(), to(0.3)):
            cell.publisher.publish(message)
    wait_arrival(cell, 0.3)


def test_what_came_before_a_stop_or_an_activation_never_starts(cell):
    def change_state(label):
        return cell.client.call_async("change_state", ChangeState, transition=Transition(label=label))

    starts = cell.starts
    assert not result_of(change_state("activate"), "the answer").success
    for ask in (
        lambda: cell.client.call_async("stop"),
        lambda: change_state("deactivate"),
        lambda: change_state("activate"),
    ):
        refusal = logged(cell, "joint_trajectory:")
        with cell.suspended():
            cell.publisher.publish(to(-1.0))
            answer = ask()
        assert result_of(answer, "the answer").success
        refusal()
    assert_idle(cell, starts)


def test_a_goal_right_after_a_cancel_on_another_action_runs(cell):
    cell.client.action_client("move")
    old = cell.send(
        "follow_joint_trajectory", trajectory=slow_goal(cell, "follow_joint_trajectory").trajectory
    )
    wait_for(lambda: cell.moving, "the arm to move")
    starts = cell.starts
    with cell.suspended():
        cell.client.in_executor(old._handle.cancel_goal_async)
        outcome = send_unawaited(cell, "move")
    assert old.outcome().status == GoalStatus.STATUS_CANCELED
    wait_for(lambda: cell.starts > starts, "the second goal to start")
    cell.ok("stop")
    assert "stop request" in outcome().result.message


def test_the_gripper_works_during_a_move_and_is_the_last_joint(cell):
    def grip(position):
        outcome = cell.send("gripper_cmd", command=GripperCommand(position=position)).outcome()
        return outcome.status, outcome.result.position, outcome.result.stalled, outcome.result.reached_goal

    move = cell.start_long_move()
    assert grip(0.02) == (GoalStatus.STATUS_SUCCEEDED, 0.02, False, True)
    assert cell.look(lambda sim: sim.arm.gripper.opening) == 1
    shown = cell.client.fresh_joints()
    assert (list(shown), shown["finger_joint"]) == ([*cell.names, "finger_joint"], 0.02)
    assert grip(0.5) == (GoalStatus.STATUS_ABORTED, 0.02, False, False)
    cell.look(lambda sim: setattr(sim.arm.gripper, "has_part", True))
    assert grip(0.0) == (GoalStatus.STATUS_ABORTED, 0.01, True, False)
    assert not move.done()
