"""One robot, for inclusion in a stack."""

import atexit
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, EmitEvent, ExecuteProcess, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.events import matches_action
from launch.events.process import SignalProcess
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from robot_bridge.controllers import CONTROLLERS, DEFAULT_CONTROLLER
from robot_bridge.launching import full_namespace, launch_values
from robot_bridge.moveit.parameters import moveit_config
from robot_bridge.resources import share_path
from robot_bridge.rviz_view import write_view
from robot_bridge.scene import make_scene
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import write_values

PLAIN_VIEW = share_path("config", "rviz", "robot.rviz")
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
    "parent_frame": ("", "The frame that the arm is mounted in. Empty: none, or world with xyz or rpy."),
    "xyz": ("", "Where the arm stands in parent_frame, in m, as in '0 0.5 0'."),
    "rpy": ("", "Its roll, pitch and yaw there, in rad."),
    "pick_and_place": ("false", "With sim: the simulated arm enables, homes, and picks and places."),
    "ready_sim": ("false", "With sim: the simulated arm enables and homes."),
    "with_move_group": ("false", "Start MoveIt's move_group too, as moveit.launch.py does."),
    "srdf": ("", "For move_group: an SRDF or xacro file in place of the derived one."),
    "end_with_bridge": ("true", "End the whole launch when the node or its simulator has ended."),
}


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

    # Read here, because an including group has taken its arguments back by the time that a process ends.
    ends_launch = flag("end_with_bridge")

    def end_launch(event: Any, context: Any) -> list[Any]:
        is_due = ends_launch and not context.is_shutdown
        return [Shutdown(reason=f"{event.process_name} has ended")] if is_due else []

    def after_node(event: Any, context: Any) -> list[Any]:
        signals = [
            SignalProcess(signal_number=signal.SIGTERM, process_matcher=matches_action(each))
            for each in simulators
        ]
        return [*(EmitEvent(event=each) for each in signals), *end_launch(event, context)]

    simulators = []
    if flag("sim"):
        command = [sys.executable, "-m", "robot_bridge.ros.launched_simulator", config]
        if flag("pick_and_place"):
            command.append(namespace.rstrip("/") or "/")
        elif flag("ready_sim"):
            command += [namespace.rstrip("/") or "/", "only_ready"]
        # It outlasts Ctrl-C, so that the node can stop the arm and close its link. The node's end ends it.
        simulators.append(
            ExecuteProcess(
                cmd=command, name="simulator", output="screen", sigterm_timeout="25", on_exit=end_launch
            )
        )
    actions = [
        *simulators,
        Node(
            executable=sys.executable,
            arguments=["-m", "robot_bridge.cli", "node"],
            name="robot_bridge",
            exec_name="robot_bridge",
            parameters=[config],
            # Time to confirm standstill before launch resorts to harder signals.
            sigterm_timeout="15",
            on_exit=after_node,
            **common,
        ),
    ]
    scene = moveit = None
    parameters = []
    if flag("robot_state_publisher") or flag("with_move_group"):
        scene = make_scene(settings, **{name: text(name) for name in ("urdf", "parent_frame", "xyz", "rpy")})
    if scene and flag("robot_state_publisher"):
        description = ParameterValue(scene.description, value_type=str)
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
    if scene and flag("with_move_group"):
        moveit = moveit_config(settings, scene.description, text("srdf"))
        # launch's own files leave a joint named y unquoted, and ROS reads that as true.
        parameters = [str(write_values(folder / "moveit.yaml", moveit.robot))]
        whole = [*parameters, str(write_values(folder / "move_group.yaml", moveit.move_group))]
        actions.append(
            Node(package="moveit_ros_move_group", executable="move_group", parameters=whole, **common)
        )
    if flag("rviz"):
        view = write_view(folder, scene, namespace, moveit) if scene else PLAIN_VIEW
        arguments = ["-d", str(view), "-f", scene.root if scene else f"{settings.prefix}base_link"]
        actions.append(
            Node(package="rviz2", executable="rviz2", arguments=arguments, parameters=parameters, **common)
        )
    return actions
