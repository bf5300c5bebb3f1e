"""What a chain of Gos must not do: outrun a limit, leave something behind, or trust a wrong report."""

from collections import Counter
from functools import partial

import numpy as np
import pytest
from commissioning.test_verify import Cell, verdicts
from families.epson.test_epson_continuous import CONTINUOUS, SIX_AXES, Station
from pytest import approx

from robot_bridge.errors import Refused, Stopped, ToleranceViolated
from robot_bridge.families.epson.parts import motion, router
from robot_bridge.goals import requests as ask
from robot_bridge.goals.motions import Move
from robot_bridge.goals.waypoints import trajectory_request
from robot_bridge.model import JointReading, Pose
from support.rig import Rig

FAR_LEFT = (-2.2, 1.1, -0.01, 0.3)


def top_speed(cell):
    """Of any joint, as a share of its max_velocity."""
    times, places = (np.array(column) for column in zip(*cell.entries, strict=True))
    speeds = np.abs(np.diff(places, axis=0)) / np.diff(times)[:, None]
    return (speeds / [axis.max_velocity for axis in cell.settings.axes]).max()


def test_two_moves_that_add_up_are_no_faster_than_the_faster():
    """The second brakes hard for its sharp corner, and so it also starts hard."""
    cell = Station(start=FAR_LEFT)
    cell.follow(cell.plan((0.5, 0.6), (0.7, 0.84, 0.03), (1.2, 0.24, 0.03)))
    assert top_speed(cell) <= 1.11 * 0.2


def test_no_move_catches_up_beyond_set_speed():
    cell = Station(start=FAR_LEFT)
    cell.run(ask.SetSpeed(0.2))
    cell.follow(cell.plan(*((0.02 * n, 0.12 * n, 0.015 * (n % 2)) for n in range(1, 7))))
    assert top_speed(cell) <= 0.201


def test_slow_stretch_of_short_moves_takes_its_time():
    cell = Station({"sim.scan_ms": 1.0})
    cell.follow(cell.plan(*((0.08 * n, 0.04 * n, 0.012 * (n % 2)) for n in range(1, 13))))
    first, last = cell.trail.span
    assert last - first >= 12 * 0.08


def test_no_move_accelerates_harder_than_the_client_has_set():
    cell = Station()
    cell.run(ask.SetParameter("Accel", 20.0))
    cell.run(ask.SetParameter("Decel", 30.0))
    used = []
    cell.arm.watcher = lambda *_: used.append(cell.sim.state.get("accel")["accel_pct"])
    cell.result(cell.send(cell.plan((0.2, 0.4), (0.4, 0.4, 0.4), (0.6, 0, 0.4))))
    assert max(used) == 20


def test_move_whose_braking_would_outlast_stop_time_gets_no_cp():
    cell = Station({"epson.stop_time": 0.2}, start=FAR_LEFT)
    cell.run(ask.SetParameter("Accel", 2.0))
    job = cell.send(cell.plan((1, 0.4), (2, 0.8, 0.02), (3, 1.2)))
    cell.until(lambda: cell.sim.brakes_after_answer or cell.arm.starts > cell.starts + 1)
    cell.cancel(job)
    with pytest.raises(Stopped):
        cell.result(job)
    assert not cell.arm.moving


@pytest.mark.parametrize("in_plan", [True, False])
def test_the_clients_acceleration_outlives_a_killed_cycle(in_plan):
    cell = Station({"sim.speeds_survive_abort": True})
    cell.follow(cell.arc()[:3])
    cell.run(ask.SetParameter("Accel", 42.0))
    cell.run(ask.SetParameter("Decel", 42.0))
    if in_plan:
        cell.send(cell.arc())
        cell.until_answered(1)
        assert cell.sim.state.get("accel")["accel_pct"] < 42
    cell.kill_cycle()
    cell.connect()
    assert [cell.sim.state.get("accel")[name] for name in ("accel_pct", "decel_pct")] == [42, 42]


def test_full_block_is_prepared_over_many_updates(monkeypatch):
    cell, calls = Station({"epson.route_points": 60}), Counter()

    def counted(real, *arguments):
        calls[cell.now] += 1
        return real(*arguments)

    for module, name in ((router, "plain_go"), (motion, "plan")):
        monkeypatch.setattr(module, name, partial(counted, getattr(module, name)))
    cell.send(cell.plan(*((0.1 * n, 0.02 * n, 0.02 * (n % 2)) for n in range(1, 61))))
    cell.until(lambda: cell.arm.moving)
    assert calls.total() == 120 and max(calls.values()) <= 20


