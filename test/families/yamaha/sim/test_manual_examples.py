"""Each printed request gets the printed response, given the state that its example supposes."""

from datetime import datetime

import pytest
from families.yamaha.examples import examples
from families.yamaha.sim.host import Host, longs, position

from robot_bridge.families.yamaha.sim.dialects import Alarm
from robot_bridge.families.yamaha.sim.machine import DI, Task
from robot_bridge.families.yamaha.sim.robot import Point
from robot_bridge.model import Hand

JOGS, INCHES = (0x20, 0x21, 0x22), (0x24, 0x25, 0x26)
RELATIVE_BY_POINT = (0x09, 0x0A, 0x14, 0x44, 0x45)
# The words that tell of something the simulator lacks: further boards, a sub robot of another
# build, a suspended task, and an obstacle to push against.
NOT_SIMULATED = {
    **dict.fromkeys((0x4B, 0x4C, 0x4D, 0x513, 0x50B, 0x50C), (3,)),
    0x502: (13, 14),
    0x507: (6,),
}
EXAMPLES = [
    pytest.param(controller, request, response, id=f"{controller}-{request[0]:04X}")
    for controller, request, _, response, _ in examples()
    if any(response)
]


def settle_misprints(controller, request, response):
    code = request[0]
    if controller == "rcx340" and code == 0x406:
        request[1] = 0x0004  # "By name" in the field table.
    if controller == "rcx340" and code in (0x4C, 0x4D):
        request[4:6] = response[8:10]  # The printed push ends at an obstacle, short of its target.


def arrange_motion(host, request, response):
    """Put the arm and the points where the move will end at the printed position."""
    code, robot, end = request[0], host.robot, position(response)[:4]
    in_mm = bool(request[1] & 0x8000 if host.is_rcx340 else response[3])
    per_mm = host.machine.dialect.per_mm
    host.machine.display_unit, host.machine.manual_mode = int(in_mm), code in JOGS + INCHES
    robot.shift = [200 * per_mm, 0, 0, 0]
    step = [0, 0, 500, 0]
    if code in (0x0E, 0x0F):
        step = position(request)[:4]
    elif code in (0x16, 0x17):
        step = [0, 0, position(request)[0], 0]
    elif code in INCHES:
        step = [0, 100 if host.is_rcx340 else 50, 0, 0]
        step = (*robot.turned(*step[:2], end[3]), 0, 0) if code == 0x26 else step
    elif code == 0x04:
        step = [10 * per_mm, 0, 0, 0]
    robot.arm.position = robot.joints_at([a - b for a, b in zip(end, step, strict=True)], in_mm)
    target = Point((*(step if code in RELATIVE_BY_POINT else end), 0, 0), in_mm)
    host.machine.points = dict.fromkeys(range(100, 105), target)
    host.machine.pallets = dict.fromkeys((1, 10), (10, 10, 1, 100))
    if code == 0x04:
        host.machine.points[100] = Point((end[0] - 5 * per_mm, end[1] + 5 * per_mm, *end[2:], 0, 0), 1)
    if code == 0x44:
        # A tool offset is in millimetres, and this example reports pulses.
        robot.arm.position = robot.joints_at(end, False)
        host.machine.points[100] = Point((0,) * 6, 1)
    return robot.joints_at(end, in_mm)


def arrange_data(host, request, response):
    code, machine, robot = request[0], host.machine, host.robot
    values = (10_000, -20_000, 5000, -18_000)
    machine.points = dict.fromkeys((1, 50, *range(100, 105)), Point((*values, 0, 0), 1))
    machine.pallets = dict.fromkeys((2, 10), (10, 15, 1, 100))
    machine.programs = {1: "ABCDEFGH" if code == 0x408 else "ABC_DE"}
    machine.manual_mode, machine.service_mode, machine.display_unit = code == 0x38, True, 1
    machine.clock = datetime(2014, 1, 1, 10, 59, 59)
    machine.comments[50] = b"WAIT ORG"
    machine.shifts[5], machine.hands[1] = list(values), [10_000, -2000, 5000, 0]
    machine.variables[5], machine.ports[DI, 2] = 50, 0x7F
    robot.parameters[260, 0] = 131_071
    robot.auto_speed = robot.program_speed = 50
    robot.side, robot.arm.position = Hand.LEFT, (0.0, -1.0, 0.0, 0.0)
    host.ok(0x0300, 0, 0x1120, 7)
    if code == 0x408:
        machine.tasks, machine.shown_task = {2: Task(1, line=101)}, 2
    elif code in (0x507, 0x508):
        machine.tasks = {
            n: Task(1, line=line, running=code == 0x507) for n, line in ((1, 1), (2, 19), (5, 99))
        }
    elif code == 0x503:
        host.ok(0x0036, 0, 0b0100)
    elif code & 0xFFF in (0x504, 0x50F):
        robot.homed[2] = False
    elif code == 0x509:
        machine.log(Alarm.LINK_ERROR if host.is_rcx340 else Alarm.STOPPED)
        for _ in range(9):
            host.alarm(0x0101, 0, 777)
    elif code == 0x515:
        host.alarm(0x0013, 1, 1, 0, *longs(10**7))
    elif code in (0x505, 0x506, 0x8000, 0x4000):
        machine.display_unit = response[3]
        robot = machine.robots[-1]
        robot.arm.position = robot.joints_at(position(response), bool(response[3]))


@pytest.mark.parametrize(("controller", "request_words", "response"), EXAMPLES)
def test_the_printed_request_gets_the_printed_response(controller, request_words, response):
    settle_misprints(controller, request_words, response)
    code, overrides = request_words[0], {"joint.joint_1.max": 4, "joint.joint_3.max": 0.2}
    if code in (0x506, 0x8000):
        overrides["kinematics.type"] = "none"  # The examples report no arm side.
    if code in (0x30, 0x31):
        overrides["sim.mark_axes"] = [2]
    host = Host(controller, {**overrides, "sim.robots": 2 if code == 0x4000 else 1})
    host.ok(0x0034)
    host.robot.homed = [True] * 4
    moves = code < 0x100 and request_words[1] & 0xC000
    end = (arrange_motion if moves else arrange_data)(host, request_words, response)

    host.send(*request_words)
    if code in JOGS:
        assert host.sim.arm.moving
        host.sim.arm.position, host.bits = end, 0x0001
        host.sim.arm.freeze()
    answer = host.finish()

    for index in NOT_SIMULATED.get(code, ()):
        answer[index] = response[index]
    assert (answer, host.sim.violations) == (response, [])
