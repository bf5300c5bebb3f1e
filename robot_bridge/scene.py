"""The description that a launch file publishes: the arm, standing where it is mounted."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from robot_bridge.commissioning.urdf_file import read_urdf
from robot_bridge.description import robot_description
from robot_bridge.errors import SettingsError
from robot_bridge.settings import Settings

WORLD = "world"
_MOST_MISS = 0.002
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scene:
    description: str
    root: str
    """The link that all others hang from, and so rviz's fixed frame."""
    foot: str
    """The arm's own root, which stands in that."""


def make_scene(
    settings: Settings, *, urdf: str = "", parent_frame: str = "", xyz: str = "", rpy: str = ""
) -> Scene:
    robot = _own_arm(settings, urdf) if urdf else _shipped_arm(settings)
    foot = _root(robot)
    if parent_frame or xyz or rpy:
        parent = parent_frame.strip().lstrip("/") or WORLD
        foot = _mount(robot, parent, settings.prefix, _three("xyz", xyz), _three("rpy", rpy))
    return Scene(ElementTree.tostring(robot, encoding="unicode"), _root(robot), foot)


def _shipped_arm(settings: Settings) -> Element:
    try:
        return ElementTree.fromstring(robot_description(settings))
    except SettingsError as error:
        raise SettingsError(
            f"{error} The limits are joint.<name>.min and joint.<name>.max in the settings file, in rad or "
            "m, from the arm's data sheet. A URDF is given with urdf:=FILE. To start without a description "
            "and TF, give robot_state_publisher:=false."
        ) from None


def _own_arm(settings: Settings, urdf: str) -> Element:
    robot = _expanded(settings, urdf)
    names = set(_moving_joints(robot))
    if settings.prefix and names >= set(settings.joints) and names.isdisjoint(settings.joint_names):
        _add_prefix(robot, settings.prefix)
    moving = _moving_joints(robot)
    if missing := [name for name in settings.joint_names if name not in moving]:
        log.warning(
            "%s has no joint %s, so TF will not follow the arm. Its joints are %s. Use those names in the "
            "settings, as 'robot-bridge init --urdf' does.",
            *(urdf, ", ".join(missing), ", ".join(moving)),
        )
    _supply_frames(robot, settings, urdf)
    return robot


def _expanded(settings: Settings, urdf: str) -> Element:
    try:
        return ElementTree.fromstring(robot_description(settings, urdf))
    except SettingsError:
        raise
    except Exception as error:  # A xacro file's expressions can raise anything.
        # A maker's file may count on its own launch file to find its parts.
        try:
            return read_urdf(Path(urdf), {"prefix": settings.prefix})
        except SettingsError as second:
            raise SettingsError(f"{second} With the argument config: {error}") from None


def _moving_joints(robot: Element) -> list[str]:
    return [joint.get("name", "") for joint in robot.findall("joint") if joint.get("type") != "fixed"]


def _add_prefix(robot: Element, prefix: str) -> None:
    _rename_links(robot, {name: prefix + name for name in _links(robot) - {WORLD}})
    for path, key in (("joint", "name"), ("joint/mimic", "joint")):
        for element in robot.findall(path):
            element.set(key, prefix + element.attrib[key])


def _supply_frames(robot: Element, settings: Settings, urdf: str) -> None:
    base, tool = f"{settings.prefix}base", f"{settings.prefix}tool0"
    if not (missing := sorted({base, tool} - _links(robot))):
        return
    from robot_bridge.commissioning.urdf_frames import arm_frames  # It loads SciPy.

    try:
        found = arm_frames(robot, settings)
    except SettingsError as error:
        log.warning("%s lacks %s, which you must add. %s", urdf, " and ".join(missing), error)
        return
    places = {base: (found.base, "0 0 0"), tool: (found.flange, " ".join(map(repr, found.tool_rpy)))}
    for name in missing:
        SubElement(robot, "link", name=name)
        _fix(robot, places[name][0], name, "0 0 0", places[name][1])
    if found.miss > _MOST_MISS:
        log.warning(
            "From %s to %s, %s is %.1f mm off the kinematics in the settings, so TF will disagree with "
            "tool_pose. Check that both are of the same arm, or add the links base and tool0 yourself.",
            *(found.base, found.flange, urdf, found.miss * 1000),
        )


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


def _mount(robot: Element, parent: str, prefix: str, xyz: str, rpy: str) -> str:
    """Return the link that is fixed to `parent`."""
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
    return root


def _rename_links(robot: Element, names: dict[str, str]) -> None:
    for path, key in (("link", "name"), ("joint/parent", "link"), ("joint/child", "link")):
        for element in robot.findall(path):
            element.set(key, names.get(element.attrib[key], element.attrib[key]))


def _fix(robot: Element, parent: str, child: str, xyz: str, rpy: str) -> None:
    joint = SubElement(robot, "joint", name=f"{parent}-{child}", type="fixed")
    SubElement(joint, "parent", link=parent)
    SubElement(joint, "child", link=child)
    SubElement(joint, "origin", xyz=xyz, rpy=rpy)
