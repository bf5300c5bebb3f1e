"""Turns, sides, axes, frames and observed success, judged by the simulated arm's true position."""

import math

import pytest
from goals.scenarios import limits, rail
from pytest import approx

from robot_bridge.cycle import requests as r
from robot_bridge.errors import ControllerError, InvalidRequest, LinkError, Refused, Stopped, Unsupported
from robot_bridge.families.yamaha.sim import codes
from robot_bridge.families.yamaha.sim.machine import Task
from robot_bridge.goals.motions import Jog, Move, RunProgram
from robot_bridge.model import Notice, PalletCell, Path, Point, Pose, PoseReading
from support.rig import Rig

everywhere = pytest.mark.parametrize("controller", ["rcx340", "rcx240", "yrc"])
with_more_axes = pytest.mark.parametrize("controller", ["rcx340", "rcx240"])
QUICK = {"sim.ramp_time": 0.01, "default_speed": 1.0}
NO_SCALES = {f"joint.joint_{n}.pulses_per_unit": 0.0 for n in range(1, 5)}
SCALES = dict(zip(NO_SCALES, (130380.0, 130380.0, -1365333.0, 39114.0), strict=True))


def ready(controller, bridge=None, simulator=None, at=None):
    rig = Rig(controller, QUICK | (bridge or {}), simulator).make_ready()
    if at:
        put(rig, at)
    return rig


def put(rig, joints):
    rig.sim.arm.position = joints
    rig.sim.arm.trail.clear()
    rig.wait(0.05)


def command(rig, name, /, **arguments):
    return rig.run(r.Command(name, arguments))


def refused(rig, request, error, match):
    starts = rig.sim.arm.starts
    with pytest.raises(error, match=match):
        rig.run(request)
    assert rig.sim.arm.starts == starts


def poses(rig):
    return [event.pose.position for event in rig.events if isinstance(event, PoseReading)]


def select_at_pendant(rig, number, *values):
    machine = rig.sim.machine
    machine.shifts[number][:] = [value * machine.dialect.per_mm for value in values]
    machine.robots[0].shift = machine.shifts[number]


def ignore(monkeypatch, code):
    """The controller answers this command with success, and does nothing."""
    monkeypatch.setitem(codes.HANDLERS, code, lambda _, request: request.text(1, 15) and None)


@everywhere
@pytest.mark.parametrize("turn", [235.9, -180, 180, -400])
def test_a_point_that_is_read_and_stored_again_keeps_its_turn(controller, turn):
    rig = Rig(controller)
    command(rig, "define_point", point=1, unit="mm", position=[300, 100, 50, turn], hand="left")
    point = rig.run(r.GetPoint("P1"))
    rig.run(r.SetPoint("P2", point))
    assert command(rig, "read_point", point=2)["position"] == [300, 100, 50, turn, 0, 0]
    assert point.value.flags.turns == (0, 0, 0, {235.9: 1, 180: 0}.get(turn, -1))


@everywhere
@pytest.mark.parametrize("path", Path)
def test_a_point_without_a_side_keeps_the_elbow(controller, path):
    rig = ready(controller, at=(0.6, -1.2, -0.05, 0.6))
    x, y, z = rig.sim.arm.pose.position
    rig.run(r.SetPoint("P1", Point(Pose((x - 0.04, y, z)))))
    rig.run(r.SetPoint("P2", Point(Pose((x - 0.02, y + 0.02, z)))))
    rig.run(Move("P1", path, via="P2", arch_z=-0.04))
    assert max(joints[1] for joints in rig.sim.arm.trail) < 0
    assert rig.sim.arm.pose.position == approx((x - 0.04, y, z), abs=2e-5)


def test_an_arm_past_half_a_turn_travels_in_its_flag():
    rig = ready("rcx340", limits(1, -3.9, 3.9), at=(3.5, 1.0, -0.05, -4.0))
    point = rig.run(r.TeachPoint("P1"))
    assert command(rig, "read_point", point=1)["turns_1"] == 1
    put(rig, (-2.5, 1.0, -0.05, 0.0))
    rig.run(Move(point))
    assert rig.sim.arm.position == approx((3.5, 1.0, -0.05, -4.0), abs=1e-4)


