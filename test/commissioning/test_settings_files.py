"""Writing a new settings file, and changing one that a user has."""

import re

import pytest
from click.testing import CliRunner

from robot_bridge.cli import main
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import SettingsError
from robot_bridge.settings.edit import change_values
from robot_bridge.settings.file import load_settings, read_values
from support.rig import CONFIG

CHANGES = {
    "kinematics.lengths": [0.3, 0.25],
    "joint.joint_1.offset": 1e-07,
    "joint.joint_2.pulses_per_unit": -5.5,
}


def init(*arguments):
    return CliRunner().invoke(main, ["init", *map(str, arguments)])


@pytest.mark.parametrize(
    ("controller", "link"), [(c, link) for c in CONTROLLERS for link in CONTROLLERS[c].links]
)
def test_a_new_file_has_no_geometry_and_its_comments_show_the_true_defaults(tmp_path, controller, link):
    path = tmp_path / "robot.yaml"
    assert init(controller, path, "--link", link).exit_code == 0
    settings = load_settings(path)
    assert (settings.link.type, settings.link.host, settings.scratch_point) == (link, "127.0.0.1", "")
    assert (settings.kinematics.type, settings.kinematics.lengths) == ("none", ())
    assert {(axis.pulses_per_unit, axis.max_velocity, axis.max) for axis in settings.axes} == {
        (0, 0, float("inf"))
    }
    text, count = re.subn(r"# ([\w.]+: .)", r"\1", path.read_text())
    path.write_text(text)
    assert count > 20
    assert load_settings(path) == settings


def test_init_replaces_a_file_only_when_forced(tmp_path):
    (path := tmp_path / "robot.yaml").write_text("mine")
    assert (init("yrc", path).exit_code, path.read_text()) == (1, "mine")
    assert init("yrc", path, "--force", "--set", "link.prot=1").exit_code == 2
    assert path.read_text() == "mine"
    assert (
        init("yrc", path, "--force", "--host", "a: #b", "--arm", "xy", "--set", "link.data_block=7").exit_code
        == 0
    )
    link = load_settings(path).link
    assert (link.host, link.data_block) == ("a: #b", 7)


SHIPPED = (CONFIG / "rcx340.yaml").read_text()
LAYOUTS = {
    "shipped": SHIPPED.encode(),
    "windows": SHIPPED.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": SHIPPED.encode("utf-16"),
    "shift-jis": f"# ロボットの設定\n{SHIPPED}".encode("cp932"),
    "block list": SHIPPED.replace(" [0.225, 0.175]", "\n      - 0.225 # inner\n      - 0.175").encode(),
    "another node": f"other:\n  ros__parameters:\n    kinematics.lengths: [9.0]\n{SHIPPED}".encode(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_change_keeps_every_other_value_comment_and_the_encoding(tmp_path, layout):
    (path := tmp_path / "robot.yaml").write_bytes(LAYOUTS[layout])
    before = read_values(path)
    change_values(path, CHANGES)
    assert read_values(path) == {**before, **CHANGES}
    assert path.read_bytes()[:300] == LAYOUTS[layout][:300]
    assert path.read_bytes().count(b"#") == LAYOUTS[layout].count(b"#")


def test_a_value_that_other_joints_share_by_an_anchor_is_not_changed(tmp_path):
    text = "/**:\n  ros__parameters:\n    joint:\n      joint_1: &a {offset: 0.5}\n      joint_2: *a\n"
    (path := tmp_path / "robot.yaml").write_text(text)
    with pytest.raises(SettingsError, match=r"joint\.joint_1\.offset: 0\.1"):
        change_values(path, {"joint.joint_1.offset": 0.1})
    assert path.read_text() == text
