"""The 196 commands of 'Epson RC+ 8.0 Option Remote Control Reference', one exchange each."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from robot_bridge.families.commands import Effect
from robot_bridge.families.epson.protocol.codec import Command, Field, Slot, Values

Layout = Sequence[Field | Slot]
AXES = ("X", "Y", "Z", "U", "V", "W")
COMMANDS: dict[int, Command] = {}


def _add(effect: Effect, code: int, name: str, summary: str, request: Layout, response: Layout = ()) -> None:
    def slots(layout: Layout) -> tuple[Slot, ...]:
        return tuple(each if isinstance(each, Slot) else Slot((each,)) for each in layout)

    COMMANDS[code] = Command(code, name, summary, effect, slots(request), slots(response))


def _write(code: int, name: str, summary: str, *request: Field | Slot) -> None:
    _add(Effect.WRITE, code, name, summary, request)


def _read(code: int, name: str, summary: str, request: Layout, *response: Field | Slot) -> None:
    _add(Effect.READ, code, name, summary, request, response)


def _set(code: int, name: str, what: str, *request: Field | Slot) -> None:
    _write(code, f"set_{name}", f"Set {what}.", *request)


def _get(code: int, name: str, what: str, keys: Layout, *values: Field | Slot) -> None:
    """A query whose answer repeats its keys."""
    _read(code, f"get_{name}", f"Read {what}.", keys, *keys, *values)


def _number(name: str, low: int = 0, high: int = 0xFFFF, description: str = "") -> Field:
    return Field(name, low=low, high=high, description=description)


def _real(name: str, low: float = -2147483.648, description: str = "") -> Field:
    return Field(name, float, 32, low=low, high=2147483.647, description=description)


def _flag(name: str, shift: int = 0, default: bool | None = None) -> Field:
    return Field(name, bool, 1, shift, default=default)


def _choice(name: str, choices: Sequence[str], bits: int = 16, shift: int = 0) -> Field:
    return Field(name, str, bits, shift, choices={choice: code for code, choice in enumerate(choices)})


def _packed(*fields: Field) -> Slot:
    return Slot(fields)


def _bytes(upper: Field, lower: Field) -> Slot:
    high, low = (replace(each, bits=8, high=min(each.high, 255)) for each in (upper, lower))
    return _packed(replace(high, shift=8), low)


_TABLE = _number("table", 0, 15, "The row of the preset table.")
_POINT, _BIT, _PORT = _number("point"), _number("bit"), _number("port")
_JOINT, _PALLET, _LIST = _number("joint", 1, 6), _number("pallet", 0, 15), _number("list", 0, 15)
_AXIS, _XYZ = _choice("axis", AXES, 3), _choice("axis", AXES[:3], 3)
_VALUE = _real("value", description="mm or degrees.")
_ON, _ENABLED, _RESERVED = _flag("on"), _flag("enabled"), Slot()
CORNERS = tuple(_number(f"p{corner}", description="A point number.") for corner in range(1, 5))
GRID = (_number("columns", 1, 32767), _number("rows", 1, 32767))


def _preset(code: int, name: str, what: str, *values: Field) -> None:
    _set(code, name, what, *values)
    _set(code + 1, f"{name}_table", f"a table row of {what}", _TABLE, *values)
    _get(code + 2, name, what, (), *values)
    _get(code + 3, f"{name}_table", f"a table row of {what}", (_TABLE,), *values)


def _halves(codes: tuple[int, int], name: str, what: str, keys: Layout, *halves: Sequence[Field]) -> None:
    """A setter and a getter, each followed by its two halves for a small area."""
    forms = (
        (name, what, (*halves[0], *halves[1])),
        (f"{name}_part1", f"the first part of {what}", halves[0]),
        (f"{name}_part2", f"the second part of {what}", halves[1]),
    )
    for step, (form, subject, values) in enumerate(forms):
        _set(codes[0] + step, form, subject, *keys, *values)
        _get(codes[1] + step, form, subject, keys, *values)


def _split_preset(code: int, name: str, what: str, *halves: Sequence[Field]) -> None:
    _halves((code, code + 6), name, what, (), *halves)
    _halves((code + 3, code + 9), f"{name}_table", f"a table row of {what}", (_TABLE,), *halves)


def _dynamics() -> None:
    _preset(0, "accel", "the PTP acceleration", _number("accel_pct", 1), _number("decel_pct", 1))
    for code, name, what, unit in ((50, "accel_s", "path", "mm"), (100, "accel_r", "tool turn", "deg")):
        rates = ([_real(f"{rate}_{unit}_s2", 0.001)] for rate in ("accel", "decel"))
        _split_preset(code, name, f"the {what} acceleration", *rates)
    phases = ("speed", "depart", "approach")
    _preset(150, "speed", "the PTP speed", *(_number(f"{phase}_pct", 1, 100) for phase in phases))
    speeds = [_real(f"{phase}_mm_s", 0.001) for phase in phases]
    _split_preset(200, "speed_s", "the path speed", speeds[:2], speeds[2:])
    _preset(250, "speed_r", "the tool turn speed", _real("speed_deg_s", 0.001))
    load = (_real("weight_kg", 0), _real("arm_length_mm", 0))
    _set(300, "weight", "the payload and its arm length", *load)
    _set(301, "weight_only", "the payload", load[0])
    _get(302, "weight", "the payload and its arm length", (), *load)
    inertia = ([_real("inertia_kg_m2", 0)], [_real("eccentricity_mm", 0)])
    _halves((350, 353), "inertia", "the load's inertia and eccentricity", (), *inertia)
    arch = ([_real("depart_mm")], [_real("approach_mm")])
    _halves((400, 403), "arch", "an arch of Jump", (_number("arch", 0, 6),), *arch)
    fine = [_number(f"j{joint}") for joint in range(1, 7)]
    _halves((450, 453), "fine", "the positioning tolerances", (), fine[:3], fine[3:])
    for code, name, what, value in (
        (500, "tool", "the selected tool", _number("tool", 0, 15)),
        (900, "motion_local", "the local frame of motion targets", _number("local", 0, 15)),
        (1100, "cp", "path blending", _ENABLED),
        (1150, "power", "the power mode", _flag("high")),
        (1250, "lim_z", "the height of Jump", _real("z_mm")),
        (1303, "parallel_list", "the selected list of parallel outputs", _LIST),
        (1400, "motor", "the motor power", _ON),
    ):
        _set(code, name, what, value)
        _get(code + 1, name, what, (), value)
    _set(1350, "auto_ljm", "least joint motion", _ENABLED)
    _set(1352, "avoid_singularity", "singularity avoidance", _ENABLED)


def _frames() -> None:
    _write(502, "define_tool", "Define a tool from a point.", _number("tool", 1, 15), _POINT)
    bounds = ([_real("lower_mm")], [_real("upper_mm")])
    _halves((600, 603), "box", "a box's bounds", (_number("area", 1, 15), _XYZ), *bounds)
    _halves((750, 753), "xy_lim", "the Cartesian limits", (_XYZ,), *bounds)
    pulses = ([Field(f"{end}_pulse", int, 32, low=-(2**31), high=2**31 - 1)] for end in ("lower", "upper"))
    _halves((800, 803), "joint_range", "a joint's range", (_JOINT,), *pulses)
    for code, name in ((650, "plane"), (700, "local"), (850, "base")):
        keys = (_AXIS,) if name == "base" else (_number(name, 1, 15), _AXIS)
        _set(code, name, f"the coordinates of a {name} frame", *keys, _VALUE)
        _get(code + 1, name, f"one coordinate of a {name} frame", keys, _VALUE)


def _pallets() -> None:
    packed = (_PALLET, _bytes(*CORNERS[:2]), _bytes(*CORNERS[2:]))
    selector = _number("selector", 0, 3, "0: corners 1 and 2. 1: corners 3 and 4. 2: the grid. 3: corner 3.")
    part = (_PALLET, selector, replace(_number("data1"), default=0), replace(_number("data2"), default=0))
    _set(550, "pallet4", "a pallet by four corners", _PALLET, *CORNERS, *GRID)
    _set(551, "pallet3", "a pallet by three corners", _PALLET, *CORNERS[:3], *GRID)
    _set(552, "pallet_packed", "a pallet in bytes; p4 = p3 means three corners", *packed, _bytes(*GRID))
    _set(553, "pallet_parts", "a pallet in three parts", *part)
    # These queries overwrite the points that they name.
    copy = "Copy a pallet's corners into points, and read its grid."
    _add(Effect.WRITE, 554, "copy_pallet4", copy, (_PALLET, *CORNERS), GRID)
    _add(Effect.WRITE, 555, "copy_pallet3", copy, (_PALLET, *CORNERS[:3]), GRID)
    _add(Effect.WRITE, 556, "copy_pallet_packed", copy, packed, GRID)
    answer = (selector, _number("out1"), _number("out2"))
    _add(Effect.WRITE, 557, "copy_pallet_part", "Copy two corners, or read the grid.", part, answer)
    summary = "Read how many corners define a pallet; 0 if none do."
    _read(558, "get_pallet_corners", summary, (_PALLET,), _number("corner_count"))


def _conditions() -> None:
    condition = (_BIT, _packed(_flag("memory_io", 1, default=False), _ON))
    for code, name in ((950, "sense"), (1000, "find"), (1050, "till")):
        _set(code, name, f"the {name.title()} condition", *condition)
        _get(code + 1, name, f"the {name.title()} condition", (), _flag("registered"), *condition)
        _get(code + 2, f"{name}_result", f"whether the {name.title()} condition was met", (), _flag("met"))
    entry = (_number("progress_pct", 0, 100), _BIT, _ON)
    _write(1300, "add_parallel_output", "Add an output to switch during a move.", _LIST, *entry)
    place = _bytes(_number("position"), _number("count"))
    summary = "Read a list of parallel outputs."
    _read(1301, "get_parallel_outputs", summary, (_LIST, _flag("from_top")), place, *entry)
    _write(1302, "clear_parallel_outputs", "Empty a list of parallel outputs.", _LIST)


def _points() -> None:
    tool = _flag("tool_offset", 15, default=False)
    pair = (_choice("axis1", AXES, 3), _choice("axis2", AXES, 3, 4))
    values = (replace(_VALUE, name="value1"), replace(_VALUE, name="value2"))
    _write(1200, "store_here", "Store the present pose in a point.", _POINT)
    _write(1201, "offset_point_axes", "Add to two coordinates.", _POINT, _packed(*pair, tool), *values)
    _write(1202, "offset_point_axis", "Add to one coordinate.", _POINT, _packed(_AXIS, tool), _VALUE)
    _set(1203, "point_axes", "two coordinates of a point", _POINT, _packed(*pair), *values)
    _set(1204, "point_axis", "one coordinate of a point", _POINT, _AXIS, _VALUE)
    _write(1205, "copy_point", "Copy a point.", _number("destination_point"), _number("source_point"))
    for code, side in enumerate(("righty", "lefty", "above", "below", "flip", "no_flip"), 1206):
        _set(code, f"point_{side}", f"a point's arm flag to {side}", _POINT)
    for setter, getter, joint in ((1212, 1218, 4), (1213, 1219, 6), (1223, 1224, 1), (1225, 1226, 2)):
        flag = _number(f"j{joint}flag", 0, 127 if joint == 6 else 1)
        _set(setter, f"point_{flag.name}", f"a point's J{joint} flag", _POINT, flag)
        _read(getter, f"get_point_{flag.name}", f"Read a point's J{joint} flag.", (_POINT,), flag)
    local = _packed(_flag("convert", 15, default=False), Field("local", bits=4, low=1, high=15))
    _set(1214, "point_local", "a point's local frame", _POINT, local)
    for code, part, side in ((1215, "hand", "righty"), (1216, "elbow", "below"), (1217, "wrist", "flip")):
        _read(code, f"get_point_{part}", f"Read a point's {part} flag.", (_POINT,), _flag(side))
    _read(1220, "get_point_local", "Read a point's local frame.", (_POINT,), _number("local"))
    _write(1221, "store_found", "Store the pose at which Find was met.", _POINT)
    _read(1222, "get_point_axis", "Read one coordinate of a point.", (_POINT, _AXIS), _VALUE)
    angle = Slot((_real("angle_deg"),), lambda request: request["use_value"])
    _set(1227, "point_j1angle", "a point's J1 angle (RS series)", _flag("use_value"), _POINT, angle)
    _read(1228, "get_point_j1angle", "Read a point's J1 angle.", (_POINT,), _real("angle_deg"))
    _write(2051, "teach_point", "Teach the present pose.", _RESERVED, _POINT)
    _write(2052, "save_points", "Save the points to Points.pts.", _RESERVED)
    ends = (_number("point1"), _number("point2"))
    _read(2151, "get_distance", "Read the distance between two points.", ends, _real("distance_mm"))
    _read(2152, "check_reach", "Ask whether a PTP move can end at a point.", (_POINT,), _flag("reachable"))


def _motions() -> None:
    def target_is(*kinds: str) -> Callable[[Values], bool]:
        return lambda request: request["target"] in kinds

    def move(code: int, name: str, summary: str, options: Sequence[Field], *targets: Field | Slot) -> None:
        conditions = ("none", "till", "find", "sense")[: 4 if arch in options else 3]
        condition = replace(_choice("condition", conditions, 2, 14), default="none")
        common = (condition, _flag("parallel", 13, default=False), _flag("cp", 12, default=False), preset)
        _add(Effect.MOTION, code, name, summary, (_packed(*common, *options), *targets, rows))

    singles = ("speed", "speed_s", "speed_r", "accel", "accel_s", "accel_r")
    presets = ("none", *singles, "speed+accel", "speed_s+accel_s", "speed_r+accel_r")
    preset = replace(_choice("preset", presets, 4, 8), default="none")
    tables = (replace(_TABLE, name=f"{kind}_table", default=0) for kind in ("speed", "accel"))
    rows = replace(_bytes(*tables), when=lambda request: request["preset"] != "none")
    rot = _flag("rot", 7, default=False)
    arch = Field("arch", bits=3, shift=4, high=7, default=7, description="7: no arch.")
    kinds = ("point", "pallet_position", "pallet_coordinate")
    target = replace(_choice("target", kinds, 3), default="point")
    goal = (
        Slot((_POINT,), target_is(kinds[0])),
        Slot((_PALLET,), target_is(*kinds[1:])),
        Slot((_number("position", description="The pallet's cell."),), target_is(kinds[1])),
        Slot((_number("row", description="The place from corner 1 towards 2."),), target_is(kinds[2])),
        Slot((_number("line", description="The place from corner 1 towards 3."),), target_is(kinds[2])),
    )
    gate = (_number("depart_point"), _number("approach_point"), _POINT)
    arc = (_number("mid_point"), _number("end_point"))
    move(2000, "go", "Move point to point.", (target,), *goal)
    move(2001, "jump", "Rise to LimZ, cross and descend.", (arch, target), *goal)
    move(2002, "jump3", "Depart, cross point to point and approach.", (arch,), *gate)
    move(2003, "jump3cp", "Depart, cross on a line and approach.", (rot, arch), *gate)
    move(2005, "move", "Move on a line.", (rot, target), *goal)
    move(2006, "arc", "Move on an arc in the XY plane.", (rot,), *arc)
    move(2007, "arc3", "Move on an arc in space.", (rot,), *arc)
    axis = _number("axis", 1, 6, "1 to 6: X, Y, Z, U, V, W, or the joint.")
    step = (_choice("frame", ("world", "joint")), axis, replace(_VALUE, name="distance"))
    _add(Effect.MOTION, 2050, "jog_step", "Move one axis by a distance.", step)


def _signals() -> None:
    byte, word = _number("value", 0, 255), _number("value")
    for code, name, value in (
        (2100, "input_byte", byte),
        (2101, "input_word", word),
        (2107, "memory_byte", byte),
        (2108, "memory_word", word),
    ):
        _read(code, f"get_{name}", f"Read one {name.replace('_', ' ')}.", (_PORT,), value)
    for code, name, value in (
        (2102, "output_byte", byte),
        (2103, "output_word", word),
        (2109, "memory_byte", byte),
        (2110, "memory_word", word),
    ):
        _set(code, name, f"one {name.replace('_', ' ')}", _PORT, value)
    for code, name in ((2104, "input"), (2111, "memory"), (2114, "output")):
        _read(code, f"get_{name}_bit", f"Read one {name} bit.", (_BIT,), _ON)
    for code, name in ((2105, "output"), (2112, "memory")):
        _write(code, f"{name}_bit_on", f"Turn one {name} bit on.", _BIT)
        _write(code + 1, f"{name}_bit_off", f"Turn one {name} bit off.", _BIT)


def _system() -> None:
    _write(1450, "reset_controller", "Clear errors and restore the defaults. It may turn the outputs off.")
    _set(2053, "excitation", "whether a joint is held (joint 0: all)", _ON, _number("joint", 0, 6))
    _get(2054, "excitation", "which joints are held", (), _number("mask", description="Bit 0 is joint 1."))
    axis = Field("axis", bits=3, high=6, default=0, description="1 to 6: X to W, or the joint. 0 for flags.")
    which = _packed(_choice("frame", ("world", "joint", "pulse", "flags"), 2, 4), axis)
    sides = (_flag("righty"), _flag("below", 1), _flag("flip", 2))
    flags = (sides, (_number("local"),), (_number("j4flag"),), (_number("j6flag"),))
    answers = (
        Slot((_VALUE,), lambda request: request["frame"] in ("world", "joint")),
        Slot((Field("pulses", int, 32, low=-(2**31), high=2**31 - 1),), lambda r: r["frame"] == "pulse"),
        *(Slot(fields, lambda request: request["frame"] == "flags") for fields in flags),
    )
    _read(2150, "get_position", "Read one coordinate of the standing arm, or its flags.", (which,), *answers)
    types = {"joint": 1, "cartesian": 2, "scara": 3, "six_axis": 5, "rs": 6}
    _get(2153, "robot_type", "the kind of arm", (), Field("robot_type", str, choices=types))
    letter = (_choice("progress", ("last", "more", "finished")), _number("character"))
    _read(2154, "get_model_name", "Read the arm's model name.", (_flag("from_top"),), *letter)
    _get(2155, "error", "the controller's error number; 0 if there is none", (), _number("error"))
    devices = {"tp3": 20, "pc": 21, "remote_io": 22, "remote_ethernet": 26, "remote_rs232": 29}
    _get(2156, "control_device", "which device is in control", (), Field("device", str, choices=devices))
    vendor = _choice("vendor", ("none", "allen_bradley", "codesys"))
    _get(2157, "plc_vendor", "the PLC vendor setting", (), vendor)


for _section in (_dynamics, _frames, _pallets, _conditions, _points, _motions, _signals, _system):
    _section()

for _codes, _danger in (
    ((750, 751, 752, 800, 801, 802), "It rewrites the limits that keep the arm inside its cell"),
    ((850,), "It shifts every stored point, and invalidates the local frames"),
    ((2053,), "It can free a joint, which may then fall"),
):
    COMMANDS.update({code: replace(COMMANDS[code], danger=_danger) for code in _codes})

BY_NAME = {command.name: command for command in COMMANDS.values()}