@everywhere
@pytest.mark.parametrize("by_pose", [False, True])
def test_rounding_never_passes_a_limit(controller, by_pose):
    edges = (1.234567, 0.5432109, -0.0500066, 0.7654321)
    narrow = (
        limits(1, -1, edges[0]) | limits(2, edges[1], 2) | limits(3, edges[2], 0) | limits(4, -1, edges[3])
    )
    rig = ready(controller, narrow, {name: math.copysign(3, "max" in name or -1) for name in narrow})
    for joint, edge in enumerate(edges):
        target = tuple(edge if index == joint else q for index, q in enumerate((1.0, 0.8, -0.02, 0.5)))
        rig.run(Move(rig.sim.arm.chain.forward(target) if by_pose else target))
        axis = rig.settings.axes[joint]
        assert axis.min <= rig.sim.arm.position[joint] <= axis.max
        assert rig.sim.arm.position == approx(target, abs=2e-4)


@everywhere
def test_a_stored_offset_in_pulses_is_not_moved_by_a_joint_s_zero(controller):
    rig = ready(controller, {"joint.joint_1.offset": 0.5}, at=(0.2, 1.1, -0.01, 0.3))
    command(rig, "define_point", point=1, unit="pulse", position=[13038, 0, 0, 0])
    rig.run(Move("P1", relative=True))
    assert rig.sim.arm.position == approx((0.3, 1.1, -0.01, 0.3), abs=3e-5)


@everywhere
def test_without_scales_a_point_in_pulses_is_reached_and_the_arrival_is_read(controller, monkeypatch):
    rig = ready(controller, NO_SCALES, SCALES)
    command(rig, "define_point", point=1, unit="pulse", position=[13038, 65190, 0, 0])
    rig.run(Move("P1"))
    rig.run(Move("P1", relative=True))
    assert rig.sim.arm.position == approx((0.2, 1.0, 0, 0), abs=3e-5)
    ignore(monkeypatch, 0x007)
    with pytest.raises(ControllerError, match="stopped short"):
        rig.run(Move("P1"))


@everywhere
def test_a_pallet_s_cell_past_a_limit_is_refused(controller):
    rig = ready(controller, limits(3, -0.05, 0), limits(3, -0.15, 0))
    for number, z in enumerate((-0.02, -0.1, -0.02, -0.1, -0.02), 3996):
        rig.run(r.SetPoint(str(number), Point(Pose((0.3, 0.1, z)))))
    first = {"first_point": 3996} if controller == "rcx340" else {}
    command(rig, "define_pallet", pallet=0, nx=2, ny=1, nz=1, **first)
    refused(rig, Move(PalletCell(0, 2)), InvalidRequest, "Cell 2 of pallet 0.*joint_3")
    rig.run(Move(PalletCell(0, 1)))
    assert rig.sim.arm.pose.position == approx((0.3, 0.1, -0.02), abs=2e-5)


@with_more_axes
def test_an_unlisted_axis_never_moves(controller):
    rig = Rig(controller, QUICK, rail(5))
    assert any("5 axes" in event.text for event in rig.events if isinstance(event, Notice))
    put(rig, (0.3, 1.0, -0.02, 0.0, 0.123456))
    rig.make_ready().run(Move({"joint_1": -0.4}))
    x, y, z = rig.sim.arm.pose.position
    rig.run(r.SetPoint("P1", Point(Pose((x, y, z)))))
    rig.run(r.SetPoint("P2", Point((0.0, 1.0, -0.02, 0.0))))
    for path in Path:
        rig.run(Move(Pose((x - 0.04, y, z)), path, via=Pose((x - 0.02, y + 0.02, z)), arch_z=-0.005))
        rig.run(Move("P1", Path.LINEAR))
    rig.run(Move("P2"))
    assert [joints[4] for joints in rig.sim.arm.trail] == approx(
        [0.123456] * len(rig.sim.arm.trail), abs=1e-9
    )
    command(rig, "set_point_element_mm", point=1, element=5, value=800)
    refused(rig, Move("P1"), InvalidRequest, "P1 would move axis 5")


