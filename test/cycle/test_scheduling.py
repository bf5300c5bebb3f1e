"""The rules of the cycle, in virtual time."""

from itertools import pairwise

import pytest

from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.cycle.messages import Cancel, ShutDown, Stop
from robot_bridge.cycle.session import MAX_QUEUED
from robot_bridge.errors import Busy, Refused, RobotBridgeError, Stopped, Unsupported
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.goals.requests import (
    Command,
    Disable,
    Enable,
    GetAlarms,
    GetPoint,
    GetVariable,
    SetPoint,
    SetVariable,
    TeachPoint,
)
from robot_bridge.links import Received
from robot_bridge.model import IoReading, JointReading, Notice, Pose
from support.rig import Rig

SLOW = Move({"joint_1": -2.0}, speed=0.01)


@pytest.fixture
def rig():
    return Rig("rcx340").make_ready()


def under_way(rig):
    job = rig.submit(SLOW)
    rig.until(lambda: rig.sim.arm.moving)
    rig.wait(0.2)
    return job


def longest_gap(rig):
    times = [event.sampled for event in rig.events if isinstance(event, JointReading)]
    return round(max(b - a for a, b in pairwise(times)), 6)


def test_idle_joints_come_with_every_image(rig):
    rig.wait(1)
    rig.events.clear()
    rig.wait(1)
    assert sum(isinstance(event, JointReading) for event in rig.events) >= 196


def test_full_queue_is_busy_and_readings_go_on(rig):
    rig.events.clear()
    jobs = [rig.submit(GetVariable("SGI1")) for _ in range(MAX_QUEUED + 1)]
    assert isinstance(rig.answers[jobs[-1]].error, Busy)
    assert [rig.result(job) for job in jobs[:-1]] == [0] * MAX_QUEUED
    assert longest_gap(rig) <= 0.1


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("short", [Enable(), TeachPoint("P5"), GetAlarms(10)], ids=repr)
def test_no_short_command_starves_the_joints_or_leaves_them_stale(controller, short):
    rig = Rig(controller).make_ready()
    rig.wait(0.2)
    rig.events.clear()
    rig.wait(0.1)
    for job in [rig.submit(short) for _ in range(5)]:
        rig.result(job)
    if controller == "epson":  # Its joints count only once two sets agree, so a leap costs it a reading.
        rig.wait(2.5)
    gap_before_leap = longest_gap(rig)
    rig.sim.arm.position = (0.5, *rig.sim.arm.position[1:])
    rig.wait(2.5)
    assert (gap_before_leap if controller == "epson" else longest_gap(rig)) <= 0.1
    assert rig.driver.joints.positions[0] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_joints_go_on_between_calls_at_any_spacing(controller):
    rig = Rig(controller).make_ready()
    variable = family_of(controller).samples.variable
    rig.run(TeachPoint("P5"))
    calls = [GetVariable(variable), SetVariable(variable, 1), GetPoint("P5")]
    calls.append(SetPoint("P6", rig.run(calls[-1])))
    rig.wait(0.5)
    rig.events.clear()
    for cycles in range(25):
        for call in calls:
            rig.run(call)
            rig.wait(cycles * rig.settings.link.cycle)
    assert longest_gap(rig) <= 0.1


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_long_watch_list_does_not_starve_the_joints(controller):
    names = {"yamaha": "DO(2{})", "epson": "Out{}", "melfa": "OUT{}"}[family_of(controller).name]
    watched = [names.format(bit) for bit in range(8)]
    rig = Rig(controller, {"watch_io": watched}).make_ready()
    rig.wait(0.5)
    assert set(watched) <= {name for e in rig.events if isinstance(e, IoReading) for name in e.values}
    rig.events.clear()
    rig.wait(3)
    assert longest_gap(rig) <= 0.1


@pytest.mark.parametrize("controller", CONTROLLERS)
def test_a_misspelt_watch_is_logged_and_costs_no_connection(controller):
    rig = Rig(controller, {"watch_io": ["nonsense"]})
    rig.wait(2)
    assert rig.status.connected
    assert sum("watch_io 'nonsense'" in e.text for e in rig.events if isinstance(e, Notice)) == 1


@pytest.mark.parametrize("controller", ["rcx340", "rcx240", "yrc", "epson"])
def test_a_stop_does_not_wait_for_the_next_cycle(controller):
    rig = Rig(controller).make_ready()
    job = under_way(rig)
    assert not rig.driver.stop_is_unsent
    rig.scheduler.handle(Cancel(job), rig.now)
    assert rig.driver.stop_is_unsent
    rig.driver.transmit()
    rig.driver.transmitted()
    assert not rig.driver.stop_is_unsent


