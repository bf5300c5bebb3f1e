"""A simulated robot in rviz. It takes the arguments of bridge.launch.py."""

from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, SetEnvironmentVariable

from launch import LaunchDescription
from robot_bridge.resources import share_path


def generate_launch_description() -> Any:
    bridge = str(share_path("launch", "bridge.launch.py"))
    return LaunchDescription(
        [
            SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"),
            DeclareLaunchArgument("rviz", default_value="true", description="Start rviz."),
            IncludeLaunchDescription(bridge, launch_arguments=[("sim", "true"), ("estimated_tf", "true")]),
        ]
    )
