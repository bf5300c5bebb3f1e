"""Finds where the frames `base` and `tool0` belong in a description that lacks them."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

from robot_bridge.commissioning.urdf_arm import base_link, flange_link
from robot_bridge.commissioning.urdf_tree import UrdfTree
from robot_bridge.errors import SettingsError
from robot_bridge.motion import frames
from robot_bridge.motion.frames import Vector
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import Settings


class ArmFrames(NamedTuple):
    base: str
    flange: str
    tool_rpy: Vector
    """Of tool0 on the flange's link."""
    miss: float
    """How far that link is from where the settings' kinematics put it, in m, with every joint at zero."""


def arm_frames(robot: Element, settings: Settings) -> ArmFrames:
    """The links are those from which `init --urdf` measures."""
    tree, count = UrdfTree(robot), settings.own_joints
    trunk = tree.trunk()
    own = [joint for joint in trunk if joint.name in settings.joint_names[:count]]
    own = own if len(own) == count else trunk[:count]
    if len(own) != count or not own:
        raise SettingsError(f"It has {len(trunk)} joints in a row, and the arm has {count}.")
    is_scara = count == 4 and sum(joint.is_prismatic for joint in own) == 1
    base, flange = base_link(tree, own[0], is_scara=is_scara), flange_link(tree, own[-1])
    if settings.kinematics.type == "none":
        return ArmFrames(base, flange, (0.0, 0.0, 0.0), 0.0)
    described = frames.compose(frames.inverted(tree.poses[base]), tree.poses[flange])
    ours = Chain(settings).flange((0.0,) * count)
    twist = frames.multiply(frames.inverse(described.orientation), ours.orientation)
    return ArmFrames(base, flange, frames.to_rpy(twist), math.dist(described.position, ours.position))
