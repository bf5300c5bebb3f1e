"""A shipped rviz file, fitted to one arm."""

import math
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from robot_bridge.moveit.parameters import MoveItConfig
from robot_bridge.resources import share_path
from robot_bridge.scene import Scene

_SMALLEST_ARM = 0.3


def write_view(folder: Path, scene: Scene, namespace: str, moveit: MoveItConfig | None = None) -> Path:
    name = "moveit.rviz" if moveit else "robot.rviz"
    view = yaml.safe_load(share_path("config", "rviz", name).read_text())
    manager = view["Visualization Manager"]
    _aim(manager["Views"]["Current"], scene)
    if moveit:
        (panel,) = [each for each in manager["Displays"] if each["Name"] == "MotionPlanning"]
        panel["Move Group Namespace"] = namespace.rstrip("/")
        panel["Planning Request"]["Planning Group"] = moveit.group
        # Without it, the marker of an arm with fewer joints sticks whenever it is dragged askew.
        panel["MoveIt_Allow_Approximate_IK"] = not moveit.reaches_any_orientation
    path = folder / name
    path.write_text(yaml.safe_dump(view, sort_keys=False))
    return path


def _aim(camera: dict[str, Any], scene: Scene) -> None:
    size = max(_size(scene.description), _SMALLEST_ARM)
    camera["Target Frame"] = scene.foot
    camera["Distance"] = round(1.9 * size, 2)
    camera["Focal Point"] = {"X": round(0.15 * size, 2), "Y": 0, "Z": round(0.35 * size, 2)}


def _size(description: str) -> float:
    """The arm's length, stretched out, with the strokes of its sliding joints."""
    size = 0.0
    for joint in ElementTree.fromstring(description).findall("joint"):
        if joint.get("type") != "fixed":
            for origin in joint.findall("origin"):
                size += math.hypot(*map(float, origin.get("xyz", "").split()))
        if joint.get("type") == "prismatic":
            for limit in joint.findall("limit"):
                size += float(limit.get("upper", 0)) - float(limit.get("lower", 0))
    return size
