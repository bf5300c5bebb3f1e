"""A commented settings file for a real robot. It knows no geometry: that is the user's, or calibrate's."""

import math
import textwrap
from collections.abc import Iterator, Mapping

from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import SettingsError
from robot_bridge.families.family import Family
from robot_bridge.settings import make_settings
from robot_bridge.settings.fields import Declaration
from robot_bridge.settings.schema import declared
from robot_bridge.settings.yaml_text import as_yaml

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
    "trace": "The wire trace, for a bug report",
}
_LEFT_OUT = ("sim", "trajectory")
_INDENT = " " * 4


def settings_text(controller: str, arm: str | None, given: Mapping[str, object]) -> str:
    """Raises SettingsError unless the result is a usable file."""
    family = family_of(controller)
    types = ARMS[arm or family.usual_arm]
    names = given.get("joints", [f"joint_{number}" for number in range(1, len(types) + 1)])
    if not isinstance(names, list) or len(names) != len(types):
        raise SettingsError(
            f"This arm has {len(types)} joints. Give 'joints' as many names, or choose an --arm."
        )
    values = {f"joint.{name}.type": kind for name, kind in zip(names, types, strict=True)}
    settings = make_settings({"joints": names, **values, **given, "controller": controller})
    chosen, known = dict(settings.values), declared(settings.values)
    if not hasattr(settings.link, "device"):
        chosen.setdefault("link.host", settings.link.host)
    if stray := chosen.keys() - known.keys():
        raise SettingsError(f"Setting '{min(stray)}' belongs to another link than '{settings.link.type}'.")
    lines = [
        f"# robot_bridge settings for a {CONTROLLERS[controller].title}.",
        "# A setting behind '#' shows its default, if it has one. Remove the '#' to change it.",
        "# Check the file with: robot-bridge doctor --config FILE",
        "/**:",
        "  ros__parameters:",
    ]
    for group in dict.fromkeys([*_TITLES, *map(_group, known)]):
        members = [each for name, each in known.items() if _group(name) == group]
        members = [each for each in members if each.name in chosen or _is_offered(each, family)]
        if members:
            title = _TITLES.get(
                group, f"The controller's own: see docs/{group}.md" if group == family.name else group
            )
            lines += ["", f"{_INDENT}# ---- {title}"]
            lines += (_INDENT + line for line in _entries(members, chosen, settings.joints[0]))
    return "\n".join(lines) + "\n"


def _group(name: str) -> str:
    return name.partition(".")[0] if "." in name else ""


def _is_offered(setting: Declaration, family: Family) -> bool:
    is_foreign = setting.name.endswith(".pulses_per_unit") and not family.counts_pulses
    return not (is_foreign or _group(setting.name) in _LEFT_OUT)


def _entries(members: list[Declaration], chosen: Mapping[str, object], first_joint: str) -> Iterator[str]:
    for setting in members:
        if _group(setting.name) != "joint" or setting.name.startswith(f"joint.{first_joint}."):
            choices = f" One of {', '.join(setting.choices)}." if setting.choices else ""
            yield from (f"## {line}" for line in textwrap.wrap(setting.description + choices, 100))
        if setting.name in chosen:
            yield f"{setting.name}: {as_yaml(setting.check(chosen[setting.name]))}"
        elif setting.default in ((), math.inf, -math.inf):
            yield f"# {setting.name}:"
        else:
            yield f"# {setting.name}: {as_yaml(setting.default)}"
