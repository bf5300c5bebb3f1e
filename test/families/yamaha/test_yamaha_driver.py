"""The driver against the strict simulator, in virtual time."""

import math

import pytest
from pytest import approx

from robot_bridge.cycle import requests as r
from robot_bridge.errors import Busy, ControllerError, LinkError, Refused, Stopped, Unsupported
from robot_bridge.families.yamaha.protocol.table import commands
from robot_bridge.goals.motions import Jog, Move, ReturnToOrigin
from robot_bridge.model import (
    ArmFlags,
    Hand,
    IoReading,
    JointReading,
    MotionStarted,
    PalletCell,
    Path,
    Point,
    Pose,
)
from robot_bridge.motion.kinematics import forward
from support.rig import Rig

ALL = ["rcx340", "rcx240", "yrc"]
SLOW = Move({"joint_1": -2.0}, speed=0.05)


@pytest.fixture(params=ALL)
def rig(request):
    return Rig(request.param).make_ready()


def tool_path(rig, request):
    rig.sim.arm.trail.clear()
    rig.run(request)
    return [forward(rig.settings, joints).position for joints in rig.sim.arm.trail]


def under_way(rig):
    job = rig.submit(SLOW)
    rig.until(lambda: rig.sim.arm.moving)
    rig.wait(0.3)
    return job


def test_z_points_down_on_the_controller(rig):
    rig.run(r.SetPoint("p5", Point(Pose((0.3, 0.1, -0.05), flags=ArmFlags(Hand.LEFT)), "PICK")))
    stored = rig.run(r.Command("read_point", {"point": 5}))
    assert (stored["position"], stored["hand"]) == ([300, 100, 50, 0, 0, 0], "left")
    assert rig.run(r.GetPoint("5")).comment == "PICK"
    rig.run(Move("P5", speed=1))
    assert rig.sim.arm.pose.flags.hand is Hand.LEFT
    rig.run(Move(Pose((0.3, 0.0, -0.05)), speed=1))
    assert rig.sim.arm.pose.flags.hand is Hand.LEFT


def test_arch_crosses_at_its_height(rig):
    rig.run(Move(Pose((0.3, 0.1, -0.1)), speed=1))
    path = tool_path(rig, Move(Pose((0.3, -0.1, -0.1)), Path.ARCH, 1, arch_z=-0.02))
    assert {round(z, 4) for _, y, z in path if abs(y) < 0.09} == {-0.02}
    assert path[-1] == approx((0.3, -0.1, -0.1), abs=2e-5)


def test_arc_passes_its_via_pose(rig):
    rig.run(Move(Pose((0.3, 0.05, -0.1)), speed=1))
    path = tool_path(rig, Move(Pose((0.3, -0.05, -0.1)), Path.CIRCULAR, 0.2, via=Pose((0.35, 0.0, -0.1))))
    assert [math.dist(point, (0.3, 0, -0.1)) for point in path] == approx([0.05] * len(path), abs=3e-4)
    assert max(x for x, _, _ in path) == approx(0.35, abs=3e-4)


@pytest.mark.parametrize("path", [Path.PTP, Path.ARCH])
def test_pallet_cell(path):
    rig = Rig("rcx340").make_ready()
    for number, (x, y) in enumerate([(0.25, 0), (0.31, 0), (0.25, 0.1), (0.31, 0.1), (0.25, 0)], 10):
        rig.run(r.SetPoint(str(number), Point(Pose((x, y, -0.1)))))
    rig.run(r.Command("define_pallet", {"pallet": 1, "nx": 3, "ny": 2, "nz": 1, "first_point": 10}))
    rig.run(Move(PalletCell(1, 5), path, 1))
    assert rig.sim.arm.pose.position == approx((0.28, 0.1, -0.1), abs=1e-5)


def test_undefined_point_sends_no_motion(rig):
    rig.events.clear()
    with pytest.raises(ControllerError, match="P777 is defined"):
        rig.run(Move("P777"))
    assert not any(isinstance(event, MotionStarted) for event in rig.events)


