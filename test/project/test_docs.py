"""The reference pages say what the code does. `UPDATE_DOCS=1` rewrites the generated ones."""

import math
import os
import re

import pytest

from robot_bridge.cli import main
from robot_bridge.cli.catalog import reference_page
from robot_bridge.commissioning.doctor import CHECKS
from robot_bridge.controllers import CONTROLLERS, FAMILIES
from robot_bridge.parts import load_part
from robot_bridge.ros.gripper_action import GripperAction
from robot_bridge.ros.node import ACTIONS
from robot_bridge.ros.services import SERVICES
from robot_bridge.settings import core
from robot_bridge.settings.fields import declarations
from support.rig import CONFIG

ROOT = CONFIG.parent
DOCS = ROOT / "docs"
MARKER = "<!-- The tables below are generated from the code. -->\n"


def assert_current(path, text):
    if os.environ.get("UPDATE_DOCS"):
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    assert path.read_text() == text


def table(title, group, prefix, inherited=None):
    common = declarations(inherited, prefix) if inherited else {}
    rows = [row(each) for name, each in declarations(group, prefix).items() if common.get(name) != each]
    return (
        ["", f"## {title}", "", "| Setting | Default | Values | Meaning |", "|---|---|---|---|", *rows]
        if rows
        else []
    )


def row(setting):
    values = ", ".join(setting.choices) or setting.kind.__name__ + " list" * setting.is_list
    if math.isfinite(setting.high):
        values += f", {setting.low:.10g} to {setting.high:.10g}"
    default = list(setting.default) if setting.is_list else setting.default
    shown = "" if default in ("", []) else f"`{str(default).lower() if setting.kind is bool else default}`"
    return f"| `{setting.name}` | {shown} | {values} | {setting.description} |"


def test_settings_page_is_current():
    lines = table("General", core.Settings, "")
    lines += table("Joints", core.Joint, "joint.<name>.")
    lines += table("Kinematics", core.KinematicsSettings, "kinematics.")
    lines += table("Tool", core.ToolSettings, "tool.")
    lines += table("Gripper", core.GripperSettings, "gripper.")
    lines += table("Trajectories", core.TrajectorySettings, "trajectory.")
    lines += table("Wire trace", core.TraceSettings, "trace.")
    lines += table("Every link", core.LinkSettings, "link.")
    for link in dict.fromkeys(link for each in CONTROLLERS.values() for link in each.links):
        lines += table(
            f"Link `{link}`", load_part(f"links.{link}", "settings", "SETTINGS"), "link.", core.LinkSettings
        )
    lines += table("Every simulator", core.SimSettings, "sim.")
    for family in FAMILIES.values():
        lines += table(f"Family `{family.name}`", family.settings.load(), f"{family.name}.")
        lines += table(f"Simulator `{family.name}`", family.sim_settings.load(), "sim.", core.SimSettings)
    page = DOCS / "settings.md"
    assert_current(page, page.read_text().partition(MARKER)[0] + MARKER + "\n".join(lines) + "\n")


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_command_reference_is_current(controller):
    assert_current(DOCS / "commands" / f"{controller}.md", reference_page(controller))


def test_interface_page_names_every_service_action_and_topic():
    sources = (ROOT / "robot_bridge" / "ros" / name for name in ("topics.py", "trajectory_topic.py"))
    topics = re.findall(r'"~/(\w+)"', "".join(source.read_text() for source in sources))
    offered = {"stop", *SERVICES, *(action.name for action in (*ACTIONS, GripperAction)), *topics}
    assert set(re.findall(r"`~/(\w+)`", (DOCS / "ros-interface.md").read_text())) == offered


def test_manual_names_every_subcommand_and_check():
    manual = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert [name for name in main.list_commands(None) if f"robot-bridge {name}" not in manual] == []
    assert [check for check in CHECKS if check not in (DOCS / "commissioning.md").read_text()] == []


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_architecture_page_names_files_that_exist():
    named = re.findall(r"`(\w+/[\w/]+\.py)`", (DOCS / "architecture.md").read_text())
    assert len(named) > 30
    assert [
        name for name in named if not ((ROOT / "robot_bridge" / name).exists() or (ROOT / name).exists())
    ] == []
