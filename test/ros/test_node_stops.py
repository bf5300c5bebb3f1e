"""Stops at the node: against the executor's order, with no link, and with a second bridge or clock around."""

import subprocess
import time
from contextlib import ExitStack
from unittest.mock import Mock

import pytest
import rclpy
from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from builtin_interfaces.msg import Time
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from rclpy.duration import Duration
from rclpy.qos import qos_profile_action_status_default
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from unique_identifier_msgs.msg import UUID

from robot_bridge.goals.motions import Move
from robot_bridge.msg import RobotStatus
from robot_bridge.ros import goal_server
from robot_bridge.ros.client import Client, result_of, wait_for
from robot_bridge.ros.executor import NodeExecutor
from robot_bridge.ros.motion_actions import MoveAction
from robot_bridge.ros.node import BridgeNode
from robot_bridge.ros.sealed_goal import SealedGoal
from robot_bridge.ros.spawn import end_node, keep_ros_on_loopback, spawn_node
from support.cell import Cell, next_domain
from support.goals import MOTIONS, send_unawaited
from support.workshop import Workshop

DEACTIVATE = {"transition": Transition(id=Transition.TRANSITION_DEACTIVATE)}


@pytest.fixture(scope="module")
def shared_cell():
    with Cell("melfa") as cell:
        yield cell


@pytest.fixture
def cell(shared_cell):
    change_state(shared_cell, label="activate")
    shared_cell.client.wait_status(connected=True)
    shared_cell.ok("stop")
    shared_cell.ok("enable")
    shared_cell.client.wait_status(motion_possible=RobotStatus.YES)
    return shared_cell


def change_state(cell, **transition):
    return cell.call("change_state", ChangeState, transition=Transition(**transition)).success


@pytest.mark.parametrize(
    ("service", "kind", "fields"),
    [("stop", None, {}), ("disable", None, {}), ("change_state", ChangeState, DEACTIVATE)],
    ids=["stop", "disable", "deactivate"],
)
def test_whatever_waits_for_the_executor_is_ended(cell, service, kind, fields):
    for name in MOTIONS:
        cell.client.action_client(name)
    cell.refused("run_program", name="NONE")
    cell.ok("disable")
    cell.ok("enable")
    with cell.suspended():
        outcomes = [send_unawaited(cell, name) for name in MOTIONS * 3]
        programs = [cell.client.call_async("run_program", name="DEMO", repeat=True) for _ in range(5)]
        stop = cell.client.call_async(service, kind, **fields)
    assert result_of(stop, "the stop").success
    starts = cell.starts
    assert not cell.moving
    assert {outcome().status for outcome in outcomes} == {GoalStatus.STATUS_ABORTED}
    assert not any(result_of(program, "the program's answer").success for program in programs)
    assert (cell.moving, cell.starts) == (False, starts)


def test_an_invalid_transition_is_answered_and_disturbs_nothing(cell):
    goal = cell.start_long_move()
    for number in (Transition.TRANSITION_ACTIVATE, Transition.TRANSITION_CLEANUP, 0, 10, 255):
        assert not change_state(cell, id=number)
    assert not change_state(cell, label="activate")
    assert not change_state(cell, label="nonsense")
    assert cell.moving
    assert not goal.done()


def test_deactivation_without_a_link_fails_and_its_stop_stays_owed(cell):
    cell.ok("run_program", name="DEMO", repeat=True)
    cell.client.wait_status(program_running=RobotStatus.YES)
    cell.simulator.unplug()
    cell.client.wait_status(connected=False)
    assert not change_state(cell, label="deactivate")
    assert cell.call("get_state", GetState).current_state.id == State.PRIMARY_STATE_ACTIVE
    cell.simulator.plug_in()
    assert cell.client.wait_status(connected=True).program_running == RobotStatus.NO
    assert change_state(cell, label="deactivate")


