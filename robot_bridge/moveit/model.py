"""The arm as MoveIt has to see it: the description's tree, with the limits that the bridge keeps."""

import logging
import math
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from robot_bridge.errors import SettingsError
from robot_bridge.settings import Joint, Settings

_QUICKEST_GRIP = 0.01
log = logging.getLogger(__name__)


class Model:
    def __init__(self, settings: Settings, description: str) -> None:
        self.settings = settings
        self.robot = ElementTree.fromstring(description)
        self._joints = {joint.attrib["name"]: joint for joint in self.robot.findall("joint")}
        self._above = {_link(joint, "child"): name for name, joint in self._joints.items()}
        self.moving = [name for name, joint in self._joints.items() if joint.get("type") != "fixed"]
        if missing := [name for name in settings.joint_names if name not in self.moving]:
            raise SettingsError(
                f"MoveIt cannot plan for {', '.join(missing)}: the description's joints are "
                f"{', '.join(self.moving)}. Use those names in the settings."
            )
        self.axes = dict(zip(settings.joint_names, settings.axes, strict=True))
        """Every joint that the bridge drives, the finger too."""
        self.finger = settings.finger_joint if settings.finger_joint in self.moving else ""
        if self.finger:
            self.axes[self.finger] = _finger_axis(settings)
        elif settings.finger_joint:
            log.warning("The description has no joint %s, so MoveIt has no gripper.", settings.finger_joint)
        for name, axis in self.axes.items():
            self._limit(self._joints[name], axis)
        self.tip = self._tip()
        self.chain = [name for name in self._path(self.tip) if name in settings.joint_names]
        """The bridge's joints that move the tip, from the root outward."""
        self.base = _link(self._joints[self.chain[0]], "parent")

    @property
    def description(self) -> str:
        return ElementTree.tostring(self.robot, encoding="unicode")

    @property
    def solid_links(self) -> list[str]:
        return [link.attrib["name"] for link in self.robot.findall("link[collision]")]

    @property
    def lever(self) -> float:
        """The arm's length from its first turning joint to the tip, stretched out."""
        path = self._path(self.tip)
        turning = [path.index(name) for name in self.chain if not self.axes[name].is_prismatic]
        outward = path[turning[0] + 1 :] if turning else []
        origins = [origin for name in outward for origin in self._joints[name].findall("origin")]
        return sum(math.hypot(*map(float, origin.get("xyz", "").split())) for origin in origins)

    def joints_between(self, link: str, other: str) -> int:
        """How many moving joints lie between two links."""
        return len((set(self._path(link)) ^ set(self._path(other))) & set(self.moving))

    def leader(self, joint: str) -> str:
        """The joint that this one mimics, or else itself."""
        mimic = self._joints[joint].find("mimic")
        return joint if mimic is None else mimic.attrib["joint"]

    def velocity(self, joint: str) -> float:
        return float(self._joints[joint].findall("limit")[0].attrib["velocity"])

    def _path(self, link: str) -> list[str]:
        path: list[str] = []
        while link in self._above:
            path.insert(0, self._above[link])
            link = _link(self._joints[path[0]], "parent")
        return path

    def _tip(self) -> str:
        last = self.settings.joint_names[self.settings.own_joints - 1]
        tool = f"{self.settings.prefix}tool0"
        return tool if last in self._path(tool) else _link(self._joints[last], "child")

    def _limit(self, joint: Element, axis: Joint) -> None:
        """The settings come first: MoveIt must start wherever the bridge goes, and go nowhere else."""
        limit = joint.find("limit")
        if limit is None:
            limit = SubElement(joint, "limit", effort="0")
        is_endless = joint.get("type") == "continuous"
        for key, setting, value in (("lower", "min", axis.min), ("upper", "max", axis.max)):
            if math.isfinite(value):
                limit.set(key, repr(value))
            elif is_endless or key not in limit.attrib:
                raise SettingsError(
                    f"MoveIt needs joint.{axis.name}.{setting}. The description has no such limit."
                )
        # MoveIt would wrap an endless joint's position, and the bridge counts whole turns.
        if is_endless:
            joint.set("type", "revolute")
        trajectory = self.settings.trajectory
        assumed = trajectory.assumed_velocity_m if axis.is_prismatic else trajectory.assumed_velocity_rad
        limit.set("velocity", repr(axis.max_velocity or float(limit.get("velocity", 0)) or assumed))


def _finger_axis(settings: Settings) -> Joint:
    gripper = settings.gripper
    low, high = sorted((gripper.open_position, gripper.closed_position))
    seconds = max(gripper.travel_time, _QUICKEST_GRIP)
    return Joint(gripper.joint, "prismatic", low, high, max_velocity=(high - low) / seconds)


def _link(joint: Element, end: str) -> str:
    return joint.findall(end)[0].attrib["link"]
