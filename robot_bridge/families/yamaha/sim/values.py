"""Static variables, parameters and I/O ports."""

import operator
import struct
from collections.abc import Callable

from robot_bridge.families.yamaha.sim.dialects import Alarm, Malformed, Refused
from robot_bridge.families.yamaha.sim.machine import DI, LO, SI, SO, TO, Handler, Machine
from robot_bridge.families.yamaha.sim.words import Reply, Request, in_range, long_words, only_axis, text_words

_FIRST_REAL = 256
_WEIGHT, _TORQUE = 1, 263
_OPERATIONS: dict[int, Callable[[float, float], float]] = {
    0x200: lambda _, operand: operand,
    0x204: operator.add,
    0x208: operator.sub,
    0x20C: operator.mul,
    0x210: operator.truediv,
}


def _variable(machine: Machine, request: Request, index: int) -> int:
    first = _FIRST_REAL if request.word(index) >= _FIRST_REAL else 0
    return request.word(index, first, first + machine.dialect.variables - 1)


def _layout(variable: int) -> str:
    return "<f" if variable >= _FIRST_REAL else "<i"


def _on_wire(machine: Machine, variable: int, data: bytes) -> bytes:
    is_swapped = variable >= _FIRST_REAL and machine.switches.reals_high_word_first
    return data[2:] + data[:2] if is_swapped else data


def _calculate(machine: Machine, request: Request) -> None:
    variable = _variable(machine, request, 2)
    layout = _layout(variable)
    if request.command & 1:
        operand = machine.variables[_variable(machine, request, 4)]
    else:
        (operand,) = struct.unpack(layout, _on_wire(machine, variable, request.text(4, 2)))
    try:
        result = _OPERATIONS[request.command & ~1](machine.variables[variable], operand)
        stored = struct.pack(layout, result if variable >= _FIRST_REAL else int(result))
    except (ArithmeticError, ValueError, struct.error):
        raise Refused(Alarm.ARITHMETIC) from None
    (machine.variables[variable],) = struct.unpack(layout, stored)


def _read_variable(machine: Machine, request: Request) -> Reply:
    variable = _variable(machine, request, 2)
    data = struct.pack(_layout(variable), machine.variables[variable])
    return [0, variable, 0, *text_words(_on_wire(machine, variable, data))]


def _parameter(machine: Machine, request: Request) -> tuple[int, int]:
    number = request.word(2)
    if number not in machine.dialect.parameters:
        raise Malformed(f"there is no parameter {number}")
    if number == _WEIGHT:
        return number, request.word(3, 0, 0)
    return number, machine.robot(request).present(only_axis(machine.axis_mask(request, 3)))


def _set_parameter(machine: Machine, request: Request) -> None:
    key = _parameter(machine, request)
    low, high, _ = machine.dialect.parameters[key[0]]
    machine.robot(request).parameters[key] = in_range(4, request.long(4), low, high)


def _read_parameter(machine: Machine, request: Request) -> Reply:
    number, _ = key = _parameter(machine, request)
    if number == _TORQUE:
        raise Refused(Alarm.ILLEGAL_OPTION)
    value = machine.robot(request).parameters.get(key, machine.dialect.parameters[number][2])
    return [0, number, request.word(3), *long_words([value])]


def _port(machine: Machine, request: Request) -> tuple[int, int]:
    address = request.word(2)
    kind, number = address >> 12, address >> 4 & 0xFF
    last = {LO: machine.dialect.last_lo_port, TO: 0}.get(kind, 0x27)
    last_bit = 7 if request.command == 0x301 else 0
    if kind > SO or number > last or number & 0x8 or address & 0xF > last_bit:
        raise Malformed(f"0x{address:04X} is not the address of a port")
    return kind, number


def _write_port(machine: Machine, request: Request) -> None:
    kind, number = port = _port(machine, request)
    if kind in (DI, SI) or (number < 2 and kind not in (LO, TO)):
        raise Malformed(f"the port 0x{request.word(2):04X} cannot be written")
    if machine.program_running and not machine.switches.outputs_during_run:
        raise Refused(Alarm.BUSY)
    if request.command == 0x300:
        machine.ports[port] = request.word(3, 0, 0xFF)
    else:
        bit = request.word(2) & 0xF
        machine.ports[port] = machine.ports[port] & ~(1 << bit) | request.word(3, 0, 1) << bit


def _read_port(machine: Machine, request: Request) -> Reply:
    return [0, request.word(2), machine.ports[_port(machine, request)]]


COMMANDS: dict[int, Handler] = {
    **{code + by_variable: _calculate for code in _OPERATIONS for by_variable in (0, 1)},
    0x214: _read_variable,
    0x220: _set_parameter,
    0x224: _read_parameter,
    0x300: _write_port,
    0x301: _write_port,
    0x304: _read_port,
}
