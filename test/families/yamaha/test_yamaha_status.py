"""The status in each state of the controller, and readings that the controller refuses."""

import pytest

from robot_bridge.archive.base import Kind
from robot_bridge.errors import ControllerError, NotFound, Refused, SettingsError
from robot_bridge.families.yamaha.archive import YamahaArchive
from robot_bridge.families.yamaha.checks import YamahaChecks
from robot_bridge.families.yamaha.sim.dialects import Alarm
from robot_bridge.goals import requests as r
from robot_bridge.goals.motions import Move
from robot_bridge.model import JointReading, Mode, Notice, Point, Pose, PoseReading
from support.rig import Rig

ALL = ["rcx340", "rcx240", "yrc"]
OLDER = ALL[1:]
NEAR = Move({"joint_1": 0.5}, speed=1)


def reconnect(rig):
    rig.disconnect()
    rig.wait(0.1)
    rig.connect()
    rig.wait(0.5)


def notices(rig):
    return [event.text for event in rig.events if isinstance(event, Notice) and event.is_problem]


def joint_readings(rig, seconds):
    start = len(rig.events)
    rig.wait(seconds)
    return sum(isinstance(event, JointReading) for event in rig.events[start:])


def is_harmless(rig):
    return YamahaChecks(rig.settings).follows_closed_link(rig.status.alarm_code)


@pytest.mark.parametrize("drops_ready", [False, True])
def test_a_drive_fault_shows_through_closed_links_and_refusals(drops_ready):
    rig = Rig("rcx340", {"sim.any_alarm_drops_ready": drops_ready}).make_ready()
    reconnect(rig)
    assert (rig.status.alarm_code, is_harmless(rig)) == ("12.600", True)
    rig.sim.inject_alarm()
    for _ in range(3):
        with pytest.raises(NotFound):
            rig.run(r.GetPoint("P777"))
        reconnect(rig)
        assert (rig.status.alarm_code, rig.status.alarm_text) == ("17.800", "motor overload")
        assert not is_harmless(rig)
    with pytest.raises(Refused, match=r"17\.800.*payload"):
        rig.run(NEAR)


def test_a_cleared_fault_is_not_blamed_for_a_later_stop():
    rig = Rig("rcx340").make_ready()
    rig.sim.inject_alarm()
    rig.wait(0.2)
    rig.sim.set_emergency_stop(True)
    rig.wait(0.2)
    assert rig.status.alarm_code == "17.800"
    rig.sim.set_emergency_stop(False)
    rig.run(r.ResetAlarm())
    rig.sim.set_emergency_stop(True)
    rig.wait(0.2)
    assert rig.status.alarm_code == "12.600"
    rig.sim.set_emergency_stop(False)
    reconnect(rig)
    assert is_harmless(rig)


@pytest.mark.parametrize("controller", ALL)
@pytest.mark.parametrize("command", ["servo_off", "servo_free"])
def test_drives_are_not_powered_with_one_servo_off_or_its_brake_released(controller, command):
    rig = Rig(controller, {"allow_dangerous_commands": True}).make_ready()
    rig.run(r.Command(command, {"axis": 3}))
    assert rig.sim.machine.motor_power
    with pytest.raises(Refused, match="servos are off"):
        rig.run(NEAR)
    assert (rig.status.drives_powered, rig.status.motion_possible) == (False, False)
    rig.run(r.Enable())
    rig.run(NEAR)


def test_a_servo_that_changes_without_a_signal_is_noticed_at_little_cost():
    rig = Rig("rcx340").make_ready()
    assert joint_readings(rig, 10) > 1950
    rig.sim.machine.robots[0].servos[2] = 0
    rig.until(lambda: rig.status.drives_powered is False, 10.5)
    rig.sim.machine.robots[0].servos[2] = 1
    rig.until(lambda: rig.status.drives_powered, 2.5)


@pytest.mark.parametrize("at_start", [True, False])
def test_automatic_mode_is_not_taken_for_released_control(at_start):
    rig = Rig("rcx340", connect=False)
    rig.sim.hold_control(at_start)
    rig.connect()
    if not at_start:
        rig.make_ready().sim.hold_control(True)
        with pytest.raises(ControllerError, match=r"0\.21.*Release control"):
            rig.run(NEAR)
    assert (rig.status.mode, rig.status.motion_possible) == (Mode.MANUAL, False)
    with pytest.raises(Refused, match="in automatic mode, but the pendant has control"):
        rig.run(r.Enable())
    rig.sim.hold_control(False)
    rig.until(lambda: rig.status.mode is Mode.AUTO, 2.5)
    rig.make_ready().run(NEAR)


def test_main_power_cpu_and_warning_outputs_are_explained():
    rig = Rig("rcx340", {"yamaha.command_timeout": 0.5})
    machine = rig.sim.machine
    machine.main_power = False
    with pytest.raises(ControllerError, match="SO04"):
        rig.run(r.Enable())
    machine.main_power = machine.warning = True
    rig.make_ready().run(NEAR)
    assert sum("SO15" in text for text in notices(rig)) == 1
    machine.cpu_ok = False
    rig.wait(0.05)
    with pytest.raises(Refused, match="SO01"):
        rig.run(NEAR)