@with_more_axes
def test_a_listed_further_axis_goes_as_taught_within_its_limits(controller):
    rig = ready(controller, rail(5), limits(5, -2, 2))
    for number, millimetres in ((1, 100), (2, 950)):
        command(rig, "define_point", point=number, unit="mm", position=[300, 100, 50, 0, millimetres])
    rig.run(Move("P1"))
    rig.run(Move(Pose((0.3, 0.08, -0.05)), Path.LINEAR))
    assert rig.sim.arm.position[4] == approx(0.1, abs=1e-5)
    refused(rig, Move("P2"), InvalidRequest, "joint_5")


@with_more_axes
def test_too_few_axes_end_the_connection(controller):
    rig = Rig(controller, rail(5), connect=False)
    rig.sim = Rig(controller, connect=False).sim
    with pytest.raises(LinkError, match="4 axes, but the setting 'joints' lists 5"):
        rig.connect()


def test_sub_robot_number_100_means_none():
    assert Rig("rcx240").run(r.Identify()).axes == 4
    with pytest.raises(LinkError, match="no sub robot"):
        Rig("rcx240", {"robot": 2}, {"robot": 1})


@pytest.mark.parametrize(
    ("controller", "robot"), [("rcx340", 1), ("rcx340", 2), ("rcx240", 1), ("rcx240", 2), ("yrc", 1)]
)
def test_only_our_robot_is_homed(controller, robot):
    rig = ready(controller, {"robot": robot, "sim.robots": 2})
    assert [arm.starts for arm in rig.sim.other_arms] == [0]
    assert rig.sim.arm.position == rig.sim.arm.home
    rig.wait(1.1)
    assert rig.status.homed


@pytest.mark.parametrize(
    ("controller", "switch"), [("rcx340", "mark_axes"), ("rcx240", "absolute_axes"), ("yrc", "mark_axes")]
)
def test_an_origin_return_that_leaves_an_axis_unhomed_fails(controller, switch):
    with pytest.raises(ControllerError, match="joint_3 unhomed"):
        ready(controller, {f"sim.{switch}": [3]})


@everywhere
def test_a_shift_that_is_selected_at_the_pendant_is_converted(controller):
    rig = ready(controller)
    select_at_pendant(rig, 7, 50, -20, 10, 30)
    rig.events.clear()
    rig.run(Move(Pose((0.3, 0.1, -0.05)), Path.ARCH, arch_z=-0.004))
    assert rig.sim.arm.pose.position == approx((0.3, 0.1, -0.05), abs=2e-5)
    assert poses(rig)[-1] == approx((0.3, 0.1, -0.05), abs=2e-5)
    assert max(joints[2] for joints in rig.sim.arm.trail if joints[0] != 0.2) <= -0.004
    assert rig.run(r.TeachPoint("P1")).value.position == approx((0.3, 0.1, -0.05), abs=2e-5)
    refused(rig, Move("P1", relative=True), Refused, "in which frame")
    select_at_pendant(rig, 0, 0, 0, 0, 0)
    rig.run(Move(Pose((0.3, 0.12, -0.05))))
    assert rig.sim.arm.pose.position == approx((0.3, 0.12, -0.05), abs=2e-5)


@everywhere
def test_a_hand_that_is_selected_later_shows_and_beside_a_shift_withholds_poses(controller):
    rig = ready(controller)
    command(rig, "define_hand", hand=1, values=[0, 40, 60], on_r_axis=True)
    rig.sim.machine.robots[0].hand = rig.sim.machine.hands[1]
    rig.sim.machine.robots[0].mount_hand()
    rig.until(lambda: poses(rig)[-1] == approx(rig.sim.arm.pose.position, abs=2e-5), 5)
    refused(rig, Move({"joint_1": 0}), Refused, "tool.xyz")
    select_at_pendant(rig, 1, 50, 0, 0, 0)
    rig.events.clear()
    for request in (
        Move(Pose((0.3, 0.1, -0.1))),
        r.TeachPoint("P1"),
        r.SetPoint("P1", Point(Pose((0.3, 0, 0)))),
    ):
        refused(rig, request, Refused, "shift")
    rig.wait(2.5)
    assert not poses(rig)


