"""The node's life, parameters and signals. They are the same for every controller."""

import signal
import subprocess
import sys
from contextlib import ExitStack
from unittest.mock import MagicMock

import pytest
import rclpy
from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from robot_bridge.errors import Stopped
from robot_bridge.goals.motions import Move, ReturnToOrigin
from robot_bridge.goals.requests import Enable, ResetAlarm
from robot_bridge.model import MotionStarted, Status
from robot_bridge.msg import RobotStatus
from robot_bridge.ros.client import wait_for
from robot_bridge.ros.executor import NodeExecutor
from robot_bridge.ros.node import BridgeNode
from robot_bridge.ros.spawn import keep_ros_on_loopback
from robot_bridge.ros.topics import Topics
from robot_bridge.settings.file import load_settings
from support.cell import Cell, next_domain
from support.rig import CONFIG
from support.workshop import Workshop


def change_state(cell, transition):
    assert cell.call("change_state", ChangeState, transition=Transition(id=transition)).success


def set_parameter(cell, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return cell.call("set_parameters", SetParameters, parameters=parameters).results[0]


def test_node_is_active_without_a_robot_and_does_nothing_when_it_appears():
    with Cell("rcx340", plugged=False) as cell:
        cell.client.wait_status(connected=False, homed=RobotStatus.UNKNOWN)
        assert cell.call("get_state", GetState).current_state.id == State.PRIMARY_STATE_ACTIVE
        assert "Not connected" in cell.refused("enable")
        assert not cell.client.joint_states
        cell.simulator.plug_in()
        cell.client.wait_status(connected=True, drives_powered=RobotStatus.NO, homed=RobotStatus.NO)
        assert cell.starts == 0
        cell.ok("reset_alarm")
        cell.ok("enable")
        assert "not homed" in cell.abort("move", joint_names=["joint_1"], joint_positions=[0.0])


def test_deactivation_stops_the_arm_and_keeps_the_servos_on():
    with Cell("rcx340", node_only={"autostart": False}) as cell:
        assert "not active" in cell.refused("enable")
        assert set_parameter(cell, "prefix", "left_").successful
        cell.names = [f"left_{name}" for name in cell.names]
        change_state(cell, Transition.TRANSITION_CONFIGURE)
        change_state(cell, Transition.TRANSITION_ACTIVATE)
        goal = cell.make_ready().start_long_move()
        change_state(cell, Transition.TRANSITION_DEACTIVATE)
        assert not cell.moving
        assert goal.outcome().status == GoalStatus.STATUS_ABORTED
        cell.client.wait_status(drives_powered=RobotStatus.YES, motion_possible=RobotStatus.NO)
        assert "not active" in cell.abort("return_to_origin")
        change_state(cell, Transition.TRANSITION_CLEANUP)
        cell.client.wait_status(connected=False)
        change_state(cell, Transition.TRANSITION_CONFIGURE)
        change_state(cell, Transition.TRANSITION_ACTIVATE)
        cell.client.wait_status(connected=True)
        assert list(cell.make_ready().client.fresh_joints()) == cell.names
        cell.assert_no_violation()


def test_parameters_are_described_and_read_only_is_fixed():
    with Cell("rcx340", node_only={"read_only": True, "default_speed": 1, "scratch_point": 29999}) as cell:
        cell.client.wait_status(connected=True)
        names = set(cell.call("list_parameters", ListParameters).result.names)
        ours = sorted(names - {"use_sim_time", "start_type_description_service"})
        assert "joint.joint_3.pulses_per_unit" in ours
        assert all(
            d.description
            for d in cell.call("describe_parameters", DescribeParameters, names=ours).descriptors
        )
        assert not set_parameter(cell, "read_only", False).successful
        assert not set_parameter(cell, "allow_dangerous_commands", True).successful
        assert "unconfigured" in set_parameter(cell, "link.port", 1).reason
        assert "from 0.01 to 1" in set_parameter(cell, "default_speed", 5).reason
        assert set_parameter(cell, "default_speed", 0.2).successful
        assert "read_only" in cell.refused("enable")
        assert "read_only" in cell.abort("return_to_origin")
        cell.ok("get_variable", name="SGI1")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_signal_stops_the_arm_and_answers_the_goal(number):
    with Cell("rcx340") as cell:
        goal = cell.make_ready().start_long_move()
        cell.node.send_signal(number)
        assert "shutting down" in goal.outcome().result.message
        assert not cell.moving
        assert cell.node.wait(30) == 0
        assert "Traceback" not in cell.log
        cell.assert_no_violation()


def test_frozen_node_stops_the_arm_and_goes_on_when_it_thaws():
    with Cell("rcx340", {"parent_timeout": 2.0}) as cell:
        goal = cell.make_ready().start_long_move()
        cell.node.send_signal(signal.SIGSTOP)
        try:
            cell.wait_standstill()
        finally:
            cell.node.send_signal(signal.SIGCONT)
        assert "silent" in goal.outcome().result.message
        cell.succeed("move", joint_names=["joint_1"], joint_positions=[0.0], speed=0.5)


def test_dead_cycle_process_is_started_again():
    with Cell("rcx340") as cell:
        goal = cell.make_ready().start_long_move()
        starts = cell.starts
        cell.cycle_process.kill()
        assert "unknown" in goal.outcome().result.message
        wait_for(lambda: cell.call("get_variable", name="SGI1").success, "a new connection")
        assert not cell.moving
        assert cell.starts == starts


def test_only_the_executor_cancels_the_timer_of_the_estimates():
    host = MagicMock(settings=load_settings(CONFIG / "rcx340.yaml"))
    host.node.get_clock().now().nanoseconds = 10**9
    topics, timer = Topics(host), host.create_timer.return_value
    tick = host.create_timer.call_args.args[1]
    timer.reset_mock()
    topics.take(MotionStarted(None, 0.1, 0.0))
    tick()
    topics.take(Status(connected=True, in_motion=False))
    timer.cancel.assert_not_called()
    tick()
    timer.cancel.assert_called_once()


def test_a_node_that_could_not_hear_a_stop_stops_the_arm(tmp_path):
    keep_ros_on_loopback()
    with Workshop(tmp_path, "rcx340", {"parent_timeout": 2.0}) as shop, ExitStack() as stack:
        arguments = ["--ros-args", "--params-file", str(shop.config)]
        rclpy.init(args=arguments, domain_id=next_domain(), signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        node, executor = BridgeNode(), NodeExecutor()
        stack.callback(node.destroy_node)
        stack.callback(executor.release_entities)
        stack.callback(node.release_robot)
        executor.add_node(node)

        def spin_until(condition, what):
            wait_for(lambda: executor.spin_once(0) or condition(), what)

        node.trigger_configure()
        node.trigger_activate()
        robot = node.host.robot
        spin_until(lambda: robot.status.connected, "the connection")
        for request in (ResetAlarm(), Enable(), ReturnToOrigin()):
            spin_until(robot.submit(request).future.done, request)
        start = shop.look(lambda sim: sim.arm.position[0])
        move = robot.submit(Move({"joint_1": start - 2}, speed=0.01))
        spin_until(lambda: shop.look(lambda sim: sim.arm.position[0]) < start - 0.002, "the arm to move")
        with pytest.raises(Stopped, match="node was silent"):
            move.result(20)
        assert not shop.look(lambda sim: sim.arm.moving)


def test_watched_signal_is_published():
    with Cell("rcx340", {"watch_io": ["DO(20)"], "watch_io_period": 0.1}) as cell:
        cell.client.wait_status(connected=True)
        cell.ok("set_io", name="DO(20)", value=1)
        states = cell.client.io_states
        wait_for(
            lambda: states and ("DO(20)", 1) in zip(states[-1].names, states[-1].values, strict=True),
            "DO(20)",
        )


def test_misspelt_setting_is_an_error_with_a_suggestion():
    command = [sys.executable, "-m", "robot_bridge.cli", "node", "--ros-args"]
    command += ["--params-file", CONFIG / "rcx340.yaml", "-p", "read_onyl:=true"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2
    assert "Did you mean 'read_only'" in ended.stderr
    assert "Traceback" not in ended.stderr


def test_two_bridges_share_udp_port_2222():
    one_pc = {"link.local_host": "127.0.0.1"}
    with Cell("rcx340", one_pc) as first, Cell("rcx340", one_pc) as second:
        for cell, position in ((first, 0.5), (second, -0.5)):
            cell.make_ready().succeed("move", joint_names=["joint_1"], joint_positions=[position], speed=1.0)
        readings = [cell.client.fresh_joints()["joint_1"] for cell in (first, second)]
        assert readings == pytest.approx([0.5, -0.5], abs=1e-4)
