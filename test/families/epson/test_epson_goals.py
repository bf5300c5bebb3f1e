"""Turns, sides, frames, limits and speeds, judged by where the simulated arm really goes."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from robot_bridge.archive import Kind, Record, make_archive
from robot_bridge.archive.requests import WriteRecord
from robot_bridge.cycle import requests as ask
from robot_bridge.errors import ControllerError, InvalidRequest, Refused
from robot_bridge.families.epson.protocol.handshake import Phase
from robot_bridge.families.epson.sim.commands import Commands
from robot_bridge.families.epson.sim.geometry import angle_for, coordinates_of, placement
from robot_bridge.goals.motions import Jog, Move, ReturnToOrigin
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import ArmFlags, PalletCell, Path, Point, Pose
from robot_bridge.motion import frames
from support.rig import Rig

JOINTS = [f"joint_{number}" for number in range(1, 7)]
BLIND = {"kinematics.type": "none", "kinematics.lengths": []}


def limits(number, low, high):
    return {f"joint.joint_{number}.min": low, f"joint.joint_{number}.max": high}


SIX = {
    "joints": JOINTS,
    "kinematics.type": "six_axis",
    "kinematics.lengths": [0.32, 0.1, 0.25, 0.0, 0.25, 0.065],
    "joint.joint_3.type": "revolute",
    "joint.joint_6.max_velocity": 16.0,
    **limits(1, -4.18, 4.18),
    **limits(3, -3.0, 3.0),
    **limits(6, -9.0, 9.0),
}
RS = limits(1, -3.9, 3.9) | limits(2, -3.9, 3.9)
RAIL = {"joints": JOINTS[:5], "joint.joint_5.type": "prismatic", **limits(5, -0.4, 0.9)}


def ready(overrides=None, sim_overrides=None):
    quick = {"sim.ramp_time": 0.01, "epson.stop_time": 0.05, "default_speed": 1.0}
    rig = Rig("epson", quick | (overrides or {}), sim_overrides)
    rig.run(ask.Enable())
    return rig


def command(rig, name, /, **arguments):
    return rig.run(ask.Command(name, arguments))


def put(rig, *joints):
    rig.sim.arm.position = joints
    rig.sim.arm.trail.clear()
    rig.wait(0.05)


def pose_at(rig, *joints):
    return replace(rig.sim.arm.chain.forward(joints), flags=ArmFlags())


def refuses(rig, request, kind, text):
    starts = rig.sim.arm.starts
    with pytest.raises(kind, match=text):
        rig.run(request)
    assert rig.sim.arm.starts == starts


def trajectory(rig, joint, *positions):
    waypoints = [Waypoint(0.5 * count, [position]) for count, position in enumerate(positions, 1)]
    return trajectory_request(rig.settings, [JOINTS[joint]], waypoints)


def hold_jog(rig, axis, direction, until=lambda: False):
    job = rig.submit(Jog(axis, direction))
    rig.until(lambda: rig.keep_jogging() or job in rig.answers or until(), 30)
    rig.cancel(job)
    rig.until(lambda: job in rig.answers)
    return str(rig.answers[job].error)


@pytest.mark.parametrize("refuses_flags", [False, True])
def test_joint_1_goes_past_half_a_turn(refuses_flags):
    rig = ready(limits(1, -0.87, 4.01) | {"sim.scara_refuses_flags": refuses_flags})
    rig.run(Move({"joint_1": 3.3}))
    assert rig.sim.arm.position[0] == approx(3.3, abs=1e-4)
    rig.run(ask.SetPoint("P2", rig.run(ask.TeachPoint("P1"))))
    rig.run(trajectory(rig, 0, 2.0, 3.9))
    assert rig.sim.arm.position[0] == approx(3.9, abs=1e-4)
    rig.run(Move("P2"))
    assert rig.sim.arm.position[0] == approx(3.3, abs=1e-4)


def test_third_turn_of_120_degrees_unwinds_the_wrist():
    rig = ready()
    start = rig.sim.arm.position[3]
    for turned in (120, 240, 0):
        rig.run(Move(frames.along(5, math.radians(120)), relative=True))
        assert rig.sim.arm.position[3] == approx(start + math.radians(turned), abs=1e-4)


def test_pose_of_a_point_with_no_whole_turn_ends_in_the_points_turn():
    rig = ready()
    point = rig.run(ask.GetPoint("P0"))
    put(rig, *rig.sim.arm.home[:3], 5.0)
    rig.run(Move(point))
    assert rig.sim.arm.position == approx(rig.sim.arm.home, abs=1e-4)


def test_turns_and_flags_survive_a_copy_and_a_backup_and_are_cleared():
    rig, taught = ready(RS), (-2.5, 3.5, -0.05, 5.0)
    put(rig, *taught)
    point = rig.run(ask.TeachPoint("P1"))
    assert point.value.flags.turns == (1, 1, 0, 1)
    put(rig, 0.3, 1.0, -0.01, 0.0)
    rig.run(ask.SetPoint("P2", point))
    fields = rig.steps(make_archive(rig.settings).read(rig.driver, Kind.POINT, "P2"))
    assert (fields["j1flag"], fields["j2flag"], fields["u"]) == (1, 1, approx(math.degrees(6.0), abs=1e-3))
    rig.run(WriteRecord(Record(Kind.POINT, "P3", fields)))
    rig.run(Move("P3"))
    assert rig.sim.arm.position == approx(taught, abs=1e-4)
    rig.run(Move([0.3, 1.0, -0.01, 0.0]))
    assert rig.sim.arm.position == approx((0.3, 1.0, -0.01, 0.0), abs=1e-4)
    rig.run(ask.SetPoint("P2", Point(pose_at(rig, 0.4, 1.0, -0.01, 0.0))))
    assert rig.run(ask.GetPoint("P2")).value.flags.turns == (0, 0, 0, 0)


@pytest.mark.parametrize("end", [182, 180, 180.0004, 179.9996, 360, -180])
def test_joint_6_takes_the_short_way_across_a_flags_edge(end):
    rig, arm = ready(SIX), (0.1, 0.2, 1.4, 0.1, 1.2)
    put(rig, *arm, math.radians(end - 4))
    rig.run(Move(pose_at(rig, *arm, math.radians(end))))
    assert rig.sim.arm.position == approx((*arm, math.radians(end)), abs=1e-3)


@pytest.mark.parametrize("is_c8", [False, True])
def test_joints_1_and_4_get_their_flags_from_the_target(is_c8):
    rig = ready(SIX | {"sim.c8_series": is_c8})
    put(rig, -1.5, 0.2, 1.4, 3.0, 1.2, 0.1)
    for first, fourth in ((-2.2, 3.3), (-math.pi, math.pi), (-3.5, 3.0)):
        rig.run(Move(pose_at(rig, first, 0.2, 1.4, fourth, 1.2, 0.1)))
        assert rig.sim.arm.position == approx((first, 0.2, 1.4, fourth, 1.2, 0.1), abs=2e-3)
    refuses(rig, Move(pose_at(rig, -3.5, 0.2, 1.4, 3.0, 0.0, 0.1)), InvalidRequest, "wrist straight")


def test_without_kinematics_the_flags_are_right_or_the_pose_is_refused():
    rig = ready(SIX | BLIND, SIX)
    put(rig, 0.1, 0.2, 1.4, 0.1, 1.2, 4.5)
    rig.run(Move(Pose((0.02, 0.0, 0.0)), relative=True))
    assert rig.sim.arm.position[5] == approx(4.5, abs=0.1)
    put(rig, 0.1, 0.2, 1.4, 0.1, 1.2, 3.1)
    across = pose_at(rig, 0.1, 0.2, 1.4, 0.1, 1.2, 3.2)
    refuses(rig, Move(across), InvalidRequest, "turn flags")
    rig.run(Move(replace(across, flags=ArmFlags(turns=(0, 0, 0, 0, 0, 1)))))
    assert rig.sim.arm.position[5] == approx(3.2, abs=1e-3)


def test_simulator_swings_a_turn_for_a_wrong_flag_unless_auto_ljm_is_on():
    rig = ready(SIX | {"sim.auto_ljm": True})
    put(rig, 0.1, 0.2, 1.4, 0.1, 1.2, 3.0)
    command(rig, "teach_point", point=1)
    command(rig, "set_point_j6flag", point=1, j6flag=1)
    command(rig, "go", point=1)
    assert rig.sim.arm.position[5] == approx(3.0)
    rig.run(Move("P1"))
    assert rig.sim.arm.position[5] == approx(3.0 - math.tau)


def test_simulator_reads_angles_and_flags_as_the_references_do():
    assert [angle_for(1, 100, 1, -90), angle_for(1, -10, 1, -90), angle_for(4, 170, 1, 0)] == [
        -260,
        350,
        -190,
    ]
    assert [angle_for(6, 10, flag, 0) for flag in range(4)] == [10, -350, 370, -710]
    # At zero, a six-axis arm's flange points along +Y, with U, V, W = 0, -90, -90.
    zero = placement([0, 0, 0, 0, -90, -90])
    assert frames.rotate(zero.orientation, (0, 0, 1)) == approx((0, 1, 0))
    assert coordinates_of(placement([1, 2, 3, 40, -50, 160]), 6) == approx([1, 2, 3, 40, -50, 160])


def test_base_and_locals_do_not_change_what_was_checked():
    rig = ready({"allow_dangerous_commands": True, **limits(1, -1.0, 1.0)}, limits(1, -2.3, 2.3))
    command(rig, "set_base", value=[50, -20, 10, 30])
    rig.run(Move(pose_at(rig, 0.8, 1.0, -0.05, 2.5)))
    assert rig.sim.arm.position == approx((0.8, 1.0, -0.05, 2.5), abs=1e-4)
    x, y, z = rig.sim.arm.pose.position
    rig.run(Jog("x", -1, step=0.01))
    assert rig.sim.arm.pose.position == approx((x - 0.01, y, z), abs=1e-5)
    rig.run(ask.TeachPoint("P1"))
    command(rig, "set_local", local=1, value=[0, 0, 0, 30])
    command(rig, "set_motion_local", local=1)
    refuses(rig, Move("P1"), InvalidRequest, "joint_1")
    refuses(rig, Move({"joint_1": 0.0}), Refused, "Local frame 1")
    command(rig, "set_motion_local", local=0)
    command(rig, "set_point_local", point=1, local=1)
    refuses(rig, Move("P1"), InvalidRequest, "joint_1")


def test_joint_goals_trajectories_and_arches_work_with_a_tool():
    rig = ready({"tool.xyz": [0.04, 0.01, -0.06], "tool.rpy": [0.0, 0.0, 0.5]})
    assert rig.run(ask.GetParameter("Tool")) == 1
    rig.run(Move([1.0, -1.0, -0.1, 4.0]))
    rig.run(trajectory(rig, 3, 2.0, -3.5))
    assert rig.sim.arm.position == approx((1.0, -1.0, -0.1, -3.5), abs=1e-4)
    rig.sim.arm.trail.clear()
    rig.run(Move({"joint_1": 0.5}, Path.ARCH, arch_z=-0.08))
    assert max(joints[2] for joints in rig.sim.arm.trail) == approx(-0.02, abs=1e-5)


def test_further_axis_stays_or_goes_as_taught():
    rig = ready(sim_overrides=RAIL)
    put(rig, 0.3, 1.0, -0.01, 0.0, 0.5)
    point = rig.run(ask.TeachPoint("P1"))
    put(rig, 0.3, 1.0, -0.01, 0.0, 0.2)
    rig.run(Move({"joint_1": 0.6}))
    assert rig.sim.arm.position[4] == 0.2
    rig.run(ask.SetPoint("P1", point))
    rig.run(Move("P1"))
    assert rig.sim.arm.position == approx((0.3, 1.0, -0.01, 0.0, 0.5), abs=1e-4)


def test_pallet_cell_past_a_limit_is_refused():
    rig = ready(limits(1, -1.0, 0.5), limits(1, -2.3, 2.3))
    for number, joints in enumerate([(0.3, 1.0), (0.9, 1.0), (0.3, 1.3)], 1):
        put(rig, *joints, -0.01, 0.0)
        command(rig, "teach_point", point=number)
    command(rig, "set_pallet3", pallet=0, p1=1, p2=2, p3=3, columns=2, rows=2)
    refuses(rig, Move(PalletCell(0, 2)), InvalidRequest, "joint_1")
    refuses(rig, Move(PalletCell(0, 5)), InvalidRequest, "has 4")
    rig.run(Move(PalletCell(0, 1)))
    assert rig.sim.arm.position == approx((0.3, 1.0, -0.01, 0.0), abs=1e-4)


@pytest.mark.parametrize("bend", [0.0, 0.002, 0.02, 0.2, 2.6])
def test_rounding_neither_passes_a_limit_nor_misses_the_target(bend):
    rig = ready(sim_overrides=limits(1, -2.5, 2.5) | limits(2, -2.8, 2.8) | limits(4, -7, 7))
    for target in ([0.7, bend, -0.01, 0.0], [2.3, bend, 0.0, -6.28]):
        starts = rig.sim.arm.starts
        try:
            rig.run(Move(target))
        except InvalidRequest:
            assert rig.sim.arm.starts == starts and bend < 0.1 and target[0] == 2.3
            continue
        assert rig.sim.arm.position == approx(target, abs=0.005)
        assert all(a.min <= q <= a.max for a, q in zip(rig.settings.axes, rig.sim.arm.position, strict=True))


def test_nearly_stretched_target_is_refused_when_the_lengths_are_a_little_off():
    rig = ready(sim_overrides={"kinematics.lengths": [0.2252, 0.175]})
    refuses(rig, Move({"joint_2": 0.02}), InvalidRequest, "kinematics.lengths")


@pytest.mark.parametrize(("axis", "blind"), [("joint_1", False), ("y", False), ("y", True)])
def test_continuous_jog_ends_at_a_limit_and_can_come_back_from_beyond_it(axis, blind):
    real = limits(1, -2.3, 2.3) | {"kinematics.type": "scara", "kinematics.lengths": [0.225, 0.175]}
    rig = ready(limits(1, -1.0, 0.05) | (BLIND if blind else {}), real)
    put(rig, 0.0, 0.9, -0.01, 0.0)
    assert "joint_1 past its limits" in hold_jog(rig, axis, 1)
    assert 0.048 < max(joints[0] for joints in rig.sim.arm.trail) <= 0.05
    put(rig, 0.1, 0.9, -0.01, 0.0)
    hold_jog(rig, axis, -1, lambda: rig.sim.arm.position[0] < 0.09)
    assert rig.sim.arm.position[0] < 0.09


def seconds_moving(rig, request):
    job = rig.submit(request)
    rig.until(lambda: rig.sim.arm.moving)
    began = rig.now
    rig.until(lambda: not rig.sim.arm.moving)
    seconds = rig.now - began
    rig.result(job)
    return seconds


def test_set_speed_slows_every_later_goal_also_after_a_reconnection():
    rig = ready()
    rig.run(ask.SetSpeed(0.1))
    rig.disconnect()
    rig.connect()
    rig.run(ask.Enable())
    assert seconds_moving(rig, Move({"joint_1": 0.3}, relative=True)) == approx(0.3 / 0.6, abs=0.03)
    assert seconds_moving(rig, Move(Pose((0, 0, -0.03)), Path.LINEAR, relative=True)) == approx(0.3, abs=0.03)
    rig.run(Move("P0"))
    rig.run(Move({"joint_1": 0.03}, relative=True))
    # 1.9 % goes out as 1 %.
    assert seconds_moving(rig, ReturnToOrigin(speed=0.19)) == approx(0.03 / 0.06, abs=0.03)
    refuses(rig, Move("P0", speed=0.09), InvalidRequest, "slowest")


def test_nothing_overrides_low_power():
    rig = ready({"epson.high_power": False})
    refuses(rig, ask.Command("set_power", {"high": True}), Refused, "high_power")
    rig.sim.state.values[("power",)] = {"high": True}
    assert seconds_moving(rig, Move({"joint_1": 0.1}, relative=True)) == approx(0.1 / 0.3, abs=0.03)


@pytest.mark.parametrize(
    ("ignored", "call"),
    [
        ("set_motor", ask.Disable()),
        ("output_bit_on", ask.SetIo("Out3", 1)),
        ("set_memory_word", ask.SetVariable("MemW1", 7)),
        ("set_speed", ask.SetSpeed(0.3)),
        ("set_weight", ask.SetParameter("Weight", 2.5)),
        ("set_point_axes", ask.SetPoint("P0", Point(Pose((0.3, 0.0, 0.0))))),
        ("teach_point", ask.TeachPoint("P0")),
    ],
)
def test_call_fails_when_the_controller_only_acknowledges_it(monkeypatch, ignored, call):
    rig, execute = ready(), Commands.execute
    monkeypatch.setattr(Commands, "execute", lambda s, c, v: {} if c.name == ignored else execute(s, c, v))
    with pytest.raises(ControllerError):
        rig.run(call)


@pytest.mark.parametrize("phase", [Phase.LOAD, Phase.REQUEST])
def test_no_motion_request_goes_out_after_a_halt(phase):
    rig = ready()
    job = rig.submit(Move("P0"))
    rig.until(lambda: rig.driver.motion_started and rig.driver.mailbox.handshake.phase is phase)
    rig.result(rig.submit_stop())
    rig.wait(0.3)
    assert rig.answers[job].error and rig.sim.arm.starts == 0
