"""What the commands and the dedicated inputs do to the simulated controller."""

import math
import random

import pytest
from families.yamaha.sim.host import CONTROLLERS, FAILED, OK, RUNNING, Host, longs, position

from robot_bridge.families.yamaha.sim.codes import code_table
from robot_bridge.motion.limits import check_joints

each_controller = pytest.mark.parametrize("controller", CONTROLLERS)
each_older_controller = pytest.mark.parametrize("controller", CONTROLLERS[1:])


@pytest.mark.parametrize(("controller", "count"), [("rcx340", 111), ("rcx240", 130), ("yrc", 130)])
def test_it_has_as_many_codes_as_the_manual(controller, count):
    codes = code_table(Host(controller).machine.dialect)
    assert 1 + sum(controller != "rcx340" or code < 0x1000 for code in codes) == count


@each_controller
def test_a_move_needs_servos_then_the_origin_and_stays_within_limits(controller):
    host = Host(controller)
    assert host.alarm(0x0007) == ((6, 300) if host.is_rcx340 else (99, 6))
    host.ok(0x0034)
    assert host.alarm(0x0007) == ((6, 302) if host.is_rcx340 else (99, 7))
    host.ok(0x0032)
    assert host.alarm(0x0001, 0, 0, 0, 777) == ((6, 204) if host.is_rcx340 else (6, 255))
    assert host.alarm(0x0007, 0, 0, 0, *longs(400_000)) == ((2, 334) if host.is_rcx340 else (2, 1))
    assert host.sim.arm.position == host.sim.arm.home


@pytest.mark.parametrize(("controller", "per_mm"), [("rcx340", 1000), ("yrc", 100)])
def test_millimetres_are_cartesian_with_z_down(controller, per_mm):
    host = Host(controller).ready()
    host.ok(0x0006, 0, 0, 0, *longs(225 * per_mm, 175 * per_mm, 50 * per_mm, 90 * per_mm))
    assert host.sim.arm.position == pytest.approx((0, math.pi / 2, -0.05, 0), abs=1e-9)
    assert position(host.ok(0x0505)) == [0, 204_800, 68_267, 0, 0, 0]
    host.ok(0x010C, 0, 1, 0, *longs(25 * per_mm))
    host.ok(0x003B, 0, 1)
    assert position(host.ok(0x0506))[:2] == [200 * per_mm, 175 * per_mm]


def test_a_line_is_straight_and_a_tool_move_follows_the_tool():
    host = Host("rcx340").ready()
    host.ok(0x0006, 0, 0, 0, *longs(250_000, 100_000, 0, 90_000))
    host.ok(0x0100, 1, 1, 0, *longs(-200_000))
    host.sim.arm.trail.clear()
    assert position(host.ok(0x0045, 0x8000, 0, 0, 1))[:2] == [250_000, -100_000]
    assert max(abs(host.robot.values_at(joints, True)[0] - 250_000) for joints in host.sim.arm.trail) < 100


@each_controller
@pytest.mark.parametrize("early", [True, False])
def test_a_stopped_relative_move_resumes_to_its_first_target(controller, early):
    host = Host(controller, {"sim.stop_reported_early": early}).ready()
    start, move = position(host.ok(0x0505))[0], (0x0017, 1, 1, 0, *longs(-250_000))
    host.send(*move)
    host.wait(0.15)
    host.bits = 0x0001
    assert host.finish()[:3] == ([FAILED, 12, 400] if host.is_rcx340 else [FAILED, 0x0C02, 0])
    assert host.sim.arm.moving == early
    host.wait(0.3)
    host.set_bits(host.stop_bit, True)
    host.ok(*move)
    assert position(host.ok(0x0505))[0] == start - 250_000


@pytest.mark.parametrize("reports", [True, False])
def test_position_while_moving(reports):
    host = Host("rcx340", {"sim.position_while_moving": reports}).ready()
    host.start_long_move()
    assert (host.response[0], any(host.response[1:])) == (RUNNING, reports)


