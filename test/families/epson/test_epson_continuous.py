"""Go with CP and the background task, judged by the simulated arm's trail."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from commissioning.test_verify import Cell, assumptions_of, verdicts
from goals.test_plans import Bench, sampled
from pytest import approx

from bench.curve import SECONDS, Trail, closed_curve
from robot_bridge.errors import (
    Busy,
    ControllerError,
    OutcomeUnknown,
    Refused,
    SettingsError,
    Stopped,
    Unsupported,
)
from robot_bridge.families.epson.protocol.report import decode
from robot_bridge.families.epson.report_task import program_text
from robot_bridge.families.epson.requests import Inspect
from robot_bridge.goals import requests as ask
from robot_bridge.goals.motions import Move
from robot_bridge.goals.plan_checks import PathViolated
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading, Notice
from robot_bridge.settings.file import load_settings
from support.epson_arms import CX4, RS4
from support.rig import CONFIG, Rig

CONTINUOUS = {"trajectory.mode": "continuous"}
NO_TILL = {"epson.stop_bit": -1, "epson.stop_input": -1}
SIX_AXES = CX4 | {f"joint.joint_{n}.max_acceleration": 40.0 for n in range(1, 7)} | {"epson.input_bytes": 38}
RAIL = {
    "joints": [f"joint_{number}" for number in range(1, 6)],
    **{f"joint.joint_5.{key}": value for key, value in (("type", "prismatic"), ("min", -1), ("max", 1))},
}


class Station(Rig):
    def __init__(self, both=None, simulator=None, start=None):
        super().__init__("epson", CONTINUOUS | (both or {}), simulator)
        self.make_ready()
        self.arm, self.entries = self.sim.arm, []
        if start:
            self.arm.position = start
            self.wait(0.3)
        self.arm.watcher = lambda *entry: self.entries.append(entry)
        self.trail, self.starts = Trail(self.entries), self.arm.starts
        self.events.clear()

    def plan(self, *offsets):
        """Each is the seconds, and the first joints' ways from the present position."""
        here = self.arm.position[: len(self.settings.axes)]
        return [
            Waypoint(time, [q + way for q, way in zip(here, [*ways, *[0] * 6], strict=False)])
            for time, *ways in [(0,), *offsets]
        ]

    def arc(self):
        """The middle of the curve, where the moves are short and the corners plain."""
        curve = closed_curve((0.0, 0.0))[8:19]
        (began, (x, y), *_) = curve[0]
        return self.plan(*((time - began, a - x, b - y) for time, (a, b), *_ in curve[1:]))

    def send(self, waypoints):
        return self.submit(trajectory_request(self.settings, self.settings.joint_names, waypoints))

    def follow(self, waypoints):
        self.entries.clear()
        self.result(self.send(waypoints))
        assert not self.arm.moving
        assert self.arm.position[: len(self.settings.axes)] == approx(waypoints[-1].positions, abs=1e-3)
        assert self.trail.deviation(waypoints) <= self.settings.trajectory.deviation_rad

    def until_answered(self, count=3):
        """Until so many moves with CP have had their answer. The last is then still under way."""
        for _ in range(count):
            self.until(lambda: not self.sim.brakes_after_answer)
            self.until(lambda: self.sim.brakes_after_answer)

    @property
    def said(self):
        return " ".join(event.text for event in self.events if isinstance(event, Notice))

    @property
    def readings(self):
        return [event for event in self.events if isinstance(event, JointReading)]


