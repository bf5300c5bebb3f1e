"""The robot's URDF, dimensioned from its settings."""

import math
import tempfile
from dataclasses import asdict
from pathlib import Path

import xacro

from robot_bridge.errors import SettingsError
from robot_bridge.resources import share_path
from robot_bridge.settings import Joint, Settings
from robot_bridge.settings.file import write_values


def robot_description(settings: Settings, own_file: str = "") -> str:
    """Expand the shipped xacro, or the user's own xacro or URDF, with the arguments `config` and `prefix`."""
    if own_file and not Path(own_file).is_file():
        raise SettingsError(f"The robot description {own_file} does not exist.")
    complete = all(math.isfinite(axis.max - axis.min) for axis in settings.axes)
    if not own_file and (settings.kinematics.type == "none" or not complete):
        raise SettingsError(
            "The shipped descriptions need kinematics.type, kinematics.lengths, and each joint's min and "
            "max. Set them, or give a URDF of your own."
        )
    source = own_file or share_path("urdf", f"{settings.kinematics.type}.urdf.xacro")
    # xacro reads plain nested YAML, so it gets the checked values and not the user's spelling of them.
    geometry = {
        "joints": list(settings.joints),
        "joint": {axis.name: _joint(settings, axis) for axis in settings.axes},
        "gripper": asdict(settings.gripper),
        "kinematics": {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(settings.kinematics).items()
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        config = write_values(Path(folder) / "geometry.yaml", geometry)
        document = xacro.process_file(
            str(source), mappings={"config": str(config), "prefix": settings.prefix}
        )
    return str(document.toprettyxml(indent="  "))


def _joint(settings: Settings, axis: Joint) -> dict[str, object]:
    """A URDF needs a speed, so an unknown one is what trajectories assume too."""
    trajectory = settings.trajectory
    assumed = trajectory.assumed_velocity_m if axis.is_prismatic else trajectory.assumed_velocity_rad
    return {**asdict(axis), "max_velocity": axis.max_velocity or assumed}