@everywhere
def test_a_hand_in_the_settings_makes_joint_goals_work(controller):
    rig = ready(controller, {"tool.xyz": [0.04, 0.0, -0.06]}, {"tool.xyz": [0.0, 0.0, 0.0]})
    command(rig, "define_hand", hand=1, values=[0, 40, 60], on_r_axis=True)
    command(rig, "select_hand", hand=1)
    rig.run(Move({"joint_1": 0.5}))
    assert rig.sim.arm.position[0] == approx(0.5, abs=1e-5)


@everywhere
def test_without_scales_a_shift_that_a_client_selects_withholds_poses(controller):
    rig = ready(controller, NO_SCALES, SCALES)
    command(rig, "define_shift", shift=1, values=[50, 0, 0, 0])
    command(rig, "select_shift", shift=1)
    refused(rig, Move(Pose((0.3, 0.1, -0.1))), Refused, "Shift 1 is selected")


@pytest.mark.parametrize(
    ("controller", "asked", "sent"),
    [("rcx340", 0.0159, 0.0159), ("rcx340", 0.00259, 0.0025), ("yrc", 0.019, 0.01)],
)
def test_speed_goes_in_the_finest_unit_and_never_faster(controller, asked, sent):
    rig = ready(controller)
    rig.submit(Move({"joint_1": -2.0}, speed=asked))
    rig.until(lambda: rig.sim.arm.moving)
    rig.wait(0.1)
    start, began = rig.sim.arm.position[0], rig.now
    rig.wait(0.2)
    assert (start - rig.sim.arm.position[0]) / (rig.now - began) == approx(6.0 * sent, rel=0.015)


@pytest.mark.parametrize(("controller", "speed"), [("rcx340", 0.00009), ("rcx240", 0.009)])
def test_a_speed_below_the_slowest_is_refused(controller, speed):
    refused(ready(controller), Move({"joint_1": 0}, speed=speed), InvalidRequest, "slowest")


@everywhere
def test_a_misspelt_program_starts_no_other(controller):
    rig = ready(controller)
    rig.sim.machine.tasks = {1: Task(1, line=5, is_reset=False)}
    with pytest.raises(ControllerError):
        rig.run(RunProgram("TYPO"))
    assert rig.sim.machine.tasks == {1: Task(1, line=5, is_reset=False)}
    rig.submit(RunProgram("demo"))
    rig.until(lambda: rig.sim.machine.program_running, 2)
    assert rig.sim.machine.tasks[1].line == 1


@everywhere
def test_a_program_reset_without_effect_fails(controller, monkeypatch):
    rig = ready(controller)
    rig.sim.machine.tasks = {1: Task(1, line=5, is_reset=False)}
    ignore(monkeypatch, 0x406)
    with pytest.raises(ControllerError, match="did not reset"):
        rig.run(RunProgram("DEMO"))
    assert not rig.sim.machine.program_running


@everywhere
def test_a_write_without_effect_fails(controller, monkeypatch):
    rig = ready(controller, {"yamaha.command_timeout": 0.3})
    rig.run(r.SetPoint("P1", Point(Pose((0.3, 0, 0)))))
    writes = {
        0x104: r.SetPoint("P1", Point(Pose((0.3, 0, 0)), "PICK")),
        0x100: r.SetPoint("P1", Point(Pose((0.2, 0, 0)))),
        0x039: r.SetSpeed(0.5),
        0x200: r.SetVariable("SGR1", 0.1),
        0x220: r.SetParameter("ACCEL", 50, "joint_1"),
        0x301: r.SetIo("DO(20)", 1),
        0x041 if controller == "rcx340" else 0x035: r.Disable(),
    }
    for code, request in writes.items():
        with monkeypatch.context() as patch, pytest.raises(ControllerError, match=r"reads|did not"):
            ignore(patch, code)
            rig.run(request)
    rig.run(r.Disable())
    monkeypatch.setattr(
        rig.sim.machine, "set_all_servos", lambda _: setattr(rig.sim.machine, "motor_power", True)
    )
    ignore(monkeypatch, 0x034)
    with pytest.raises(ControllerError, match="servos on"):
        rig.run(r.Enable())


