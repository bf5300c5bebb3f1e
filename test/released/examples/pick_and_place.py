"""Picks 4 cm below the tool and places 5 cm to the side. THE ARM MOVES.

The robot must be enabled and homed. The argument is the gripper's output, such as 'DO(20)'.
"""

import copy
import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.utilities import remove_ros_args

from robot_bridge.action import Move
from robot_bridge.srv import SetIo

rclpy.init()
gripper = remove_ros_args()[1]
node = rclpy.create_node("pick_and_place")
mover = ActionClient(node, Move, "robot_bridge/move")
set_io = node.create_client(SetIo, "robot_bridge/set_io")
first_pose = rclpy.Future()
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
node.create_subscription(
    PoseStamped, "robot_bridge/tool_pose", lambda pose: first_pose.set_result(pose), latched
)


def wait(future):
    rclpy.spin_until_future_complete(node, future)
    return future.result()


def check(answer):
    if not answer.success:
        sys.exit(answer.message)


def move(y, z):
    pose = copy.deepcopy(start)
    pose.position.y += y
    pose.position.z += z
    goal = wait(mover.send_goal_async(Move.Goal(target=Move.Goal.POSE, path=Move.Goal.LINEAR, pose=pose)))
    check(wait(goal.get_result_async()).result)


mover.wait_for_server()
set_io.wait_for_service()
start = wait(first_pose).pose
for side, grip in ((0.0, 1), (-0.05, 0)):
    move(side, 0.0)
    move(side, -0.04)
    check(wait(set_io.call_async(SetIo.Request(name=gripper, value=grip))))
    move(side, 0.0)
print("Placed.")
