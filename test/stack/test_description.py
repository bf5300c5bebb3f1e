import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pinocchio
import pytest
import xacro
import yaml
from pytest import approx

from robot_bridge.description import robot_description
from robot_bridge.errors import SettingsError
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from support.cell import Cell
from support.rig import CONFIG

ARMS = {"scara": "rcx340", "six_axis": "melfa"}


def settings_of(arm, **overrides):
    return load_settings(CONFIG / f"{ARMS[arm]}.yaml", overrides)


@pytest.mark.skipif(not shutil.which("check_urdf"), reason="check_urdf (liburdfdom-tools) is not installed")
@pytest.mark.parametrize("arm", ARMS)
def test_check_urdf_accepts_the_description(arm, tmp_path):
    path = tmp_path / "robot.urdf"
    path.write_text(robot_description(settings_of(arm, prefix="left_")))
    tree = subprocess.run(["check_urdf", path], capture_output=True, text=True, check=True).stdout
    assert "root Link: left_base_link" in tree
    assert all(f"left_{frame}\n" in tree for frame in ("base", "flange", "tool0"))


@pytest.mark.parametrize("arm", ARMS)
def test_xacro_alone_gives_the_same_joints(arm):
    alone = ElementTree.fromstring(
        xacro.process_file(str(CONFIG.parent / "urdf" / f"{arm}.urdf.xacro")).toxml()
    )
    limits = [float(limit.get("upper")) for limit in alone.iter("limit")]
    assert limits == [axis.max for axis in settings_of(arm).axes]


@pytest.mark.parametrize("arm", ARMS)
def test_pinocchio_agrees_with_the_tool_pose_at_20_poses(arm):
    model = pinocchio.buildModelFromXML(robot_description(settings_of(arm)))
    data = model.createData()
    random = np.random.default_rng(1)
    with Cell(ARMS[arm], {"sim.ramp_time": 0.02}) as cell:
        cell.make_ready()
        for _ in range(20):
            target = [random.uniform(max(axis.min, -1.3), min(axis.max, 1.3)) for axis in cell.settings.axes]
            cell.succeed("move", joint_names=cell.names, joint_positions=target, speed=1.0)
            pinocchio.framesForwardKinematics(
                model, data, np.array(list(cell.client.fresh_joints().values()))
            )
            tool = data.oMf[model.getFrameId("base")].inverse() * data.oMf[model.getFrameId("tool0")]
            wait_for(lambda tool=tool: _agrees(cell.client.poses[-1].pose, tool), "a matching tool_pose", 10)
            assert cell.pose.position == approx(tool.translation, abs=1e-4)


def _agrees(pose, tool):
    p, q = pose.position, pose.orientation
    difference = tool.inverse() * pinocchio.XYZQUATToSE3(np.array([p.x, p.y, p.z, q.x, q.y, q.z, q.w]))
    return (
        np.linalg.norm(difference.translation) < 1e-4
        and np.linalg.norm(pinocchio.log3(difference.rotation)) < 1e-3
    )


@pytest.mark.parametrize("arm", ARMS)
def test_moveit_files_name_the_description_s_joints_and_links(arm):
    folder, settings = CONFIG / "moveit" / arm, settings_of(arm)
    controllers = yaml.safe_load((folder / "moveit_controllers.yaml").read_text())
    assert controllers["moveit_simple_controller_manager"]["robot_bridge"]["joints"] == settings.joint_names
    assert (
        list(yaml.safe_load((folder / "joint_limits.yaml").read_text())["joint_limits"])
        == settings.joint_names
    )
    urdf = robot_description(settings)
    model = pinocchio.buildModelFromXML(urdf)
    shapes = pinocchio.buildGeomFromUrdfString(model, urdf, pinocchio.GeometryType.COLLISION)
    shapes.addAllCollisionPairs()
    pinocchio.removeCollisionPairs(model, shapes, str(folder / f"{arm}.srdf"))
    zero = np.zeros(model.nq)
    assert not pinocchio.computeCollisions(model, model.createData(), shapes, shapes.createData(), zero, True)


def test_own_urdf_replaces_the_shipped_one(tmp_path):
    own = tmp_path / "own.urdf"
    own.write_text('<robot name="own"><link name="base"/></robot>')
    no_geometry = settings_of("scara", **{"kinematics.type": "none"})
    assert 'name="own"' in robot_description(no_geometry, str(own))
    with pytest.raises(SettingsError, match="URDF of your own"):
        robot_description(no_geometry)