def test_at_three_cycles_an_exchange_a_first_plan_meets_the_target_and_a_later_one_is_quicker():
    cell = Station({"sim.scan_ms": 1.0})
    for most in (1.6, 1.4):
        began = cell.now
        cell.follow(closed_curve(cell.arm.position))
        assert cell.trail.stops == 0
        assert (cell.now - began) / SECONDS <= most
    assert list(cell.sim.state.saved_points) == [0]
    assert set(cell.sim.state.points) == {0, *range(800, 824)}
    assert not cell.said


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("both", [{}, {"epson.high_power": False}], ids=["high", "low"])
def test_corners_of_any_angle_and_speed_stay_within_their_share(both, seed):
    cell, random = Station(both), np.random.default_rng(seed)
    ways = random.uniform(-1, 1, (8, 2)) * random.choice([0.03, 0.1, 0.3], (8, 1)) * (0.2 if both else 1)
    times = np.cumsum(np.abs(ways).max(axis=1) / random.uniform(0.3, 6, 8))
    waypoints = cell.plan(*np.column_stack([times, np.cumsum(ways, axis=0)]).tolist())
    request = trajectory_request(cell.settings, cell.settings.joint_names, waypoints)
    cell.follow(waypoints)
    assert cell.trail.deviation([waypoints[n] for n in request.kept]) <= request.corner[0]


def test_a_stroke_to_and_fro_reaches_its_end():
    cell = Station()
    start = cell.arm.position[0]
    cell.follow(cell.plan((0.15, 0.5), (0.3, 0.0)))
    assert max(joints[0] for _, joints in cell.entries) == approx(start + 0.5, abs=0.004)


def test_more_speeds_than_table_rows_are_never_rounded_up():
    cell = Station(start=(-2.2, 1.1, -0.01, 0.3))
    percents = [percent for low in range(2, 11) for percent in (low, low + 11)]
    ways = np.cumsum(percents) * 0.06 * 0.3
    cell.follow(cell.plan(*((0.3 * n, way) for n, way in enumerate(ways.tolist(), 1))))
    assert sum(key[0] == "speed_table" for key in cell.sim.state.values) == 16
    first, last = cell.trail.span
    assert 1 <= (last - first) / (0.3 * len(ways)) < 1.1


def test_plan_longer_than_the_block_runs_in_parts():
    cell = Station({"epson.route_points": 4})
    cell.follow(cell.arc())
    assert cell.trail.stops == 2
    assert set(cell.sim.state.points) == {0, *range(800, 804)}


def test_slow_stretch_and_pauses_are_kept():
    bench = Bench("epson", CONTINUOUS)
    bench.follow([(0, 0), (0.2, 0.06), (2.2, 0.07), (2.4, 0.14)])
    assert 1.85 < bench.seconds_between(0.06 + 1e-4, 0.07 - 1e-4) < 2.6
    bench.follow(sampled([(0, 0.14), (0.1, 0.07), (1.1, 0.07), (1.2, 0)], 0.05))
    assert 0.99 <= bench.seconds_between(0.07 - 1e-4, 0.07 + 1e-4) < 1.3


def test_the_clients_acceleration_comes_back_also_after_a_lost_link():
    cell = Station({"sim.speeds_survive_abort": True})
    cell.run(ask.SetParameter("Accel", 7.0))
    cell.follow(cell.arc())
    assert cell.sim.state.get("accel")["accel_pct"] == 7
    job = cell.send(cell.arc())
    cell.until_answered()
    cell.disconnect()
    assert isinstance(cell.answers[job].error, OutcomeUnknown)
    cell.connect()
    assert not cell.arm.moving
    assert cell.sim.state.get("accel")["accel_pct"] == 7


@pytest.mark.parametrize("both", [{}, NO_TILL, {"sim.stop_ends_answered_move": True}])
def test_cancel_around_an_answer_ends_at_standstill_on_the_path(both):
    cell = Station({"epson.stop_time": 0.2, **both})
    start = cell.arm.position
    for ticks in range(6):
        cell.arm.position = start
        cell.entries.clear()
        job = cell.send(waypoints := cell.arc()[:5])
        cell.until_answered(2)
        for _ in range(ticks):
            cell.tick()
        cell.cancel(job)
        with pytest.raises(Stopped):
            cell.result(job)
        assert not cell.arm.moving
        assert cell.trail.deviation(waypoints) <= 0.01
        assert math.dist(cell.arm.position, waypoints[-1].positions) > 0.1
    starts = cell.arm.starts
    cell.wait(0.5)
    assert cell.arm.starts == starts


