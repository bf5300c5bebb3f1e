"""Continuous mode in virtual time, judged by the simulated arm and by what the controller holds."""

import re
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from commissioning.test_verify import Cell, verdicts
from goals.scenarios import rail
from pytest import approx

from bench.curve import Trail, closed_curve
from robot_bridge.cli import main
from robot_bridge.cycle.scheduler import Scheduler
from robot_bridge.errors import (
    Busy,
    ControllerError,
    InvalidRequest,
    Refused,
    RobotBridgeError,
    SettingsError,
    Stopped,
)
from robot_bridge.families.yamaha.resident.inspection import Inspect
from robot_bridge.families.yamaha.sim import programs
from robot_bridge.families.yamaha.sim.dialects import Alarm
from robot_bridge.families.yamaha.sim.machine import DO
from robot_bridge.goals import requests as r
from robot_bridge.goals.motions import Move, RunProgram
from robot_bridge.goals.plan_checks import PathViolated
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading, Notice, Path, Point, Pose, Status
from robot_bridge.settings.file import read_values
from support.rig import CONFIG, Rig

both = pytest.mark.parametrize("controller", ["rcx340", "rcx240"])
CONTINUOUS = {"trajectory.mode": "continuous"}
OWN_OUTPOS = [1500, 1600, 1700, 1800]