@pytest.mark.parametrize("same", ["name", "robot"])
def test_a_second_bridge_ends_and_the_first_goes_on(cell, tmp_path, same):
    goal = cell.start_long_move()
    values = {**cell.settings.values, **({"link.port": 1} if same == "name" else {"link.local_host": ""})}
    namespace = cell.namespace if same == "name" else "/another"
    second = spawn_node(values, tmp_path, namespace, cell.domain, subprocess.PIPE)
    try:
        message = second.communicate(timeout=60)[1].decode()
    finally:
        second.kill()
    assert second.returncode == 2
    assert {"name": f"under the name {namespace}/robot_bridge", "robot": "the same robot"}[same] in message
    assert "Traceback" not in message
    assert cell.moving
    assert not goal.done()


def test_a_restart_straight_after_sigkill_works():
    with Cell("melfa") as cell:
        cell.make_ready().start_long_move()
        cell.node.kill()
        cell.client.joint_states.clear()
        cell.callback(end_node, spawn_node(cell.settings.values, cell.folder, cell.namespace, cell.domain))
        cell.wait_standstill()
        assert cell.client.fresh_joints()[cell.names[0]] == pytest.approx(cell.joints[0], abs=1e-3)


@pytest.mark.parametrize("link_returns", [True, False])
def test_shutdown_keeps_trying_to_deliver_the_stop(link_returns):
    with Cell("melfa") as cell:
        goal = cell.make_ready().start_long_move()
        cell.simulator.unplug()
        assert "unknown" in goal.outcome().result.message
        cell.node.terminate()
        with pytest.raises(subprocess.TimeoutExpired):
            cell.node.wait(1)
        assert cell.moving
        if link_returns:
            cell.simulator.plug_in()
        assert cell.node.wait(30) == (0 if link_returns else 1)
        assert cell.moving != link_returns
        assert ("never delivered" in cell.log) != link_returns