@pytest.mark.parametrize("raises", [True, False])
def test_stop_raises_alarm(raises):
    host = Host("rcx340", {"sim.stop_raises_alarm": raises}).ready()
    host.start_long_move()
    host.set_bits(0x40, False)
    assert bool(host.outputs & 0x08) == raises


def test_link_loss_is_an_emergency_stop_that_needs_the_recovery_sequence():
    host = Host("rcx340").ready()
    host.start_long_move()
    host.sim.link_down(host.now)
    assert (host.outputs & 0x0F, host.sim.arm.moving) == (0b1011, False)
    host.words[0] = 0
    host.sim.link_up(host.now)
    host.wait(0.1)
    host.pulse(0x0002)
    assert host.outputs & 0x0F == 0b1010
    host.pulse(0x4000)
    host.pulse(0x0002)
    assert host.outputs & 0x0F == 0b0110
    assert [host.ok(0x0509, 0, entry)[1:3] for entry in (3, 4)] == [[12, 600], [12, 551]]


def test_dedicated_inputs_home_and_run_the_program():
    host = Host("rcx340")
    host.pulse(0x0002)
    host.pulse(0x1000)
    host.until(lambda: host.outputs & 0x0200)
    assert host.sim.arm.position == host.sim.arm.home
    host.pulse(0x0400)
    assert host.outputs & 0x1800 == 0x0800
    assert host.ok(0x0508)[2] > 1
    assert host.alarm(0x0007) == (0, 5)
    host.set_bits(0x40, False)
    assert host.outputs & 0x1800 == 0
    host.pulse(0x2000)
    assert host.outputs & 0x1800 == 0x1000


@each_controller
def test_the_pendant_stops_a_move_and_leaves_only_reads(controller):
    host = Host(controller).ready()
    host.start_long_move()
    host.sim.set_pendant(True)
    assert host.finish()[0] == FAILED
    assert host.alarm(0x0200) == ((0, 21) if host.is_rcx340 else (99, 11))
    host.ok(0x0214)


@each_controller
def test_a_restart_keeps_data_but_not_servos_or_origin(controller):
    host = Host(controller).ready()
    host.ok(0x0200, 0, 1, 0, 42)
    host.sim.restart()
    assert host.ok(0x0214, 0, 1)[4] == 42
    assert (host.ok(0x0503)[2], host.ok(0x050F)[2]) == (0, 0)


@each_controller
def test_arithmetic(controller):
    host = Host(controller)
    host.ok(0x0200, 0, 256, 0, 0x0000, 0x4020)  # 2.5
    host.ok(0x0200, 0, 1, 0, *longs(-7))
    host.ok(0x020D, 0, 256, 0, 1)
    assert host.ok(0x0214, 0, 256)[4:6] == [0x0000, 0xC18C]  # -17.5
    host.ok(0x0210, 0, 1, 0, 2)
    assert host.ok(0x0214, 0, 1)[4:6] == longs(-3)
    assert host.alarm(0x0210, 0, 1) == (99, 13)


def test_pallet_places_count_along_x_then_y_then_z():
    host = Host("rcx340")
    for number, corner in enumerate([(0, 0, 90), (20, 0, 90), (0, 60, 90), (20, 60, 90), (0, 0, 50)]):
        host.ok(0x0100, 1, 10 + number, 0, *longs(*corner))
    host.ok(0x0108, 0, 1, 3, 4, 2, 10)
    host.ok(0x0238, 0, 99, 1, 12 + 3 + 2)
    assert position(host.ok(0x0101, 0, 99))[:3] == [10, 20, 50]


def test_ports_are_on_the_image():
    host = Host("rcx340")
    host.ports[6] = 0x5A
    host.ok(0x0301, 0, 0x6153, 1)
    assert (host.sim.transmit()[45], host.ok(0x0304, 0, 0x5100)[3]) == (0x08, 0x5A)


