"""Whatever fails, the arm stops, the client hears why, and nothing resumes by itself."""

import signal

import pytest
from action_msgs.msg import GoalStatus

from robot_bridge.msg import RobotStatus
from robot_bridge.ros.client import wait_for
from support.cell import has_ended


def test_emergency_stop_aborts_the_move(cell):
    goal = cell.start_long_move()
    starts = cell.starts
    cell.look(lambda sim: sim.set_emergency_stop(True))
    try:
        assert goal.outcome().status == GoalStatus.STATUS_ABORTED
        cell.client.wait_status(motion_possible=RobotStatus.NO)
    finally:
        cell.look(lambda sim: sim.set_emergency_stop(False))
    assert not cell.moving
    assert cell.starts == starts


def test_alarm_aborts_the_move_and_is_in_the_history(cell):
    goal = cell.start_long_move()
    cell.look(lambda sim: sim.inject_alarm())
    assert goal.outcome().status == GoalStatus.STATUS_ABORTED
    assert not cell.moving
    assert cell.ok("get_alarms").alarms[0].code
    cell.look(lambda sim: sim.clear_alarm_at_pendant())
    cell.call("reset_alarm")
    cell.ok("enable")
    cell.client.wait_status(motion_possible=RobotStatus.YES)


@pytest.mark.essential
def test_lost_link_leaves_the_outcome_unknown_and_nothing_runs_twice(cell):
    goal = cell.start_long_move()
    starts = cell.starts
    cell.simulator.unplug()
    try:
        assert "unknown" in goal.outcome().result.message
        cell.client.wait_status(connected=False, drives_powered=RobotStatus.UNKNOWN)
        assert "Not connected" in cell.refused("get_variable", name=cell.samples.variable)
    finally:
        cell.simulator.plug_in()
    cell.client.wait_status(connected=True)
    assert not cell.moving
    assert cell.starts == starts


def test_killed_node_stops_the_arm_and_leaves_no_process(cell):
    cell.start_long_move()
    cycle = cell.cycle_process
    cell.node.send_signal(signal.SIGKILL)
    cell.node.wait()
    cell.wait_standstill()
    wait_for(lambda: has_ended(cycle), "the cycle process to end")
