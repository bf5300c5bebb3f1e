"""`verify` in virtual time, with an operator who looks at the simulated arm."""

import math
import re
from concurrent.futures import Future

import pytest

from robot_bridge.commissioning.verify.procedure import Outcome, probe_all
from robot_bridge.commissioning.verify.stop_probes import JOG_TIMEOUT
from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.cycle.messages import Answer
from robot_bridge.errors import Refused
from robot_bridge.goals.requests import Command, GetVariable, SetVariable
from robot_bridge.model import MotionStarted
from robot_bridge.motion import frames
from robot_bridge.settings import make_settings
from robot_bridge.settings.file import read_values
from support.rig import CONFIG, Rig


class Cell(Rig):
    """The probes' station and their operator."""

    heartbeat_is_echoed = False
    motion_started = None
    is_present = True
    declines = "nothing"

    def __init__(self, controller, both=None, simulator=None, start=None, shipped=True):
        self.jobs, self.announced, self.sights = {}, [], []
        values = {"controller": controller, "jog_timeout": JOG_TIMEOUT, **(both or {})}
        super().__init__(controller, values, simulator, shipped=shipped)
        self.make_ready()
        arm = self.sim.arm
        arm.position = self.start = tuple((start or {}).get(n, q) for n, q in enumerate(arm.position))
        self.wait(0.3)
        arm.trail.clear()
        self.starts = arm.starts

    def verify(self):
        outcome = Outcome()
        try:
            probe_all(Station(self), self, outcome.results.append)
        except Refused as error:
            outcome.problem = str(error)
        self.wait(0.5)
        self.check_every_position_was_near_the_start()
        return outcome

    def check_every_position_was_near_the_start(self):
        arm = self.sim.arm
        assert not arm.moving and len(arm.trail) < arm.trail.maxlen
        for joints in list(arm.trail)[::3]:
            for axis, start, position in zip(self.settings.axes, self.start, joints, strict=True):
                assert abs(position - start) <= (0.005 if axis.is_prismatic else math.radians(2))
            if self.settings.kinematics.type != "none":
                assert math.dist(*(arm.chain.forward(q).position for q in (joints, self.start))) <= 0.005

    @property
    def is_at_start(self):
        return self.sim.arm.position == pytest.approx(self.start, abs=3e-4)

    def take(self, message):
        super().take(message)
        if isinstance(message, MotionStarted) and self.motion_started is None:
            self.motion_started = message.started
        is_answer = isinstance(message, Answer) and self.announced and message.job in self.jobs
        if is_answer and self.seen_pose != self.sights[-1][-1]:
            self.sights[-1].append(self.seen_pose)

    @property
    def seen_pose(self):
        arm = self.sim.arm
        if self.settings.kinematics.type == "none":
            return None
        return getattr(arm, "seen_pose", arm.pose)

    def confirm(self, announcement):
        if self.declines in announcement:
            raise Refused("The operator declined.")
        self.announced.append(announcement)
        self.sights.append([self.seen_pose])
        if mode := re.match(r"Select (MANUAL|AUTO)", announcement):
            self.sim.allow_jogging(mode[1] == "MANUAL")

    def sees(self, question):
        if not self.is_present or self.seen_pose is None:
            return "unsure"
        (before, after), (x_before, x_after) = (each[:2] for each in self.sights[:-3:-1])
        way = [b - a for a, b in zip(before.position, after.position, strict=True)]
        if "facing" in question:
            heading = [b - a for a, b in zip(x_before.position, x_after.position, strict=True)]
            word = "left" if heading[0] * way[1] > heading[1] * way[0] else "right"
        elif "clockwise" in question:
            turn = frames.multiply(after.orientation, frames.inverse(before.orientation))
            word = "anticlockwise" if turn[2] * turn[3] > 0 else "clockwise"
        else:
            word = "up" if way[2] > 0 else "down"
        return "yes" if f" {word} first" in question else "no"


