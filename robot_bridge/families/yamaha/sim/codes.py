"""Which codes each controller has, and which command and robot each one means."""

from robot_bridge.families.yamaha.sim import moves, operation, points, programs, readings, values
from robot_bridge.families.yamaha.sim.dialects import CONTINUOUS_POSITION, SUB_ROBOT, Dialect

HANDLERS = {
    code: handler
    for module in (moves, operation, points, programs, readings, values)
    for code, handler in module.COMMANDS.items()
}
_RCX340_ONLY = {
    *(0x00A, 0x021, 0x022, 0x025, 0x026, 0x027, 0x033, 0x041, 0x042, 0x043, 0x044, 0x045, 0x048),
    *(0x04B, 0x04C, 0x04D, *range(0x510, 0x517), 0x602, 0x603, 0x604),
}
_NOT_ON_RCX340 = {CONTINUOUS_POSITION, 0x037, 0x03E, 0x407, 0x504, 0x50D, 0x50E}
_WHOLE_CONTROLLER = {0x037, 0x03E, 0x041, 0x042, 0x043}
_PER_ROBOT = {code for code in HANDLERS if code < 0x100} - _WHOLE_CONTROLLER | {
    0x110,
    0x220,
    0x224,
    0x505,
    0x506,
}
_PER_ROBOT_ON_RCX340 = _PER_ROBOT | {0x502, 0x503, 0x50A, 0x50B, 0x50C, 0x50F, 0x510, 0x514, 0x516}
_READS = {0x101, 0x105, 0x109, 0x10D, 0x111, 0x214, 0x224, 0x304, CONTINUOUS_POSITION}


def code_table(dialect: Dialect) -> dict[int, tuple[int, int]]:
    """Every code but the status reset, with its command and its robot."""
    if dialect.robot_in_code:
        return {
            robot << 12 | command: (command, robot)
            for command in HANDLERS.keys() - _NOT_ON_RCX340
            for robot in range(5 if command in _PER_ROBOT_ON_RCX340 else 1)
        }
    commands = HANDLERS.keys() - _RCX340_ONLY
    twins = {command: command | SUB_ROBOT for command in commands & _PER_ROBOT}
    twins |= {CONTINUOUS_POSITION: 0x4000, 0x224: dialect.sub_parameter_read}
    return {code: (code, 1) for code in commands} | {twin: (command, 2) for command, twin in twins.items()}


def only_reads(command: int) -> bool:
    """These work while the pendant has control."""
    return command in _READS or command >> 8 == 5
