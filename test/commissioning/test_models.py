"""The catalogue of real arms, and the settings files that `init` makes of them."""

import json
import math
import re

import numpy as np
import pinocchio
import pytest
import yaml
from click.testing import CliRunner
from commissioning.test_eds import EDS
from pytest import approx

from robot_bridge.cli import main
from robot_bridge.commissioning.catalogue import find_model, models_of
from robot_bridge.commissioning.eds import read_eds
from robot_bridge.commissioning.template import real_arm
from robot_bridge.controllers import CONTROLLERS, FAMILIES
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Enable
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import make_settings
from robot_bridge.settings.edit import change_values
from robot_bridge.settings.file import load_settings, read_values
from robot_bridge.settings.schema import declared
from robot_bridge.sim.arm import Arm
from support.rig import Rig

A, B = (0.4, -0.5, 0.7, 1.1, -0.9, 2.0), (-0.2, 0.3, 0.1, -2.0, 0.6, -4.0)
# Position and quaternion of the last link, by Pinocchio from the makers' own descriptions in
# Epson-Robots/epson-robot-ros2 and Mitsubishi-Electric-Asia/melfa_ros2_driver.
FLANGES = [
    ("epson", "CX4-A601S", A, (-0.14902, 0.48245, 0.61691, -0.42295, 0.65839, 0.35211, 0.51347)),
    ("epson", "CX4-A601S", B, (0.09432, 0.27793, 0.71267, 0.59163, 0.31222, 0.70007, -0.24977)),
    ("epson", "C8-C901SR", A, (0.2337, 0.69617, -0.91392, -0.51347, 0.35211, 0.65839, 0.42296)),
    ("epson", "C8-C901SR", B, (-0.12105, 0.3904, -1.04593, -0.24977, -0.70007, -0.31223, 0.59163)),
    ("epson", "GX4-C351S", (0.4, -0.5, -0.08, 1.1), (0.33198, 0.07269, -0.08, 0, 0, 0.47943, 0.87758)),
    ("epson", "GX4-C351S", (-0.2, 0.3, -0.14, -2), (0.34497, -0.03073, -0.14, 0, 0, -0.81342, 0.58168)),
    ("epson", "RS4-C351S", (0.4, -0.5, -0.06, 1.1), (-0.01294, 0.08562, -0.06, 0, 0, 0.47943, 0.87758)),
    ("epson", "RS4-C351S", (-0.2, 0.3, -0.12, -2), (-0.00261, -0.05224, -0.12, 0, 0, -0.81342, 0.58168)),
    ("melfa", "RH-6FRH5520", (0.4, -0.5, 0.203, 1.1), (0.52322, 0.1041, 0.203, 0, 0, 0.47943, 0.87758)),
    ("melfa", "RV-4FR", A, (-0.09307, -0.10377, 0.89347, -0.01936, -0.39965, 0.90788, -0.12513)),
    ("melfa", "RV-4FR", B, (0.12796, -0.07047, 0.91966, 0.27228, 0.00425, -0.01339, 0.96211)),
    # Sappy27/yk400xe_ros2 has it stretched along y at zero.
    ("rcx340", "YK400XE", (0, 0, 0, 0), (0, 0.4, 0, 0, 0, 0, 1)),
]


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def settings_of(controller, name, **more):
    return make_settings({"controller": controller, **real_arm(find_model(controller, name), more), **more})


@pytest.mark.parametrize(("controller", "name", "joints", "expected"), FLANGES)
def test_the_flange_is_where_the_maker_has_it(controller, name, joints, expected):
    pose = Chain(settings_of(controller, name)).flange(joints)
    assert pose.position == approx(expected[:3], abs=1e-5)
    assert frames.angle_between(pose.orientation, expected[3:]) < 1e-4


def test_five_axes_agree_with_a_real_controller_s_reading():
    """From the README of BassemMohamed22/RV-2AJ."""
    joints = tuple(map(math.radians, (-149.72, -64.62, 137.13, -92.73, -72.67)))
    position = Chain(settings_of("melfa", "RV-2AJ")).flange(joints).position
    assert position == approx((0.08478, 0.04946, 0.52281), abs=1e-4)


def test_every_model_is_listed_with_a_source_and_a_simulator_starts_clear_of_singularities():
    listed = json.loads(run("models", "--json").output)
    assert len({entry["name"].replace("-", "") for entry in listed}) == len(listed) >= 74
    assert [line.split()[0] for line in run("models").output.splitlines()] == [e["name"] for e in listed]
    assert len(listed) == sum(len(models_of(family)) for family in FAMILIES.values())
    for entry in listed:
        arm = Arm(make_settings({"controller": entry["controllers"][0], **entry["settings"]}))
        assert "github.com/" in entry["source"]
        assert not arm.chain.is_singular(arm.position, 0.05), entry["name"]


@pytest.mark.parametrize("name", ["rv4fr", "Rv-4fR", " RV 4FR", "rv_4fr", "RV\N{EN DASH}4FR"])
def test_a_name_goes_in_any_spelling(name):
    assert find_model("melfa", name).names == ("RV-4FR",)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--model", "RV-4FR"], "takes the controller melfa"),
        (["--model", "cx4"], "CX4-A601C, CX4-A601S"),
        (["--model", "GX4-C531S"], "Did you mean"),
        (["--model", ""], "Unknown model"),
        (["--model", "CX4-A601S", "--arm", "scara"], "only one"),
        (["--model", "CX4-A601S", "--set", "joints=[a, b]"], "6 joints"),
    ],
)
def test_a_wrong_choice_is_explained_and_writes_nothing(tmp_path, options, words):
    result = run("init", "epson", tmp_path / "robot.yaml", *options)
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert words in result.output