class Arm(Rig):
    def __init__(self, controller, bridge=None, simulator=None):
        super().__init__(controller, CONTINUOUS | (bridge or {}), simulator)
        self.make_ready()
        self.arm, self.machine = self.sim.arm, self.sim.machine
        self.parameters = self.machine.robots[self.settings.robot - 1].parameters
        self.parameters.update({(260, axis): pulses for axis, pulses in enumerate(OWN_OUTPOS)})
        self.start, self.starts, self.trail = self.arm.position, self.arm.starts, Trail([])
        self.arm.watcher = lambda *entry: self.trail.entries.append(entry)
        self.events.clear()

    @property
    def outpos(self):
        return [self.parameters[260, axis] for axis in range(4)]

    @property
    def warnings(self):
        return " ".join(event.text for event in self.events if isinstance(event, Notice))

    @property
    def longest_silence(self):
        return self.trail.longest_silence([e.sampled for e in self.events if isinstance(e, JointReading)])

    def stairs(self, count=4, way=0.1, seconds=0.1):
        """Joints 1 and 2 take turns."""
        first, second = self.arm.position[:2]
        self.waypoints = [
            Waypoint(n * seconds, (first + way * ((n + 1) // 2), second + way * (n // 2)))
            for n in range(count + 1)
        ]
        return trajectory_request(self.settings, ["joint_1", "joint_2"], self.waypoints)

    def follow(self, *shape):
        self.run(self.stairs(*shape))
        assert self.arm.position[:2] == approx(self.waypoints[-1].positions, abs=2e-5)

    def under_way(self):
        job = self.submit(self.stairs(6, 0.1, 0.2))
        self.until(lambda: self.arm.position[1] > self.start[1] + 0.02)
        assert self.outpos != OWN_OUTPOS
        return job

    def reconnect(self):
        self.disconnect()
        self.wait(0.2)
        self.connect()
        self.sim.clear_alarm_at_pendant()
        self.wait(0.1)
        self.run(r.Enable())

    def press_start(self):
        """At the pendant, with no reset. Return whether the arm moves."""
        starts = self.arm.starts
        programs.start(self.machine, list(self.machine.tasks.values()))
        self.wait(0.4)
        return self.arm.starts > starts


@both
def test_sharp_corners_stay_within_the_deviation_and_outpos_is_put_back(controller):
    rig = Arm(controller)
    rig.follow()
    assert rig.arm.starts == rig.starts + 1
    assert 2e-4 < rig.trail.deviation(rig.waypoints) <= 0.4 * rig.settings.trajectory.deviation_rad
    assert rig.outpos == OWN_OUTPOS
    assert not any(event.program_running for event in rig.events if isinstance(event, Status))
    assert not rig.warnings


def test_a_plan_too_long_for_the_block_runs_in_parts_and_writes_nothing_else():
    rig = Arm("rcx240", {"yamaha.program_points": [50, 57], "yamaha.program_variable": "SGI3"})
    rig.follow(7)
    assert rig.arm.starts == rig.starts + 3
    assert rig.trail.deviation(rig.waypoints) <= rig.settings.trajectory.deviation_rad
    assert set(rig.machine.points) <= set(range(50, 58))
    assert dict(rig.machine.variables) == {3: 0}


def test_blending_does_not_hurry_a_slow_plan_of_short_moves():
    rig = Arm("rcx240", {"trajectory.deviation_rad": 0.02})
    rig.follow(4, 0.03, 0.5)
    first, last = rig.trail.span
    assert 1.95 < last - first < 2.1


@both
def test_pauses_and_a_stretch_below_the_slowest_speed_are_kept(controller):
    rig = Arm(controller)
    rig.run(Move({"joint_3": 0.0}, speed=1.0))
    rig.trail.entries.clear()
    plan = [(0, 0), (0.1, -0.05), (0.6, -0.05), (0.7, -0.1), (2.2, -0.105)]
    rig.run(trajectory_request(rig.settings, ["joint_3"], [Waypoint(time, [z]) for time, z in plan]))
    times, heights = np.array([(time, joints[2]) for time, joints in rig.trail.entries]).T
    assert rig.trail.standing_seconds()[0] == approx(0.5, abs=0.01)
    assert np.ptp(times[(heights < -0.1001) & (heights > -0.1049)]) == approx(1.5, abs=0.1)
    assert rig.longest_silence <= 2 * rig.settings.link.cycle


def test_a_late_simulator_makes_no_stop():
    rig = Arm("rcx340")
    job = rig.submit(trajectory_request(rig.settings, rig.settings.joint_names, closed_curve(rig.start)))
    rig.until(lambda: rig.arm.moving)
    while job not in rig.answers:
        rig.now += 0.08
        rig.tick()
    rig.result(job)
    assert rig.trail.stops == 0


@both
def test_a_move_reports_its_way_whatever_is_selected(controller):
    rig = Arm(controller, simulator={"sim.display_unit": "mm"})
    rig.run(r.Command("define_shift", {"shift": 1, "values": [50, -20, 10, 30]}))
    rig.run(r.Command("select_shift", {"shift": 1}))
    rig.run(r.Command("select_arm", {"arm": "left"}))
    rig.run(r.SetSpeed(0.5))
    rig.run(Move(Pose((0.3, 0.1, -0.05)), speed=0.5))
    assert rig.arm.pose.position == approx((0.3, 0.1, -0.05), abs=2e-5)
    assert rig.arm.position[1] > 0 and rig.arm.starts == rig.starts + 1
    assert rig.longest_silence <= 4 * rig.settings.link.cycle


def test_a_pose_is_reached_exactly_although_the_kinematics_are_slightly_off():
    rig = Arm("rcx340", simulator={"kinematics.lengths": [0.2253, 0.175]})
    rig.run(Move(Pose((0.3, 0.1, -0.05)), speed=1.0))
    assert rig.arm.pose.position == approx((0.3, 0.1, -0.05), abs=2e-6)


@both
def test_the_second_robot_moves_alone_and_so_do_its_named_joints(controller):
    rig = Arm(controller, {"robot": 2, "sim.robots": 2}, rail(5) if controller == "rcx340" else None)
    (other,) = rig.sim.other_arms
    before = other.starts
    rig.follow()
    assert other.starts == before
    assert {joints[2:] for _, joints in rig.trail.entries} == {rig.start[2:]}


@both
def test_the_first_robots_program_moves_neither_robot_for_the_second(controller):
    rig = Arm(controller, {"robot": 2, "sim.robots": 2})
    rig.machine.texts[90] = (
        CliRunner().invoke(main, ["resident-program", "--config", str(CONFIG / f"{controller}.yaml")]).stdout
    )
    before = [robot.arm.starts for robot in rig.machine.robots]
    with pytest.raises(ControllerError, match="for another robot"):
        rig.follow()
    assert [robot.arm.starts for robot in rig.machine.robots] == before


@both
@pytest.mark.parametrize("survives", [True, False])
def test_after_a_stop_outpos_is_back_and_the_program_cannot_resume(controller, survives):
    rig = Arm(controller, simulator={"sim.outpos_survives_reset": survives, "sim.halt_resets": not survives})
    job = rig.under_way()
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    assert rig.outpos == OWN_OUTPOS
    assert not rig.press_start()
    rig.result(rig.submit_stop())
    rig.follow()


@both
def test_a_new_process_tidies_up_after_a_lost_link_and_a_power_cycle(controller):
    rig = Arm(controller)
    rig.under_way()
    rig.disconnect()
    rig.sim.restart()
    rig.scheduler = Scheduler(
        Rig(controller, CONTINUOUS | {"read_only": True}, connect=False).settings, rig.take
    )
    rig.connect()
    assert "cut short" in rig.run(Inspect()).message and rig.outpos != OWN_OUTPOS
    rig.disconnect()
    rig.scheduler = Scheduler(rig.settings, rig.take)
    rig.connect()
    assert rig.outpos == OWN_OUTPOS
    assert rig.run(Inspect()).verdict == "ok"
    rig.sim.clear_alarm_at_pendant()
    rig.make_ready()
    assert not rig.press_start()


@both
def test_tidying_waits_for_the_pendant_to_give_control_back(controller):
    rig = Arm(controller)
    job = rig.under_way()
    rig.sim.set_pendant(True)
    with pytest.raises(ControllerError, match="was stopped"):
        rig.result(job)
    assert rig.outpos != OWN_OUTPOS and "OUTPOS" in rig.warnings
    rig.sim.set_pendant(False)
    rig.until(lambda: rig.outpos == OWN_OUTPOS, 5)


def test_a_cancel_at_any_cycle_leaves_nothing_behind_and_keeps_the_pause_after_a_program_command():
    rig = Arm("rcx240")
    rig.follow(2)
    for cycles in count():
        rig.arm.position = rig.start
        job = rig.submit(rig.stairs(2, 0.03, 0.03))
        for _ in range(cycles):
            rig.tick()
        if job in rig.answers:
            break
        rig.cancel(job)
        rig.until(lambda job=job: job in rig.answers)
        assert not (rig.arm.moving or rig.machine.program_running or rig.machine.variables[7])
        assert rig.outpos == OWN_OUTPOS and not rig.press_start()
    rig.result(job)


def test_the_program_is_reset_although_outpos_cannot_be_put_back():
    rig = Arm("rcx240")
    rig.under_way()
    rig.machine.refused[0x220] = Alarm.BUSY
    rig.result(rig.submit_stop())
    assert not rig.press_start()
    with pytest.raises(ControllerError, match="was cut short"):
        rig.follow()
    del rig.machine.refused[0x220]
    rig.follow()
    assert rig.outpos == OWN_OUTPOS


def test_no_command_resumes_the_program_while_a_users_task_holds_up_its_reset():
    rig = Arm("rcx340")
    job = rig.under_way()
    rig.sim.set_pendant(True)
    rig.until(lambda: job in rig.answers)
    rig.sim.set_pendant(False)
    programs.start(rig.machine, [rig.machine.tasks[1]])
    rig.wait(0.1)
    starts = rig.arm.starts
    for request in (r.Command("run_program"), r.SetParameter("OUTPOS", 900, "joint_1")):
        with pytest.raises(Refused, match="Call stop first"):
            rig.run(request)
    rig.result(rig.submit_stop())
    assert rig.arm.starts == starts and rig.outpos == OWN_OUTPOS


@pytest.mark.parametrize("is_loaded", [False, True])
def test_a_users_program_that_starts_meanwhile_ends_the_goal_and_runs_on(is_loaded):
    rig = Arm("rcx340")
    job = rig.submit(Move({"joint_1": 0.1}))
    rig.until(lambda: len(rig.machine.tasks) > 1 if is_loaded else rig.machine.points)
    programs.start(rig.machine, [rig.machine.tasks[1]])
    with pytest.raises(Refused, match="A robot program is running"):
        rig.result(job)
    assert rig.arm.starts == rig.starts and rig.machine.program_running


def test_an_emergency_stop_while_storing_is_not_blamed_on_the_program():
    rig = Arm("rcx240")
    job = rig.submit(Move({"joint_1": 0.1}))
    rig.until(lambda: rig.machine.points)
    rig.sim.set_emergency_stop(True)
    with pytest.raises(ControllerError, match="did not start") as caught:
        rig.result(job)
    assert "compile" not in str(caught.value)


def test_a_wrong_scale_that_shows_only_after_a_move_to_a_pose_is_not_made_up_for():
    rig = Arm("rcx340", simulator={"joint.joint_1.pulses_per_unit": 100_000.0})
    rig.arm.position = (0.0, *rig.start[1:])
    with pytest.raises(ControllerError, match="not to the target"):
        rig.run(Move(Pose((0.1, 0.3, -0.05)), speed=1.0))
    assert rig.arm.starts == rig.starts + 1


def test_steps_that_count_as_standstill_are_not_taken_for_a_frozen_position():
    rig = Arm("rcx240", {"yamaha.standstill_pulses": 1000})
    rig.follow(1, 0.007, 2.5)


FALSE = [
    ("resident_program", "none", "needs the program ROSPATH"),
    ("resident_program", "older", "another version"),
    ("resident_program", "empty", "did not take the moves"),
    ("resident_program", "endless", "did not take the moves"),
    ("language_lacks", ["indexed_points"], "assumption 'program'"),
    ("language_lacks", ["cont"], "assumption 'program'"),
    ("points_hold_six_values", False, "assumption 'six-values'"),
    ("position_during_run", "refused", "assumption 'live-position'"),
]


@both
@pytest.mark.parametrize(("switch", "value", "named"), FALSE)
def test_a_false_assumption_is_named_before_the_arm_has_gone_far(controller, switch, value, named):
    rig = Arm(controller, simulator={f"sim.{switch}": value})
    users_task = rig.machine.tasks[1]
    with pytest.raises(RobotBridgeError, match=named):
        rig.follow()
    assert rig.arm.position == approx(rig.start, abs=0.03 if value == "refused" else 0)
    assert users_task.is_reset and not rig.machine.program_running
    assert rig.outpos == OWN_OUTPOS and rig.machine.variables[7] == 0


def test_another_program_that_moves_the_arm_is_stopped():
    rig = Arm("rcx340")
    rig.machine.texts[90] = "P[1]=WHERE\nLOC4(P[1])=90000\nMOVE P,P[1],S=5\nHALT"
    with pytest.raises(ControllerError, match=r"^joint_4 goes where none of the stored moves leads"):
        rig.run(Move({"joint_1": 0.5}))
    assert rig.arm.position == approx(rig.start, abs=0.05)


def test_a_program_selected_between_two_goals_is_not_run():
    rig = Arm("rcx240")
    rig.follow(2)
    rig.run(RunProgram("DEMO"))
    rig.result(rig.submit_stop())
    users_task = rig.machine.tasks[1]
    line = users_task.line
    rig.follow(2)
    assert users_task.line == line


def test_a_frozen_position_stops_a_long_run_and_is_named_after_a_short_one():
    rig = Arm("rcx340", simulator={"sim.position_during_run": "frozen"})
    rig.follow()
    assert "live-position" in rig.warnings
    with pytest.raises(ControllerError, match="live-position"):
        rig.follow(4, 0.1, 1.0)
    assert not rig.arm.moving


@both
def test_without_a_stream_the_position_is_asked_for(controller):
    rig = Arm(controller, simulator={"sim.position_during_run": "no_stream"})
    rig.follow()
    assert rig.longest_silence <= 5 * rig.settings.link.cycle


@both
def test_an_ignored_cont_is_named(controller):
    rig = Arm(controller, simulator={"sim.cont_blends": False})
    rig.follow(8)
    assert "assumption 'blending'" in rig.warnings


def test_a_corner_that_outpos_does_not_bound_stops_the_arm():
    rig = Arm("rcx340", simulator={"sim.outpos_bounds_corner": False})
    with pytest.raises(PathViolated, match="rounds corners more than assumed"):
        rig.follow()
    assert not rig.arm.moving and rig.outpos == OWN_OUTPOS


@both
def test_a_controller_that_clears_its_outputs_is_named_and_not_moved(controller):
    rig = Arm(controller, simulator={"sim.reset_keeps_outputs": False})
    rig.run(r.SetIo("DO(20)", 1))
    rig.run(r.SetIo("DO(21)", 0))
    with pytest.raises(ControllerError, match=r"DO\(20\) has been cleared.*outputs-held"):
        rig.follow()
    rig.reconnect()
    with pytest.raises(Refused, match="outputs-held"):
        rig.follow()
    assert rig.arm.starts == rig.starts


@pytest.mark.parametrize("link_is_lost", [False, True])
def test_an_output_that_the_reset_after_a_stop_clears_is_named(link_is_lost):
    rig = Arm("rcx340")
    rig.run(r.SetIo("DO(20)", 1))
    rig.follow(2)
    rig.follow(2)
    rig.start = rig.arm.position
    rig.under_way()
    rig.machine.switches = replace(rig.machine.switches, reset_keeps_outputs=False)
    rig.reconnect() if link_is_lost else rig.result(rig.submit_stop())
    assert "DO(20) has been cleared" in rig.warnings
    assert rig.outpos == OWN_OUTPOS and not rig.press_start()


@both
def test_outputs_are_set_at_any_moment_of_a_trajectory(controller):
    rig = Arm(controller)
    job, value, while_moving = rig.submit(rig.stairs(4, 0.1, 0.2)), 0, 0
    while job not in rig.answers:
        value += 1
        rig.run(r.SetIo("DO2()", value))
        assert rig.machine.ports[DO, 2] == value
        while_moving += rig.arm.moving
    rig.result(job)
    assert while_moving >= 5 and rig.arm.starts == rig.starts + 1
    assert rig.longest_silence <= 7 * rig.settings.link.cycle


@both
def test_a_crowd_of_calls_does_not_silence_the_position(controller):
    rig = Arm(controller)
    job = rig.submit(rig.stairs(2, 0.2, 2.0))
    rig.until(lambda: rig.arm.moving)
    for call in [rig.submit(r.GetIo("DO(21)")) for _ in range(60)]:
        rig.result(call)
    rig.result(job)
    assert rig.longest_silence <= 7 * rig.settings.link.cycle


@both
@pytest.mark.parametrize("cycles", range(0, 9, 2))
def test_an_output_that_meets_a_stop_is_still_set(controller, cycles):
    rig = Arm(controller)
    job = rig.under_way()
    output = rig.submit(r.SetIo("DO(21)", 1))
    rig.wait(cycles * rig.settings.link.cycle)
    rig.cancel(job)
    rig.result(output)
    with pytest.raises(Stopped):
        rig.result(job)
    assert rig.machine.ports[DO, 2] == 2 and rig.outpos == OWN_OUTPOS


def test_an_output_that_is_refused_during_a_run_does_not_end_it():
    rig = Arm("rcx340", simulator={"sim.outputs_during_run": False})
    job = rig.under_way()
    with pytest.raises(ControllerError, match="busy"):
        rig.run(r.SetIo("DO(20)", 1))
    rig.result(job)


@pytest.mark.parametrize(("mode", "path"), [("point_to_point", Path.PTP), ("continuous", Path.LINEAR)])
def test_beside_a_remote_move_only_the_cyclic_inputs_can_be_set(mode, path):
    rig = Arm("rcx240", {"trajectory.mode": mode})
    job = rig.submit(Move({"joint_1": 0.1}, path))
    rig.until(lambda: rig.arm.moving)
    rig.run(r.SetIo("SI(20)", 1))
    with pytest.raises(Busy):
        rig.run(r.SetIo("DO(20)", 1))
    assert rig.arm.moving and rig.machine.ports[5, 2] == 1
    rig.result(job)


def test_the_block_and_the_variable_are_not_the_users():
    rig = Arm("rcx240")
    point = Point(rig.start)
    for request in (
        r.SetPoint("P9800", point),
        r.TeachPoint("9899"),
        Move("P9803"),
        r.SetVariable("sgi7", 1),
    ):
        with pytest.raises(InvalidRequest, match=r"yamaha\.program_"):
            rig.run(request)
    rig.run(r.SetPoint("P9900", point))
    rig.run(r.Command("copy_point", {"point": 9850, "source_point": 9900}))
    assert "P9850 holds a point that is not the bridge's" in rig.run(Inspect()).message


@pytest.mark.parametrize(
    ("values", "problem"),
    [
        ({"yamaha.program": ""}, r"these settings: yamaha.program: ROSPATH\. "),
        ({"yamaha.program": "A NAME"}, "letters, digits"),
        ({"yamaha.program_points": [9900, 9998]}, "scratch_via_point"),
        ({"yamaha.program_points": [9990, 10010]}, "end at 9999"),
        ({"yamaha.program_points": [20, 10]}, "6 to 1000"),
        ({"yamaha.program_variable": "SGR1"}, "integer variable"),
        ({"yamaha.program_variable": "SGI8"}, "SGI0 to SGI7"),
    ],
)
def test_unfit_settings_are_refused(values, problem):
    with pytest.raises(SettingsError, match=problem):
        Rig("yrc", CONTINUOUS | values)


@pytest.mark.parametrize("controller", ["rcx340", "rcx240", "yrc"])
def test_a_released_file_is_told_what_to_add_and_that_is_enough(controller):
    values = read_values(CONFIG.parent / "test/released/settings" / f"{controller}.yaml") | CONTINUOUS
    with pytest.raises(SettingsError) as caught:
        Rig(controller, values, shipped=False)
    added = re.findall(r"(yamaha\.\w+): (\[.*?]|\w+)", str(caught.value))
    rig = Rig(controller, values | {name: yaml.safe_load(text) for name, text in added}, shipped=False)
    rig.make_ready().run(Move({"joint_1": 0.1}, speed=1.0))
    assert rig.sim.arm.position[0] == approx(0.1, abs=1e-5)


def verify(controller, simulator=None):
    cell = Cell(controller, CONTINUOUS, simulator)
    cell.run(r.SetIo("DO(20)", 1))
    return cell, cell.verify()


OWN = {"program", "six-values", "outputs-held", "live-position", "blending", "corner", "outpos-back"}


def test_verify_finds_the_modes_assumptions_to_hold():
    cell, outcome = verify("rcx240")
    assert outcome.is_well, outcome
    assert OWN | {"stop"} <= verdicts(outcome, "held"), outcome
    assert cell.is_at_start


@pytest.mark.parametrize(
    ("switch", "value", "name"),
    [
        ("resident_program", "none", "program"),
        ("points_hold_six_values", False, "six-values"),
        ("reset_keeps_outputs", False, "outputs-held"),
        ("position_during_run", "frozen", "live-position"),
        ("cont_blends", False, "blending"),
        ("outpos_bounds_corner", False, "corner"),
    ],
)
def test_verify_names_a_false_one(switch, value, name):
    cell, outcome = verify("yrc", {f"sim.{switch}": value})
    assert verdicts(outcome, "contradicted") == {name}, outcome
    assert cell.is_at_start


def test_verify_notices_an_outpos_that_cannot_be_put_back():
    cell = Cell("yrc", CONTINUOUS)
    confirm = cell.confirm

    def refuse_parameters_from_the_corner_on(announcement):
        if "and then" in announcement:
            cell.sim.machine.refused[0x220] = Alarm.BUSY
        confirm(announcement)

    cell.confirm = refuse_parameters_from_the_corner_on
    assert verdicts(cell.verify(), "contradicted") == {"outpos-back"}