class NodeHere(ExitStack):
    """The node in this process, so that a test can look inside. It spins only in `until`."""

    def __init__(self, folder, *arguments):
        super().__init__()
        keep_ros_on_loopback()
        self.shop, domain = self.enter_context(Workshop(folder, "melfa")), next_domain()
        arguments = ["--ros-args", "--params-file", str(self.shop.config), *arguments]
        rclpy.init(args=arguments, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        self.callback(rclpy.shutdown)
        self.node, self._executor = BridgeNode(), NodeExecutor()
        self.callback(self.node.destroy_node)
        self.callback(self._executor.release_entities)
        self.callback(self.node.release_robot)
        self._executor.add_node(self.node)
        self.node.trigger_configure()
        self.node.trigger_activate()
        self.client = Client("/", domain)
        self.callback(self.client.close)
        self.robot = self.node.host.robot
        self.until(lambda: self.robot.status.connected)
        self.robot.enable()

    @property
    def first_joint(self):
        return self.shop.look(lambda sim: sim.arm.position[0])

    def until(self, condition):
        return wait_for(lambda: self._executor.spin_once(0) or condition(), "the node")

    def send_unawaited(self, goal_id=None, **fields):
        client = self.client.action_client("move")
        return self.client.in_executor(client.send_goal_async, MoveAction.kind.Goal(**fields), None, goal_id)

    def send(self, goal_id=None, **fields):
        accepted = self.send_unawaited(goal_id, **fields)
        self.until(accepted.done)
        return accepted.result()

    def outcome(self, handle):
        outcome = self.client.in_executor(handle.get_result_async)
        self.until(outcome.done)
        return outcome.result()


def test_a_goal_is_prepared_beside_the_executor_and_not_at_all_when_busy(tmp_path, monkeypatch):
    prepared, released, request = [], [], MoveAction.request

    def slow_request(action, goal):
        prepared.append(goal.speed)
        wait_for(lambda: released, "the test to go on")
        return request(action, goal)

    monkeypatch.setattr(MoveAction, "request", slow_request)
    with NodeHere(tmp_path) as here:
        goal = {"joint_names": ["joint_1"], "joint_positions": [0.1]}
        first = here.send(**goal, speed=0.5)
        here.until(lambda: prepared)
        here.until(here.client.call_async("stop").done)
        assert "stop request" in here.outcome(first).result.message
        released.append(True)
        assert here.outcome(here.send(**goal, speed=1.0)).result.success
        assert here.shop.look(lambda sim: sim.arm.starts) == 1
        here.robot.submit(Move({"joint_1": -2.0}, speed=0.01))
        assert "Busy" in here.outcome(here.send(**goal, speed=0.25)).result.message
        assert prepared == [0.5, 1.0]


@pytest.mark.parametrize("ending", ["cancel", "cancel_all", "cancel_by_time", "stop"])
def test_the_arm_is_stopped_while_another_goal_is_being_taken(tmp_path, monkeypatch, ending):
    taken, take = [], SealedGoal.take

    def take_until_the_arm_stands(*arguments):
        taken.append(goal := take(*arguments))
        wait_for(lambda: not here.shop.look(lambda sim: sim.arm.moving), "the arm to stand")
        return goal

    with NodeHere(tmp_path) as here:
        cancels = here.client.node.create_client(CancelGoal, "robot_bridge/move/_action/cancel_goal")
        wait_for(cancels.service_is_ready, "the service")
        running = here.send(joint_names=["joint_1"], joint_positions=[-4.0], speed=0.01)
        here.until(lambda: here.shop.look(lambda sim: sim.arm.moving))
        monkeypatch.setattr(SealedGoal, "take", take_until_the_arm_stands)
        # The second waits in the middleware meanwhile.
        later = [here.send_unawaited(joint_names=["joint_2"], joint_positions=[0.1]) for _ in range(2)]
        here.until(lambda: taken)
        if ending == "stop":
            answer = here.client.call_async("stop")
        else:
            which = {
                "cancel": GoalInfo(goal_id=running.goal_id),
                "cancel_all": GoalInfo(),
                "cancel_by_time": GoalInfo(stamp=running.stamp),
            }[ending]
            answer = cancels.call_async(CancelGoal.Request(goal_info=which))
        here.until(lambda: answer.done() and all(each.done() for each in later))
        expected = GoalStatus.STATUS_ABORTED if ending == "stop" else GoalStatus.STATUS_CANCELED
        assert here.outcome(running).status == expected
        if ending in ("cancel_all", "stop"):
            assert [here.outcome(each.result()).status for each in later] == [expected] * 2
            assert here.shop.look(lambda sim: sim.arm.starts) == 1


def test_a_cancel_finds_its_goal_behind_others_that_wait(tmp_path):
    with NodeHere(tmp_path) as here:
        cancels = here.client.node.create_client(CancelGoal, "robot_bridge/move/_action/cancel_goal")
        meant = UUID(uuid=list(range(16)))
        here.until(cancels.service_is_ready)
        here.until(cancels.call_async(CancelGoal.Request()).done)
        for _ in range(3):
            here.send_unawaited(joint_names=["none"], joint_positions=[0.0])
        last = here.send_unawaited(meant, joint_names=["joint_1"], joint_positions=[-2.0], speed=1.0)
        answer = cancels.call_async(CancelGoal.Request(goal_info=GoalInfo(goal_id=meant)))
        here.until(lambda: answer.done() and last.done())
        assert here.outcome(last.result()).status == GoalStatus.STATUS_CANCELED


def test_a_success_that_cannot_be_told_is_still_answered(tmp_path, monkeypatch):
    monkeypatch.setattr(MoveAction, "success", Mock(side_effect=TypeError))
    with NodeHere(tmp_path) as here:
        outcome = here.outcome(here.send(joint_names=["joint_1"], joint_positions=[0.1], speed=1.0))
        assert outcome.status == GoalStatus.STATUS_ABORTED
        assert "Internal error: TypeError" in outcome.result.message


def test_a_goal_that_is_sent_twice_runs_once(tmp_path):
    with NodeHere(tmp_path) as here:
        step = {"joint_names": ["joint_1"], "joint_positions": [0.1], "relative": True, "speed": 1.0}
        start, first = here.first_joint, here.send(**step)
        assert here.outcome(first).result.success
        assert not here.send(first.goal_id, **step).accepted
        assert here.outcome(here.send(**step)).result.success
        assert here.first_joint == pytest.approx(start + 0.2, abs=1e-3)


def test_a_goal_does_not_run_if_its_client_cannot_be_told(tmp_path, monkeypatch):
    with NodeHere(tmp_path) as here:
        start = here.first_joint
        with monkeypatch.context() as patch:
            patch.setattr(SealedGoal, "respond", respond := Mock(return_value=False))
            here.send_unawaited(joint_names=["joint_1"], joint_positions=[-2.0], speed=0.01)
            here.until(lambda: respond.called)
        assert here.outcome(here.send(joint_names=["joint_2"], joint_positions=[0.1])).result.success
        assert here.first_joint == pytest.approx(start, abs=1e-3)


def test_a_stop_ends_a_trajectory_message_that_the_executor_has_not_seen(tmp_path):
    with NodeHere(tmp_path) as here:
        publisher = here.client.node.create_publisher(JointTrajectory, "robot_bridge/joint_trajectory", 1)
        wait_for(lambda: publisher.get_subscription_count() == 2, "the node's readers")
        point = JointTrajectoryPoint(positions=[-1.0], time_from_start=Duration(seconds=20).to_msg())
        publisher.publish(JointTrajectory(joint_names=["joint_1"], points=[point]))
        assert publisher.wait_for_all_acked(Duration(seconds=30))
        assert here.node.stop_arm()
        here.outcome(here.send(joint_names=["none"], joint_positions=[0.0]))  # It waits behind the message.
        assert not here.robot.has_motion
        assert here.shop.look(lambda sim: sim.arm.starts) == 0


def test_stamps_and_results_under_simulated_time(tmp_path, monkeypatch):
    monkeypatch.setattr(goal_server, "RESULT_SECONDS", 2)
    with NodeHere(tmp_path, "-p", "use_sim_time:=true") as here:
        client, states = here.client, here.client.joint_states
        goals = client.record(
            GoalStatusArray, "robot_bridge/move/_action/status", qos_profile_action_status_default
        )
        clock = client.node.create_publisher(Clock, "/clock", 1)

        def set_clock(stamp):
            here.until(lambda: clock.publish(Clock(clock=stamp)) or states[-1].header.stamp == stamp)

        assert here.until(lambda: states)[-1].header.stamp == Time()
        with_no_clock = here.send()
        here.until(lambda: here.outcome(with_no_clock).status == GoalStatus.STATUS_UNKNOWN)

        set_clock(Time(sec=100))
        sent, handle = time.monotonic(), here.send()
        here.until(lambda: goals[-1].status_list and goals[-1].status_list[-1].goal_info.stamp.sec == 100)
        assert handle.stamp == Time(sec=100)
        set_clock(Time(sec=2_000_000_000))
        here.until(lambda: here.outcome(handle).status == GoalStatus.STATUS_UNKNOWN)
        assert time.monotonic() - sent >= 2
        set_clock(Time(sec=5))


@pytest.mark.parametrize("has_motion", [True, False])
def test_deactivation_stops_a_motion_on_a_connection_that_is_not_reported_yet(has_motion):
    node = Mock()
    robot = node.host.robot = Mock(has_connected=False, has_motion=has_motion, settings=Mock(read_only=False))
    assert BridgeNode.stop_arm(node)
    assert robot.submit_stop.called == has_motion
