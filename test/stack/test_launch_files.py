"""What the launch files compute, with stand-ins for `launch`, which PyPI does not have."""

import re
import runpy
import signal
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock
from xml.etree import ElementTree

import pytest
import rclpy
import yaml
from rclpy.signals import SignalHandlerOptions

from support.cell import next_domain
from support.rig import CONFIG


def stand_in(kind, *args, **kwargs):
    return SimpleNamespace(kind=kind, args=args, **kwargs)


class Launch:
    """Follows arguments, groups and includes as launch does, and notes what would be started."""

    def __init__(self, name, **given):
        self.values, self.environment, self.started = given, {}, defaultdict(list)
        self._include(CONFIG.parent / "launch" / name)

    def _include(self, path):
        source = Path(path).read_text()
        fake = SimpleNamespace(**{name: partial(stand_in, name) for name in re.findall(r"\w+", source)})
        fake.LaunchConfiguration = lambda name: SimpleNamespace(perform=lambda _: self.values[name])
        fake.IfCondition = lambda value: SimpleNamespace(evaluate=lambda _: value.perform(None) == "true")
        modules = dict.fromkeys(re.findall(r"^from (launch\S*) import", source, re.M), fake)
        with pytest.MonkeyPatch.context() as patch:
            for name in modules:
                patch.setitem(sys.modules, name, fake)
            self._visit(runpy.run_path(str(path))["generate_launch_description"]().args[0])

    def _visit(self, actions):
        for action in actions:
            if hasattr(action, "condition") and not action.condition.evaluate(None):
                continue
            match action.kind:
                case "DeclareLaunchArgument":
                    self.values.setdefault(action.args[0], action.default_value)
                case "SetEnvironmentVariable":
                    self.environment.update([action.args])
                case "GroupAction":
                    outer = dict(self.values)
                    self._visit(action.args[0])
                    self.values = outer
                case "IncludeLaunchDescription":
                    for name, value in action.launch_arguments:
                        self.values[name] = value if isinstance(value, str) else value.perform(None)
                    self._include(action.args[0])
                case "OpaqueFunction":
                    self._visit(action.function(SimpleNamespace(launch_configurations=self.values)))
                case _:
                    self.started[getattr(action, "package", None) or action.name].append(action)


def description_of(publisher):
    return ElementTree.fromstring(publisher.parameters[0]["robot_description"].args[0])


def after(process, is_shutdown):
    return process.on_exit(mock.Mock(), SimpleNamespace(is_shutdown=is_shutdown))


def test_cell_has_one_world_and_one_rviz():
    started = Launch("cell.launch.py").started
    places = {}
    for publisher in started["robot_state_publisher"]:
        mount = description_of(publisher).find("joint/parent[@link='world']/..")
        places[mount.find("child").get("link")] = mount.find("origin").get("xyz")
    assert places == {"left_base_link": "0.0 0.7 0.0", "right_base_link": "0.0 -0.7 0.0"}
    (rviz,) = started["rviz2"]
    with open(rviz.arguments[1]) as file:
        view = yaml.safe_load(file)["Visualization Manager"]
    assert view["Global Options"]["Fixed Frame"] == "world"
    shown = [each["Description Topic"]["Value"] for each in view["Displays"] if "Description Topic" in each]
    assert shown == [f"/{each.namespace}/robot_description" for each in started["robot_state_publisher"]]


@pytest.mark.parametrize(("given", "frame"), [({}, "a_base_link"), ({"parent_frame": "table"}, "table")])
def test_rviz_is_fixed_to_the_root(given, frame):
    (rviz,) = Launch("bridge.launch.py", rviz="true", prefix="a_", **given).started["rviz2"]
    assert rviz.arguments[-2:] == ["-f", frame]


@pytest.mark.parametrize(("given", "is_estimated"), [({}, True), ({"estimated_tf": "false"}, False)])
def test_demo_obeys_estimated_tf(given, is_estimated):
    (publisher,) = Launch("demo.launch.py", **given).started["robot_state_publisher"]
    assert bool(publisher.remappings) == is_estimated


def test_only_a_simulator_picks_and_places():
    assert Launch("demo.launch.py", sim="false", namespace="arm").started["simulator"][0].cmd[-1] == "/arm"
    assert Launch("bridge.launch.py", sim="true").started["simulator"][0].cmd[-1].endswith(".yaml")
    real = Launch("bridge.launch.py", pick_and_place="true").started
    assert set(real) == {"robot_bridge", "robot_state_publisher"}


