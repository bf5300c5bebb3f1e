"""The joints of a URDF, from its root to where a hand's fingers branch off."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from robot_bridge.errors import SettingsError
from robot_bridge.families.arm_model import Travel
from robot_bridge.model import Pose
from robot_bridge.motion import frames
from robot_bridge.motion.frames import Vector

_MOVING = ("revolute", "continuous", "prismatic")


@dataclass(frozen=True)
class UrdfJoint:
    name: str
    parent: str
    child: str
    origin: Pose
    axis: Vector
    travel: Travel | None
    """None for a fixed joint."""
    is_driven: bool
    """It is one axis of its own, and follows no other joint."""

    @property
    def is_prismatic(self) -> bool:
        return bool(self.travel and self.travel.is_prismatic)


class UrdfTree:
    def __init__(self, robot: Element) -> None:
        joints = [_joint(each) for each in robot.findall("joint")]
        self._below: dict[str, list[UrdfJoint]] = {}
        for joint in joints:
            self._below.setdefault(joint.parent, []).append(joint)
        self._above = {joint.child: joint for joint in joints}
        if not any(joint.travel for joint in joints):
            raise SettingsError(
                "It has no moving joint. If it only defines a macro, name the file that uses it."
            )
        roots = self._below.keys() - self._above.keys()
        if len(roots) != 1 or len(self._above) < len(joints):
            raise SettingsError("Its links do not form one tree.")
        self.root = roots.pop()
        self.poses = {self.root: Pose((0.0, 0.0, 0.0))}
        """Of each link in the root's frame, with every joint at zero."""
        links = [self.root]
        for link in links:
            for joint in self._below.get(link, ()):
                self.poses[joint.child] = frames.compose(self.poses[link], joint.origin)
                links.append(joint.child)

    def rigid_with(self, link: str) -> list[str]:
        """The link and all that is fixed below it, nearest first."""
        links = [link]
        for each in links:
            links += (joint.child for joint in self._below.get(each, ()) if not joint.travel)
        return links

    def fixed_above(self, link: str) -> list[str]:
        """The link and those that it is fixed to, nearest first."""
        links = [link]
        while (joint := self._above.get(links[-1])) and not joint.travel:
            links.append(joint.parent)
        return links

    def trunk(self) -> list[UrdfJoint]:
        """The moving joints in a row, as far as they do not branch."""
        trunk: list[UrdfJoint] = []
        while True:
            links = self.rigid_with(trunk[-1].child if trunk else self.root)
            moving = [joint for link in links for joint in self._below.get(link, ()) if joint.travel]
            if len(moving) > 1 and not trunk:
                names = " and ".join(joint.name for joint in moving[:2])
                raise SettingsError(
                    f"It holds more than one mechanism, from {names}. Describe one arm alone."
                )
            if len(moving) != 1:
                return trunk
            if not moving[0].is_driven:
                raise SettingsError(f"Its joint {moving[0].name} is no single axis with a drive of its own.")
            trunk += moving


def _joint(element: Element) -> UrdfJoint:
    name, kind = element.get("name", ""), element.get("type")

    def text(tag: str, attribute: str, default: str = "") -> str:
        child = element.find(tag)
        return default if child is None else child.get(attribute, default)

    def numbers(tag: str, attribute: str, default: str) -> list[float]:
        given = text(tag, attribute, default)
        try:
            values = [float(word) for word in given.split()]
        except ValueError:
            values = []
        if len(values) != len(default.split()) or not all(abs(value) < 1e100 for value in values):
            raise SettingsError(f"Its joint {name:.80} has the {tag} {attribute} {given!r:.80}.")
        return values

    x, y, z = numbers("origin", "xyz", "0 0 0")
    origin = Pose((x, y, z), frames.from_rpy(*numbers("origin", "rpy", "0 0 0")))
    axis, travel = (1.0, 0.0, 0.0), None
    if kind != "fixed":
        x, y, z = numbers("axis", "xyz", "1 0 0")
        if not (size := math.hypot(x, y, z)):
            raise SettingsError(f"Its joint {name:.80} has an axis of no length.")
        axis = (x / size, y / size, z / size)
        low, high, speed = (numbers("limit", each, "0")[0] for each in ("lower", "upper", "velocity"))
        if kind == "continuous" or low == high:
            low, high = -math.inf, math.inf
        travel = Travel(round(low, 9), round(high, 9), round(speed, 9), kind == "prismatic")
    is_driven = kind in _MOVING and element.find("mimic") is None
    return UrdfJoint(name, text("parent", "link"), text("child", "link"), origin, axis, travel, is_driven)
