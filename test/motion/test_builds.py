"""Every build of arm, with zeros, directions and a base of its own."""

import math
from random import Random

import pytest
from pytest import approx

from robot_bridge.errors import InvalidRequest, SettingsError
from robot_bridge.model import Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import make_settings

UPRIGHT = [0.3, 0.04, 0.25, -0.03, 0.2, 0.07]
BUILDS = {
    "scara": ("scara", "RRPR", [0.2, 0.15]),
    "six axes": ("six_axis", "RRRRRR", UPRIGHT),
    "five axes": ("five_axis", "RRRRR", UPRIGHT),
    "xy": ("cartesian", "PP", []),
    "xyz": ("cartesian", "PPP", []),
    "xyzr": ("cartesian", "PPPR", []),
}


def values_of(build, random=None):
    kind, types, lengths = BUILDS[build]
    names = [f"j{number}" for number in range(len(types))]
    values = {"controller": "melfa", "joints": names, "kinematics.type": kind, "kinematics.lengths": lengths}
    values |= {f"joint.{n}.type": "prismatic" for n, each in zip(names, types, strict=True) if each == "P"}
    if random:
        values["kinematics.directions"] = [random.choice((1, -1)) for _ in types]
        values["kinematics.zeros"] = [random.uniform(-3, 3) for _ in types]
        values["kinematics.base_xyz"] = [random.uniform(-1, 1) for _ in range(3)]
        values["tool.xyz"] = [0.01, -0.02, 0.05]
        if lengths is UPRIGHT:
            values["kinematics.base_rpy"] = [random.uniform(-3, 3) for _ in range(3)]
    return values


@pytest.mark.parametrize("build", BUILDS)
def test_inverse_undoes_forward(build):
    random = Random(build)
    for _ in range(50):
        chain = Chain(make_settings(values_of(build, random)))
        joints = tuple(random.uniform(-4, 4) for _ in range(chain.count))
        near = tuple(q + random.uniform(-1, 1) for q in joints)
        pose = chain.forward(joints)
        assert chain.inverse(pose, chain.sides(joints), near) == approx(joints, abs=1e-6)
        if chain.is_level:
            assert math.remainder(chain.spin(joints) - frames.level_yaw(pose), math.tau) == approx(
                0, abs=1e-9
            )
        if chain.is_level and chain.count > 2:
            assert chain.lift(pose.position[2]) == approx(joints[2])


def test_five_axes_refuse_a_sideways_lean_and_a_path_takes_it_out():
    chain = Chain(make_settings(values_of("five axes") | {"tool.xyz": [0.01, 0.02, 0.05]}))
    joints = (0.3, 0.4, 1.0, 0.5, 0.2)
    aside = frames.shifted(chain.forward(joints), Pose((0.0, 0.05, 0.0)))
    with pytest.raises(InvalidRequest, match="sideways"):
        chain.inverse(aside, chain.sides(joints), joints)
    reached = chain.forward(chain.inverse(chain.attainable(aside), chain.sides(joints), joints))
    assert reached.position == approx(aside.position, abs=1e-7)
    assert frames.angle_between(reached.orientation, aside.orientation) < 0.15


@pytest.mark.parametrize(("build", "axis"), [("xy", 2), ("xy", 5), ("xyz", 5), ("xyzr", 3)])
def test_a_cartesian_robot_refuses_an_axis_that_it_lacks(build, axis):
    chain = Chain(make_settings(values_of(build)))
    with pytest.raises(InvalidRequest):
        chain.inverse(frames.along(axis, 0.01), (0, 0, 0), (0.0,) * chain.count)


@pytest.mark.parametrize(
    ("name", "value"),
    [("zeros", [0.1]), ("directions", [1, 0, 1, 1]), ("base_xyz", [1]), ("base_rpy", [3.14, 0, 0])],
)
def test_kinematics_that_do_not_fit_the_build_are_refused(name, value):
    with pytest.raises(SettingsError, match=f"kinematics.{name}"):
        make_settings(values_of("scara") | {f"kinematics.{name}": value})
