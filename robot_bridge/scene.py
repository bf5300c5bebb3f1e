"""The description that a launch file publishes: the arm, standing where it is mounted."""

import math
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from robot_bridge.description import robot_description
from robot_bridge.errors import SettingsError
from robot_bridge.settings import Settings

WORLD = "world"


@dataclass(frozen=True)
class Scene:
    description: str
    root: str
    """The link that all others hang from, and so rviz's fixed frame."""


def make_scene(
    settings: Settings, *, urdf: str = "", parent_frame: str = "", xyz: str = "", rpy: str = ""
) -> Scene:
    robot = _arm(settings, urdf)
    if parent_frame or xyz or rpy:
        parent = parent_frame.strip().lstrip("/") or WORLD
        _mount(robot, parent, settings.prefix, _three("xyz", xyz), _three("rpy", rpy))
    return Scene(ElementTree.tostring(robot, encoding="unicode"), _root(robot))


def _arm(settings: Settings, urdf: str) -> Element:
    try:
        return ElementTree.fromstring(robot_description(settings, urdf))
    except SettingsError as error:
        if urdf:
            raise
        raise SettingsError(
            f"{error} The limits are joint.<name>.min and joint.<name>.max in the settings file, in rad or m, "
            "from the arm's data sheet. A URDF is given with urdf:=FILE. To start without a description and "
            "TF, give robot_state_publisher:=false."
        ) from None


def _three(argument: str, text: str) -> str:
    try:
        numbers = [float(word) for word in (text or "0 0 0").strip("[]() ").replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise SettingsError(f"{argument} takes three numbers, as in {argument}:='0 0.5 0', not {text!r:.80}.")
    return " ".join(map(repr, numbers))


def _links(robot: Element) -> set[str]:
    return {link.get("name", "") for link in robot.findall("link")}


def _root(robot: Element) -> str:
    roots = _links(robot) - {child.get("link", "") for child in robot.findall("joint/child")}
    if len(roots) != 1:
        raise SettingsError("The links of the robot description do not form one tree.")
    return roots.pop()


def _mount(robot: Element, parent: str, prefix: str, xyz: str, rpy: str) -> None:
    root = _root(robot)
    # Makers call their root `world`. That is the arm's place, and no longer the world once it is mounted.
    if root == WORLD:
        root = f"{prefix}mount"
        while root in _links(robot):
            root += "_"
        _rename_links(robot, {WORLD: root})
    if parent in _links(robot):
        raise SettingsError(f"parent_frame is {parent}, which is a link of the arm itself.")
    SubElement(robot, "link", name=parent)
    _fix(robot, parent, root, xyz, rpy)


def _rename_links(robot: Element, names: dict[str, str]) -> None:
    for path, key in (("link", "name"), ("joint/parent", "link"), ("joint/child", "link")):
        for element in robot.findall(path):
            element.set(key, names.get(element.attrib[key], element.attrib[key]))


def _fix(robot: Element, parent: str, child: str, xyz: str, rpy: str) -> None:
    joint = SubElement(robot, "joint", name=f"{parent}-{child}", type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=xyz, rpy=rpy)
