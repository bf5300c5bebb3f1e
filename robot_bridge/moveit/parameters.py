"""The parameters of move_group and of rviz's MotionPlanning panel, under the names of MoveIt 2.12 (Jazzy)."""

from dataclasses import dataclass
from typing import Any

from robot_bridge.moveit.model import Model
from robot_bridge.moveit.srdf import GRIPPER, arm_group, derived_srdf, groups, own_srdf
from robot_bridge.settings import Settings

Parameters = dict[str, Any]

_NODE = "robot_bridge"
_ASSUMED_ACCELERATION_RAD, _ASSUMED_ACCELERATION_M = 20.0, 5.0
_REQUEST_ADAPTERS = (
    "ResolveConstraintFrames",
    "ValidateWorkspaceBounds",
    "CheckStartStateBounds",
    "CheckStartStateCollision",
)
_RESPONSE_ADAPTERS = ("AddTimeOptimalParameterization", "ValidateSolution", "DisplayMotionPath")


@dataclass(frozen=True)
class MoveItConfig:
    group: str
    reaches_any_orientation: bool
    robot: Parameters
    """What move_group and rviz both need."""
    move_group: Parameters
    """What move_group needs beside that."""


def moveit_config(settings: Settings, description: str, srdf: str = "") -> MoveItConfig:
    """`description` is a URDF's text. `srdf` is the user's own file, in place of the derived one."""
    model = Model(settings, description)
    semantic = own_srdf(srdf, settings.prefix) if srdf else derived_srdf(model)
    group = arm_group(semantic, model)
    robot = {
        "robot_description": model.description,
        "robot_description_semantic": semantic,
        "robot_description_kinematics": {group: _kinematics(model)},
        "robot_description_planning": _limits(model),
    }
    move_group = {
        **_pipeline(groups(semantic)),
        **_controllers(model),
        "trajectory_execution": _time_limits(settings),
        # MoveGroupInterface in the user's own node reads it from this topic.
        "publish_robot_description_semantic": True,
        "publish_planning_scene": True,
        "publish_geometry_updates": True,
        "publish_state_updates": True,
        "publish_transforms_updates": True,
    }
    return MoveItConfig(group, _reaches_any_orientation(model), robot, move_group)


def _reaches_any_orientation(model: Model) -> bool:
    return min(model.settings.own_joints, len(model.chain)) >= 6


def _kinematics(model: Model) -> Parameters:
    solver = {"kinematics_solver": "kdl_kinematics_plugin/KDLKinematicsPlugin"}
    if _reaches_any_orientation(model):
        return {**solver, "kinematics_solver_timeout": 0.05}
    # MoveIt draws orientations at random within a goal's tolerance, and this arm cannot tilt to them. So KDL
    # takes a near miss, and gives up quickly on the rest. `epsilon` is in rad and in m: a larger one would
    # bend Cartesian paths.
    return {
        **solver,
        "kinematics_solver_timeout": 0.002,
        "max_solver_iterations": 30,
        "epsilon": 0.0005,
        "position_only_ik": all(model.axes[name].is_prismatic for name in model.chain),
    }


def _limits(model: Model) -> Parameters:
    settings = model.settings
    limits = {}
    for name, axis in model.axes.items():
        assumed = _ASSUMED_ACCELERATION_M if axis.is_prismatic else _ASSUMED_ACCELERATION_RAD
        limits[name] = {
            "has_velocity_limits": True,
            "max_velocity": model.velocity(name),
            "has_acceleration_limits": True,
            "max_acceleration": float(axis.max_acceleration or assumed),
        }
    return {
        "default_velocity_scaling_factor": float(settings.default_speed),
        "default_acceleration_scaling_factor": float(settings.default_speed),
        "joint_limits": limits,
        "default_robot_padding": _padding(model),
    }


def _padding(model: Model) -> float:
    """A shortened path grazes its obstacles, and the arm may leave the path by the deviation."""
    trajectory = model.settings.trajectory
    slides = any(model.axes[name].is_prismatic for name in model.chain)
    return float(trajectory.deviation_rad * model.lever + (trajectory.deviation_m if slides else 0))


def _pipeline(groups: list[str]) -> Parameters:
    ompl = {
        "planning_plugins": ["ompl_interface/OMPLPlanner"],
        "request_adapters": [f"default_planning_request_adapters/{name}" for name in _REQUEST_ADAPTERS],
        "response_adapters": [f"default_planning_response_adapters/{name}" for name in _RESPONSE_ADAPTERS],
        # The bridge goes straight from waypoint to waypoint, so they must lie close to the checked path.
        "totg": {"resample_dt": 0.05},
        # The default, 1 % of all the joints' ranges together, steps over obstacles.
        **{group: {"longest_valid_segment_fraction": 0.001} for group in groups if group != GRIPPER},
    }
    return {"planning_pipelines": ["ompl"], "default_planning_pipeline": "ompl", "ompl": ompl}


def _controllers(model: Model) -> Parameters:
    controllers = {
        _NODE: {
            "type": "FollowJointTrajectory",
            "action_ns": "follow_joint_trajectory",
            "default": True,
            "joints": model.settings.joint_names,
        }
    }
    if model.finger:
        # An action's name is the controller's with action_ns after it, and the node's own name is taken.
        controllers[f"{_NODE}/gripper_cmd"] = {
            "type": "GripperCommand",
            "action_ns": "",
            "default": True,
            "joints": [model.finger],
        }
    return {
        "moveit_controller_manager": "moveit_simple_controller_manager/MoveItSimpleControllerManager",
        "moveit_simple_controller_manager": {"controller_names": list(controllers), **controllers},
    }


def _time_limits(settings: Settings) -> Parameters:
    """Stops at waypoints, or speeds that are not known, leave no bound on the time but motion_timeout."""
    if not (settings.trajectory.is_continuous and all(axis.max_velocity for axis in settings.axes)):
        return {"execution_duration_monitoring": False}
    # The margin is for loading the route or starting the stream, and for the wait on a gripper's sensor.
    return {
        "execution_duration_monitoring": True,
        "allowed_execution_duration_scaling": 3.0,
        "allowed_goal_duration_margin": 30.0 + settings.gripper.timeout,
    }
