"""The gripper on every controller in virtual time, judged by the simulated fingers and the wires."""

import math

import pytest

from robot_bridge import Robot
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.cycle.messages import ShutDown, Stop, Submit
from robot_bridge.cycle.parcel import pack
from robot_bridge.cycle.trial import try_settings
from robot_bridge.errors import (
    Busy,
    GripFailed,
    InvalidRequest,
    OutcomeUnknown,
    Refused,
    SettingsError,
    Stopped,
    Unsupported,
)
from robot_bridge.goals.gripper import Grip
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Disable, GetIo, SetIo
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import Grasp, JointReading, Path, Pose
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG, Rig
from support.workshop import Workshop

OPEN, HALFWAY, CLOSED = 0.02, 0.01, 0.0
ROLES = ("close_output", "open_output", "open_sensor", "closed_sensor")
SIGNALS = {"epson": ("Out8", "Out9", "In8", "In9"), "melfa": ("OUT8", "OUT9", "IN8", "IN9")}
YAMAHA = ("DO(20)", "DO(21)", "DI(20)", "DI(21)")
every_controller = pytest.mark.parametrize("controller", CONTROLLERS)


class Gripping(Rig):
    def __init__(self, controller, roles=ROLES, *, others=None, **more):
        self.wires = dict(zip(ROLES, SIGNALS.get(controller, YAMAHA), strict=True))
        given = {"travel_time": 0.3, "timeout": 0.6, **{role: self.wires[role] for role in roles}, **more}
        super().__init__(controller, {**(others or {}), **{f"gripper.{k}": v for k, v in given.items()}})
        self.fingers = self.sim.arm.gripper

    def levels(self):
        """Of the closing and the opening output."""
        return [self.fingers._terminals.level(self.wires[role]) for role in ROLES[:2]]

    def shown(self):
        """The finger of the next joint reading."""
        self.events.clear()
        self.until(lambda: any(isinstance(event, JointReading) for event in self.events))
        return next(event.finger for event in self.events if isinstance(event, JointReading))

    def start_move(self):
        self.make_ready()
        job = self.submit(Move({"joint_1": self.sim.arm.position[0] - 0.4}, speed=0.05))
        self.until(lambda: self.sim.arm.moving)
        return job


@every_controller
def test_it_closes_and_opens_and_joint_states_go_on(controller):
    rig = Gripping(controller)
    for position, opening, levels in ((CLOSED, 0, [1, 0]), (OPEN, 1, [0, 1])):
        rig.events.clear()
        job = rig.submit(Grip(position))
        rig.until(lambda job=job: rig.levels() == [1, 1] or job in rig.answers)
        assert rig.result(job) == Grasp(position, stalled=False, reached_goal=True)
        assert (rig.fingers.opening, rig.levels()) == (opening, levels)
        assert sum(isinstance(event, JointReading) for event in rig.events) >= 2
        assert rig.shown() == position


@pytest.mark.parametrize("is_low", [False, True])
@pytest.mark.parametrize("sensors", [(), ROLES[2:3], ROLES[3:], ROLES[2:]])
@pytest.mark.parametrize("outputs", [ROLES[:1], ROLES[1:2], ROLES[:2]])
def test_every_wiring_succeeds_only_at_the_end(outputs, sensors, is_low):
    rig = Gripping("melfa", outputs + sensors, outputs_active_low=is_low, sensors_active_low=is_low)
    for position, opening in ((OPEN, 1), (CLOSED, 0), (OPEN, 1)):
        assert rig.run(Grip(position)).position == position
        assert rig.fingers.opening == opening
        for role, level, is_on in zip(ROLES, rig.levels(), (not opening, opening), strict=False):
            assert role not in outputs or level == (is_on != is_low)
    assert rig.run(GetIo("IN8")) == ("open_sensor" in sensors and not is_low)


def test_a_melfa_s_hand_works_during_a_move():
    rig = Gripping("melfa", (), hand=2, open_sensor="IN902", closed_sensor="IN903")
    rig.start_move()
    for position, outputs in ((OPEN, 0b01), (CLOSED, 0b10)):
        assert rig.run(Grip(position)).reached_goal
        assert rig.sim.signals.outputs == outputs << 902
        assert rig.shown() == position
    assert rig.sim.arm.moving


@every_controller
def test_a_part_is_a_stall(controller):
    rig = Gripping(controller, allow_stalling=True, others={"sim.gripper_part": True})
    assert rig.run(Grip(CLOSED)) == Grasp(HALFWAY, stalled=True, reached_goal=False)
    assert rig.shown() == HALFWAY


