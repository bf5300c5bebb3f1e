"""`doctor` against simulators that differ from the settings file in one way each."""

import re
from contextlib import closing

import pytest

from robot_bridge import Robot
from robot_bridge.commissioning.checks import Checks
from robot_bridge.commissioning.doctor import CHECKS, _state, examine
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.model import Status
from robot_bridge.settings.file import load_settings
from support.workshop import Workshop


def failures(shop):
    findings = list(examine(load_settings(shop.config)))
    assert sorted(finding.check for finding in findings) == sorted(CHECKS)
    return {finding.check: finding.message for finding in findings if finding.verdict == "failed"}


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_sound_robot_passes_twice_and_is_not_moved_or_powered(tmp_path, controller):
    with Workshop(tmp_path, controller) as shop:
        first = shop.run("doctor")
        assert shop.json("doctor")["ok"]
        assert shop.json("status")["drives_powered"] is False
        assert shop.look(lambda sim: (sim.arm.starts, sim.violations)) == (0, [])
    assert "ok       geometry" in first.stdout
    assert ("Note: " in first.stderr) == (controller != "melfa")


def test_nothing_listening_fails_with_exit_code_1_after_the_warning(tmp_path):
    with Workshop(tmp_path, "rcx340") as shop:
        shop.simulator.unplug()
        ended = shop.run("doctor", code=1)
    assert "emergency stop" in ended.stderr
    assert ended.stdout.startswith("failed   reachability")
    assert "'link.host'" in ended.stdout


def test_a_missing_scratch_point_is_noticed_and_each_option_comes_with_its_command(tmp_path):
    with Workshop(tmp_path, "epson", {"scratch_point": ""}) as shop:
        found = {finding.check: finding for finding in examine(shop.settings)}
    assert found["scratch point"].verdict == "warning"
    assert "scratch_point" in found["scratch point"].message
    with Workshop(tmp_path, "rcx340", {"sim.boots_before_host": True}) as shop:
        advice = " ".join(finding.message for finding in examine(shop.settings))
    assert "--home" in advice and "Alarm" in advice
    assert "--" not in re.sub(r"'robot-bridge \w+ [^']*'", "", advice)


FIVE_AXES = {"joints": ["joint_1", "joint_2", "joint_3", "joint_4", "extra"], "kinematics.type": "none"}
MISMATCHES = {
    "assembly": ("rcx340", {}, {"link.input_assembly": 151}, "reachability", "'link.input_assembly' (151)"),
    "size": ("epson", {}, {"epson.input_bytes": 40}, "image size", "not send 40 bytes but 32"),
    "header": (
        "rcx340",
        {"link.input_run_idle": True},
        {"link.input_run_idle": False},
        "image size",
        "input_run_idle",
    ),
    "swapped": (
        "yrc",
        {"sim.byte_order": "big"},
        {"link.byte_order": "little"},
        "byte order",
        "are big-endian",
    ),
    "swapped epson": (
        "epson",
        {"epson.reply_timeout": 0.3},
        {"link.byte_order": "big"},
        "byte order",
        "link.byte_order",
    ),
    "not an rcx340": ("rcx240", {}, {"controller": "rcx340"}, "identity", "'controller' to rcx240 or yrc"),
    "not an rcx240": ("rcx340", {}, {"controller": "rcx240"}, "identity", "'controller' to rcx340"),
    "not a yrc": ("rcx240", {}, {"controller": "yrc"}, "identity", "'controller' to rcx240"),
    "not an epson": ("rcx340", {}, {"controller": "epson"}, "image size", "'controller'"),
    "axes": ("rcx340", {}, FIVE_AXES, "axis count", "has 4 axes, but the setting 'joints' lists 5"),
    "echo": (
        "rcx240",
        {},
        {"link.echo_device": "SW80", "link.fault_device": ""},
        "heartbeat",
        "link.echo_device",
    ),
    "length": ("epson", {}, {"kinematics.lengths": [0.25, 0.175]}, "geometry", "kinematics.lengths"),
    **{
        f"scale {n}": (
            "rcx340",
            {},
            {f"joint.joint_{n}.pulses_per_unit": 1e5},
            "geometry",
            f"Check joint.joint_{n}.pulses_per_unit",
        )
        for n in (1, 2, 3, 4)
    },
}


@pytest.mark.parametrize("mismatch", MISMATCHES)
def test_a_mismatch_fails_its_own_check_and_names_the_setting(tmp_path, mismatch):
    controller, both, ours, check, words = MISMATCHES[mismatch]
    with Workshop(tmp_path, controller, both, ours) as shop:
        found = failures(shop)
        assert shop.look(lambda sim: sim.arm.starts) == 0
    assert list(found) == [check]
    assert words in found[check]


@pytest.mark.parametrize("controller", ["rcx340", "rcx240"])
def test_a_link_that_another_owns_is_named_and_left_alone(tmp_path, controller):
    with Workshop(tmp_path, controller) as shop, closing(Robot(shop.settings)) as owner:
        owner.wait_connected()
        assert "owned by another" in failures(shop)["reachability"]
        assert owner.get_variable("SGI1") == 0


@pytest.mark.parametrize("controller", ["rcx340", "epson", "melfa"])
@pytest.mark.parametrize(("fault", "check"), [("inject_alarm", "alarms"), ("set_pendant", "mode")])
def test_the_controllers_own_state_fails_its_check(tmp_path, controller, fault, check):
    with Workshop(tmp_path, controller) as shop:
        shop.look(lambda sim: getattr(sim, fault)(*[True] * (fault == "set_pendant")))
        assert list(failures(shop)) == [check]


def test_an_alarm_that_is_no_error_is_a_warning():
    status = Status(in_error=False, alarm_code="7500", alarm_text="The battery is low.")
    (found,) = (finding for finding in _state(Checks(None), status) if finding.check == "alarms")
    assert found.verdict == "warning"
    assert "7500 The battery is low. " in found.message