@everywhere
@pytest.mark.parametrize(("axis", "direction"), [("joint_3", -1), ("z", -1), ("joint_1", 1), ("y", 1)])
def test_a_jog_outward_at_a_limit_is_refused_and_inward_runs(controller, axis, direction):
    narrow, wide = limits(1, -1, 0.5) | limits(3, -0.05, 0), limits(1, -2, 2) | limits(3, -0.15, 0)
    rig = ready(controller, narrow, wide, at=(0.5, 0.8, -0.05, 0.0))
    rig.sim.allow_jogging(True)
    refused(rig, Jog(axis, direction, 0.1), InvalidRequest, "limit")
    with pytest.raises(Stopped, match="keep-alive"):
        rig.run(Jog(axis, -direction, 0.1))
    assert rig.sim.arm.position != (0.5, 0.8, -0.05, 0.0)


@pytest.mark.parametrize(("own_limit", "error", "end"), [(2.0, Stopped, 0.3), (0.25, ControllerError, 0.25)])
def test_an_rcx340_s_joint_jog_ends_at_the_nearer_limit(own_limit, error, end):
    rig = ready("rcx340", limits(1, -1, 0.3), limits(1, -2, own_limit))
    with pytest.raises(error, match="limit"):
        rig.run(Jog("joint_1", 1, 1))
    assert end - 1e-4 < rig.sim.arm.position[0] <= end


@everywhere
def test_no_motion_code_follows_a_stop_at_any_cycle_of_a_move(controller):
    rig = ready(controller)
    send, late = rig.to_robot, []
    for cycles in range(32):
        starts, job = rig.sim.arm.starts, rig.submit(Move(Pose((-0.05, 0, 0)), Path.LINEAR, 0.01, True))
        for _ in range(cycles):
            rig.tick()
        was_sent = rig.driver.wire.handshake.code_sent and rig.driver.wire.handshake.code & 0xFFF == 0x003
        if not was_sent:
            rig.to_robot = lambda image: (late.append(image[0] == 3 and not image[1] & 0xF), send(image))
        rig.result(rig.submit_stop())
        rig.to_robot = send
        with pytest.raises(Stopped):
            rig.result(job)
        assert not rig.sim.arm.moving
        assert was_sent or (rig.sim.arm.starts == starts and not any(late))
        if was_sent:
            return
    pytest.fail("the sweep never reached the motion code")


def test_a_pallet_without_a_scratch_point_is_refused_beside_an_unlisted_axis():
    rig = ready("rcx340", {"scratch_point": ""}, rail(5))
    refused(rig, Move(PalletCell(0, 1)), Unsupported, "scratch_point")


@pytest.mark.parametrize("has_scales", [False, True])
@pytest.mark.parametrize(("start", "direction"), [(3.135, -1), (3.148, 1)])
def test_without_kinematics_a_step_across_half_a_turn_is_refused(has_scales, start, direction):
    blind = {"kinematics.type": "none", "kinematics.lengths": []} if has_scales else NO_SCALES
    true = SCALES | {"kinematics.type": "scara", "kinematics.lengths": [0.225, 0.175]}
    rig = ready("rcx340", limits(1, -3.9, 3.9) | blind, true, at=(start, 1.0, -0.02, -2.0))
    refused(rig, Jog("y", direction, step=0.005), InvalidRequest, "joint_1 may pass half a turn")
    rig.run(Jog("z", -1, step=0.005))
    put(rig, (0.2, 1.0, -0.02, 0.0))
    rig.run(Jog("y", direction, step=0.005))
    assert rig.sim.arm.position == approx((0.2, 1.0, -0.02, 0.0), abs=0.05)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("stored", [False, True])
