"""A simulated robot that picks and places in rviz. It takes the arguments of bridge.launch.py."""

from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, SetEnvironmentVariable

from launch import LaunchDescription
from robot_bridge.resources import share_path
from robot_bridge.ros.discovery import loopback_variables

ARGUMENTS = {
    "rviz": ("true", "Start rviz."),
    "estimated_tf": ("true", "Feed TF from the estimated joints: smooth, but for display only."),
    "pick_and_place": ("true", "The simulated arm enables, homes, and picks and places."),
    "parent_frame": ("world", "The frame that the arm is mounted in."),
}


def generate_launch_description() -> Any:
    bridge = str(share_path("launch", "bridge.launch.py"))
    return LaunchDescription(
        [
            *(SetEnvironmentVariable(name, value) for name, value in loopback_variables().items()),
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in ARGUMENTS.items()
            ),
            IncludeLaunchDescription(bridge, launch_arguments=[("sim", "true")]),
        ]
    )