@pytest.mark.parametrize("name", ["demo.launch.py", "cell.launch.py"])
def test_simulated_launches_stay_on_loopback_on_humble(name, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert Launch(name, robot_state_publisher="false").environment["ROS_LOCALHOST_ONLY"] == "1"


def test_the_end_of_the_node_ends_the_simulator_and_the_launch():
    started = Launch("bridge.launch.py", sim="true").started
    (node,), (simulator,) = started["robot_bridge"], started["simulator"]
    assert [each.kind for each in after(node, False)] == ["EmitEvent", "Shutdown"]
    (emitted,) = after(node, True)
    assert (emitted.event.signal_number, emitted.event.process_matcher.args) == (signal.SIGTERM, (simulator,))
    assert [each.kind for each in after(simulator, False)] == ["Shutdown"]
    assert float(simulator.sigterm_timeout) > float(node.sigterm_timeout)


def test_a_stack_may_outlive_its_bridge():
    (node,) = Launch("bridge.launch.py", end_with_bridge="false").started["robot_bridge"]
    assert after(node, False) == []


def view_of(rviz):
    return yaml.safe_load(Path(rviz.arguments[1]).read_text())["Visualization Manager"]


def test_the_camera_stands_back_for_a_larger_arm_and_follows_its_mounting():
    def camera(controller):
        given = {"controller": controller, "rviz": "true", "prefix": "a_", "xyz": "5 0 0"}
        return view_of(*Launch("bridge.launch.py", **given).started["rviz2"])["Views"]["Current"]

    small, large = camera("rcx340"), camera("melfa")
    assert 1 < small["Distance"] < large["Distance"] < 3
    assert small["Target Frame"] == "a_base_link"


def test_moveit_alone_makes_a_simulated_arm_ready_on_loopback():
    launch = Launch("moveit.launch.py")
    assert launch.started["simulator"][0].cmd[-2:] == ["/", "only_ready"]
    assert {"robot_bridge", "robot_state_publisher", "moveit_ros_move_group", "rviz2"} < set(launch.started)
    assert launch.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"


@pytest.mark.parametrize("given", [{"config": str(CONFIG / "melfa.yaml")}, {"host": "127.0.0.9"}])
def test_moveit_starts_nothing_that_commands_a_real_arm(given):
    launch = Launch("moveit.launch.py", **given)
    assert set(launch.started) == {"robot_bridge", "robot_state_publisher", "moveit_ros_move_group", "rviz2"}
    assert launch.environment == {}


def as_ros_reads(path):
    context = rclpy.Context()
    rclpy.init(
        args=["--ros-args", "--params-file", path],
        context=context,
        domain_id=next_domain(),
        signal_handler_options=SignalHandlerOptions.NO,
    )
    try:
        node = rclpy.create_node(
            "reader", context=context, automatically_declare_parameters_from_overrides=True
        )
        values = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
        return values
    finally:
        context.shutdown()


def test_a_joint_named_y_reaches_move_group_as_a_name(tmp_path):
    config = tmp_path / "robot.yaml"
    config.write_text((CONFIG / "rcx340.yaml").read_text().replace("joint_2", '"y"'))
    (move_group,) = Launch("moveit.launch.py", config=str(config)).started["moveit_ros_move_group"]
    robot, own = map(as_ros_reads, move_group.parameters)
    assert own["moveit_simple_controller_manager.robot_bridge.joints"][1] == "y"
    assert robot["robot_description_planning.joint_limits.y.max_velocity"] == 8.0


def test_move_group_and_the_panel_get_the_namespace_s_robot(tmp_path):
    robots = {
        f"/{side}/robot_bridge": yaml.safe_load((CONFIG / f"{controller}.yaml").read_text())["/**"]
        for side, controller in (("left", "melfa"), ("right", "rcx340"))
    }
    config = tmp_path / "cell.yaml"
    config.write_text(yaml.safe_dump(robots))
    given = {"config": str(config), "namespace": "right", "prefix": "r_", "xyz": "0 1 0"}
    started = Launch("moveit.launch.py", robot_state_publisher="false", **given).started
    (move_group,), (rviz,) = started["moveit_ros_move_group"], started["rviz2"]
    robot, own = map(as_ros_reads, move_group.parameters)
    assert (move_group.namespace, rviz.namespace) == ("right", "right")
    assert rviz.parameters == move_group.parameters[:1]
    joints = own["moveit_simple_controller_manager.robot_bridge.joints"]
    assert joints == ["r_joint_1", "r_joint_2", "r_joint_3", "r_joint_4"]
    assert 'name="world"' in robot["robot_description"] and rviz.arguments[-1] == "world"
    panel = view_of(rviz)["Displays"][-1]
    assert (panel["Move Group Namespace"], panel["MoveIt_Allow_Approximate_IK"]) == ("/right", True)
