"""A commented settings file that shows every setting."""

import ipaddress
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import SettingsError
from robot_bridge.families.arm_model import ArmModel
from robot_bridge.settings import make_settings
from robot_bridge.settings.fields import Declaration
from robot_bridge.settings.schema import declared
from robot_bridge.settings.yaml_text import as_yaml

T = TypeVar("T")
_REVOLUTE, _PRISMATIC = "revolute", "prismatic"
ARMS = {
    "scara": (_REVOLUTE, _REVOLUTE, _PRISMATIC, _REVOLUTE),
    "six_axis": (_REVOLUTE,) * 6,
    "five_axis": (_REVOLUTE,) * 5,
    "xy": (_PRISMATIC,) * 2,
    "xyz": (_PRISMATIC,) * 3,
    "xyzr": (_PRISMATIC, _PRISMATIC, _PRISMATIC, _REVOLUTE),
}
_TITLES = {
    "": "The robot",
    "link": "The link. Take addresses and instances from the controller's or the PLC's own set-up",
    "joint": "The joints. Take limits and speeds from the arm's data sheet, or narrow them to your cell",
    "kinematics": "The geometry. 'robot-bridge calibrate' finds it for a Yamaha or Omron SCARA",
    "tool": "The tool",
    "gripper": "The gripper, which docs/gripper.md explains",
    "trajectory": "Trajectories",
    "sim": "The simulator",
    "trace": "The wire trace, for a bug report",
}
_INDENT = " " * 4
# Both ends of EtherNet/IP use one UDP port, so a simulator needs an address of its own.
_SIMULATOR_HOST = "127.0.0.2"


def plain_arm(arm: str, given: Mapping[str, object]) -> dict[str, object]:
    """The joints of one of ARMS. Its figures are left to the user, or to `calibrate`."""
    types = ARMS[arm]
    names = _joint_names(given, _numbered(len(types)))
    if len(names) != len(types):
        raise SettingsError(
            f"This arm has {len(types)} joints. Give 'joints' as many names, or choose an --arm."
        )
    values = {f"joint.{name}.type": kind for name, kind in zip(names, types, strict=True)}
    build = {"kinematics.type": "cartesian"} if types[0] == _PRISMATIC else {}
    return {"joints": names, **values, **build}


def real_arm(model: ArmModel, given: Mapping[str, object], names: Sequence[str] = ()) -> dict[str, object]:
    """`given` may rename the joints, and add further axes."""
    chosen = _joint_names(given, list(names) or _numbered(len(model.joints)))
    if len(chosen) < len(model.joints):
        raise SettingsError(f"This arm has {len(model.joints)} joints. Give 'joints' at least as many names.")
    return {"joints": chosen, **model.values(chosen)}


def rehearsal(controller: str, given: Mapping[str, object]) -> dict[str, object]:
    """What lets `sim` and a first move run from the file as it is. Nothing, if it names a real controller."""
    link = make_settings({"joints": ["any"], "controller": controller} | _group_of(given, "link")).link
    if hasattr(link, "device") or not _is_loopback(link.host):
        return {}
    host = {"link.host": _SIMULATOR_HOST} if link.type == "ethernet_ip" else {}
    values = {**host, **dict(family_of(controller).rehearsal)}
    return {name: value for name, value in values.items() if name not in given}


def settings_text(controller: str, values: Mapping[str, object], remarks: Sequence[str] = ()) -> str:
    """Raises SettingsError unless the result is a usable file."""
    family = family_of(controller)
    settings = make_settings({**values, "controller": controller})
    chosen, known = dict(settings.values), declared(settings.values)
    if not hasattr(settings.link, "device"):
        chosen.setdefault("link.host", settings.link.host)
    if stray := chosen.keys() - known.keys():
        raise SettingsError(f"Setting '{min(stray)}' belongs to another link than '{settings.link.type}'.")
    lines = [
        f"# robot_bridge settings for the {CONTROLLERS[controller].title}.",
        *(line for remark in remarks for line in _comment(remark)),
        "# A setting behind '#' shows its default, if it has one. Remove the '# ' to change it.",
        "# Check the file with: robot-bridge doctor --config FILE",
        "/**:",
        "  ros__parameters:",
    ]
    titles = {**_TITLES, family.name: f"The controller's own, which docs/{family.name}.md explains"}
    for group in dict.fromkeys([*_TITLES, *map(_group, known)]):
        members = list(_group_of(known, group).values())
        lines += ["", f"{_INDENT}# ---- {titles.get(group, group.capitalize())}"]
        lines += (_INDENT + line for line in _entries(members, chosen, settings.joints[0]))
    return "\n".join(lines) + "\n"


def _numbered(count: int) -> list[str]:
    return [f"joint_{number}" for number in range(1, count + 1)]


def _joint_names(given: Mapping[str, object], usual: list[str]) -> list[str]:
    names = given.get("joints", usual)
    if not isinstance(names, list):
        raise SettingsError("Setting 'joints' must be a list, as in [joint_1, joint_2].")
    return [str(name) for name in names]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _group(name: str) -> str:
    return name.partition(".")[0] if "." in name else ""


def _group_of(values: Mapping[str, T], group: str) -> dict[str, T]:
    return {name: value for name, value in values.items() if _group(name) == group}


def _comment(text: str) -> list[str]:
    printable = "".join(each if each.isprintable() else " " for each in text)
    return [f"## {line}" for line in textwrap.wrap(printable, 100)]


def _has_default(setting: Declaration) -> bool:
    return setting.default not in ((), math.inf, -math.inf)


def _entries(members: list[Declaration], chosen: Mapping[str, object], first_joint: str) -> Iterator[str]:
    """ROS takes no empty mapping, so one with no chosen setting states its first default."""
    mappings: dict[str, list[Declaration]] = {}
    for setting in members:
        mappings.setdefault(setting.name.rpartition(".")[0], []).append(setting)
    opened = set()
    for mapping, settings in mappings.items():
        keys = mapping.split(".") if mapping else []
        for depth, key in enumerate(keys):
            if (path := tuple(keys[: depth + 1])) not in opened:
                opened.add(path)
                yield f"{'  ' * depth}{as_yaml(key)}:"
        stated = {each.name: chosen[each.name] for each in settings if each.name in chosen}
        stated = stated or next({each.name: each.default} for each in settings if _has_default(each))
        is_explained = keys[:1] != ["joint"] or keys[1] == first_joint
        for setting in settings:
            yield from ("  " * len(keys) + line for line in _entry(setting, stated, is_explained))


def _entry(setting: Declaration, stated: Mapping[str, object], is_explained: bool) -> Iterator[str]:
    key = setting.name.rpartition(".")[2]
    if is_explained:
        yield from _comment(
            setting.description + f" One of {', '.join(setting.choices)}." * bool(setting.choices)
        )
    if setting.name in stated:
        yield f"{key}: {as_yaml(setting.check(stated[setting.name]))}"
    else:
        yield f"# {key}: {as_yaml(setting.default)}" if _has_default(setting) else f"# {key}:"