def test_a_pose_at_half_a_turn_swings_no_turn(side, stored):
    rig = ready("rcx340", limits(1, -3.9, 3.9))
    for elbow in (0.7, 1.0, 1.3, 1.9):
        end = (side * math.pi, elbow, -0.02, -2.0 * side)
        put(rig, end)
        pose = Pose(rig.sim.arm.pose.position, rig.sim.arm.pose.orientation)
        rig.run(r.TeachPoint("P1"))
        put(rig, (side * 3.0, *end[1:]))
        rig.run(Move("P1" if stored else pose))
        assert rig.sim.arm.position == approx(end, abs=1e-4)


@everywhere
def test_a_point_s_value_leads_where_its_name_does(controller):
    rig = ready(controller, at=(0.2, 1.0, -0.02, -3.0))
    for point in (rig.run(r.TeachPoint("P1")), rig.run(r.GetPoint("P1"))):
        put(rig, (0.2, 1.0, -0.02, 2.5))
        rig.run(Move(point))
        assert rig.sim.arm.position == approx((0.2, 1.0, -0.02, -3.0), abs=1e-3)
    put(rig, (0.2, 1.0, -0.02, 2.5))
    rig.run(r.SetPoint("P2", Point(Pose((0, 0, -0.01)))))
    rig.run(Move(rig.run(r.GetPoint("P2")), relative=True))
    assert rig.sim.arm.position == approx((0.2, 1.0, -0.03, 2.5), abs=1e-3)


def test_a_stored_offset_needs_no_scratch_point_and_starts_afresh_after_a_stop():
    rig = ready("rcx340", {"scratch_point": ""}, at=(0.2, 1.0, -0.02, 2.5))
    rig.run(r.SetPoint("P1", Point(Pose((-0.03, 0, 0)))))
    first = rig.sim.arm.pose.position[0]
    rig.submit(Move("P1", Path.LINEAR, 0.05, True))
    rig.until(lambda: rig.sim.arm.pose.position[0] < first - 0.002)
    rig.result(rig.submit_stop())
    x, y, z = rig.sim.arm.pose.position
    rig.run(Move("P1", Path.LINEAR, 0.05, True))
    assert rig.sim.arm.pose.position == approx((x - 0.03, y, z), abs=2e-5)


@with_more_axes
@pytest.mark.parametrize("beside", ["listed", "unlisted", "shift"])
def test_an_offset_from_set_point_moves_by_what_was_given(controller, beside):
    rig = ready(controller, rail(5) if beside == "listed" else {}, rail(5), at=(0.2, 1.0, -0.02, 0.0, 0.1))
    if beside == "shift":
        select_at_pendant(rig, 7, 50, -20, 10, 30)
    x, y, z = rig.sim.arm.pose.position
    rig.run(r.SetPoint("P1", Point(Pose((-0.03, 0, 0)))))
    rig.run(Move("P1", Path.LINEAR, relative=True))
    assert rig.sim.arm.pose.position == approx((x - 0.03, y, z), abs=3e-5)
    assert rig.sim.arm.position[4] == approx(0.1, abs=1e-5)


@everywhere
def test_a_program_that_leaves_no_sign_succeeds_with_a_warning(controller, monkeypatch):
    rig = ready(controller)
    ignore(monkeypatch, 0x402)
    rig.run(RunProgram("DEMO"))
    assert any("not seen to run" in event.text for event in rig.events if isinstance(event, Notice))


def test_a_stored_offset_with_a_long_turn_takes_the_first_arm_across_half_a_turn():
    rig = ready("rcx340", limits(1, -3.9, 3.9), at=(3.135, 1.0, -0.02, -2.0))
    command(rig, "define_point", point=1, unit="mm", position=[7, -9, 0, 200])
    rig.run(Move("P1", relative=True))
    assert rig.sim.arm.position == approx((3.135, 1.0, -0.02, -2.0 + math.radians(200)), abs=0.1)
