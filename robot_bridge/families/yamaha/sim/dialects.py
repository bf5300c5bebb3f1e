"""What differs between the three controllers, and their alarm numbers."""

from dataclasses import dataclass, replace
from enum import Enum

READY, RUNNING, SUCCEEDED, FAILED = 0x0000, 0x0100, 0x0200, 0x4000
EMERGENCY_INPUT = 0x0001
CONTINUOUS_POSITION = 0x8000
SUB_ROBOT = 0x0080


class Alarm(Enum):
    """Group and number on the RCX340, then on the RCX240 and YRC."""

    SOFT_LIMIT = (2, 334), (2, 1)
    STOPPED = (12, 400), (12, 2)
    # The manuals print only one of each of these pairs. Group 99 marks a number of the simulator's own.
    BAD_FORMAT = (4, 2), (99, 1)
    ILLEGAL_OPTION = (99, 2), (5, 38)
    EMERGENCY_STOP = (12, 600), (99, 3)
    LINK_ERROR = (12, 551), (99, 4)
    UNKNOWN_COMMAND = (99, 5), (99, 5)
    SERVO_OFF = (99, 6), (99, 6)
    NOT_HOMED = (99, 7), (99, 7)
    UNDEFINED = (99, 8), (99, 8)
    NO_SUCH_AXIS = (99, 9), (99, 9)
    WRONG_MODE = (99, 10), (99, 10)
    PENDANT = (99, 11), (99, 11)
    BUSY = (99, 12), (99, 12)
    ARITHMETIC = (99, 13), (99, 13)
    DRIVE_FAULT = (99, 14), (99, 14)


class Refused(Exception):
    """The command ends with this alarm."""

    def __init__(self, alarm: Alarm, axis: int | None = None) -> None:
        super().__init__(alarm.name)
        self.alarm = alarm
        self.axis = axis


class Malformed(Exception):
    """The request breaks the manual's field tables, whatever state the controller is in."""


@dataclass(frozen=True)
class Dialect:
    is_rcx340: bool
    scan_time: float
    per_mm: int
    stop_input: int
    """A mask over ports 0 and 1, as are the other dedicated bits."""
    named_inputs: int
    mask_axes: int
    last_point: int
    last_pallet: int
    last_shift: int
    last_hand: int
    variables: int
    comment_length: int
    tasks: int
    board: int
    parameters: dict[int, tuple[int, int, int]]
    """Lowest, highest and the simulator's first value, by number."""
    sub_parameter_read: int = 0


_PERCENT = (1, 100, 100)
_KILOGRAMS = (0, 2**31 - 1, 1)

_RCX340 = Dialect(
    is_rcx340=True,
    scan_time=0.005,
    per_mm=1000,
    stop_input=0x0040,
    named_inputs=0xF543,
    mask_axes=6,
    last_point=29999,
    last_pallet=39,
    last_shift=39,
    last_hand=31,
    variables=32,
    comment_length=16,
    tasks=16,
    board=0x0401,
    parameters={
        **dict.fromkeys((1, 262), _KILOGRAMS),
        **dict.fromkeys((257, 258, 270), _PERCENT),
        **dict.fromkeys((260, 264, 265), (1, 9_999_999, 2000)),
        259: (1, 16384, 80),
        266: (-1000, 1000, 100),
        267: (1, 32767, 1000),
        268: (0, 1, 0),
        269: (0, 100, 0),
    },
)
_RCX240 = Dialect(
    is_rcx340=False,
    scan_time=0.010,
    per_mm=100,
    stop_input=0x0200,
    named_inputs=0x0625,
    mask_axes=6,
    last_point=9999,
    last_pallet=19,
    last_shift=9,
    last_hand=7,
    variables=8,
    comment_length=15,
    tasks=8,
    board=16,
    parameters={
        **dict.fromkeys((1, 262), _KILOGRAMS),
        **dict.fromkeys((257, 258, 263), _PERCENT),
        **dict.fromkeys((260, 261), (1, 614_400, 2000)),
        259: (1, 2048, 80),
    },
    sub_parameter_read=0x02A4,
)
DIALECTS = {
    "rcx340": _RCX340,
    "rcx240": _RCX240,
    "yrc": replace(_RCX240, mask_axes=4, board=18, sub_parameter_read=0x02B4),
}