@pytest.mark.parametrize(
    ("fault", "allowed", "reason", "position"),
    [({"has_part": True}, False, "allow_stalling", HALFWAY), ({"has_air": False}, True, "still open", OPEN)],
)
def test_a_sensor_that_does_not_follow_fails_the_goal(fault, allowed, reason, position):
    rig = Gripping("rcx340", allow_stalling=allowed)
    vars(rig.fingers).update(fault)
    with pytest.raises(GripFailed, match=reason) as failure:
        rig.run(Grip(CLOSED))
    assert (failure.value.position, failure.value.stalled) == (position, position == HALFWAY)
    assert rig.levels() == [1, 0]


def test_two_sensors_that_are_both_on_show_no_success():
    rig = Gripping("melfa", allow_stalling=True)
    rig.sim.arm.gripper, rig.sim.signals.inputs = None, 0b11 << 8
    with pytest.raises(GripFailed, match="both"):
        rig.run(Grip(CLOSED))


def test_a_position_between_the_ends_goes_to_the_nearer_and_says_so():
    rig = Gripping("melfa")
    assert rig.run(Grip(0.006)) == Grasp(CLOSED, stalled=False, reached_goal=False)
    assert rig.run(Grip(0.0199)) == Grasp(OPEN, stalled=False, reached_goal=True)


def test_refusals_switch_nothing():
    rig = Gripping("melfa")
    for position in (-0.001, 0.021, math.nan, math.inf, "open"):
        with pytest.raises(InvalidRequest):
            rig.run(Grip(position))
    watcher = Gripping("melfa", others={"read_only": True})
    with pytest.raises(Refused, match="read_only"):
        watcher.run(Grip(CLOSED))
    watcher.wait(0.6)
    assert watcher.shown() == OPEN
    assert rig.levels() == watcher.levels() == [0, 0]
    with pytest.raises(Unsupported, match="no gripper"):
        Rig("melfa").run(Grip(CLOSED))


@every_controller
@pytest.mark.parametrize("by_stop", [True, False])
def test_nothing_is_switched_once_a_stop_or_a_cancel_is_answered(controller, by_stop):
    rig, seen = Gripping(controller), set()
    for cycles in (0, 1, 2, 5, 9, 14, 24):
        rig.run(Grip(CLOSED))
        job = rig.submit(Grip(OPEN))
        for _ in range(cycles):
            rig.tick()
        was_released = rig.levels() != [1, 0]
        ending = rig.submit_stop() if by_stop else rig.cancel(job) or job
        rig.until(lambda ending=ending: ending in rig.answers)
        levels = rig.levels()
        rig.wait(0.1)
        assert rig.levels() == levels
        assert isinstance(rig.answers[job].error, Stopped)
        assert was_released or rig.fingers.opening == 0
        seen.add(tuple(levels))
    assert {(1, 0), (0, 0)} <= seen


@pytest.mark.parametrize(
    "end",
    [
        pytest.param(lambda rig: rig.submit(Disable()), id="disable"),
        pytest.param(lambda rig: rig.scheduler.client_fell_silent(), id="silence"),
        pytest.param(lambda rig: rig.scheduler.handle(ShutDown(), rig.now), id="shutdown"),
    ],
)
def test_whatever_would_stop_the_arm_ends_a_goal_while_the_arm_stands(end):
    rig = Gripping("rcx340")
    rig.run(Grip(CLOSED))
    job = rig.submit(Grip(OPEN))
    end(rig)
    with pytest.raises(Stopped):
        rig.result(job)
    rig.wait(0.2)
    assert rig.levels() == [1, 0]


def test_a_stop_during_a_move_is_answered_after_an_output_that_is_on_its_way(monkeypatch):
    rig = Gripping("melfa", ROLES[:1])
    rig.start_move()
    set_io = rig.driver.set_io

    def set_late(name, value):
        yield from rig.driver.wait_until(lambda: False, 1.0)
        yield from set_io(name, value)

    monkeypatch.setattr(rig.driver, "set_io", set_late)
    job = rig.submit(Grip(CLOSED))
    rig.tick()
    rig.result(rig.submit_stop())
    assert rig.levels() == [1, 0]
    with pytest.raises(Stopped):
        rig.result(job)


def test_a_stop_that_overtakes_a_goal_ends_it():
    rig = Gripping("melfa")
    rig.scheduler.handle(Stop(11), rig.now)
    rig.scheduler.handle(Submit(10, Grip(CLOSED)), rig.now)
    with pytest.raises(Stopped):
        rig.result(10)
    assert rig.levels() == [0, 0]


@every_controller
def test_a_newer_goal_takes_over(controller):
    rig = Gripping(controller)
    first = rig.submit(Grip(CLOSED))
    rig.until(lambda: rig.fingers.opening < 1)
    assert rig.run(Grip(OPEN)).reached_goal
    assert "newer goal" in str(rig.answers[first].error)
    assert (rig.fingers.opening, rig.levels()) == (1, [0, 1])


