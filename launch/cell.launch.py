"""Two simulated robots of different makes, in /left and /right."""

from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    SetEnvironmentVariable,
)
from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription
from robot_bridge.controllers import EXAMPLE_CELL
from robot_bridge.resources import share_path


def generate_launch_description() -> Any:
    actions = [SetEnvironmentVariable("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")]
    for side, controller in EXAMPLE_CELL.items():
        arguments = {
            "controller": LaunchConfiguration(side),
            "namespace": side,
            "prefix": f"{side}_",
            "sim": "true",
        }
        bridge = str(share_path("launch", "bridge.launch.py"))
        actions += [
            DeclareLaunchArgument(side, default_value=controller, description=f"The {side} controller."),
            # The group keeps one robot's arguments from reaching the other.
            GroupAction([IncludeLaunchDescription(bridge, launch_arguments=arguments.items())]),
        ]
    return LaunchDescription(actions)
