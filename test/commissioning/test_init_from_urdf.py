"""`init --urdf`, judged by Pinocchio's reading of the same file."""

import math
from random import Random

import numpy as np
import pinocchio as pin
import pytest
from click.testing import CliRunner
from pytest import approx

from robot_bridge.cli import main
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings.file import load_settings

Q = math.pi / 2
# Each joint: its type, origin xyz, origin rpy and axis.
SCARA = [
    ("revolute", "0 0 0.2", "0 0 0.3", "0 0 -1"),
    ("revolute", "0 0.25 0.05", f"{math.pi} 0 0", "0 0 1"),
    ("prismatic", "0.1 0.1 0.1", "0 0 0", "0 0 1"),
    ("continuous", "0 0 0.02", f"{math.pi} 0 1", "0 0 1"),
]
TWISTED = [
    ("revolute", "0 0 0.33", "0 0 0", "0 0 1"),
    ("revolute", "0.05 0.04 0", f"{-Q} {-Q} 0", "0 0 1"),
    ("revolute", "0.33 0 -0.04", "0 0 0", "0 0 -1"),
    ("revolute", "0.035 0.335 0", f"{-Q} 0 0", "0 0 1"),
    ("revolute", "0 0 0", f"{Q} 0 0.4", "0 0 1"),
    ("revolute", "0 0.08 0", f"{-Q} 0 0", "0 0 -1"),
]
FIVE = [
    ("revolute", "0 0 0.1", "0 0 0", "0 0 1"),
    ("revolute", "0 0 0.2", "0 0 0", "1 0 0"),
    ("revolute", "0 0.25 0", "0 0 0", "1 0 0"),
    ("revolute", "0 0.16 0.02", "0 0 0", "-1 0 0"),
    ("revolute", "0 0 -0.07", f"{math.pi} 0 0", "0 0 1"),
]
ARMS = {
    "scara": SCARA,
    "six axes": TWISTED,
    "on a wall": [("revolute", "0.1 0.2 0.3", f"{Q} 0 0.5", "0 0 1"), *TWISTED[1:]],
    "five axes": FIVE,
}


def joint(name, parent, child, kind, xyz="0 0 0", rpy="0 0 0", axis="1 0 0"):
    return (
        f'<link name="{child}"/><joint name="{name}" type="{kind}"><parent link="{parent}"/>'
        f'<child link="{child}"/><origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>'
        '<limit lower="-1.5" upper="2.5" velocity="3" effort="1"/></joint>'
    )


def body(joints):
    return '<link name="l0"/>' + "".join(
        joint(f"a{n + 1}", f"l{n}", f"l{n + 1}", *each) for n, each in enumerate(joints)
    )


def urdf(joints, more=""):
    return f'<robot name="mine">{body(joints)}{more}</robot>'


def init(folder, text, *options, file="arm.urdf"):
    (folder / file).parent.mkdir(parents=True, exist_ok=True)
    (folder / file).write_bytes(text if isinstance(text, bytes) else text.encode())
    arguments = ["init", "melfa", folder / "robot.yaml", "--urdf", folder / file, *options]
    return CliRunner().invoke(main, list(map(str, arguments)))


def derived(folder, text, *options, **file):
    result = init(folder, text, *options, **file)
    assert result.exit_code == 0, result.output
    return load_settings(folder / "robot.yaml")


@pytest.mark.parametrize("arm", ARMS)
def test_the_settings_put_the_flange_where_the_description_does(tmp_path, arm):
    text = urdf(ARMS[arm])
    settings, model = derived(tmp_path, text), pin.buildModelFromXML(text.replace("continuous", "revolute"))
    assert settings.joints == tuple(model.names)[1:]
    assert (settings.axes[1].min, settings.axes[1].max, settings.axes[1].max_velocity) == (-1.5, 2.5, 3)
    assert math.isinf(settings.axes[-1].max) == (arm == "scara")
    data, random = model.createData(), Random(arm)
    for _ in range(20):
        joints = tuple(random.uniform(-3, 3) for _ in settings.axes)
        pin.forwardKinematics(model, data, np.array(joints))
        ours, theirs = Chain(settings).flange(joints), pin.SE3ToXYZQUAT(data.oMi[model.nq])
        assert ours.position == approx(theirs[:3], abs=1e-5)
        assert frames.angle_between(ours.orientation, theirs[3:]) < 1e-5


