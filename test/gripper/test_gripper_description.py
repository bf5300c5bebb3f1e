from xml.etree import ElementTree

import numpy as np
import pinocchio
import pytest
import xacro
from pytest import approx

from robot_bridge.commissioning.template import settings_text
from robot_bridge.description import robot_description
from robot_bridge.errors import SettingsError
from robot_bridge.settings.file import load_settings, read_values
from support.rig import CONFIG


def gripper(**values):
    return {f"gripper.{name}": value for name, value in values.items()}


@pytest.mark.parametrize(
    ("controller", "given", "stroke"),
    [
        ("rcx340", gripper(close_output="DO(20)"), 0.02),
        ("melfa", gripper(hand=1, joint="jaw", open_position=0.01, closed_position=0.04), 0.03),
    ],
)
def test_the_fingers_meet_when_closed_and_part_when_open(controller, given, stroke):
    settings = load_settings(CONFIG / f"{controller}.yaml", {"prefix": "a_", **given})
    urdf = robot_description(settings)
    assert ElementTree.fromstring(urdf).find("joint/mimic").get("joint") == settings.finger_joint
    model = pinocchio.buildModelFromXML(urdf)
    assert list(model.names)[1:] == [
        *settings.joint_names,
        *(settings.finger_joint + end for end in ("", "_mimic")),
    ]
    data, own = model.createData(), settings.gripper
    ends = sorted((own.open_position, own.closed_position))
    assert [model.lowerPositionLimit[-2], model.upperPositionLimit[-2]] == ends
    for position, distance in ((own.closed_position, 0), (own.open_position, stroke)):
        pinocchio.framesForwardKinematics(model, data, np.array([0.0] * len(settings.axes) + [position] * 2))
        flange, left, right = (
            data.oMf[model.getFrameId(f"a_{name}")] for name in ("flange", "left_finger", "right_finger")
        )
        assert [flange.actInv(each).translation[1] for each in (left, right)] == approx([distance, -distance])


def test_no_finger_without_a_gripper():
    assert "finger" not in robot_description(load_settings(CONFIG / "rcx340.yaml"))


def test_xacro_alone_finds_the_gripper_in_the_file_that_init_writes(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text(
        settings_text("rcx340", read_values(CONFIG / "rcx340.yaml") | gripper(open_output="DO(20)"))
    )
    assert "# closed_sensor:" in file.read_text()
    alone = xacro.process_file(
        str(CONFIG.parent / "urdf" / "scara.urdf.xacro"), mappings={"config": str(file)}
    )

    def fingers(urdf):
        joints = ElementTree.fromstring(urdf).findall("joint[@type='prismatic']")[1:]
        return {joint.get("name"): joint.find("limit").attrib for joint in joints}

    assert fingers(alone.toxml()) == fingers(robot_description(load_settings(file))) != {}


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (gripper(hand=1, close_output="OUT8"), "not both"),
        (gripper(open_sensor="IN1"), "nothing to switch"),
        (gripper(open_output="OUT8", close_output="OUT8"), "same signal"),
        (gripper(hand=1, open_sensor="IN1", closed_sensor="in1"), "same signal"),
        (gripper(hand=1, open_position=0), "must differ"),
        (gripper(hand=1, open_sensor="IN1", travel_time=3), "at least"),
        (gripper(hand=1, joint="joint_1"), "arm's joints"),
        (gripper(hand=1, joint="a b"), "only letters"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(given, reason):
    with pytest.raises(SettingsError, match=reason):
        load_settings(CONFIG / "melfa.yaml", given)
