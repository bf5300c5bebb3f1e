"""Points, their comments, pallets, shifts and hands."""

import math
import re

from robot_bridge.families.yamaha.sim.dialects import Alarm, Malformed, Refused
from robot_bridge.families.yamaha.sim.machine import PULSE_DISPLAY, Handler, Machine
from robot_bridge.families.yamaha.sim.robot import Point
from robot_bridge.families.yamaha.sim.words import Reply, Request, long_words, only_axis, padded, text_words

# The RCX240 and YRC name no points in a pallet's definition. Assumed: five each, counting down from here.
_FIRST_PALLET_POINT = 3996


def _define_point(machine: Machine, request: Request) -> None:
    flags = request.bits(1, 0x07FF if machine.dialect.has_turn_flags else 0x0007)
    kept = 6 if machine.switches.points_hold_six_values else len(machine.robots[0].axes)
    values = padded(request.longs(4, 6)[:kept], 6)
    machine.points[machine.point_number(request, 2)] = Point(tuple(values), flags)


def _read_point(machine: Machine, request: Request) -> Reply:
    number = machine.point_number(request, 2)
    point = machine.point(number)
    return [0, number, point.flags, *long_words(point.values)]


def _teach_point(machine: Machine, request: Request) -> None:
    number, robot = machine.point_number(request, 2), machine.robot(request)
    in_mm = (
        machine.display_unit != PULSE_DISPLAY
        if machine.dialect.has_display_unit
        else request.word(3, 0, 1) == 1
    )
    machine.require_homed(robot, robot.arm.position)
    machine.points[number] = robot.reading(in_mm)


def _define_comment(machine: Machine, request: Request) -> None:
    text, longest = request.text(4, 8), machine.dialect.comment_length
    if not re.fullmatch(rb"[ -~]{0,%d}\0*" % longest, text):
        raise Malformed(f"a comment is at most {longest} printable ASCII characters")
    machine.comments[machine.point_number(request, 2)] = text


def _read_comment(machine: Machine, request: Request) -> Reply:
    number = machine.point_number(request, 2)
    return [0, number, 0, *text_words(machine.comments.get(number, b""))]


def _copy_point(machine: Machine, request: Request) -> None:
    machine.points[machine.point_number(request, 2)] = machine.point(machine.point_number(request, 3))


def _add_points(machine: Machine, request: Request) -> None:
    number, sign = machine.point_number(request, 2), -1 if request.command == 0x235 else 1
    first, second = machine.point(number), machine.point(machine.point_number(request, 3))
    values = tuple(a + sign * b for a, b in zip(first.values, second.values, strict=True))
    if first.in_mm != second.in_mm or not all(-(2**31) <= value < 2**31 for value in values):
        raise Refused(Alarm.ARITHMETIC)
    machine.points[number] = Point(values, first.flags)


def _set_point_element(machine: Machine, request: Request) -> None:
    number, element = machine.point_number(request, 2), only_axis(request.bits(3, 0x3F))
    point = machine.point(number)
    if point.in_mm != (request.command == 0x241):
        raise Refused(Alarm.ARITHMETIC)
    values = (*point.values[:element], request.long(4), *point.values[element + 1 :])
    machine.points[number] = Point(values, point.flags)


def _define_pallet(machine: Machine, request: Request) -> None:
    number = request.word(2, 0, machine.dialect.last_pallet)
    counts = [request.word(index, 1, 32767) for index in (3, 4, 5)]
    if math.prod(counts) > 32767:
        raise Malformed("a pallet has at most 32767 places")
    first = (
        request.word(6, 0, 29995)
        if machine.dialect.pallet_names_first_point
        else _FIRST_PALLET_POINT - 5 * number
    )
    machine.pallets[number] = [*counts, first]


def _pallet(machine: Machine, request: Request, index: int) -> list[int]:
    number = request.word(index, 0, machine.dialect.last_pallet)
    if number not in machine.pallets:
        raise Refused(Alarm.NO_PALLET)
    return machine.pallets[number]


def _read_pallet(machine: Machine, request: Request) -> Reply:
    return [
        0,
        request.word(2),
        *_pallet(machine, request, 2)[: 4 if machine.dialect.pallet_names_first_point else 3],
    ]


def pallet_point(machine: Machine, request: Request, index: int) -> Point:
    """The place that two words from `index` name. Places count along X first, then Y, then Z."""
    place = request.word(index + 1, 1, 32767) - 1
    nx, ny, nz, first = _pallet(machine, request, index)
    corners = [machine.point(first + each) for each in range(5)]
    if place >= nx * ny * nz or len({corner.in_mm for corner in corners}) > 1:
        raise Refused(Alarm.NO_PALLET)
    u, v, w = (
        place % nx / max(nx - 1, 1),
        place // nx % ny / max(ny - 1, 1),
        place // (nx * ny) / max(nz - 1, 1),
    )
    weights = ((1 - u) * (1 - v) - w, u * (1 - v), (1 - u) * v, u * v, w)
    values = (
        round(sum(weight * corner.values[axis] for weight, corner in zip(weights, corners, strict=True)))
        for axis in range(6)
    )
    return Point(tuple(values), corners[0].flags)


def _point_from_pallet(machine: Machine, request: Request) -> None:
    machine.points[machine.point_number(request, 2)] = pallet_point(machine, request, 3)


def _shift(machine: Machine, request: Request) -> list[int]:
    return machine.shifts[request.word(2, 0, machine.dialect.last_shift)]


def _define_shift(machine: Machine, request: Request) -> None:
    _shift(machine, request)[:] = request.longs(4, 4)


def _read_shift(machine: Machine, request: Request) -> Reply:
    return [0, request.word(2), 0, *long_words(_shift(machine, request))]


def _set_shift_element(machine: Machine, request: Request) -> None:
    _shift(machine, request)[only_axis(request.bits(3, 0x0F))] = request.long(4)


def hand_number(machine: Machine, request: Request) -> int:
    if machine.dialect.robot_in_code:
        return request.word(2, 0, machine.dialect.last_hand)
    return request.word(2, 4, 7) if request.robot == 2 else request.word(2, 0, 3)


def _define_hand(machine: Machine, request: Request) -> None:
    machine.robot(request)
    number = hand_number(machine, request)
    machine.hands[number][:] = [*request.longs(4, 3), request.word(10, 0, 1)]
    machine.hand_owners[number] = max(request.robot, 1)
    for robot in machine.robots:
        robot.mount_hand()


def _read_hand(machine: Machine, request: Request) -> Reply:
    number = request.word(2, 0, machine.dialect.last_hand)
    owner = machine.hand_owners.get(number, 1) if machine.dialect.robot_in_code else 0
    return [0, number, owner, *long_words(machine.hands[number])]


COMMANDS: dict[int, Handler] = {
    0x028: _teach_point,
    0x100: _define_point,
    0x101: _read_point,
    0x104: _define_comment,
    0x105: _read_comment,
    0x108: _define_pallet,
    0x109: _read_pallet,
    0x10C: _define_shift,
    0x10D: _read_shift,
    0x110: _define_hand,
    0x111: _read_hand,
    0x230: _copy_point,
    0x234: _add_points,
    0x235: _add_points,
    0x238: _point_from_pallet,
    0x240: _set_point_element,
    0x241: _set_point_element,
    0x245: _set_shift_element,
}