@pytest.mark.parametrize("controller", OLDER)
def test_the_present_error_of_an_older_controller(controller):
    rig = Rig(controller).make_ready()
    assert rig.status.in_error is False
    rig.sim.inject_alarm()
    rig.until(lambda: rig.status.in_error, 1.5)
    with pytest.raises(NotFound):
        rig.run(r.GetPoint("P777"))
    rig.wait(1.5)
    assert (rig.status.in_error, rig.status.alarm_code) == (True, "99.14")
    with pytest.raises(Refused, match=r"99\.14.*at the pendant"):
        rig.run(NEAR)
    rig.sim.clear_alarm_at_pendant()
    rig.run(r.Enable())
    rig.run(NEAR)
    assert (rig.status.in_error, rig.status.alarm_code) == (False, "")


def test_a_refusal_on_an_older_pendant_is_no_error():
    rig = Rig("rcx240").make_ready()
    with pytest.raises(ControllerError, match="MANUAL"):
        rig.run(r.Command("set_manual_speed", {"speed_percent": 5}))
    rig.run(r.Disable())
    rig.wait(1.5)
    assert rig.status.in_error is False
    with pytest.raises(NotFound):
        rig.run(r.GetPoint("P777"))
    rig.wait(1.5)
    assert (rig.status.in_error, rig.status.alarm_code) == (False, "")


@pytest.mark.parametrize("controller", ALL)
@pytest.mark.parametrize("code", [0x101, 0x105])
def test_only_a_missing_point_is_missing_from_a_backup(controller, code):
    rig = Rig(controller)
    archive = YamahaArchive(rig.settings)
    rig.run(r.SetPoint("P1", Point(Pose((0.3, 0.0, 0.0)), "PICK")))
    with pytest.raises(NotFound, match="P2 is defined"):
        rig.steps(archive.read(rig.driver, Kind.POINT, "P2"))
    rig.sim.machine.refused[code] = Alarm.POINTS_DESTROYED
    with pytest.raises(ControllerError, match=r"9\.702.*backup|9\.255") as raised:
        rig.steps(archive.read(rig.driver, Kind.POINT, "P1"))
    assert not isinstance(raised.value, NotFound)
    assert "is defined" not in str(raised.value)


def test_the_alarm_for_an_empty_point_can_be_set():
    for values, is_empty in (({}, False), ({"yamaha.empty_point_alarm": [99, 13]}, True)):
        rig = Rig("yrc", values)
        rig.sim.machine.refused[0x101] = Alarm.ARITHMETIC
        with pytest.raises(
            ControllerError, match="is defined" if is_empty else "empty_point_alarm"
        ) as raised:
            rig.run(r.GetPoint("P1"))
        assert isinstance(raised.value, NotFound) == is_empty
    with pytest.raises(SettingsError, match="a group and a number"):
        Rig("yrc", {"yamaha.empty_point_alarm": [6]})


def test_without_standard_coordinates_joints_stream_and_move():
    values = {"check_geometry": False}
    rig = Rig("rcx340", values, {"sim.standard_coordinates": False})
    assert joint_readings(rig, 10) > 1950
    (notice,) = notices(rig)
    assert "2.300" in notice
    assert "4000 0002 012C" in notice
    assert not any(isinstance(event, PoseReading) for event in rig.events)
    rig.make_ready().run(NEAR)
    assert rig.sim.arm.position[0] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("controller", ALL[:2])
@pytest.mark.parametrize(
    ("codes", "unknown"),
    [
        ((0x501,), ""),
        ((0x502,), ""),
        ((0x503,), "drives_powered"),
        ((0x504, 0x50F), ""),
        ((0x506,), ""),
        ((0x509,), ""),
    ],
)
def test_a_refused_side_reading_is_reported_once_and_costs_no_joints(controller, codes, unknown):
    rig = Rig(controller, connect=False)
    rig.sim.machine.refused = dict.fromkeys(codes, Alarm.UNKNOWN_COMMAND)
    rig.sim.inject_alarm()
    rig.connect()
    rig.sim.clear_alarm_at_pendant()
    rig.wait(0.05)
    rig.run(r.Enable())
    assert joint_readings(rig, 5) * rig.settings.link.cycle > 0.85 * 5
    rig.run(r.Identify())
    (notice,) = notices(rig)
    assert "The answer was 4000" in notice
    assert not unknown or getattr(rig.status, unknown) is None


def test_a_refused_stream_is_replaced_by_single_readings():
    rig = Rig("rcx240", connect=False)
    rig.sim.machine.refused[0x8000] = Alarm.UNKNOWN_COMMAND
    rig.connect()
    assert joint_readings(rig, 5) > 100
    assert len(notices(rig)) == 1
    assert len(rig.sim.machine.history) <= 3
