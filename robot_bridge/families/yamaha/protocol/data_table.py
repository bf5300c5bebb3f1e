"""Codes 0x0100 to 0x0408: stored data, I/O and programs."""

from collections.abc import Iterator
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Effect
from robot_bridge.families.yamaha.protocol import fields as f
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import Dialect
from robot_bridge.families.yamaha.protocol.motion_table import UNITS, arm_flags, position


def _write(code: int, name: str, summary: str, *fields: f.Field) -> Command:
    return Command(code, name, summary, Effect.WRITE, fields)


def _pair(code: int, noun: str, key: f.Field, *value: f.Field) -> tuple[Command, Command]:
    words = noun.replace("_", " ")
    reader = Command(code + 1, f"read_{noun}", f"Reads a {words}.", Effect.READ, (key,), (key, *value))
    return _write(code, f"define_{noun}", f"Overwrites a {words}.", key, *value), reader


def stored_data(d: Dialect) -> Iterator[Command]:
    point, shift = f.word("point", 2, 0, d.last_point), f.word("shift", 2, 0, d.last_shift)
    define, read = _pair(0x100, "point", point)
    yield replace(define, fields=(point, f.choice("unit", 1, UNITS), *arm_flags(d, 1, 1), position(d)))
    yield replace(read, results=(point, f.choice("unit", 3, UNITS), *arm_flags(d, 3, 1), position(d)))
    yield from _pair(0x104, "point_comment", point, f.text("comment", 4, d.comment_length))
    counts = [f.word("nx", 3, 1, 32767), f.word("ny", 4, 1, 32767), _last_count()]
    counts += [f.word("first_point", 6, 0, d.last_point - 4)] * d.pallet_names_first_point
    yield from _pair(0x108, "pallet", f.word("pallet", 2, 0, d.last_pallet), *counts)
    yield from _pair(0x10C, "shift", shift, f.numbers("values", 4, lambda _: d.scale, fewest=4))
    # Off the R axis, a SCARA's first value is in pulses: give it divided by the scale.
    tool = f.numbers("values", 3, lambda _: d.scale, fewest=3), f.switch("on_r_axis", 10)
    define, read = _pair(0x110, "hand", f.word("hand", 2, 0, d.last_hand), *tool)
    yield replace(define, per_robot=True)
    # On the older controllers, one code reads the hands of both robots.
    yield read if d.robot_in_code else replace(read, fields=(f.word("hand", 2, 0, 7),))

    source = f.word("source_point", 3, 0, d.last_point)
    yield _write(0x230, "copy_point", "Copies a point.", point, source)
    yield _write(0x234, "add_point", "Adds a point to another.", point, source)
    yield _write(0x235, "subtract_point", "Subtracts a point from another.", point, source)
    place = f.word("pallet", 3, 0, d.last_pallet), f.word("work_position", 4, 1, 32767)
    yield _write(0x238, "point_from_pallet", "Stores a pallet's place in a point.", point, *place)
    element, in_mm = f.axis("element", 3, 6), f.number("value", 4, d.scale)
    summary = "Overwrites one value of a point."
    yield _write(0x240, "set_point_element_pulse", summary, point, element, f.number("value", 4))
    yield _write(0x241, "set_point_element_mm", summary, point, element, in_mm)
    yield _write(
        0x245, "set_shift_element", "Overwrites one value of a shift.", shift, f.axis("element", 3, 4), in_mm
    )


def _last_count() -> f.Field:
    def write(nz: int, given: f.Values) -> dict[int, int]:
        if given["nx"] * given["ny"] * nz > 32767:
            raise InvalidRequest("A pallet has at most 32767 places.")
        return {5: nz}

    return replace(f.word("nz", 5, 1, 32767), write=write)


def variables(d: Dialect) -> Iterator[Command]:
    variable, value = f.variable(d, "variable", 2), f.variable_value(d)
    for code, verb in zip(
        range(0x200, 0x214, 4), ("set", "add", "subtract", "multiply", "divide"), strict=True
    ):
        summary = f"Variable arithmetic: {verb}, with "
        yield _write(code, f"{verb}_variable", f"{summary}a value.", variable, value)
        source = f.variable(d, "source_variable", 4)
        yield _write(code + 1, f"{verb}_variable_by_variable", f"{summary}a variable.", variable, source)
    yield Command(0x214, "read_variable", "Reads a variable.", Effect.READ, (variable,), (value,))

    numbers = {name: parameter.number for name, parameter in d.parameters.items()}
    which = f.choice("parameter", 2, numbers), f.axis("axis", 3, d.axes, required=False)
    value = f.parameter_value(d)
    yield replace(_write(0x220, "set_parameter", "Sets a robot parameter.", *which, value), per_robot=True)
    yield Command(
        0x224, "read_parameter", "Reads a robot parameter.", Effect.READ, which, (value,), per_robot=True
    )

    byte, bit = f.word("value", 3, 0, 255), f.word("value", 3, 0, 1)
    yield _write(0x300, "write_port", "Sets an output port.", f.signal(d, one_bit=False, writing=True), byte)
    yield _write(0x301, "write_bit", "Sets an output bit.", f.signal(d, one_bit=True, writing=True), bit)
    port = f.signal(d, one_bit=False, writing=False)
    yield Command(0x304, "read_port", "Reads a port.", Effect.READ, (port,), (byte,))


def programs(d: Dialect) -> Iterator[Command]:
    selectors: tuple[f.Field, ...] = ()
    if d.addresses_programs:
        number, name = f.word("program", 2, 1, 100, flag=1), f.text("name", 6, 16, is_name=True, flag=4)
        selectors = (number, f.word("task", 3, 1, 16, flag=2), name)
        place = f.word("task", 3, 0, 16, required=False), f.word("priority", 4, 1, 64)
        load = _write(0x401, "load_program", "Loads a program into a task.", number, name, *place)
        yield replace(load, one_of=("program", "name"))
        info = [number, f.word("task", 3, 1, 16), f.word("line", 4, 0, 0), f.word("priority", 5, 1, 64), name]
    else:
        name = f.text("name", 2, d.name_length, is_name=True)
        yield _write(0x401, "select_program", "Selects a program.", name)
        yield _write(0x407, "switch_task", "Switches to the next task.")
        info = [name, f.word("task", 6, 1, 8), f.word("line", 7, 0, 0), f.word("priority", 8, 17, 47)]
    names = tuple(each.argument.name for each in selectors)
    yield Command(0x402, "run_program", "Starts a program.", Effect.MOTION, selectors, at_most_one_of=names)
    yield Command(0x403, "step_into", "Runs one line.", Effect.MOTION, selectors, one_of=names)
    yield Command(0x404, "skip_line", "Skips one line.", Effect.WRITE, selectors, one_of=names)
    yield Command(0x405, "step_over", "Runs one line with its calls.", Effect.MOTION, selectors, one_of=names)
    yield Command(0x406, "reset_program", "Resets a program.", Effect.WRITE, selectors, at_most_one_of=names)
    summary = "Reads where a stopped program is."
    yield Command(0x408, "read_program_info", summary, Effect.READ, selectors, tuple(info), one_of=names)
