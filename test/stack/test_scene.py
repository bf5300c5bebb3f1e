import math

import numpy as np
import pinocchio
import pytest
from pytest import approx

from robot_bridge.errors import SettingsError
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
    settings = make_settings({name: each for name, each in values.items() if name[-4:] not in (".min", ".max")})
    with pytest.raises(SettingsError, match=r"joint\.<name>\.min.*urdf:=FILE.*robot_state_publisher:=false"):
        make_scene(settings)
