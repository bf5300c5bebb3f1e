"""The driver against the strict simulator, in virtual time."""

import contextlib
import math
from itertools import pairwise

import pytest
from pytest import approx

from robot_bridge.cycle import requests as ask
from robot_bridge.errors import ControllerError, OutcomeUnknown, Refused, Stopped, Unsupported
from robot_bridge.families.epson.protocol.handshake import HostSignals
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.protocol.operations import catalog
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.model import JointReading, PalletCell, Path, Point, Pose
from robot_bridge.motion import frames
from support.rig import Rig

NO_TILL = {"epson.stop_bit": -1, "epson.stop_input": -1}
SIX_AXES = {
    "joints": [f"joint_{number}" for number in range(1, 7)],
    "kinematics.type": "six_axis",
    "kinematics.lengths": [0.32, 0.1, 0.25, 0.0, 0.25, 0.065],
    "joint.joint_3.type": "revolute",
    "joint.joint_3.min": -3.0,
    "joint.joint_3.max": 3.0,
}


def ready(overrides=None, sim_overrides=None):
    return Rig("epson", overrides, sim_overrides).make_ready()


def command(rig, name, /, **arguments):
    return rig.run(ask.Command(name, arguments))


def beside(rig, x=0.0, y=0.0, z=0.0):
    return frames.shifted(rig.sim.arm.pose, Pose((x, y, z)))


def long_move(rig):
    job = rig.submit(Move({"joint_1": -2.0}, speed=0.05))
    rig.until(lambda: rig.sim.arm.position[0] < 0.1)
    return job


@pytest.mark.parametrize("overrides", [{}, NO_TILL, {**NO_TILL, "sim.speeds_survive_abort": True}])
def test_cancel_stops_and_restores_the_speeds(overrides):
    rig = ready(overrides)
    rig.run(ask.SetParameter("speed", 42.0))
    rig.run(ask.SetParameter("Accel", 33.0))
    job, resets = long_move(rig), rig.driver.mailbox.handshake.resets
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    state = rig.sim.state
    assert not rig.sim.arm.moving and rig.sim.arm.position[0] > 0
    assert rig.driver.mailbox.handshake.resets - resets == bool(overrides)
    assert (state.get("speed")["speed_pct"], state.get("accel")["accel_pct"]) == (42, 33)


@pytest.mark.parametrize("overrides", [{}, NO_TILL])
def test_cancel_at_any_moment_breaks_no_rule(overrides):
    rig = ready({**overrides, "epson.stop_time": 0.2})
    for ticks in range(8):
        job = rig.submit(Move("P0" if ticks % 2 else {"joint_1": -1.0}, speed=0.05))
        rig.until(lambda: rig.driver.motion_started)
        for _ in range(ticks):
            rig.tick()
        rig.result(rig.submit_stop())
        assert job in rig.answers and not rig.sim.arm.moving


def test_motors_lost_in_an_abort_stay_off():
    rig = ready({**NO_TILL, "sim.motor_survives_abort": False})
    long_move(rig)
    rig.result(rig.submit_stop())
    assert rig.status.drives_powered is False


def test_miswired_stop_input_refuses_the_move():
    with pytest.raises(Refused, match="stop_input"):
        ready(sim_overrides={"epson.stop_input": 7})


@pytest.mark.parametrize("drops", [False, True])
def test_lost_link_is_unknown_and_never_resent(drops):
    rig = ready({"sim.inputs_drop_with_link": drops})
    job, starts = long_move(rig), rig.sim.arm.starts
    rig.disconnect()
    rig.wait(0.5)
    assert rig.sim.arm.moving != drops
    assert isinstance(rig.answers[job].error, OutcomeUnknown)
    rig.connect()
    assert (rig.sim.arm.moving, rig.sim.arm.starts) == (False, starts)


def test_interface_fault_is_reported_and_recovered():
    rig = ready()
    job = long_move(rig)
    rig.sim.inject_interface_fault()
    with pytest.raises(OutcomeUnknown, match="9999/9901"):
        rig.result(job)
    rig.run(Move("P0", speed=1))


@pytest.mark.parametrize("answers", [False, True])
def test_alarm_needs_reset_and_enable(answers):
    rig = ready({"sim.answers_in_error": answers, "epson.estop_bit": -1, "epson.alarm_bit": -1})
    job = long_move(rig)
    rig.sim.inject_alarm()
    with pytest.raises(ControllerError, match="9002"):
        rig.result(job)
    assert (rig.status.in_error, rig.status.e_stopped) == (True, None)
    with pytest.raises(Refused, match="reset_alarm"):
        rig.run(ask.Enable())
    rig.run(ask.ResetAlarm())
    rig.make_ready()


def test_no_joints_are_published_while_the_pendant_moves_the_arm():
    rig = ready()
    rig.wait(0.3)
    rig.events.clear()
    rig.sim.arm.position = start = rig.sim.arm.position
    for tick in range(1, 300):
        rig.sim.arm.position = (start[0] + tick * 1e-3, start[1] + tick * 1e-3, *start[2:])
        rig.tick()
    readings = [event.positions for event in rig.events if isinstance(event, JointReading)]
    assert all(reading == approx(start, abs=3e-4) for reading in readings)
    assert rig.status.in_motion


