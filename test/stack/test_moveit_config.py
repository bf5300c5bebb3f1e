"""What move_group is given. Parameter names are those in the source of MoveIt 2.12.4."""

from xml.etree import ElementTree

import numpy as np
import pinocchio
import pytest
import yaml

from robot_bridge.commissioning.template import ARMS
from robot_bridge.description import robot_description
from robot_bridge.errors import SettingsError
from robot_bridge.model import JointReading
from robot_bridge.moveit.parameters import moveit_config
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import load_settings, read_values
from support.rig import CONFIG, Rig

GRIPPER = {"gripper.close_output": "DO(20)", "gripper.open_position": -0.01, "gripper.closed_position": 0.02}
UPRIGHT = [0.35, 0.0, 0.31, -0.05, 0.335, 0.085]


def shipped(controller="rcx340", **overrides):
    return load_settings(CONFIG / f"{controller}.yaml", overrides)


def built(arm, further=(), **overrides):
    kinds = [*ARMS[arm], *further]
    names = list("zyxwvuts"[: len(kinds)])
    lengths = {"scara": [0.225, 0.175], "six_axis": UPRIGHT, "five_axis": UPRIGHT}.get(arm, [])
    values = {"controller": "melfa", "joints": names, "prefix": "a_"}
    values |= {"kinematics.type": arm if lengths else "cartesian", "kinematics.lengths": lengths}
    for name, kind in zip(names, kinds, strict=True):
        end = 0.1 if kind == "prismatic" else 2.0
        values |= {f"joint.{name}.type": kind, f"joint.{name}.min": -end, f"joint.{name}.max": end}
    return make_settings(values | overrides)


def config_of(settings, **options):
    return moveit_config(settings, robot_description(settings), **options)


def srdf_of(config):
    return ElementTree.fromstring(config.robot["robot_description_semantic"])


def model_of(config):
    return pinocchio.buildModelFromXML(config.robot["robot_description"])


def collides(config, *positions):
    model = model_of(config)
    urdf = config.robot["robot_description"]
    shapes = pinocchio.buildGeomFromUrdfString(model, urdf, pinocchio.GeometryType.COLLISION)
    shapes.addAllCollisionPairs()
    pinocchio.removeCollisionPairsFromXML(model, shapes, config.robot["robot_description_semantic"])
    joints = np.array([*positions, *[0.0] * (model.nq - len(positions))])
    return pinocchio.computeCollisions(model, model.createData(), shapes, shapes.createData(), joints, True)


@pytest.mark.parametrize("arm", ARMS)
def test_each_build_gets_a_chain_a_controller_and_a_solver_that_suits_it(arm):
    settings = built(arm)
    config = config_of(settings)
    chain = srdf_of(config).find("group[@name='arm']/chain")
    assert chain.attrib == {"base_link": "a_base_link", "tip_link": "a_tool0"}
    controllers = config.move_group["moveit_simple_controller_manager"]
    assert controllers["controller_names"] == ["robot_bridge"]
    assert controllers["robot_bridge"]["joints"] == list(model_of(config).names)[1:] == settings.joint_names
    solver = config.robot["robot_description_kinematics"]["arm"]
    assert solver.get("position_only_ik", False) == (arm in ("xy", "xyz"))
    assert ("epsilon" in solver) == (arm != "six_axis")
    assert not collides(config)


def test_a_rail_is_part_of_the_arm_and_a_turntable_is_not():
    config = config_of(built("scara", ["prismatic", "revolute"], **{"joint.u.carries_arm": False}))
    srdf = srdf_of(config)
    assert srdf.find("group[@name='arm']/chain").get("base_link") == "a_base_link"
    assert [each.get("name") for each in srdf.find("group[@name='all_axes']")] == ["arm", "a_u"]
    assert "epsilon" in config.robot["robot_description_kinematics"]["arm"]
    assert len(config.robot["robot_description_planning"]["joint_limits"]) == 6


def test_a_tool_in_the_base_is_a_collision_and_a_bent_wrist_is_none():
    config = config_of(shipped("melfa", **{"gripper.hand": 1, "kinematics.lengths": [*UPRIGHT[:5], 0.04]}))
    assert not collides(config, 0, 0.3, 1.3, 0, 2.09)
    assert collides(config, 0, 1.7, 2.6)


def test_speeds_and_accelerations_are_the_settings_or_else_assumed():
    given = {"joint.z.max_velocity": 3, "joint.z.max_acceleration": 7, "default_speed": 1}
    planning = config_of(built("scara", **given)).robot["robot_description_planning"]
    limits = [(each["max_velocity"], each["max_acceleration"]) for each in planning["joint_limits"].values()]
    # ROS takes a whole number for another type of parameter.
    assert repr(limits[:3]) == "[(3.0, 7.0), (10.0, 20.0), (2.0, 5.0)]"
    assert repr(planning["default_velocity_scaling_factor"]) == "1.0"


@pytest.mark.parametrize(
    ("given", "is_timed"),
    [
        ({}, False),
        ({"trajectory.mode": "continuous"}, True),
        ({"trajectory.mode": "continuous", "joint.joint_2.max_velocity": 0}, False),
    ],
)
def test_only_a_plan_that_keeps_its_pace_is_timed(given, is_timed):
    limits = config_of(shipped(**given)).move_group["trajectory_execution"]
    assert limits["execution_duration_monitoring"] == is_timed


