"""Turns the first joint by -0.3 rad with a goal shaped like MoveIt's. THE ARM MOVES.

The robot must be enabled and homed.
"""

import sys

import rclpy
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionClient
from rclpy.duration import Duration
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectoryPoint

rclpy.init()
node = rclpy.create_node("planner_client")
follower = ActionClient(node, FollowJointTrajectory, "robot_bridge/follow_joint_trajectory")
states = []
node.create_subscription(JointState, "joint_states", lambda state: states.append(state), 1)
follower.wait_for_server()
while not states:
    rclpy.spin_once(node)

goal = FollowJointTrajectory.Goal()
goal.trajectory.joint_names = states[-1].name
first, *others = states[-1].position
for step in range(11):
    time = Duration(seconds=step / 10).to_msg()
    goal.trajectory.points.append(
        JointTrajectoryPoint(positions=[first - 0.03 * step, *others], time_from_start=time)
    )

accepted = follower.send_goal_async(goal)
rclpy.spin_until_future_complete(node, accepted)
ended = accepted.result().get_result_async()
rclpy.spin_until_future_complete(node, ended)
result = ended.result().result
if result.error_code != result.SUCCESSFUL:
    sys.exit(result.error_string)
print("Followed the plan.")