@pytest.mark.parametrize("swapped", [False, True])
def test_memory_bits_are_right_on_both_readings_of_the_manual(swapped):
    rig = Rig("epson", {"sim.memory_bit_commands_swapped": swapped})
    for code, expected in (("2112", {30}), ("2112", {30}), ("2113", set())):
        command(rig, code, bit=30)
        assert rig.sim.state.bits["memory"] == expected


def test_card_is_written_only_for_a_new_value():
    rig = Rig("epson")
    for _ in range(2):
        rig.run(ask.SetParameter("Weight", 2.5))
        command(rig, "set_box", area=1, lower_mm=[0, 1, 2], upper_mm=[3, 4, 5])
    assert rig.sim.state.card_writes == 4
    with pytest.raises(Refused, match="allow_dangerous"):
        rig.run(ask.SetParameter("XMax", 100.0))


def test_small_area_uses_the_split_forms_or_says_what_does_not_fit():
    rig = ready({"epson.command_words": 5, "epson.response_words": 5})
    command(rig, "set_box", area=2, lower_mm=[0, 1, 2], upper_mm=[3, 4, -5.5])
    assert command(rig, "get_box", area=2, axis="z")["upper_mm"] == -5.5
    rig.run(Move({"joint_2": -0.5}, Path.PTP, 1))
    assert rig.sim.arm.position[1] == approx(-0.5, abs=1e-4)
    with pytest.raises(Unsupported, match="6 command words"):
        command(rig, "set_speed_s_table", table=1, speed_mm_s=1, depart_mm_s=1, approach_mm_s=1)


def test_jump_arc_pallet_and_pure_turn():
    rig = ready()
    arm, low = rig.sim.arm, beside(rig, -0.02, 0.0, -0.05)
    arm.trail.clear()
    rig.run(Move(low, Path.ARCH, 1, arch_z=-0.002))
    assert max(joints[2] for joints in arm.trail) == approx(-0.002)
    end = beside(rig, -0.04)
    rig.run(Move(end, Path.CIRCULAR, 1, via=beside(rig, -0.02, -0.02)))
    assert arm.pose.position == approx(end.position, abs=1e-5)
    rig.run(Move(frames.along(5, 0.5), Path.LINEAR, 1, relative=True))
    assert frames.angle_between(arm.pose.orientation, end.orientation) == approx(0.5, abs=1e-4)
    for point, (x, y) in enumerate([(0, 0), (0.02, 0), (0, -0.03)], 1):
        rig.run(ask.SetPoint(f"P{point}", Point(beside(rig, x, y))))
    command(rig, "set_pallet_parts", pallet=1, p1=1, p2=2, p3=3, columns=3, rows=4)
    cell = beside(rig, 0.01, -0.02)
    rig.run(Move(PalletCell(1, 8), speed=1))
    assert arm.pose.position == approx(cell.position, abs=1e-5)


def test_six_axis_arm_takes_poses_and_joints():
    rig = ready(SIX_AXES)
    target = frames.shifted(beside(rig, 0.02, 0.05), frames.along(3, 0.3))
    rig.run(Move(target, speed=1))
    assert math.dist(rig.sim.arm.pose.position, target.position) < 1e-5
    assert frames.angle_between(rig.sim.arm.pose.orientation, target.orientation) < 1e-4
    rig.run(Move({"joint_1": 0.0}, speed=1))
    assert rig.sim.arm.position[0] == approx(0.0, abs=1e-4)
    before = rig.sim.arm.position[4]
    rig.run(Jog("joint_5", 1, step=0.1))
    assert rig.sim.arm.position[4] == approx(before + 0.1, abs=1e-4)


def test_every_command_is_answered_and_breaks_no_rule():
    rig = ready({"allow_dangerous_commands": True, "epson.stop_time": 0.05})
    command(rig, "teach_point", point=1)
    succeeded = 0
    for info in catalog().values():
        arguments = {}
        for each in info.arguments:
            if each.required or each.name in ("point", "angle_deg"):
                value = each.choices[0] if each.choices else each.kind(1)
                arguments[each.name] = [value] * each.count[0] if each.count else value
        with contextlib.suppress(ControllerError, Refused):
            results = command(rig, info.name, **arguments)
            assert set(results) <= {each.name for each in info.results}
            succeeded += 1
    # The rest ask for what these arguments rule out, such as a target past the limits just set.
    assert succeeded >= 180


def test_simulator_halts_with_9999_on_an_overlapping_request():
    rig = ready()
    long_move(rig)
    image = ImageMap(rig.settings)
    for cmd_set in (False, True):
        rig.sim.receive(image.pack_host(HostSignals(cmd_set, False, True, (2155,)), stop=False), rig.now)
    answer = image.unpack_controller(rig.sim.transmit())
    assert (answer.error, answer.resp_set, answer.words[1:3]) == (True, False, (0x9999, 1))
    for cmd_reset in (False, True):
        rig.sim.receive(image.pack_host(HostSignals(cmd_reset=cmd_reset), stop=False), rig.now)
    assert ["during" in rig.sim.violations[0], "30 ms" in rig.sim.violations[1]] == [True, True]


def test_six_joints_stay_within_100_ms_under_calls_at_a_short_enough_cycle():
    rig = ready({**SIX_AXES, "link.cycle_ms": 3.5})
    rig.wait(1)
    rig.events.clear()
    for _ in range(30):
        rig.run(ask.GetIo("Out0"))
    times = [event.sampled for event in rig.events if isinstance(event, JointReading)]
    assert max(b - a for a, b in pairwise(times)) <= 0.1
