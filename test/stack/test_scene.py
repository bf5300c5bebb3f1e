import math

import numpy as np
import pinocchio
import pytest
from pytest import approx

from robot_bridge.errors import SettingsError
from robot_bridge.motion.kinematics import forward
from robot_bridge.scene import make_scene
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import load_settings, read_values
from support.rig import CONFIG

SCARA = load_settings(CONFIG / "rcx340.yaml")


def placement(scene, link, joints=None):
    model = pinocchio.buildModelFromXML(scene.description)
    data = model.createData()
    pinocchio.framesForwardKinematics(model, data, np.array(joints or [0.0] * model.nq))
    return data.oMf[model.getFrameId(link)].copy()


@pytest.mark.parametrize("xyz", ["1 2 0.5", "[1, 2, 0.5]", " 1,2,.5 "])
def test_the_arm_stands_where_it_is_mounted(xyz):
    scene = make_scene(SCARA, xyz=xyz, rpy=f"0 0 {math.pi / 2}")
    x, y, z = placement(make_scene(SCARA), "tool0").translation
    assert scene.root == "world"
    assert placement(scene, "tool0").translation == approx((1 - y, 2 + x, 0.5 + z))


@pytest.mark.parametrize(
    "given", [{"xyz": "1 2"}, {"xyz": "1 2 nan"}, {"rpy": "0 0 90deg"}, {"parent_frame": "tool0"}]
)
def test_a_wrong_mounting_is_refused_by_its_name(given):
    with pytest.raises(SettingsError, match=next(iter(given))):
        make_scene(SCARA, **given)


def test_a_file_without_limits_is_told_each_way_on():
    values = read_values(CONFIG / "rcx340.yaml")
    settings = make_settings(
        {name: each for name, each in values.items() if name[-4:] not in (".min", ".max")}
    )
    with pytest.raises(SettingsError, match=r"joint\.<name>\.min.*urdf:=FILE.*robot_state_publisher:=false"):
        make_scene(settings)


def makers_file(folder, joint="joint_", reach=None, extra=""):
    """A SCARA as makers write it: rooted in `world`, with no base, tool0 or prefix, and a turned flange."""
    inner, outer = reach or SCARA.kinematics.lengths
    links = ["world", "foot", "inner", "outer", "quill", "shaft", "hand_flange"]
    joints = [
        ("stand", "fixed", "0 0 0", "0 0 0"),
        (f"{joint}1", "revolute", "0 0 0", "0 0 0"),
        (f"{joint}2", "revolute", f"{inner} 0 0", "0 0 0"),
        (f"{joint}3", "prismatic", f"{outer} 0 0", "0 0 0"),
        (f"{joint}4", "revolute", "0 0 0", "0 0 0"),
        ("hand", "fixed", "0 0 0", "0 1.2 0.4"),
    ]
    body = "".join(f'<link name="{link}"/>' for link in links) + "".join(
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        '<axis xyz="0 0 1"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/><limit lower="-3" upper="3" velocity="1" effort="1"/></joint>'
        for (name, kind, xyz, rpy), parent, child in zip(joints, links, links[1:], strict=False)
    )
    path = folder / "arm.urdf.xacro"
    path.write_text(f'<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">{extra}{body}</robot>')
    return str(path)


@pytest.mark.parametrize(("prefix", "parent"), [("", ""), ("left_", "world"), ("", "table")])
def test_a_makers_file_gets_the_frames_of_tool_pose(prefix, parent, tmp_path, caplog):
    settings, joints = load_settings(CONFIG / "rcx340.yaml", {"prefix": prefix}), (0.3, -0.8, -0.05, 1.1)
    scene = make_scene(settings, urdf=makers_file(tmp_path), parent_frame=parent, xyz=parent and "0 1 0")
    base, tool = (placement(scene, prefix + name, joints) for name in ("base", "tool0"))
    expected = forward(settings, joints)
    assert (base.inverse() * tool).translation == approx(expected.position)
    assert tool.rotation == approx(pinocchio.Quaternion(np.array(expected.orientation)).matrix())
    assert base.translation == approx((0, 1 if parent else 0, 0))
    assert (scene.root, caplog.text) == (parent or "world", "")


def test_a_makers_default_file_is_found_in_its_package(tmp_path):
    (tmp_path / "package.xml").write_text("<package><name>maker</name></package>")
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "start.yaml").write_text("a: 1")
    extra = """<xacro:arg name="start" default="start.yaml"/>
        <xacro:property name="a" value="${xacro.load_yaml(xacro.arg('start'))}" lazy_eval="false"/>"""
    assert "tool0" in make_scene(SCARA, urdf=makers_file(tmp_path, extra=extra)).description


@pytest.mark.parametrize(
    ("other", "warning"),
    [({"joint": "j"}, "no joint joint_1, joint_2, joint_3, joint_4"), ({"reach": (1, 1)}, "mm off")],
)
def test_a_file_that_does_not_fit_the_settings_is_warned_of(other, warning, tmp_path, caplog):
    make_scene(SCARA, urdf=makers_file(tmp_path, **other))
    assert warning in caplog.text


def test_a_file_that_is_no_description_is_refused(tmp_path):
    (tmp_path / "arm.urdf").write_text("solid arm")
    with pytest.raises(SettingsError, match="no URDF"):
        make_scene(SCARA, urdf=str(tmp_path / "arm.urdf"))
