"""The bridge, move_group and the MotionPlanning panel. It takes the arguments of bridge.launch.py."""

from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription
from robot_bridge.resources import share_path
from robot_bridge.ros.discovery import loopback_variables

ARGUMENTS = {
    "config": ("", "The settings file. Empty: the controller's simulated robot."),
    "host": ("", "Overrides link.host."),
    "sim": ("", "Start a simulated controller, and connect to that. Empty: unless config or host is given."),
    "rviz": ("true", "Start rviz."),
    "ready_sim": ("true", "With sim: the simulated arm enables and homes."),
}


def generate_launch_description() -> Any:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    bridge = str(share_path("launch", "bridge.launch.py"))
    return LaunchDescription(
        [
            *arguments,
            OpaqueFunction(function=choose_robot),
            IncludeLaunchDescription(bridge, launch_arguments=[("with_move_group", "true")]),
        ]
    )


def choose_robot(context: Any) -> list[Any]:
    given = context.launch_configurations
    given["sim"] = given["sim"] or str(not given["config"] and not given["host"]).lower()
    if not IfCondition(LaunchConfiguration("sim")).evaluate(context):
        return []
    # A rehearsal's move_group must not find a real robot's node of the same name on the network.
    return [SetEnvironmentVariable(name, value) for name, value in loopback_variables().items()]