class Station:
    def __init__(self, cell):
        self._cell = cell

    def __getattr__(self, name):
        return getattr(self._cell, name)

    def submit(self, request):
        cell = self._cell
        assert cell.announced or not request.moves(cell.settings)
        cell.motion_started = None
        future = cell.jobs[cell.submit(request)] = Future()
        return future

    def pause(self):
        cell = self._cell
        cell.tick()
        for job in cell.jobs.keys() & cell.answers.keys():
            answer, future = cell.answers[job], cell.jobs.pop(job)
            future.set_exception(answer.error) if answer.error else future.set_result(answer.value)


def verdicts(outcome, verdict):
    return {result.assumption for result in outcome.results if result.verdict == verdict}


def assumptions_of(controller, mode="point_to_point"):
    settings = make_settings(read_values(CONFIG / f"{controller}.yaml") | {"trajectory.mode": mode})
    probes = family_of(controller).probes.load()(settings).in_order()
    return {assumption.name for probe in probes for assumption in probe.tests}


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_on_a_sound_robot_all_holds_and_the_arm_ends_where_it_began(controller):
    cell = Cell(controller)
    began = cell.now
    outcome = cell.verify()
    assert outcome.is_well, outcome
    assert verdicts(outcome, "held") == assumptions_of(controller) - {"watchdog"}, outcome
    assert cell.is_at_start
    assert cell.now - began < 120


def contrary(way):
    return {"simulator": {"sim.contrary": [way]}}


SCALE = "joint.joint_2.pulses_per_unit"
SIX_AXES = {
    name: value
    for name, value in read_values(CONFIG / "melfa.yaml").items()
    if name.startswith(("joint", "kinematics"))
}
C8 = {
    "both": {**SIX_AXES, "epson.j1_flag_range": "-90..270"},
    "simulator": {"sim.c8_series": True, "epson.j1_flag_range": "auto"},
    "start": {0: -2.0},
}
FALSE = [
    ("geometry", "epson", {"simulator": {"kinematics.lengths": [0.25, 0.175]}}, "kinematics.lengths"),
    # At zero pulses the readings agree, and the full move would go five times as far as planned.
    ("geometry", "rcx340", {"simulator": {SCALE: 26000.0}, "start": {1: 0.0}}, SCALE),
    ("geometry", "rcx240", {"simulator": {SCALE: 2300.0}, "start": {1: 0.0}}, SCALE),
    ("geometry", "yrc", {"simulator": {SCALE: -130380.0}, "start": {1: 0.0}}, SCALE),
    ("flags", "rcx340", {"simulator": {"sim.turn_flag_degrees": 30}}, "offset"),
    ("flags", "melfa", {"simulator": {"sim.turn_count_degrees": 30}}, "offset"),
    ("flags", "epson", C8, "epson.j1_flag_range"),
    ("joint-moves", "rcx240", contrary("drags_joint"), "'joints'"),
    ("joint-moves", "melfa", contrary("drags_joint"), "'joints'"),
    ("tool-moves", "epson", contrary("reversed_lines"), "tool.xyz"),
    ("z-up", "rcx340", contrary("mirrored_z"), "rpy"),
    ("right-handed", "melfa", contrary("mirrored_y"), "directions"),
    ("stop", "rcx340", contrary("ignores_stop"), "stop signal"),
    ("stop", "epson", contrary("ignores_stop"), "epson.stop_bit"),
    ("stop", "melfa", contrary("ignores_stop"), "melfa.slot"),
    ("jog-direction", "melfa", contrary("reversed_jog"), "in steps"),
    ("jog-direction", "yrc", contrary("reversed_jog"), "in steps"),
    ("jog-speed", "melfa", contrary("fast_jog"), "max_velocity"),
    ("jog-speed", "rcx240", contrary("fast_jog"), "max_velocity"),
    ("hold-to-run", "melfa", contrary("jog_runs_on"), "melfa.stop_time"),
    ("hold-to-run", "rcx240", contrary("jog_runs_on"), "in steps"),
    ("reals", "yrc", {"simulator": {"sim.reals_high_word_first": True}}, "integer"),
    ("relative-end", "rcx340", {"simulator": {"sim.relative_end_survives": True}}, "scratch_point"),
]