@pytest.mark.parametrize(
    ("both", "start", "size"),
    [({}, (0.2, 1.1, -0.07, 0.3), (1, 1, 0.05, 1)), (SIX_AXES, (0.1, -0.2, 0.3, 0.4, 0.9, 0.5), (0.5,) * 6)],
    ids=["scara", "six_axes"],
)
def test_reversals_and_tiny_moves_of_all_joints_stay_within_each_joints_corner(both, start, size):
    cell, random = Station(both, start=start), np.random.default_rng(1)
    ways = random.uniform(-1, 1, (6, len(size))) * size * random.choice([0.015, 0.05, 0.3], (6, 1))
    ways = np.insert(ways, [2, 5], -ways[[1, 4]], axis=0)
    times = np.cumsum(np.abs(ways / size).max(axis=1) / random.uniform(0.5, 3, len(ways)))
    waypoints = cell.plan(*np.column_stack([times, np.cumsum(ways, axis=0)]).tolist())
    request = trajectory_request(cell.settings, cell.settings.joint_names, waypoints)
    cell.follow(waypoints)
    corner = np.array(request.corner)
    cell.entries[:] = [(time, place / corner) for time, place in cell.entries]
    kept = [waypoints[n]._replace(positions=waypoints[n].positions / corner) for n in (0, *request.kept)]
    assert cell.trail.deviation(kept) <= 1


def test_tool_selected_while_a_loaded_plan_waits_for_its_start_is_seen():
    cell = Station()
    job = cell.submit(trajectory_request(cell.settings, cell.settings.joint_names, cell.arc()[:3], delay=2.5))
    cell.wait(1.5)
    cell.sim.state.tools[1] = cell.arm.tool = Pose((0.03, 0.0, 0.0))
    cell.sim.state.values[("tool",)] = {"tool": 1}
    with pytest.raises(Refused, match="geometry"):
        cell.result(job)
    assert cell.arm.starts == cell.starts


# The background task


def test_held_values_are_not_published_during_the_first_move():
    cell = Rig("epson", CONTINUOUS | {"sim.report_task": "stale"})
    cell.run(ask.Enable())
    cell.wait(0.3)
    cell.submit(Move({"joint_1": 0.0}, speed=0.2))
    cell.until(lambda: cell.sim.arm.moving)
    cell.events.clear()
    cell.until(lambda: not cell.sim.arm.moving)
    assert not any(isinstance(event, JointReading) for event in cell.events)


def test_arrival_is_not_judged_by_a_report_of_the_commanded_position():
    cell = Station()
    names, plan = cell.settings.joint_names, cell.arc()[:3]
    job = cell.submit(trajectory_request(cell.settings, names, plan, goal_tolerance={"joint_1": 0.001}))
    cell.until(lambda: cell.arm.moving)
    cell.until(lambda: not cell.arm.moving)
    task, commanded = cell.sim.task, cell.arm.position
    task._way, task._joints = "stale", commanded
    cell.arm.position = (commanded[0] - 0.0016, *commanded[1:])
    with pytest.raises(ToleranceViolated):
        cell.result(job)


@pytest.mark.parametrize("written", [0, 4])
def test_cleared_outputs_are_no_report_also_where_the_counter_wraps(written):
    cell = Station()
    task = cell.sim.task
    task._counter = 65526
    cell.wait(0.1)
    cell.events.clear()
    whole = cell.sim.transmit

    def cleared_once():
        """The task has written so many words anew."""
        words, is_new = task.words, task.words[0] not in seen
        seen.add(words[0])
        task.words = words[:written] + (0,) * (len(words) - written) if is_new else words
        image, task.words = whole(), words
        return image

    seen, cell.from_robot = set(), cleared_once
    cell.wait(0.3)
    assert all(reading.positions == approx(cell.arm.position, abs=1e-4) for reading in cell.readings)
    assert len(cell.readings) > 10 or not written


def test_verify_names_a_braking_that_outlasts_stop_time():
    cell = Cell("epson", CONTINUOUS | {"epson.stop_time": 0.05})
    cell.strict = False
    outcome = cell.verify()
    assert verdicts(outcome, "contradicted") == {"cp-stop"}, outcome
    assert cell.is_at_start
