"""Codes 0x0001 to 0x004D: the commands that move, power and configure a robot."""

from collections.abc import Iterator
from dataclasses import replace

from robot_bridge.families.commands import Argument, Effect
from robot_bridge.families.yamaha.protocol import fields as f
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import Dialect

HANDS = {"right": 1, "left": 2}
UNITS = {"pulse": 0, "mm": 1}
_TURNS = {0: 0, 1: 1, -1: 0xF}
_SPEEDS = ("speed_percent", "speed_hundredths", "speed_mm_s")
_RAMPS = (f.word("accel_percent", 10, 1, 100, flag=0x20), f.word("decel_percent", 11, 1, 100, flag=0x40))
_NEW_CALIBRATION = "It rewrites the axis's origin."


def position(d: Dialect, count: int = 6) -> f.Field:
    """In the unit that an argument or an earlier result names."""
    return f.numbers("position", count, lambda known: d.scale if known["unit"] == "mm" else 1)


def arm_flags(d: Dialect, index: int, shift: int) -> tuple[f.Field, ...]:
    hand = f.choice("hand", index, HANDS, shift=shift, required=False)
    turns = [
        f.choice(f"turns_{n + 1}", index, _TURNS, shift=shift + 2 + 4 * n, required=False) for n in (0, 1)
    ]
    return (hand, *turns) if d.has_turn_flags else (hand,)


def _reported_position(d: Dialect) -> tuple[f.Field, ...]:
    def unit(words: f.Words, given: f.Values) -> str | None:
        asked = given.get("report_position")
        # The older controllers answer in their display unit.
        return None if not asked else asked if not d.has_display_unit else "mm" if words[3] & 1 else "pulse"

    block = position(d, d.axes)
    return (
        f.Field(Argument("unit", str), None, unit),
        replace(
            block, read=lambda w, known: block.read(w, known) if block.read and "unit" in known else None
        ),
    )


def _motion(d: Dialect, code: int, name: str, summary: str, *fields: f.Field) -> Command:
    report = f.switch("report_position", 1, 15)
    if not d.has_display_unit:
        report = f.choice("report_position", 1, {"pulse": 0x4000, "mm": 0x8000}, required=False)
    heights = tuple(each.argument.name for each in fields if each.argument.name.startswith("arch_position"))
    return Command(
        code,
        name,
        summary,
        Effect.MOTION,
        (*fields, report),
        _reported_position(d),
        per_robot=True,
        one_of=heights,
        at_most_one_of=_SPEEDS,
    )


def _speed(d: Dialect) -> list[f.Field]:
    fine = [f.word("speed_hundredths", 3, 1, 10000, flag=0x0002)] * d.has_fine_speed
    return [f.word("speed_percent", 3, 1, 100, flag=0x0004), *fine]


def _point(d: Dialect) -> f.Field:
    return f.word("point", 4, 0, d.last_point)


def _path(d: Dialect) -> list[f.Field]:
    return [*_speed(d), f.word("speed_mm_s", 3, 1, 1000, flag=0x0006), *_RAMPS]


def _ptp(d: Dialect) -> list[f.Field]:
    return [f.axes(d.axes, 1), *_speed(d), *_RAMPS * d.has_ptp_ramps, _point(d)]


def _linear(d: Dialect) -> list[f.Field]:
    return [*[f.axes(d.axes, 1)] * d.masks_lines, *_path(d), _point(d)]


def _axis_targets(d: Dialect) -> dict[str, f.Field]:
    return {"point": _point(d), "mm": f.number("position", 4, d.scale), "pulse": f.number("position", 4)}


