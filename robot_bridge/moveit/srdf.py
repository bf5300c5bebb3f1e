"""The semantic description: planning groups, and the pairs of links that are not checked for collision."""

from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import xacro

from robot_bridge.errors import SettingsError
from robot_bridge.moveit.model import Model

ARM, ALL_AXES, GRIPPER = "arm", "all_axes", "gripper"
# Links this few joints apart often overlap as drawn, and it is the joints' limits that keep them apart.
_NEAR = 2


def derived_srdf(model: Model) -> str:
    names = model.settings.joint_names
    robot = Element("robot", name=model.robot.get("name", ""))
    SubElement(SubElement(robot, "group", name=ARM), "chain", base_link=model.base, tip_link=model.tip)
    if beside := [name for name in names if name not in model.chain]:
        group = SubElement(robot, "group", name=ALL_AXES)
        SubElement(group, "group", name=ARM)
        for name in beside:
            SubElement(group, "joint", name=name)
    if model.finger:
        _add_gripper(robot, model)
    for name in model.moving:
        if model.leader(name) not in model.axes:
            SubElement(robot, "passive_joint", name=name)
    for link, other in combinations(model.solid_links, 2):
        if model.joints_between(link, other) <= _NEAR:
            SubElement(robot, "disable_collisions", link1=link, link2=other, reason="Adjacent")
    return ElementTree.tostring(robot, encoding="unicode")


def _add_gripper(robot: Element, model: Model) -> None:
    group = SubElement(robot, "group", name=GRIPPER)
    for name in model.moving:
        if model.leader(name) == model.finger:
            SubElement(group, "joint", name=name)
    gripper = model.settings.gripper
    for name, position in (("open", gripper.open_position), ("closed", gripper.closed_position)):
        state = SubElement(robot, "group_state", name=name, group=GRIPPER)
        SubElement(state, "joint", name=model.finger, value=repr(position))
    SubElement(robot, "end_effector", name=GRIPPER, group=GRIPPER, parent_link=model.tip, parent_group=ARM)


def own_srdf(path: str, prefix: str) -> str:
    if not Path(path).is_file():
        raise SettingsError(f"The SRDF {path} does not exist.")
    try:
        return str(xacro.process_file(path, mappings={"prefix": prefix}).toxml())
    except Exception as error:  # A xacro file's expressions can raise anything.
        raise SettingsError(f"The SRDF {path} cannot be read: {error}") from None


def groups(srdf: str) -> list[str]:
    return [group.get("name", "") for group in ElementTree.fromstring(srdf).findall("group")]


def arm_group(srdf: str, model: Model) -> str:
    """The first group that is a chain, or that lists the arm's joints."""
    for group in ElementTree.fromstring(srdf).findall("group"):
        listed = {joint.get("name") for joint in group.findall("joint")}
        if group.find("chain") is not None or listed >= set(model.chain):
            return group.get("name", "")
    raise SettingsError(f"The SRDF has no group that is a chain, or that lists {', '.join(model.chain)}.")
