"""Slow goals for every action, sent without waiting for their acceptance."""

from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_bridge import action
from robot_bridge.ros.client import result_of

MOTIONS = ("move", "jog", "follow_joint_trajectory", "return_to_origin")


def slow_goal(cell, name):
    joint, target = cell.names[0], cell.joints[0] - 1
    if name == "move":
        return action.Move.Goal(joint_names=[joint], joint_positions=[target], speed=0.01)
    if name == "jog":
        return action.Jog.Goal(axis=joint, direction=-1, step=0.3, speed=0.01)
    if name == "return_to_origin":
        return action.ReturnToOrigin.Goal()
    point = JointTrajectoryPoint(positions=[target], time_from_start=Duration(sec=20))
    return FollowJointTrajectory.Goal(trajectory=JointTrajectory(joint_names=[joint], points=[point]))


def send_unawaited(cell, name):
    """Returns once the goal has left, with a function that waits for its outcome."""
    client = cell.client.action_client(name)
    accepted = cell.client.in_executor(client.send_goal_async, slow_goal(cell, name))

    def outcome():
        handle = result_of(accepted, "the goal to be accepted")
        return result_of(cell.client.in_executor(handle.get_result_async), "the goal's result")

    return outcome