def moves(d: Dialect) -> Iterator[Command]:
    speed, ptp, linear, path, point = _speed(d), _ptp(d), _linear(d), _path(d), _point(d)
    some_axes, one_axis = f.axes(d.axes, 1), f.axis("axis", 2, d.axes, flag=1)
    arch = [
        f.axis("arch_axis", 2, d.axes, shift=8),
        f.number("arch_position_mm", 8, d.scale, flag=0x10, required=False),
        f.number("arch_position_pulse", 8, required=False),
    ]
    arch += [_arch_distance(d, "arch_start", 10), _arch_distance(d, "arch_end", 12)] * d.has_arch_distances
    pallet = [*speed, f.word("pallet", 4, 0, d.last_pallet), f.word("work_position", 5, 1, 32767)]
    # Axes that are left out would go to zero, so a direct target has at least the two of the smallest arm.
    mm = [some_axes, *speed, f.numbers("position", d.axes, lambda _: d.scale, fewest=2)]
    mm += arm_flags(d, 1, 3) * d.direct_move_takes_flags
    pulse = [some_axes, *speed, f.numbers("position", d.axes, lambda _: 1, fewest=2)]

    yield _motion(d, 0x01, "move_point", "PTP move to a stored point.", *ptp)
    yield _motion(d, 0x02, "move_arch", "Arch move to a stored point.", some_axes, *speed, point, *arch)
    yield _motion(d, 0x03, "move_linear", "Linear move to a stored point.", *linear)
    via, end = f.word("via_point", 4, 0, d.last_point), f.word("point", 5, 0, d.last_point)
    yield _motion(d, 0x04, "move_circular", "Arc through one stored point to another.", *path, via, end)
    yield _motion(d, 0x06, "move_mm", "PTP move to a Cartesian position.", *mm)
    yield _motion(d, 0x07, "move_pulse", "PTP move to a joint position.", *pulse)
    yield _motion(d, 0x09, "movei_point", "Relative PTP move by a stored point.", *ptp)
    yield _motion(d, 0x0E, "movei_mm", "Relative PTP move by Cartesian distances.", *mm)
    yield _motion(d, 0x0F, "movei_pulse", "Relative PTP move by joint distances.", *pulse)
    yield _motion(d, 0x18, "move_pallet", "PTP move to a pallet's place.", *pallet, *_RAMPS * d.has_ptp_ramps)
    yield _motion(d, 0x19, "move_pallet_arch", "Arch move to a pallet's place.", *pallet, *arch)
    torque = [f.word("torque_percent", 8, 1, 100, flag=0x80)] * d.drive_takes_torque
    for offset, (unit, target) in zip((0, 2, 3), _axis_targets(d).items(), strict=True):
        drive = [one_axis, *speed, target]
        yield _motion(d, 0x10 + offset, f"drive_{unit}", "Absolute move of one axis.", *drive, *torque)
        yield _motion(d, 0x14 + offset, f"drivei_{unit}", "Relative move of one axis.", *drive)


def rcx340_moves(d: Dialect) -> Iterator[Command]:
    speed, ptp, linear, targets = _speed(d), _ptp(d), _linear(d), _axis_targets(d)
    one_axis = f.axis("axis", 2, d.axes, flag=1)
    yield _motion(d, 0x0A, "movei_linear", "Relative linear move by a stored point.", *linear)
    yield _motion(d, 0x44, "movet_point", "PTP move in the tool's frame.", *ptp)
    yield _motion(d, 0x45, "movet_linear", "Linear move in the tool's frame.", *linear)
    press = f.word("force_percent", 8, -1000, 1000, flag=0x80), f.word("time_ms", 9, 1, 32767, flag=0x100)
    for code, (unit, target) in enumerate(targets.items(), 0x4B):
        push = _motion(d, code, f"push_{unit}", "Pushes with one axis.", one_axis, *speed, target, *press)
        yield replace(push, results=(*push.results, f.switch("push_time_elapsed", 3)))


def _arch_distance(d: Dialect, name: str, index: int) -> f.Field:
    """In the unit of the arch position."""

    def write(value: float, given: f.Values) -> dict[int, int]:
        counts = round(value * (d.scale if "arch_position_mm" in given else 1))
        return {index: counts & 0xFFFF, index + 1: counts >> 16 & 0xFFFF}

    def read(words: f.Words, given: f.Values) -> float:
        return f.long_at(words, index) / (d.scale if "arch_position_mm" in given else 1)

    return f.Field(Argument(name, float, required=False, low=-2_000_000, high=2_000_000), write, read)


def _setter(code: int, name: str, summary: str, *fields: f.Field, danger: str = "") -> Command:
    return Command(code, name, summary, Effect.WRITE, fields, danger=danger, per_robot=True)