@pytest.mark.parametrize(
    ("arm", "given", "padding"),
    [("scara", {}, 0.005), ("scara", {"trajectory.deviation_rad": 0.005}, 0.003), ("xyz", {}, 0.001)],
)
def test_obstacles_are_kept_as_far_away_as_the_arm_may_stray(arm, given, padding):
    planning = config_of(built(arm, **given)).robot["robot_description_planning"]
    assert planning["default_robot_padding"] == pytest.approx(padding, abs=4e-4)


def test_the_gripper_gets_a_group_two_states_and_its_action():
    config = config_of(shipped(prefix="a_", **GRIPPER))
    srdf = srdf_of(config)
    states = {each.get("name"): each.find("joint").attrib for each in srdf.findall("group_state")}
    assert states == {
        "open": {"name": "a_finger_joint", "value": "-0.01"},
        "closed": {"name": "a_finger_joint", "value": "0.02"},
    }
    assert srdf.find("end_effector").get("parent_link") == "a_tool0"
    assert srdf.find("passive_joint") is None
    controllers = config.move_group["moveit_simple_controller_manager"]
    name = controllers["controller_names"][1]
    assert (name, controllers[name]["action_ns"]) == ("robot_bridge/gripper_cmd", "")
    assert (controllers[name]["type"], controllers[name]["joints"]) == ("GripperCommand", ["a_finger_joint"])
    assert "a_finger_joint" in config.robot["robot_description_planning"]["joint_limits"]


def makers_urdf(last="continuous", names=("joint_1", "joint_2", "joint_3", "joint_4", "door")):
    kinds = ("revolute", "revolute", "prismatic", last, "revolute")
    joints = "".join(
        f'<link name="l{index + 1}"/><joint name="{name}" type="{kind}"><parent link="l{index}"/>'
        f'<child link="l{index + 1}"/><limit lower="-2.5" upper="2.5" velocity="1.5" effort="1"/></joint>'
        for index, (name, kind) in enumerate(zip(names, kinds, strict=True))
    )
    return f'<robot name="maker"><link name="l0"/>{joints}</robot>'


def without(*names):
    values = read_values(CONFIG / "rcx340.yaml")
    return make_settings({name: value for name, value in values.items() if name not in names})


def test_the_settings_limits_replace_a_makers_and_the_makers_fill_the_gaps():
    config = moveit_config(without("joint.joint_1.min", "joint.joint_1.max_velocity"), makers_urdf())
    model = model_of(config)
    assert list(model.lowerPositionLimit[:4]) == [-2.5, -2.6, -0.15, -6.28]
    assert list(model.upperPositionLimit[:4]) == [2.3, 2.6, 0.0, 6.28]
    assert list(model.velocityLimit[:2]) == [1.5, 8.0]
    srdf = srdf_of(config)
    assert srdf.find("group/chain").attrib == {"base_link": "l0", "tip_link": "l4"}
    assert [each.get("name") for each in srdf.findall("passive_joint")] == ["door"]


def test_a_description_that_moveit_cannot_use_is_refused():
    with pytest.raises(SettingsError, match=r"joint\.joint_4\.max"):
        moveit_config(without("joint.joint_4.max"), makers_urdf())
    with pytest.raises(SettingsError, match=r"joint_1, joint_2.*are a, b"):
        moveit_config(shipped(), makers_urdf(names="abcde"))


def test_a_description_without_the_finger_plans_for_the_arm_and_warns(caplog):
    config = moveit_config(shipped(**GRIPPER), makers_urdf())
    assert config.move_group["moveit_simple_controller_manager"]["controller_names"] == ["robot_bridge"]
    assert "no joint finger_joint" in caplog.text


def test_an_own_srdf_names_the_group(tmp_path):
    path = tmp_path / "own.srdf"
    path.write_text(
        '<robot name="scara"><group name="hand"/><group name="manipulator">'
        '<chain base_link="base_link" tip_link="tool0"/></group></robot>'
    )
    config = config_of(shipped(), srdf=str(path))
    assert list(config.robot["robot_description_kinematics"]) == [config.group] == ["manipulator"]
    for text, complaint in (("<robot", "cannot be read"), ("<robot/>", "no group")):
        path.write_text(text)
        with pytest.raises(SettingsError, match=complaint):
            config_of(shipped(), srdf=str(path))
    with pytest.raises(SettingsError, match="does not exist"):
        config_of(shipped(), srdf=str(tmp_path / "none.srdf"))


@pytest.mark.parametrize(("arm", "controller"), [("scara", "rcx340"), ("six_axis", "melfa")])
def test_the_shipped_kinematics_are_the_derived_ones(arm, controller):
    kinematics = yaml.safe_load((CONFIG / "moveit" / arm / "kinematics.yaml").read_text())
    assert kinematics == config_of(shipped(controller)).robot["robot_description_kinematics"]


@pytest.mark.parametrize(
    ("controller", "joint", "stands", "reads"),
    [
        ("rcx340", 2, -0.15, -0.15),  # The nearest pulse is at -0.15000004.
        ("melfa", 1, 2.09, 2.09),  # 119.748 degrees read as 119.75.
        ("melfa", 1, 2.091, pytest.approx(2.091, abs=1e-4)),
    ],
)
def test_an_arm_at_its_limit_reads_the_limit_and_one_beyond_it_the_truth(controller, joint, stands, reads):
    rig = Rig(controller).make_ready()
    position = list(rig.sim.arm.position)
    position[joint] = stands
    rig.sim.arm.position = tuple(position)
    rig.wait(2)
    assert [each for each in rig.events if isinstance(each, JointReading)][-1].positions[joint] == reads
