import re

import pytest

from robot_bridge.errors import SettingsError
from robot_bridge.settings.file import load_settings, parse_assignments
from support.rig import CONFIG

FILE = CONFIG / "rcx340.yaml"
TEXT = FILE.read_text()


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("link.hots=x", "Did you mean 'link.host'"),
        ("joint.joint_9.min=0", "lists no such joint"),
        ("controller=rcx34", "Did you mean 'rcx340'"),
        ("link.type=serial", "takes one of ethernet_ip"),
        ("read_only=1", "true or false"),
        ("default_speed=0,5", "decimal point"),
        ("default_speed=.nan", "finite"),
        ("link.port=70000", "to 65535"),
        ("link.port=1.5", "whole number"),
        ("joint.joint_1.min=3", "must be below"),
        ("kinematics.lengths=[0.2]", "must have 2 values"),
        ("joint.joint_3.type=revolute", "prismatic"),
        ("watch_io=DO(20)", "a list"),
    ],
)
def test_bad_setting_is_named_with_its_cause(assignment, message):
    with pytest.raises(SettingsError, match=re.escape(message)):
        load_settings(FILE, parse_assignments([assignment]))


def test_numbers_are_read_as_users_write_them():
    settings = load_settings(
        FILE, parse_assignments(["jog_timeout=1", "default_speed=5e-2", "scratch_point=7"])
    )
    assert (settings.jog_timeout, settings.default_speed, settings.scratch_point) == (1.0, 0.05, "7")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "shift_jis", "cp1251"])
def test_file_from_windows_reads_like_the_clean_one(encoding, tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_bytes(f"# Робот\n{TEXT}".replace("\n", "\r\n").encode(encoding))
    assert load_settings(path) == load_settings(FILE)


def test_sections_of_other_nodes_are_passed_over(tmp_path):
    path = tmp_path / "stack.yaml"
    path.write_text(TEXT.replace("/**", "robot_bridge") + "camera:\n  ros__parameters:\n    fps: 30\n")
    assert load_settings(path) == load_settings(FILE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "must describe one robot"),
        (TEXT.encode() + b"    controller: yrc\n", "repeats the key 'controller'"),
        (TEXT.encode() + b"    prefix: \xe4_\n", "Save the file as UTF-8"),
        (TEXT.replace("controller: rcx340", "").encode(), "'controller' is missing"),
        (b"a:\n\tb: 1\n", "line 2"),
    ],
    ids=["empty", "repeated", "code page", "no controller", "tab"],
)
def test_broken_file_is_explained(content, message, tmp_path):
    path = tmp_path / "robot.yaml"
    path.write_bytes(content)
    with pytest.raises(SettingsError, match=message):
        load_settings(path)