def test_linear_move_without_a_scratch_point_is_refused():
    rig = Rig("rcx340", {"scratch_point": ""}).make_ready()
    with pytest.raises(Unsupported, match="scratch_point"):
        rig.run(Move(Pose((0.3, 0.1, -0.05)), Path.LINEAR))


@pytest.mark.parametrize("axis", ["joint_3", "z"])
def test_continuous_jog_down_goes_down(rig, axis):
    rig.sim.allow_jogging(True)
    start = rig.sim.arm.position[2]
    with pytest.raises(Stopped, match="keep-alive"):
        rig.run(Jog(axis, -1, 0.2))
    assert rig.sim.arm.position[2] < start - 0.002


def test_cyclic_io_works_during_a_move(rig):
    under_way(rig)
    rig.run(r.SetIo("si(21)", 1))
    assert rig.run(r.GetIo("SI2()")) == 2
    assert rig.run(r.GetIo("SO(20)")) == 0
    assert [event for event in rig.events if isinstance(event, IoReading)][-1].values["SI(21)"] == 1
    with pytest.raises(Busy):
        rig.run(r.SetIo("SO(20)", 1))
    rig.result(rig.submit_stop())
    assert rig.run(r.Command("read_port", {"signal": "SI2()"}))["value"] == 2


def test_stop_bit_falls_with_the_next_image_despite_the_spacing():
    rig = Rig("rcx340").make_ready()
    rig.result(rig.submit_stop())
    rig.submit_stop()
    assert rig.driver.transmit()[32] == 0x01


@pytest.mark.parametrize("controller", ALL)
@pytest.mark.parametrize("helpful", [False, True])
def test_both_readings_of_what_the_manuals_leave_open(controller, helpful):
    switches = ("sim.position_while_moving", "yamaha.position_while_moving")
    rig = Rig(
        controller,
        {**dict.fromkeys(switches, True), switches[0]: helpful, "sim.stop_reported_early": not helpful},
    )
    job = under_way(rig.make_ready())
    rig.events.clear()
    rig.wait(0.2)
    assert any(isinstance(event, JointReading) for event in rig.events) == helpful
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    assert not rig.sim.arm.moving


@pytest.mark.parametrize("switch", ["sim.stop_raises_alarm", "sim.boots_before_host"])
def test_alarm_is_never_cleared_unasked(switch):
    rig = Rig("rcx340", {switch: True})
    if switch == "sim.stop_raises_alarm":
        under_way(rig.make_ready())
        rig.result(rig.submit_stop())
    with pytest.raises(Refused, match="reset_alarm"):
        rig.run(r.Enable())
    rig.run(r.ResetAlarm())
    assert rig.make_ready().status.motion_possible


@pytest.mark.parametrize("unit", ["mm", "tool"])
def test_joints_do_not_depend_on_the_display_unit(unit):
    rig = Rig("rcx240", {"sim.display_unit": unit})
    rig.wait(1.5)
    readings = [event.positions for event in rig.events if isinstance(event, JointReading)]
    assert len(readings) > 10
    assert all(reading == approx(rig.sim.arm.position, abs=1e-4) for reading in readings)


def test_byte_order_is_found_or_the_contradiction_refused():
    assert Rig("yrc", {"sim.byte_order": "big"}).run(r.Identify()).byte_order == "big"
    with pytest.raises(LinkError, match=r"link\.byte_order"):
        Rig("yrc", {"link.byte_order": "little", "sim.byte_order": "big"})


def test_second_robot_and_single_axis_origin_return():
    for controller in ("rcx340", "rcx240"):
        rig = Rig(controller, {"robot": 2}).make_ready()
        rig.run(Move({"joint_1": 1.0}, speed=1))
        assert rig.sim.arm.position[0] == approx(1.0, abs=1e-4)
        rig.run(ReturnToOrigin(["joint_1"]))
        assert rig.sim.arm.position[0] == approx(rig.sim.arm.home[0], abs=1e-4)


def test_two_axis_robot():
    joint = {"type": "prismatic", "min": 0, "max": 0.5, "max_velocity": 1, "pulses_per_unit": 1e6}
    values = {"controller": "rcx240", "joints": ["a", "b"], "check_geometry": False}
    rig = Rig("rcx240", values | {f"joint.{n}.{k}": v for n in "ab" for k, v in joint.items()}, shipped=False)
    rig.make_ready().run(Move({"b": 0.4}, speed=1))
    rig.run(Move(Pose((0.1, 0.0, 0.0)), speed=1, relative=True))
    assert rig.sim.arm.position == approx((0.3, 0.4), abs=1e-5)