def _mover(code: int, name: str, summary: str, *fields: f.Field) -> Command:
    return Command(code, name, summary, Effect.MOTION, fields, per_robot=True)


def operation(d: Dialect) -> Iterator[Command]:
    one_axis, any_axis = f.axis("axis", 2, d.axes), f.axis("axis", 2, d.axes, required=False)
    way = (one_axis, f.choice("direction", 2, {"+": 0, "-": 1}, shift=7))
    frames = {"_joint": "a joint", "_cartesian": "a Cartesian axis", "_tool": "an axis of the tool"}
    if d.has_display_unit:
        frames = {"": "an axis, in MANUAL mode"}
    for offset, (suffix, what) in enumerate(frames.items()):
        yield replace(
            _motion(d, 0x20 + offset, f"jog{suffix}", f"Jogs along {what}.", *way), effect=Effect.JOG
        )
        yield _motion(d, 0x24 + offset, f"inch{suffix}", f"One step along {what}.", *way)
    teach = [f.word("point", 2, 0, d.last_point), *[f.choice("unit", 3, UNITS)] * (not d.has_display_unit)]
    yield _setter(0x28, "teach_point", "Stores the present position.", *teach)
    yield _mover(0x30, "move_to_reset_position", "Moves a mark-method axis to its next reset position.", *way)
    yield _setter(0x34, "servo_on", "Switches servos on.", any_axis)
    yield _setter(0x35, "servo_off", "Switches servos off.", any_axis)
    yield _setter(0x36, "servo_free", "Frees servos.", any_axis, danger="It releases the brakes.")
    for code, kind in enumerate(("manual", "auto", "program"), 0x38):
        yield _setter(
            code, f"set_{kind}_speed", f"Sets the {kind} speed.", f.word("speed_percent", 2, 1, 100)
        )
    yield _setter(0x3B, "select_shift", "Selects a shift.", f.word("shift", 2, 0, d.last_shift))
    yield _setter(0x3C, "select_hand", "Selects a tool.", f.word("hand", 2, 0, d.last_hand))
    yield _setter(0x3D, "select_arm", "Selects the arm's side.", f.choice("arm", 2, {"right": 0, "left": 1}))


def older_operation(d: Dialect) -> Iterator[Command]:
    any_axis = f.axis("axis", 2, d.axes, required=False)
    reset = _mover(0x31, "absolute_reset", "Absolute reset of one axis, or of all.", any_axis)
    yield replace(reset, danger=_NEW_CALIBRATION)
    yield _mover(0x32, "return_to_origin", "Homes one axis, or all.", any_axis)
    yield Command(0x37, "motor_power_on", "Switches the motor power on.", Effect.WRITE)
    unit = f.choice("unit", 2, {**UNITS, "tool": 2})
    yield Command(0x3E, "set_display_unit", "Sets the display unit.", Effect.WRITE, (unit,))


def rcx340_operation(d: Dialect) -> Iterator[Command]:
    one_axis = f.axis("axis", 2, d.axes)
    kinds = f.choice("only", 1, {"incremental": 2, "absolute": 4, "unhomed": 8}, required=False)
    yield _setter(
        0x27, "set_inch_amount", "Sets the step, in pulses or µm.", f.word("inch_amount", 2, 1, 10000)
    )
    yield _setter(0x31, "absolute_reset", "Absolute reset of one axis.", one_axis, danger=_NEW_CALIBRATION)
    yield _mover(0x32, "return_to_origin", "Homes the robot.", kinds)
    yield _mover(0x33, "return_axis_to_origin", "Homes one axis.", one_axis)
    yield Command(0x41, "motor_power_off", "Switches the motor power off.", Effect.WRITE)
    yield Command(0x42, "motor_power_and_servo_on", "Switches motor power and servos on.", Effect.WRITE)
    yield Command(0x43, "motor_power_on", "Switches the motor power on.", Effect.WRITE)
    yield _setter(
        0x48, "set_torque_limit", "Limits an axis's torque.", one_axis, f.word("torque_percent", 3, 1, 100)
    )
