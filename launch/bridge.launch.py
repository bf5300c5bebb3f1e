"""One robot, for inclusion in a stack."""

import atexit
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from robot_bridge.controllers import CONTROLLERS, DEFAULT_CONTROLLER
from robot_bridge.description import robot_description
from robot_bridge.launching import full_namespace, launch_values
from robot_bridge.resources import share_path
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import write_values

ARGUMENTS = {
    "controller": ("", f"One of {', '.join(CONTROLLERS)}. Empty: as in config, or {DEFAULT_CONTROLLER}."),
    "config": ("", "The settings file. Empty: the controller's simulated robot."),
    "host": ("", "Overrides link.host."),
    "namespace": ("", "The namespace of every node and topic. It chooses the robot in a file of several."),
    "prefix": ("", "Goes before every joint and frame name."),
    "sim": ("false", "Start a simulated controller on loopback, and connect to that."),
    "robot_state_publisher": ("true", "Publish robot_description and TF."),
    "urdf": ("", "A URDF or xacro file in place of the shipped description."),
    "estimated_tf": ("false", "Feed TF from the estimated joints: smooth, but for display only."),
    "rviz": ("false", "Start rviz."),
}
ROBOT_BRIDGE = [sys.executable, "-m", "robot_bridge.cli"]


def generate_launch_description() -> Any:
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def start(context: Any) -> list[Any]:
    def text(name: str) -> str:
        return str(LaunchConfiguration(name).perform(context))

    def flag(name: str) -> bool:
        return bool(IfCondition(LaunchConfiguration(name)).evaluate(context))

    folder = Path(tempfile.mkdtemp(prefix="robot_bridge_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    chosen = {name: text(name) for name in ("controller", "config", "host", "prefix")}
    namespace = full_namespace(context.launch_configurations.get("ros_namespace", ""), text("namespace"))
    values = launch_values(**chosen, sim=flag("sim"), folder=folder, namespace=namespace)
    settings = make_settings(values)
    config = str(write_values(folder / "settings.yaml", values))
    common = {"namespace": text("namespace") or None, "output": "screen"}

    actions = [
        Node(
            executable=ROBOT_BRIDGE[0],
            arguments=[*ROBOT_BRIDGE[1:], "node"],
            name="robot_bridge",
            exec_name="robot_bridge",
            parameters=[config],
            # Time to confirm standstill before launch resorts to harder signals.
            sigterm_timeout="15",
            **common,
        )
    ]
    if flag("sim"):
        command = [*ROBOT_BRIDGE, "sim", "--config", config]
        actions.append(ExecuteProcess(cmd=command, name="simulator", output="screen"))
    if flag("robot_state_publisher"):
        description = ParameterValue(robot_description(settings, text("urdf")), value_type=str)
        estimated = [("joint_states", "robot_bridge/joint_states_estimated")]
        actions.append(
            Node(
                package="robot_state_publisher",
                executable="robot_state_publisher",
                parameters=[{"robot_description": description, "publish_frequency": 50.0}],
                remappings=estimated if flag("estimated_tf") else None,
                **common,
            )
        )
    if flag("rviz"):
        view = ["-d", str(share_path("config", "rviz", "robot.rviz")), "-f", f"{settings.prefix}base_link"]
        actions.append(Node(package="rviz2", executable="rviz2", arguments=view, **common))
    return actions
