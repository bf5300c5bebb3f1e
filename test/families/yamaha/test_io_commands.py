"""The IO commands, from the driver to the simulated controller, which checks their timing."""

import pytest

from robot_bridge.errors import ControllerError, InvalidRequest, Refused
from robot_bridge.families.yamaha.protocol.io_table import io_commands
from robot_bridge.goals import requests
from support.rig import Rig


def make_rig(controller="rcx240", **settings):
    values = {"link.type": "ethernet_ip", "allow_dangerous_commands": True, "sim.move_needs_auto": False}
    return Rig(controller, {**values, **settings}).make_ready()


def run(rig, name, /, **arguments):
    return rig.run(requests.Command(name, arguments))


def pulses(rig):
    return run(rig, "read_position_pulse")["position"][:4]


def define(rig, point, *position):
    run(rig, "define_point", point=point, unit="pulse", position=list(position))


@pytest.mark.parametrize(("controller", "count"), [("rcx340", 0), ("rcx240", 40), ("yrc", 21)])
def test_as_many_as_the_manual_has(controller, count):
    assert len(io_commands(controller)) == count


@pytest.mark.parametrize(
    ("name", "arguments", "ports"),
    [
        ("io_move_point", {"point": 19}, "01 13 00"),
        ("io_sub_move_linear", {"point": 3999}, "83 9f 0f"),
        ("io_move_pallet", {"work_position": 32767}, "18 ff 7f"),
        ("io_jog", {"axis": 1, "direction": "-"}, "20 81 00"),
    ],
)
def test_ports_follow_the_manual(name, arguments, ports):
    assert io_commands("rcx240")[name].encode(arguments).hex(" ") == ports


@pytest.mark.parametrize("controller", ["rcx240", "yrc"])
def test_moves(controller):
    rig = make_rig(controller)
    for point in range(3996, 4001):
        define(rig, point, 1000 * (point - 3996), 150_000, 0, 0)
    define(rig, 1, 500, 0, 0, 0)
    run(rig, "define_pallet", pallet=0, nx=2, ny=2, nz=1)
    for name, arguments, first_axis in [
        ("io_move_point", {"point": 3998}, 2000),
        ("io_move_linear", {"point": 4000}, 4000),
        ("io_movei_point", {"point": 1}, 4500),
        ("io_move_pallet", {"work_position": 2}, 1000),
    ]:
        run(rig, name, **arguments)
        assert pulses(rig) == [first_axis, 150_000, 0, 0]
    run(rig, "io_teach_point", point=7)
    assert rig.sim.machine.points[7].values[:2] == (1000, 150_000)
    run(rig, "io_return_to_origin")
    assert rig.sim.arm.position == rig.sim.arm.home


@pytest.mark.parametrize("robot_number", [1, 2])
def test_settings_and_servos(robot_number):
    rig = make_rig(robot=robot_number, **{"sim.mode": "manual"})
    machine, robot = rig.sim.machine, rig.sim.machine.robots[robot_number - 1]
    for kind, percent in (("manual", 11), ("auto", 22), ("program", 33)):
        run(rig, f"io_set_{kind}_speed", speed_percent=percent)
    assert (robot.manual_speed, robot.auto_speed, robot.program_speed) == (11, 22, 33)
    before = pulses(rig)
    run(rig, "io_inch", axis=1, direction="-")
    assert pulses(rig)[0] == before[0] - 11
    run(rig, "io_select_shift", shift=3)
    run(rig, ["io_select_hand", "io_sub_select_hand"][robot_number - 1], hand=4 * robot_number - 1)
    run(rig, "io_select_arm", arm="left")
    run(rig, "io_set_display_unit", unit="mm")
    assert robot.shift is machine.shifts[3]
    assert robot.hand is machine.hands[4 * robot_number - 1]
    assert (robot.side.name, machine.display_unit) == ("LEFT", 1)
    run(rig, "io_servo_off")
    run(rig, "io_motor_power_on")
    run(rig, "io_servo_on", axis=1)
    run(rig, "io_servo_free", axis=2)
    assert robot.servos == [1, 2, 0, 0]


def test_absolute_reset():
    rig = Rig("yrc", {"link.type": "ethernet_ip", "allow_dangerous_commands": True, "sim.mark_axes": [2]})
    with pytest.raises(ControllerError, match="joint_2 unhomed"):
        rig.make_ready()
    run(rig, "io_move_to_reset_position", axis=2, direction="-")
    assert (pulses(rig)[1] % 4096, rig.sim.machine.robots[0].homed[1]) == (0, False)
    run(rig, "io_absolute_reset", axis=2)
    assert rig.sim.machine.robots[0].homed[1]


def test_a_failure_is_not_hidden_by_the_success_before_it():
    rig = make_rig()
    run(rig, "io_set_auto_speed", speed_percent=50)
    with pytest.raises(ControllerError, match="get_alarms"):
        run(rig, "io_move_point", point=777)


def test_refusals():
    rig = make_rig(allow_dangerous_commands=False)
    with pytest.raises(InvalidRequest, match="speed_percent"):
        run(rig, "io_move_point", point=1, speed_percent=5)
    with pytest.raises(Refused, match="dangerous"):
        run(rig, "io_servo_free")
    run(rig, "run_program")
    rig.until(lambda: rig.status.program_running)
    with pytest.raises(Refused, match="program"):
        run(rig, "io_set_auto_speed", speed_percent=50)


def test_a_jog_stops_without_its_keep_alive():
    rig = make_rig(**{"sim.mode": "manual"})
    job = rig.submit(requests.Command("io_jog", {"axis": 1, "direction": "-"}))
    for _ in range(6):
        rig.keep_jogging()
        rig.wait(0.1)
    assert rig.sim.arm.moving
    rig.until(lambda: job in rig.answers)
    assert not rig.sim.arm.moving
    assert rig.sim.arm.position[0] > -1


@pytest.mark.parametrize("name", ["io_move_point", "io_teach_point"])
@pytest.mark.parametrize("delay", range(36))
def test_a_stop_at_any_moment_holds_and_gives_the_ports_back(name, delay):
    rig = make_rig()
    define(rig, 1, -250_000, 150_000, 0, 0)
    rig.run(requests.SetIo("SI2()", 0x35))  # The code of "servo off".
    rig.submit(requests.Command(name, {"point": 1}))
    rig.wait(delay / 100)
    rig.result(rig.submit_stop())
    stopped_at = rig.sim.arm.position
    rig.wait(0.5)
    assert rig.sim.arm.position == stopped_at
    assert rig.status.drives_powered
    assert run(rig, "read_port", signal="SI2()")["value"] == 0x35
    run(rig, "io_set_auto_speed", speed_percent=50)
    assert rig.sim.machine.robots[0].auto_speed == 50