TEXTS = {"variable": "SGI1", "source_variable": "SGI2", "name": "DEMO", "comment": "A", "parameter": "ACCEL"}
NOT_UNDERSTOOD = ("4.202", "12.75", "99.1", "99.5")


def some_value(info, argument):
    if argument.name == "speed_percent":
        return 100
    if argument.name == "signal":
        return "DO(20)" if "bit" in info.name else "DO2()"
    value = TEXTS.get(argument.name) or (
        argument.choices[0] if argument.choices else max(1, argument.low or 1)
    )
    return [value] * argument.count[0] if argument.count else value


@pytest.mark.parametrize("controller", ALL)
def test_simulator_understands_every_command_and_sees_no_breach(controller):
    rig = Rig(
        controller, {"allow_dangerous_commands": True, "sim.robots": 2 if controller == "rcx240" else 1}
    )
    for name, command in commands(controller).items():
        info = command.info
        arguments = {each.name: some_value(info, each) for each in info.arguments if each.required}
        arguments |= dict.fromkeys(command.one_of[:1], 1) | ({"axis": 1} if "parameter" in name else {})
        rig.sim.allow_jogging(False)
        rig.run(r.Enable())
        rig.sim.allow_jogging("jog" in name or "inch" in name or "manual" in name)
        try:
            assert isinstance(rig.run(r.Command(name, arguments)), dict)
        except ControllerError as error:
            assert error.code not in NOT_UNDERSTOOD, name
        except Stopped:
            assert "jog" in name
        rig.result(rig.submit_stop())


def test_move_that_a_plc_kept_going_is_stopped_by_the_next_connection():
    rig = Rig("rcx240").make_ready()
    under_way(rig)
    rig.scheduler.link_lost("The PC's cable was pulled, and the PLC holds its outputs.")
    rig.wait(0.2)
    assert rig.sim.arm.moving
    rig.scheduler.link_opened(rig.now)
    rig.wait(0.1)
    assert not rig.sim.arm.moving
    rig.until(lambda: rig.status.connected, 2)


def test_port_2_is_byte_34_as_in_the_manual_s_example():
    rig = Rig("rcx340")
    rig.run(r.SetIo("SI2()", 127))
    assert rig.driver.transmit()[34] == 0x7F
    rig.driver.receive(bytes(34) + b"\x7f" + bytes(13))
    assert [event for event in rig.events if isinstance(event, IoReading)][-1].values["SO(26)"] == 1


@pytest.mark.parametrize(("ours", "theirs"), [("rcx340", "rcx240"), ("yrc", "rcx340")])
def test_the_other_generation_is_refused_since_its_millimetres_differ_tenfold(ours, theirs):
    with pytest.raises(LinkError, match=f"Set 'controller' to {theirs}"):
        Rig(ours, None, {"controller": theirs}, strict=False)
    assert Rig(
        ours, {"yamaha.check_controller": False}, {"controller": theirs}, strict=False
    ).status.connected


def test_an_image_with_an_unknown_status_is_no_reading_and_a_run_of_them_ends_the_link():
    rig = Rig("rcx340")
    rig.wait(0.5)
    rig.events.clear()
    rig.sim.transmit = lambda: bytes(range(1, 49))
    rig.until(lambda: not rig.status.connected, 5)
    assert "no status" in rig.status.link_problem
    assert [type(event).__name__ for event in rig.events] == ["Notice", "Status"]


def test_a_streamed_position_that_leaps_is_read_again_before_it_is_believed():
    rig = Rig("rcx340")
    rig.wait(0.5)
    rig.events.clear()
    rig.from_robot = lambda: b"\x00\x01" + bytes(range(2, 32)) + rig.sim.transmit()[32:]
    rig.tick()
    del rig.from_robot
    rig.wait(0.2)
    assert len({event.positions for event in rig.events if hasattr(event, "positions")}) == 1