def test_a_rail_becomes_a_further_axis_and_fingers_are_left_out(tmp_path):
    fingers = "".join(joint(name, "l7", f"{name}_tip", "prismatic") for name in ("left", "right"))
    text = urdf([("prismatic", "1 0 0", "0 0 0", "0 -1 0"), *TWISTED], fingers)
    settings = derived(tmp_path, text.encode("utf-16"))
    assert settings.joints == ("a2", "a3", "a4", "a5", "a6", "a7", "a1")
    assert (settings.axes[6].axis, settings.kinematics.base_xyz) == ("-y", (0, 0, 0))


def test_rough_quarter_turns_are_made_exact(tmp_path):
    rough = derived(tmp_path, urdf(TWISTED).replace(str(Q), "1.57"))
    assert rough.kinematics.zeros[:3] == (0, 0, Q)


def test_xacro_is_expanded_in_a_package_that_was_never_built(tmp_path):
    package = tmp_path / "checkout"
    (package / "config").mkdir(parents=True)
    (package / "package.xml").write_text("<package><name>maker_description</name></package>")
    (package / "config" / "sizes.yaml").write_text("inner: 0.31")
    head = '<robot name="mine" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    arm = body(SCARA).replace("0.25", "${xacro.load_yaml(sizes)['inner']}").replace('"a1"', '"$(arg first)"')
    (package / "arm.xacro").write_text(f"{head}{arm}</robot>")
    text = (
        f'{head}<xacro:arg name="sizes" default="sizes.yaml"/>'
        '<xacro:property name="sizes" value="$(arg sizes)"/>'
        '<xacro:include filename="$(find maker_description)/arm.xacro"/></robot>'
    )
    file = "checkout/urdf/top.xacro"
    assert "--arg NAME=VALUE" in init(tmp_path, text, file=file).output
    assert (
        "elsewhere is not found"
        in init(tmp_path, text.replace("maker_description", "elsewhere"), file=file).output
    )
    settings = derived(tmp_path, text, "--arg", "first=waist", file=file)
    assert (settings.joints[0], settings.kinematics.lengths[0]) == ("waist", 0.31)


REFUSED = {
    "not spherical": urdf([*TWISTED[:4], ("revolute", "0.05 0 0", f"{Q} 0 0", "0 0 1"), TWISTED[5]]),
    "not parallel": urdf([*TWISTED[:2], ("revolute", "0.33 0 0", "0.2 0 0", "0 0 1"), *TWISTED[3:]]),
    "beside the plane": urdf([*TWISTED[:2], ("revolute", "0.33 0 0.1", "0 0 0", "0 0 1"), *TWISTED[3:]]),
    "not upright": urdf([("revolute", "0 0 0", "0.5 0 0", "0 0 1"), *SCARA[1:]]),
    "must lie on the last axis": urdf(SCARA, joint("t", "l4", "tool0", "fixed", "0.1 0 0")),
    "no length": urdf([SCARA[0], ("revolute", "0 0 0", "0 0 0", "0 0 1"), *SCARA[2:]]),
    "RRRRRRR": urdf([TWISTED[0], *TWISTED]),
    "more than one mechanism": urdf(SCARA, joint("other", "l0", "o1", "revolute")),
    "one tree": urdf(SCARA, joint("loop", "l4", "l1", "fixed")),
    "no moving joint": urdf([]),
    "origin xyz '0 0,25 0.05'": urdf(SCARA).replace("0.25", "0,25"),
    "origin xyz '0 nan 0.05'": urdf(SCARA).replace("0.25", "nan"),
    "not <robot>": "<sdf/>",
    "no URDF": "solid mesh",
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_cannot_be_taken_is_refused_with_the_reason(tmp_path, reason):
    result = init(tmp_path, REFUSED[reason])
    assert (result.exit_code, (tmp_path / "robot.yaml").exists()) == (2, False)
    assert reason in result.output