@every_controller
def test_a_new_connection_only_reads(controller):
    rig = Gripping(controller)
    rig.wait(0.3)
    assert (rig.shown(), rig.levels()) == (OPEN, [0, 0])
    job = rig.submit(Grip(CLOSED))
    rig.until(lambda: rig.fingers.opening < 1)
    rig.disconnect()
    assert isinstance(rig.answers[job].error, OutcomeUnknown)
    rig.wait(0.3)
    rig.connect()
    rig.wait(0.7)
    assert (rig.shown(), rig.levels()) == (CLOSED, [1, 0])


def test_the_finger_follows_an_output_that_something_else_sets():
    rig = Gripping("epson", ROLES[:1])
    rig.run(SetIo("Out8", 1))
    rig.wait(0.7)
    assert rig.shown() == CLOSED


@pytest.mark.parametrize(
    ("controller", "wiring", "answer_waits"),
    [
        ("melfa", {}, False),
        ("rcx340", dict(zip(ROLES, ("SI(20)", "SI(21)", "SO(20)", "SO(21)"), strict=True)), False),
        ("rcx240", {"close_output": "SI(20)", "open_output": "SI(21)"}, True),
    ],
)
def test_it_switches_during_a_move_where_the_outputs_allow(controller, wiring, answer_waits):
    rig = Gripping(controller, **wiring)
    move = rig.start_move()
    job = rig.submit(Grip(CLOSED))
    rig.until(lambda: rig.fingers.opening == 0)
    assert rig.sim.arm.moving
    assert rig.result(job).reached_goal
    assert rig.sim.arm.moving != answer_waits
    rig.result(move)


@pytest.mark.parametrize("controller", ["rcx340", "yrc", "melfa"])
def test_it_works_during_a_continuous_trajectory(controller):
    rig = Gripping(controller, others={"trajectory.mode": "continuous"}).make_ready()
    end = rig.sim.arm.position[0] - 0.6
    plan = rig.submit(trajectory_request(rig.settings, ["joint_1"], [Waypoint(2.0, [end])]))
    rig.until(lambda: rig.sim.arm.moving)
    assert rig.run(Grip(CLOSED)).reached_goal
    assert (rig.shown(), rig.sim.arm.moving) == (CLOSED, True)
    rig.result(plan)
    assert rig.sim.arm.position[0] == pytest.approx(end, abs=1e-3)


@pytest.mark.parametrize("controller", ["rcx340", "epson"])
def test_it_is_refused_during_a_move_elsewhere(controller):
    rig = Gripping(controller).make_ready()
    move = rig.submit(Move(Pose((0.0, 0.0, -0.02)), Path.LINEAR, 0.05, relative=True))
    rig.until(lambda: rig.sim.arm.moving)
    with pytest.raises(Busy, match="gripper's outputs"):
        rig.run(Grip(CLOSED))
    rig.result(move)
    rig.wait(0.3)
    assert rig.levels() == [0, 0]


@every_controller
def test_a_move_right_after_a_goal_starts_once_the_outputs_are_switched(controller):
    rig = Gripping(controller).make_ready()
    job, move = rig.submit(Grip(CLOSED)), rig.submit(Move({"joint_1": 0.0}, speed=0.1))
    rig.until(lambda: rig.sim.arm.moving)
    assert rig.levels() == [1, 0]
    assert rig.result(job).reached_goal
    rig.result(move)


@pytest.mark.parametrize(
    ("controller", "given", "reason"),
    [
        ("rcx340", {"close_output": "DI(20)"}, "cannot be written"),
        ("rcx340", {"close_output": "DO2()"}, "single bit"),
        ("yrc", {"hand": 1}, "gripper.hand"),
        ("epson", {"open_output": "OutB1"}, "single bit"),
        ("epson", {"open_output": "Out8", "open_sensor": "DI(20)"}, "sensor is wrong"),
        ("melfa", {"open_output": "IN8"}, "only an output"),
    ],
)
def test_a_wrong_signal_is_refused_at_the_start(controller, given, reason):
    with pytest.raises(SettingsError, match=reason):
        try_settings(
            load_settings(CONFIG / f"{controller}.yaml", {f"gripper.{k}": v for k, v in given.items()})
        )


@every_controller
def test_right_signals_pass_the_trial(controller):
    assert try_settings(Gripping(controller).settings)


def test_robot_grips_through_the_real_cycle(tmp_path, monkeypatch):
    wiring = {"gripper.close_output": "OUT8", "gripper.closed_sensor": "IN8"}
    with Workshop(tmp_path, "melfa", wiring) as shop, Robot.from_file(shop.config) as robot:
        assert robot.grip(CLOSED) == Grasp(CLOSED, stalled=False, reached_goal=True)
        assert shop.look(lambda sim: sim.arm.gripper.opening) == 0

        def pack_during_a_stop(request, settings):
            robot.stop()
            return pack(request, settings)

        monkeypatch.setattr("robot_bridge.robot.pack", pack_during_a_stop)
        with pytest.raises(Stopped):
            robot.grip(OPEN)
        assert shop.look(lambda sim: sim.arm.gripper.opening) == 0
