"""Arms with zeros and directions, and Cartesian robots. The expected places are worked out by hand."""

import math

import pytest
from pytest import approx

from robot_bridge.errors import InvalidRequest, Stopped
from robot_bridge.goals import requests as r
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.model import ArmFlags, Hand, Path, Pose
from support.rig import Rig

TURNED = {
    "kinematics.zeros": [math.pi / 2, 0.0, -0.15, -math.pi / 2],
    "kinematics.directions": [1, -1, -1, 1],
    "kinematics.base_xyz": [0.0, 0.0, 0.1],
}


def gantry(controller, count):
    names = ["x", "y", "z", "r"][:count]
    values = {"controller": controller, "joints": names, "scratch_point": "P99", "scratch_via_point": "P98"}
    values |= {"kinematics.type": "cartesian", "kinematics.zeros": [0.100004, 0.0, 0.0, 0.0][:count]}
    values |= {"kinematics.directions": [1, -1, 1, 1][:count]}
    for name in names:
        joint = {"min": -4, "max": 4, "max_velocity": 20, "pulses_per_unit": 1e6}
        values |= {f"joint.{name}.{key}": value for key, value in joint.items()}
        values[f"joint.{name}.type"] = "revolute" if name == "r" else "prismatic"
    return Rig(controller, values | {"sim.tool_speed": 10}, shipped=False).make_ready()


@pytest.mark.parametrize("controller", ["rcx340", "rcx240"])
def test_a_scara_with_zeros_and_directions(controller):
    rig = Rig(controller, TURNED).make_ready()
    rig.run(Move({"joint_1": 0.0, "joint_2": -math.pi / 2, "joint_3": -0.1, "joint_4": 0.0}, speed=1))
    reading = rig.run(r.Command("read_position_mm"))
    assert (reading["position"][:4], reading["hand"]) == (approx([-175, 225, -50, 90], abs=0.01), "right")
    rig.run(Move(Pose((0.175, 0.225, 0.0), flags=ArmFlags(Hand.LEFT)), speed=1))
    assert rig.sim.arm.position == approx((0.0, math.pi / 2, -0.05, math.pi / 2), abs=2e-4)


def test_a_jog_up_goes_up_where_the_joint_counts_down():
    rig = Rig("rcx340", TURNED).make_ready()
    start = rig.sim.arm.pose.position[2]
    with pytest.raises(Stopped, match="keep-alive"):
        rig.run(Jog("z", 1, 0.2))
    assert rig.sim.arm.pose.position[2] > start + 0.002


@pytest.mark.parametrize(("controller", "count"), [("rcx340", 2), ("rcx340", 4), ("rcx240", 3)])
def test_a_cartesian_robot(controller, count):
    rig = gantry(controller, count)
    z = -0.05 * (count > 2)
    rig.run(Move(Pose((3.6, 0.2, z)), speed=1))
    assert rig.sim.arm.position == approx((3.5, -0.2, z, 0.0)[:count], abs=2e-5)
    rig.run(Move(Pose((3.4, 0.2, z)), Path.CIRCULAR, 1, via=Pose((3.5, 0.3, z))))
    assert min(joints[1] for joints in rig.sim.arm.trail) == approx(-0.3, abs=1e-3)
    rig.run(Move(Pose((-3.899996, 0.0, z)), Path.LINEAR, 1))
    assert -4 <= rig.sim.arm.position[0] < -3.9999
    with pytest.raises(InvalidRequest):
        rig.run(Move(Pose((4.2, 0.0, z))))