@pytest.mark.parametrize(("name", "controller", "how", "advice"), FALSE)
def test_a_false_assumption_is_named_and_ends_the_run(name, controller, how, advice):
    cell = Cell(controller, **how)
    outcome = cell.verify()
    assert verdicts(outcome, "contradicted") == {name}, outcome
    assert outcome.results[-1].assumption == name
    assert advice in outcome.contradiction.remedy
    assert cell.is_at_start or "from its start" in outcome.problem
    assert cell.is_at_start or name in ("geometry", "joint-moves")


def test_each_assumption_is_made_false_somewhere_and_marked_in_the_docs():
    tested = set().union(*map(assumptions_of, CONTROLLERS))
    assert {case[0] for case in FALSE} | {"watchdog"} == tested
    # Each family's own tests make those of continuous mode false.
    tested = tested.union(*(assumptions_of(controller, "continuous") for controller in CONTROLLERS))
    page = (CONFIG.parent / "docs" / "assumptions.md").read_text()
    assert set(re.findall(r"\| `([a-z-]+)` \|$", page, re.M)) - {"verify"} == tested


def test_a_variable_and_the_manual_speed_are_put_back():
    cell = Cell("rcx240")
    cell.run(SetVariable("SGR7", -12.25))
    speeds = cell.run(Command("read_speeds"))
    assert {"reals", "jog-speed"} <= verdicts(cell.verify(), "held")
    assert (cell.run(GetVariable("SGR7")), cell.run(Command("read_speeds"))) == (-12.25, speeds)


def test_with_nobody_watching_directions_stay_untested():
    cell = Cell("rcx340", **contrary("mirrored_z"))
    cell.is_present = False
    outcome = cell.verify()
    assert outcome.is_well
    assert verdicts(outcome, "untested") == {"z-up", "right-handed"}


def test_a_declined_move_is_not_made():
    cell = Cell("melfa")
    cell.declines = "joint_1"
    assert "declined" in cell.verify().problem
    assert cell.sim.arm.starts == cell.starts


SLIDE = {"type": "prismatic", "min": 0.0, "max": 0.4, "max_velocity": 1.0, "pulses_per_unit": 819200.0}
GANTRY = {"joints": ["a", "b"]} | {
    f"joint.{joint}.{name}": value for joint in "ab" for name, value in SLIDE.items()
}
AWKWARD = {
    "stretched, with z at its limit": ("epson", {"start": {1: 0.0, 2: 0.0}}),
    "at limits": ("rcx340", {"start": {0: 2.3, 2: -0.15}}),
    "straight wrist": ("melfa", {"start": {4: 0.0}}),
    "past half a turn": ("melfa", {"start": {5: 4.0}}),
    "a long tool": ("rcx340", {"both": {"tool.xyz": [0.3, 0.0, -0.05]}}),
    "a stop raises an alarm": ("rcx340", {"simulator": {"sim.stop_raises_alarm": True}}),
    "no kinematics, two axes": (
        "rcx340",
        {"both": {**GANTRY, "kinematics.type": "none", "check_geometry": False}, "shipped": False},
    ),
    "a gantry without z": ("rcx240", {"both": {**GANTRY, "kinematics.type": "cartesian"}, "shipped": False}),
    "no scratch point": ("epson", {"both": {"scratch_point": "", "scratch_via_point": ""}}),
    "no stop input": (
        "epson",
        {
            "both": {"epson.stop_bit": -1, "epson.stop_input": -1},
            "simulator": {"sim.motor_survives_abort": False},
        },
    ),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_start_is_no_contradiction(case):
    controller, how = AWKWARD[case]
    cell = Cell(controller, **how)
    outcome = cell.verify()
    assert outcome.is_well, outcome
    assert "joint-moves" in verdicts(outcome, "held")
    assert cell.is_at_start


def test_nothing_moves_once_the_arm_was_taken_elsewhere_during_a_question():
    class Meddled(Cell):
        def confirm(self, announcement):
            super().confirm(announcement)
            if announcement.startswith("Move joint_1"):
                self.sim.arm.position = (self.start[0] + math.radians(10), *self.start[1:])
                self.starts = self.sim.arm.starts

    cell = Meddled("rcx340")
    with pytest.raises(Refused, match="has been moved by"):
        probe_all(Station(cell), cell, lambda result: None)
    assert cell.sim.arm.starts == cell.starts