def test_refused_go_ends_the_goal_only_at_standstill():
    cell = Station()
    job = cell.send(waypoints := cell.arc())
    cell.until_answered(1)
    del cell.sim.state.points[803]
    with pytest.raises(ControllerError, match="'go'"):
        cell.result(job)
    assert not cell.arm.moving
    assert cell.arm.position == approx(waypoints[3].positions, abs=1e-3)
    cell.follow(cell.arc())


@pytest.mark.parametrize(
    "switch", [{"sim.cp_answer": "end"}, {"sim.cp_overlaps": False}, {"sim.shortest_cp_move": 0.1}]
)
def test_controller_that_does_not_blend_stops_on_the_path_and_is_named(switch):
    cell = Station(switch)
    cell.follow(cell.arc())
    assert cell.trail.stops >= 5
    assert "cp-answer and cp-blend" in cell.said


@pytest.mark.parametrize("reaches", [False, True])
def test_answered_move_that_no_stop_reaches_is_an_unknown_outcome(reaches):
    cell = Station({"sim.cp_answer": "start", "sim.stop_ends_answered_move": reaches})
    job = cell.send(cell.plan((5, 0.6), (6, 0.6, 0.2)))
    cell.until(lambda: cell.arm.moving)
    cell.wait(0.2)
    cell.cancel(job)
    with pytest.raises(Stopped if reaches else OutcomeUnknown, match="cancelled" if reaches else "cp-stop"):
        cell.result(job)
    assert cell.arm.moving != reaches
    second = cell.arm.position[1]
    cell.until(lambda: not cell.arm.moving)
    assert cell.arm.position[1] == approx(second, abs=1e-4)


def test_arm_that_brakes_far_more_gently_than_its_settings_is_stopped():
    cell = Station(simulator={"sim.ramp_time": 3.0})
    with pytest.raises(PathViolated):
        cell.result(cell.send(cell.plan((0.5, 0.6), (1, 0.6, 0.6), (1.5, 0, 0.6))))
    assert not cell.arm.moving


def test_without_accelerations_it_stops_at_waypoints_and_says_why():
    cell = Station({"joint.joint_4.max_acceleration": 0.0})
    cell.follow(cell.arc()[:4])
    assert cell.trail.stops == 2
    assert "joint.joint_4.max_acceleration" in cell.said


def test_block_must_be_given_and_be_the_bridges_alone():
    cell = Station({"epson.route_point": ""})
    with pytest.raises(Unsupported, match=r"epson\.route_point"):
        cell.result(cell.send(cell.arc()))
    for values, words in (
        ({"scratch_point": "P899"}, "same point"),
        ({"epson.home_point": "P800"}, "same point"),
        ({"epson.route_point": "P950", "epson.route_points": 60}, "last_point"),
        ({"epson.route_point": "start"}, "not a point"),
    ):
        with pytest.raises(SettingsError, match=words):
            Rig("epson", CONTINUOUS | values)


def test_unlisted_axis_stays_where_a_stored_point_has_taken_it():
    cell = Station(simulator=RAIL)
    start = cell.arm.position
    cell.arm.position = (*start[:4], 0.3)
    cell.run(ask.TeachPoint("P5"))
    cell.arm.position = start
    cell.follow(cell.arc()[:4])
    cell.run(Move("P5", speed=1.0))
    cell.follow(cell.arc()[:4])
    assert {round(joints[4], 6) for _, joints in cell.entries} == {0.3}


def test_point_of_the_block_that_a_client_has_changed_is_written_whole():
    cell = Station()
    cell.follow(cell.arc()[:4])
    cell.run(ask.Command("set_point_lefty", {"point": 801}))
    cell.follow(cell.arc()[:4])


@pytest.mark.parametrize(
    ("both", "start", "end"),
    [
        ({}, (0.2, 0.35, -0.01, 3.0), (0.4, -0.7, 0, 0.5)),
        (RS4, (4.5, 2.9, -0.01, 6.0), (0.4, 0.7, 0, 0.5)),
        (SIX_AXES, (-1.8, -0.2, 0.3, 2.9, 0.35, 3.0), (0.4, 0.1, 0, 0.5, -0.7, 0.5)),
    ],
    ids=["scara", "rs", "six_axes"],
)
def test_sides_and_turns_change_without_a_stop(both, start, end):
    cell = Station(both, start=start)
    bends = [np.array(end) * n / 5 + np.eye(len(end))[0] * 0.02 * (n % 2) for n in range(1, 6)]
    cell.follow(cell.plan(*((0.2 * n, *ways) for n, ways in enumerate(bends, 1))))
    assert cell.trail.stops == 0
    assert cell.trail.longest_silence([reading.sampled for reading in cell.readings]) < 0.05