@pytest.mark.parametrize(
    ("controller", "name"),
    [("epson", "CX4-A601S"), ("epson", "RS4-C351S"), ("melfa", "RV-4FR"), ("melfa", "RH-6FRH5520")],
)
def test_a_joint_move_runs_from_the_file_as_it_is(tmp_path, controller, name):
    path = tmp_path / "robot.yaml"
    assert run("init", controller, path, "--model", name).exit_code == 0
    rig = Rig(controller, read_values(path), shipped=False)
    rig.run(Enable())
    rig.run(Move({"joint_1": 0.5, "joint_2": -0.3}, speed=1))
    assert rig.sim.arm.position[:2] == approx((0.5, -0.3), abs=1e-3)


def test_an_eds_file_goes_with_a_model_and_yields_to_the_user(tmp_path):
    (eds := tmp_path / "adapter.eds").write_text(EDS)
    path = tmp_path / "robot.yaml"
    options = ("--model", "GX4-C351S", "--eds", eds, "--set", "link.input_assembly=7")
    result = run("init", "epson", path, *options)
    assert result.exit_code == 0, result.output
    expected = read_eds(eds, "epson")[0] | {"link.input_assembly": 7, "kinematics.type": "scara"}
    assert len(expected) > 4
    assert expected.items() <= read_values(path).items()


def test_no_point_of_a_real_controller_is_given_away(tmp_path):
    run("init", "epson", path := tmp_path / "robot.yaml", "--model", "CX4-A601S", "--host", "192.0.2.1")
    settings = load_settings(path)
    assert (settings.link.host, settings.scratch_point, settings.scratch_via_point) == ("192.0.2.1", "", "")


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_new_file_shows_every_setting_under_nested_keys(tmp_path, controller):
    run("init", controller, path := tmp_path / "robot.yaml")
    text = re.sub(r"(?m)^( +)# (\w+:)", r"\1\2", path.read_text())

    def names(mapping, prefix=""):
        for key, value in mapping.items():
            assert "." not in key
            yield from names(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]

    assert set(names(yaml.safe_load(text)["/**"]["ros__parameters"])) == set(declared(read_values(path)))


def test_a_change_takes_the_place_of_the_commented_setting_of_that_joint(tmp_path):
    run("init", "rcx340", path := tmp_path / "robot.yaml")
    before, lines = read_values(path), path.read_text().count("\n")
    changes = {"joint.joint_2.offset": 0.5, "kinematics.lengths": [0.3, 0.2], "link.port": 5, "robot": 2}
    change_values(path, changes)
    assert (read_values(path), path.read_text().count("\n")) == (before | changes, lines)


RAIL = {"joint.rail.type": "prismatic", "joint.rail.min": -1, "joint.rail.max": 1, "joint.rail.axis": "-y"}
GANTRY = [
    f"joint.joint_{n}.{end}={value}" for n in (1, 2, 3, 4) for end, value in (("min", -0.2), ("max", 0.5))
]
DESCRIBED = {
    "ceiling": ["epson", "--model", "C8-C901SR"],
    "folded": ["epson", "--model", "RS4-C351S", "--set", "kinematics.base_xyz=[0.1, 0.2, 0.3]"],
    "five axes": ["melfa", "--model", "RV-2AJ"],
    "no speeds": ["rcx340", "--model", "YK400XE", "--set", "kinematics.directions=[-1, 1, -1, -1]"],
    "xy": ["rcx240", "--arm", "xy", *(f"--set={each}" for each in GANTRY[:4])],
    "xyzr": [
        "yrc",
        "--arm",
        "xyzr",
        "--set=kinematics.zeros=[0.1, 0.2, 0.3, 1]",
        *(f"--set={e}" for e in GANTRY),
    ],
}


def described(path):
    result = run("urdf", "--config", path)
    assert result.exit_code == 0, result.output
    return pinocchio.buildModelFromXML(result.output)


def frame_at(model, joints, frame):
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(joints))
    return data.oMf[model.getFrameId(frame)].copy()


@pytest.mark.parametrize("arm", DESCRIBED)
def test_the_description_follows_the_kinematics(tmp_path, arm):
    controller, *options = DESCRIBED[arm]
    path = tmp_path / "robot.yaml"
    assert run("init", controller, path, *options).exit_code == 0
    settings, model = load_settings(path), described(path)
    assert model.upperPositionLimit.tolist() == [axis.max for axis in settings.axes]
    for joints in (A[: model.nq], B[: model.nq]):
        ours = Chain(settings).flange(joints)
        theirs = pinocchio.SE3ToXYZQUAT(
            frame_at(model, joints, "base").actInv(frame_at(model, joints, "tool0"))
        )
        assert ours.position == approx(theirs[:3], abs=1e-9)
        assert frames.angle_between(ours.orientation, theirs[3:]) < 1e-7


@pytest.mark.parametrize("carries_arm", [True, False])
def test_a_rail_in_the_description_carries_the_frame_base(tmp_path, carries_arm):
    values = {"joints": "[a, b, c, d, rail]", **RAIL, "joint.rail.carries_arm": carries_arm}
    options = (f"--set={name}={value}" for name, value in values.items())
    path = tmp_path / "robot.yaml"
    assert run("init", "rcx340", path, "--model", "YK400XE", *options).exit_code == 0
    model = described(path)
    moved = 0.3 * np.eye(5)[model.getJointId("rail") - 1]
    for frame in ("base", "tool0"):
        shift = frame_at(model, moved, frame).translation - frame_at(model, 0 * moved, frame).translation
        assert shift == approx((0, -0.3 * carries_arm, 0))
