"""Two simulated robots of different makes, in /left and /right, side by side in `world`."""

from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    SetEnvironmentVariable,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription
from robot_bridge.controllers import EXAMPLE_CELL
from robot_bridge.resources import share_path
from robot_bridge.ros.discovery import loopback_variables

PLACES = {"left": "0 0.7 0", "right": "0 -0.7 0"}


def generate_launch_description() -> Any:
    actions = [SetEnvironmentVariable(name, value) for name, value in loopback_variables().items()]
    actions.append(
        DeclareLaunchArgument("rviz", default_value="true", description="Start one rviz for both.")
    )
    for side, controller in EXAMPLE_CELL.items():
        arguments = {
            "controller": LaunchConfiguration(side),
            "namespace": side,
            "prefix": f"{side}_",
            "sim": "true",
            "parent_frame": "world",
            "xyz": PLACES[side],
            "rviz": "false",
        }
        bridge = str(share_path("launch", "bridge.launch.py"))
        actions += [
            DeclareLaunchArgument(side, default_value=controller, description=f"The {side} controller."),
            # The group keeps one robot's arguments from reaching the other.
            GroupAction([IncludeLaunchDescription(bridge, launch_arguments=arguments.items())]),
        ]
    view = ["-d", str(share_path("config", "rviz", "cell.rviz"))]
    wanted = IfCondition(LaunchConfiguration("rviz"))
    actions.append(Node(package="rviz2", executable="rviz2", arguments=view, condition=wanted))
    return LaunchDescription(actions)