def test_waypoint_with_a_straight_wrist_is_reached_by_steps_between_two_chains():
    cell = Station(SIX_AXES, start=(0.1, -0.2, 0.3, 0.4, 0.3, 0.5))
    ways = [(0.1, 0, 0, 0, -0.1), (0.16, 0, 0, 0, -0.2), (0.16, 0, 0, 0, -0.3), (0.16, 0.1, 0, 0, -0.4)]
    cell.follow(cell.plan(*((0.2 * n, *way) for n, way in enumerate([*ways, (0.2, 0.2, 0, 0, -0.5)], 1))))


def test_late_advance_makes_no_needless_stop():
    cell = Station()
    job = cell.send(cell.arc())
    cell.until_answered()
    cell.until(lambda: cell.driver.mailbox.handshake.signals.cmd_set)
    cell.tick()
    cell.now += 0.06
    cell.result(job)
    assert cell.trail.stops == 0


# The background task


@pytest.mark.parametrize("way", ["running", "torn"])
def test_reports_are_true_positions_in_an_ordinary_move_and_while_idle(way):
    cell = Station({"trajectory.mode": "point_to_point", "sim.report_task": way})
    start, ways = np.array(cell.arm.position), np.array([-1.5, 0.9, -0.1, 3.0])
    cell.run(Move((start + ways).tolist(), speed=0.3))
    cell.wait(0.3)
    shares = np.array([(reading.positions - start) / ways for reading in cell.readings])
    assert np.ptp(shares, axis=1).max() < 1e-4
    assert ((shares[:, 0] > 0.01) & (shares[:, 0] < 0.99)).sum() > 30
    assert all(0 < b.sampled - a.sampled < 0.035 for a, b in pairwise(cell.readings))


@pytest.mark.parametrize("way", ["absent", "frozen", "stale"])
def test_task_that_does_not_report_is_named_and_its_words_are_not_published(way):
    cell = Rig("epson", CONTINUOUS | {"sim.report_task": way}).make_ready()
    cell.wait(0.3)
    job = cell.submit(Move({"joint_1": -0.5}, speed=0.2))
    cell.until(lambda: cell.sim.arm.moving)
    count = len(cell.events)
    cell.until(lambda: not cell.sim.arm.moving)
    assert not any(isinstance(event, JointReading) for event in cell.events[count:])
    cell.result(job)
    assert any("report-task" in event.text for event in cell.events if isinstance(event, Notice))


def test_shipped_file_needs_no_task_in_point_to_point_mode():
    cell = Station({"trajectory.mode": "point_to_point"})
    cell.run(Move({"joint_1": 0.0}))
    assert not cell.sim.task.runs and not cell.said


def test_mailbox_that_does_not_tolerate_the_task_is_named():
    cell = Rig("epson", CONTINUOUS | {"sim.answers_beside_task": False})
    with pytest.raises(Refused, match="report-task"):
        cell.make_ready()
    assert cell.sim.arm.starts == 0


@pytest.mark.parametrize("mode", ["point_to_point", "continuous"])
def test_goal_starts_from_where_the_arm_was_put_just_before_it(mode):
    cell = Station({"trajectory.mode": mode})
    for ticks in range(0, 22, 3):
        for _ in range(ticks):
            cell.tick()
        cell.arm.position = start = (0.5 - 0.02 * ticks, *cell.arm.position[1:])
        cell.run(Move({"joint_2": 0.01}, speed=1.0, relative=True))
        assert cell.arm.position[:2] == approx((start[0], start[1] + 0.01), abs=1e-4)


