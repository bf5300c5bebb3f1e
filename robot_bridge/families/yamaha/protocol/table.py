"""Each controller's commands by name."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import chain

from robot_bridge.families.yamaha.protocol import data_table, motion_table, status_table
from robot_bridge.families.yamaha.protocol import fields as f
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS

SUB_ROBOT = "sub_"
_PARTS = (
    motion_table.moves,
    motion_table.operation,
    data_table.stored_data,
    data_table.variables,
    data_table.programs,
    status_table.status,
)
_OLDER_PARTS = (motion_table.older_operation, status_table.older_readings)
_OWN_PARTS = {
    "rcx340": (motion_table.rcx340_moves, motion_table.rcx340_operation, status_table.rcx340_readings),
    "rcx240": _OLDER_PARTS,
    "yrc": _OLDER_PARTS,
}


@cache
def commands(controller: str) -> Mapping[str, Command]:
    dialect = DIALECTS[controller]
    found = list(chain.from_iterable(part(dialect) for part in (*_PARTS, *_OWN_PARTS[controller])))
    if dialect.robot_in_code:
        robot = f.choice("robot", 0, {number: number for number in range(1, 5)}, shift=12, required=False)
        found = [replace(each, fields=(*each.fields, robot)) if each.per_robot else each for each in found]
    elif dialect.robots > 1:
        found += [_for_sub_robot(each) for each in found if each.per_robot]
    return {each.name: each for each in sorted(found, key=lambda each: each.code)}


def _for_sub_robot(command: Command) -> Command:
    if command.name in ("select_hand", "define_hand"):
        command = replace(command, fields=(f.word("hand", 2, 4, 7), *command.fields[1:]))
    code = 0x4000 if command.code == 0x8000 else command.code | 0x80
    return replace(command, code=code, name=SUB_ROBOT + command.name, summary=f"Sub robot. {command.summary}")
