"""Turns values by full name, such as `link.host`, into checked Settings."""

import re
from collections.abc import Mapping
from typing import Any

from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import SettingsError, suggestion
from robot_bridge.parts import load_part
from robot_bridge.settings.core import (
    Joint,
    KinematicsSettings,
    Settings,
    ToolSettings,
    TraceSettings,
    TrajectorySettings,
)
from robot_bridge.settings.fields import Declaration, build, declarations
from robot_bridge.settings.gripper import GripperSettings

MAX_JOINTS = 8
# ROS itself declares these on a node, so a shared parameter file may hold them.
ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")
# How many lengths each build has, its fewest joints, and which of its joints are prismatic.
_BUILDS = {
    "scara": (2, 4, (2,)),
    "six_axis": (6, 6, ()),
    "five_axis": (6, 5, ()),
    "cartesian": (0, 2, (0, 1, 2)),
}


def declared(values: Mapping[str, object]) -> dict[str, Declaration]:
    """Return every setting that applies to the controller, link and joints that `values` choose."""
    found = declarations(Settings)
    for name in _chosen(values, "joints"):
        found |= declarations(Joint, f"joint.{name}.")
    for prefix, group in _groups(values).values():
        found |= declarations(group, prefix)
    return found


def make_settings(values: Mapping[str, object]) -> Settings:
    values = {name: value for name, value in values.items() if not ROS_OWN.fullmatch(name)}
    # The families look alike on the wire but differ in scale, so no controller is assumed.
    if "controller" not in values:
        raise SettingsError(
            f"Setting 'controller' is missing. It is one of {', '.join(CONTROLLERS)}. "
            "'robot-bridge init' writes a complete file."
        )
    values["link.type"] = _link_type(values)
    _check_names(values)
    parts = {part: build(group, prefix, values) for part, (prefix, group) in _groups(values).items()}
    axes = tuple(build(Joint, f"joint.{name}.", values, name=name) for name in _chosen(values, "joints"))
    settings = build(Settings, "", values, axes=axes, values=values, **parts)
    _check_arm(settings)
    settings.link.check_images(*family_of(settings.controller).image_sizes(settings.family))
    return settings


def checked_values(values: Mapping[str, object]) -> dict[str, object]:
    """What a node is to be given: each setting in its declared type, and ROS's own parameters."""
    given = make_settings(values).values
    known = declared(given)
    return {
        **{name: value for name, value in values.items() if ROS_OWN.fullmatch(name)},
        **{name: known[name].check(value) if name in known else value for name, value in given.items()},
    }


def _chosen(values: Mapping[str, object], name: str) -> Any:
    declaration = declarations(Settings)[name]
    return declaration.check(values.get(name, declaration.default))


def _link_type(values: Mapping[str, object]) -> str:
    controller = CONTROLLERS[_chosen(values, "controller")]
    link = str(values.get("link.type") or controller.default_link).strip().lower()
    if link not in controller.links:
        raise SettingsError(
            f"Setting 'link.type' is {link!r:.80}, but the {controller.title} takes one of "
            f"{', '.join(controller.links)}.{suggestion(link, controller.links)}"
        )
    return link


def _groups(values: Mapping[str, object]) -> dict[str, tuple[str, Any]]:
    family = family_of(_chosen(values, "controller"))
    return {
        "kinematics": ("kinematics.", KinematicsSettings),
        "tool": ("tool.", ToolSettings),
        "gripper": ("gripper.", GripperSettings),
        "link": ("link.", load_part(f"links.{_link_type(values)}", "settings", "SETTINGS")),
        "family": (f"{family.name}.", family.settings.load()),
        "trajectory": ("trajectory.", TrajectorySettings),
        "trace": ("trace.", TraceSettings),
        "sim": ("sim.", family.sim_settings.load()),
    }


def _check_names(values: Mapping[str, object]) -> None:
    known = declared(values)
    for name in values:
        if name in known:
            continue
        # Another bus's settings may stay in the file, so that link.type alone switches buses.
        if any(
            name in declarations(load_part(f"links.{link}", "settings", "SETTINGS"), "link.")
            for link in CONTROLLERS[_chosen(values, "controller")].links
        ):
            continue
        hint = suggestion(name, known) or " docs/settings.md lists the settings."
        if name.startswith("joint.") and name.split(".")[1] not in _chosen(values, "joints"):
            hint = f" The setting 'joints' lists no such joint.{hint}"
        raise SettingsError(f"Unknown setting {name!r:.80}.{hint}")


def _check_arm(settings: Settings) -> None:
    names = settings.joints
    if not 1 <= len(names) <= MAX_JOINTS or len(set(names)) < len(names):
        raise SettingsError(
            f"Setting 'joints' must list 1 to {MAX_JOINTS} different names, as in [joint_1, joint_2]. "
            "The files in config/ are complete examples."
        )
    if not all(re.fullmatch(r"[\w-]+", name) for name in names):
        raise SettingsError("A name in the setting 'joints' may hold only letters, digits, '_' and '-'.")
    if settings.finger_joint in settings.joint_names:
        raise SettingsError("Setting 'gripper.joint' names one of the arm's joints. Take it out of 'joints'.")
    if settings.kinematics.type in _BUILDS:
        _check_kinematics(settings)


def _check_kinematics(settings: Settings) -> None:
    kinematics, count = settings.kinematics, settings.own_joints
    kind = kinematics.type
    lengths, joints, prismatic = _BUILDS[kind]
    if len(kinematics.lengths) != lengths or len(settings.joints) < joints:
        raise SettingsError(
            f"With kinematics.type '{kind}', 'kinematics.lengths' must have {lengths} values "
            f"and 'joints' at least {joints} names."
        )
    if any(axis.is_prismatic != (index in prismatic) for index, axis in enumerate(settings.axes[:count])):
        raise SettingsError(
            f"The settings 'joint.<name>.type' do not fit kinematics.type '{kind}': a SCARA's third joint "
            "is prismatic, as are a Cartesian robot's first three, and every other joint is revolute."
        )
    for name, values in (("directions", kinematics.directions), ("zeros", kinematics.zeros)):
        if len(values) not in (0, count):
            raise SettingsError(
                f"Setting 'kinematics.{name}' must have {count} values, one for each of the arm's own joints."
            )