def run_spel(text, joints):
    """One turn of the task's loop, as Python. Returns the output words by number."""
    lines, depth, ports = [], 0, {}
    for line in (each.strip() for each in text.splitlines()):
        if not line or re.match("'|Function|Fend|Long|Do$|Loop|Wait", line):
            continue
        if re.match("Next|EndIf", line):
            depth -= 1
            continue
        for spel, python in (
            (r"#define (\w+) ", r"\1 = "),
            (r"rbCounts\(([^)]*)\) = (.*)", r"rbCounts[\1] = round(\2)"),
            (r"rbCounts\(([^)]*)\)", r"rbCounts[\1]"),
            (r"For (\w+) = 1 To (\w+)(?: Step (\d))?", r"for \1 in range(1, \2 + 1, \3):"),
            (r"If (\w+) = 0", r"If \1 == 0"),
            (r"If (.*) Then", r"if \1:"),
            (r"OutW ([^,]*), (.*), Forced", r"ports[\1] = \2"),
            (" Or ", " or "),
            (" Mod ", " % "),
        ):
            line = re.sub(spel, python, line)
        lines.append("    " * depth + line)
        depth += line.endswith(":")
    functions = {"Agl": lambda joint: joints[joint - 1], "RShift": lambda value, bits: value >> bits}
    exec("\n".join(lines), {"ports": ports, "rbCounts": {}, **functions})
    return ports


def test_shipped_task_writes_what_the_driver_reads():
    settings = load_settings(
        CONFIG / "epson.yaml", SIX_AXES | {"epson.report_word": 10, "epson.input_bytes": 40}
    )
    joints = [-179.999, 0.0, 16.384, -0.001, 1048.575, -1048.576]
    ports = run_spel(program_text(settings), joints)
    assert list(ports) == list(range(42, 52))
    assert all(0 <= word <= 0xFFFF for word in ports.values())
    assert decode(list(ports.values())) == (1, joints)
    assert run_spel(program_text(settings), [1048.576, *joints[1:]]) == {}
    with pytest.raises(SettingsError, match="input_bytes 38"):
        program_text(load_settings(CONFIG / "epson.yaml", CX4))


def test_output_during_a_move_is_refused_with_the_reason():
    cell = Station()
    cell.submit(Move({"joint_1": -1.0}))
    cell.until(lambda: cell.arm.moving)
    with pytest.raises(Busy, match="one command at a time"):
        cell.run(ask.SetIo("Out8", 1))
    assert not cell.sim.state.bits["output"]


# doctor and verify


@pytest.mark.parametrize(
    ("both", "verdict", "words"),
    [
        ({}, "ok", "P800 to P899"),
        ({"epson.route_point": ""}, "failed", "epson.route_point"),
        ({"sim.report_task": "absent"}, "warning", "counter does not advance"),
        (CX4, "warning", "joint_5.max_acceleration.*input_bytes 38"),
    ],
)
def test_doctor_says_what_continuous_mode_lacks(both, verdict, words):
    cell = Rig("epson", CONTINUOUS | {"read_only": True} | both)
    cell.wait(0.5)
    finding = cell.run(Inspect())
    assert finding.verdict == verdict and re.search(words, finding.message)


def test_verify_confirms_continuous_mode():
    cell = Cell("epson", CONTINUOUS)
    outcome = cell.verify()
    own = {"cp-answer", "cp-blend", "cp-corner", "cp-stop", "report-task"}
    assert verdicts(outcome, "held") == assumptions_of("epson") | own, outcome
    assert cell.is_at_start


@pytest.mark.parametrize(
    ("switch", "name"),
    [
        ({"sim.cp_answer": "end"}, "cp-answer"),
        ({"sim.cp_answer": "start"}, "cp-answer"),
        ({"sim.cp_overlaps": False}, "cp-blend"),
        ({"sim.ramp_time": 0.4}, "cp-corner"),
        ({"sim.report_task": "frozen"}, "report-task"),
    ],
)
def test_verify_names_what_is_false(switch, name):
    cell = Cell("epson", CONTINUOUS, switch)
    assert verdicts(cell.verify(), "contradicted") == {name}
    assert cell.is_at_start