def test_an_extra_image_never_brings_a_code_close_behind_its_data(rig):
    rig.submit(SetVariable("SGI1", 7))
    rig.until(lambda: rig.driver.wire.handshake.output()[0] == 0 and any(rig.driver.wire.handshake.output()))
    rig.scheduler.handle(Stop(-1), rig.now)
    assert not rig.driver.stop_is_unsent
    rig.tick()
    assert rig.driver.wire.inputs.stopping


def test_stop_passes_the_queue_and_drops_a_waiting_motion(rig):
    starts = rig.sim.arm.starts
    writes = [rig.submit(SetVariable("SGI1", number)) for number in range(20)]
    motion = rig.submit(SLOW)
    rig.tick()
    rig.result(rig.submit_stop())
    assert writes[-1] not in rig.answers
    assert isinstance(rig.answers[motion].error, Stopped)
    rig.result(writes[-1])
    assert rig.sim.arm.starts == starts


def test_an_outage_takes_few_log_lines_however_its_reasons_alternate(rig):
    rig.events.clear()
    for attempt in range(100):
        rig.scheduler.link_lost(f"Reason {attempt % 10}.")
    assert sum(isinstance(event, Notice) for event in rig.events) == 4
    assert rig.status.link_problem == "Reason 9."


def test_disable_stops_a_move_first(rig):
    motion = under_way(rig)
    rig.run(Disable())
    assert isinstance(rig.answers[motion].error, Stopped)
    assert rig.status.drives_powered is False


def test_shutdown_uses_the_ordinary_stop(rig):
    motion = under_way(rig)
    rig.scheduler.handle(ShutDown(), rig.now)
    rig.until(lambda: rig.scheduler.finished)
    assert isinstance(rig.answers[motion].error, Stopped)
    assert not rig.sim.arm.moving


@pytest.mark.parametrize("controller", ["rcx340", "rcx240", "yrc"])
@pytest.mark.parametrize("status", [0x0200, 0x4000], ids=hex)
def test_one_garbled_image_does_not_end_a_move(controller, status):
    rig = Rig(controller).make_ready()
    job = under_way(rig)
    garbled = status.to_bytes(2, rig.driver.wire.byte_order) + rig.sim.transmit()[2:]
    rig.scheduler.update(rig.now, Received(garbled, rig.now))
    rig.wait(0.5)
    assert job not in rig.answers
    assert rig.driver.wire.handshake.code_sent
    assert rig.sim.arm.moving


def test_stalled_move_is_stopped():
    rig = Rig("rcx340", {"motion_timeout": 5}).make_ready()
    with pytest.raises(Stopped, match="motion_timeout"):
        rig.run(SLOW)
    assert not rig.sim.arm.moving


def test_exception_in_the_driver_stops_the_arm(rig, monkeypatch):
    follow = rig.driver.follow

    def faulty_follow(course):
        for _ in follow(course):
            yield 1 / (not rig.sim.arm.moving)

    monkeypatch.setattr(rig.driver, "follow", faulty_follow)
    monkeypatch.setattr("traceback.format_exception", lambda _: ["expected"])
    with pytest.raises(RobotBridgeError, match="Internal error"):
        rig.run(SLOW)
    assert not rig.sim.arm.moving


def test_continuous_jog_needs_a_link_that_notices_a_dead_host(rig):
    rig.scheduler.notices_dead_host = False
    with pytest.raises(Refused, match="heartbeat"):
        rig.run(Jog("joint_1", 1))
    rig.run(Jog("joint_1", 1, step=0.01))


def test_wrong_scale_refuses_joint_targets_but_not_poses():
    scale = "joint.joint_2.pulses_per_unit"
    rig = Rig("rcx340", {scale: 120000.0}, {scale: 130380.0}).make_ready()
    with pytest.raises(Refused, match="pulses_per_unit"):
        rig.run(Move({"joint_1": 0.0}))
    rig.run(Move(Pose((0.3, 0.1, -0.05)), speed=1))
    assert rig.sim.arm.pose.position == pytest.approx((0.3, 0.1, -0.05), abs=1e-5)


def test_without_scales_everything_but_joint_space_works():
    scale = "joint.joint_2.pulses_per_unit"
    rig = Rig("rcx340", {scale: 0}, {scale: 130380.0}).make_ready()
    with pytest.raises(Unsupported, match="pulses_per_unit"):
        rig.run(Move({"joint_1": 0.0}))
    rig.run(Move(Pose((0.3, 0.1, -0.05)), speed=1))
    assert not any(isinstance(event, JointReading) for event in rig.events)


def test_dangerous_and_writing_commands_need_their_settings(rig):
    with pytest.raises(Refused, match="allow_dangerous_commands"):
        rig.run(Command("0x0036"))
    with pytest.raises(Refused, match="read_only"):
        Rig("rcx340", {"read_only": True}).run(Command("0x0604"))