@each_older_controller
def test_modes_display_unit_and_the_toggling_servo_free(controller):
    host = Host(controller).ready()
    assert host.alarm(0x0024, 0, 1) == (99, 10)
    host.sim.set_mode("manual")
    assert host.alarm(0x0007) == host.alarm(0x0402) == (99, 10)
    host.ok(0x003E, 0, 1)
    before = position(host.ok(0x8000))
    assert position(host.ok(0x0024, 0x8000, 0x81))[:2] == [before[0] - 50, before[1]]
    for state in (2, 0):
        host.ok(0x0036, 0, 1)
        assert host.ok(0x0503)[2] == state


@each_older_controller
def test_only_the_pendant_clears_an_alarm(controller):
    host = Host(controller)
    host.sim.inject_alarm()
    assert host.alarm(0x0034) == (99, 14)
    host.sim.clear_alarm_at_pendant()
    assert host.ok(0x0509)[1] == 0
    host.ok(0x0034)


@each_older_controller
@pytest.mark.parametrize(("point", "result"), [(0x13, 0x4000), (0x14, 0)])
def test_io_command_moves_to_a_point(controller, point, result):
    host = Host(controller).ready()
    host.ok(0x0100, 0, 0x13, 0, *longs(-100_000))
    host.ports[:2] = 0x01, point
    host.wait(0.03)
    host.set_bits(0x0020, True)
    assert host.outputs & 0xC000 == 0x8000
    host.set_bits(0x0020, False)
    host.until(lambda: not host.outputs & 0x8000)
    assert host.outputs & 0xC000 == result
    assert (position(host.ok(0x0505))[0] == -100_000) == bool(result)


def test_sub_robot_codes_move_the_other_arm():
    host = Host("rcx240", {"sim.robots": 2}).ready()
    host.ok(0x0093, 1, 1, 0, 1234)
    assert position(host.ok(0x0585))[0] == 1234
    assert host.sim.arm.position == host.sim.arm.home
    assert Host("rcx240").alarm(0x0585) == (99, 9)


def test_two_axes(tmp_path):
    path = tmp_path / "rcx222.yaml"
    path.write_text(
        "/**: {ros__parameters: {joints: [x, y], joint.x.type: prismatic, joint.y.type: prismatic}}"
    )
    host = Host("rcx240", {"link.type": "ethernet_ip"}, config=path).ready()
    host.ok(0x0006, 0, 0, 0, *longs(10_000, 5000))
    assert host.sim.arm.position == pytest.approx((0.1, 0.05))
    assert host.ok(0x0503)[2:10] == [1, 1, 9, 9, 9, 9, 9, 9]
    assert host.alarm(0x0013, 1, 4) == (99, 9)


def test_high_byte_first_swaps_words_but_not_ports():
    host = Host("yrc", {"sim.byte_order": "big"}, order=">")
    host.send(0x0505)
    assert (host.sim.transmit()[:2], host.sim.transmit()[32:34]) == (b"\x02\x00", b"\x00\x10")
    assert host.finish()[0] == OK


@each_controller
def test_arbitrary_requests_end_with_a_status_and_keep_the_arm_within_limits(controller):
    host, chance = Host(controller, {"sim.move_needs_auto": False, "sim.mode": "manual"}), random.Random(1)
    codes = sorted(code for code in code_table(host.machine.dialect) if code < 0x1000)
    for number in range(8):
        host.ok(0x0100, number % 2, number, 0, *longs(*(1000 * chance.randrange(30) for _ in range(4))))
    for _ in range(1500):
        host.machine.set_all_servos(1)
        host.robot.homed = [True] * 4
        data = chance.choices([0, 1, 2, 4, 0x81, 0x400, 0x8000, 0xFFFF], [12, 4, 2, 2, 1, 1, 1, 1], k=15)
        host.send(chance.choice(codes), *data)
        assert host.response[0] in (RUNNING, OK, FAILED)
        host.words[0] = 0
        host.set_bits(host.stop_bit, False)
        host.until(lambda: not host.sim.arm.moving)
        host.bits |= host.stop_bit
    assert host.sim.arm.starts > 10
    for joints in host.sim.arm.trail:
        check_joints(host.sim.settings, dict(enumerate(joints)))
