"""Derives an arm's model from its description, and shows that the two agree."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from random import Random

import numpy as np

from robot_bridge.commissioning import urdf_shapes
from robot_bridge.commissioning.urdf_file import read_urdf
from robot_bridge.commissioning.urdf_shapes import Axis
from robot_bridge.commissioning.urdf_tree import UrdfJoint, UrdfTree
from robot_bridge.controllers import DEFAULT_CONTROLLER
from robot_bridge.errors import SettingsError
from robot_bridge.families.arm_model import ArmModel
from robot_bridge.model import Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import make_settings

# By their joints, R for revolute and P for prismatic. Rails may come before them, and one finger after.
_BUILDS = {"RRRRRR": "six_axis", "RRRRR": "five_axis", "RRPR": "scara", "RRRP": "scara"}
_ARM = re.compile(f"(P{{0,2}})({'|'.join(_BUILDS)})P?")
# Wide enough for a description whose quarter turns are 1.57.
_MOST_M, _MOST_RAD = 0.002, 0.005
_TRIALS = 20


def arm_from_urdf(path: Path, arguments: Mapping[str, str]) -> tuple[ArmModel, list[str]]:
    """The model and its joints' names. Raises SettingsError with the reason why there is none."""
    robot = read_urdf(path, arguments)
    try:
        return _derive(UrdfTree(robot), robot.get("name", path.stem), path.name)
    except SettingsError as error:
        raise SettingsError(f"Cannot take the arm from {path}. {error}") from None


def _derive(tree: UrdfTree, name: str, file: str) -> tuple[ArmModel, list[str]]:
    trunk = tree.trunk()
    kinds = "".join("P" if joint.is_prismatic else "R" for joint in trunk)
    if not (match := _ARM.fullmatch(kinds)):
        raise SettingsError(
            f"Its joints in a row are {kinds:.20} (R revolute, P prismatic), but a SCARA's are RRPR, and an "
            "upright arm has five or six revolute ones. For a Cartesian robot, use --arm."
        )
    build, rails, own = _BUILDS[match[2]], trunk[: match.end(1)], trunk[match.start(2) : match.end(2)]
    base, flange = base_link(tree, own[0], is_scara=build == "scara"), flange_link(tree, own[-1])
    from_base = frames.inverted(tree.poses[base])
    if match[2] == "RRRP":  # The slide and the last turn commute, and controllers count the slide first.
        own[2:] = own[3], own[2]
    axes = [_axis(tree, from_base, joint) for joint in own]
    tip = frames.compose(from_base, tree.poses[flange])
    figures = (urdf_shapes.scara if build == "scara" else urdf_shapes.upright)(axes, tip)
    names = [joint.name for joint in (*own, *rails)]
    travels = [joint.travel for joint in own if joint.travel] + [
        rail.travel._replace(axis=_nearest_axis(_axis(tree, from_base, rail)))
        for rail in rails
        if rail.travel
    ]
    model = ArmModel(
        (name,),
        f"{file}, from the link {base} to {flange}",
        build,
        tuple(figures.pop("lengths")),
        tuple(travels),
        figures,
    )
    _compare(model, names, axes, tip)
    return model, names


def _axis(tree: UrdfTree, from_base: Pose, joint: UrdfJoint) -> Axis:
    pose = frames.compose(from_base, tree.poses[joint.child])
    return Axis(joint.name, np.array(pose.position), np.array(frames.rotate(pose.orientation, joint.axis)))


def _nearest_axis(axis: Axis) -> str:
    index = int(np.argmax(np.abs(axis.direction)))
    return "-" * bool(axis.direction[index] < 0) + "xyz"[index]


def base_link(tree: UrdfTree, first: UrdfJoint, *, is_scara: bool) -> str:
    """The link that stands for the controller's frame."""
    above = tree.fixed_above(first.parent)
    fixed = tree.rigid_with(above[-1])
    for link in fixed:
        if link.endswith("base") and f"{link}_link" in tree.poses:
            return link
    centred = []
    for link in above:
        axis = _axis(tree, frames.inverted(tree.poses[link]), first)
        if math.hypot(*axis.point[:2]) < 1e-4 and math.hypot(*axis.direction[:2]) < _MOST_RAD:
            centred.append(link)
    # A SCARA's frame is seldom at its mounting face, so makers put a link of their own before that.
    return (centred or [first.parent])[-1 if is_scara else 0]


def flange_link(tree: UrdfTree, last: UrdfJoint) -> str:
    links = tree.rigid_with(last.child)
    for ending in ("tool0", "flange", "ee_link"):
        if named := [link for link in links if link.lower().endswith(ending)]:
            return named[0]
    return last.child


def _compare(model: ArmModel, names: list[str], axes: Sequence[Axis], tip: Pose) -> None:
    if min(model.lengths if model.build == "scara" else model.lengths[2:5:2]) < _MOST_M:
        raise SettingsError("One of its two arms has no length.")
    chain = Chain(make_settings({"controller": DEFAULT_CONTROLLER, "joints": names, **model.values(names)}))
    at_zero = chain.flange((0.0,) * len(axes))
    twist = frames.multiply(frames.inverse(tip.orientation), at_zero.orientation)
    random = Random(0)
    for _ in range(_TRIALS):
        joints = tuple(random.uniform(-3, 3) / (10 if each.is_prismatic else 1) for each in model.joints)
        described, ours = tip, chain.flange(joints)
        for axis, travel, position in reversed(list(zip(axes, model.joints, joints, strict=False))):
            described = frames.compose(_moved(axis, position, slides=travel.is_prismatic), described)
        distance = math.dist(described.position, ours.position)
        angle = frames.angle_between(frames.multiply(described.orientation, twist), ours.orientation)
        if distance > _MOST_M or angle > _MOST_RAD:
            raise SettingsError(
                f"The nearest {model.build} arm is {distance * 1000:.1f} mm and {angle:.3f} rad off it "
                f"({model.source}). The last link must lie on the last axis, and a wrist's axes must meet."
            )


def _moved(axis: Axis, position: float, *, slides: bool) -> Pose:
    """What a joint does to all that lies beyond it."""
    x, y, z = (axis.direction * (position if slides else math.sin(position / 2))).tolist()
    if slides:
        return Pose((x, y, z))
    turn, point = (x, y, z, math.cos(position / 2)), tuple(axis.point.tolist())
    return frames.compose(Pose(point, turn), frames.inverted(Pose(point)))
