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
    # Group 99 marks a number of the simulator's own, where no real one is known. So does number 255.
    OUT_OF_REACH = (2, 335), (2, 1)
    NO_STANDARD_COORDINATES = (2, 300), (99, 15)
    SIDE_CHANGE = (2, 319), (5, 38)
    BAD_FORMAT = (4, 202), (99, 1)
    ILLEGAL_OPTION = (99, 2), (5, 38)
    EMERGENCY_STOP = (12, 600), (99, 3)
    LINK_ERROR = (12, 551), (99, 4)
    UNKNOWN_COMMAND = (12, 75), (99, 5)
    MOTOR_POWER_OFF = (6, 300), (99, 6)
    SERVO_OFF = (6, 301), (99, 6)
    NOT_HOMED = (6, 302), (99, 7)
    NO_POINT = (6, 204), (6, 255)
    NO_PALLET = (6, 236), (99, 8)
    NO_PROGRAM = (3, 203), (99, 8)
    NO_TASK = (6, 262), (99, 8)
    NO_SUCH_AXIS = (99, 9), (99, 9)
    WRONG_MODE = (0, 20), (99, 10)
    PENDANT = (0, 21), (99, 11)
    BUSY = (0, 5), (99, 12)
    ARITHMETIC = (99, 13), (99, 13)
    SYNTAX = (5, 201), (99, 16)
    DRIVE_FAULT = (17, 800), (99, 14)
    POINTS_DESTROYED = (9, 702), (9, 255)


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
    robot_in_code: bool
    """The top four bits of a code name the robot. Otherwise a sub robot has codes of its own."""
    pools_axes: bool
    """Its robots share eight axes, and a list or a command without a mask covers them all."""
    can_boot_before_host: bool
    has_state_outputs: bool
    polices_inputs: bool
    """The manual reserves the unnamed dedicated inputs, and asks for a pause between changes."""
    has_io_commands: bool
    has_manual_mode: bool
    has_display_unit: bool
    """Jogging, teaching and the position that a move reports follow the pendant's display unit."""
    latches_stops: bool
    """An emergency stop leaves an alarm that has to be reset, and the stop input may."""
    history_has_present_alarm: bool
    """Entry 0 of the history is the alarm that stands."""
    alarm_words: int
    """How many words an alarm's group and number take."""
    addresses_programs: bool
    """A program command names its program. Otherwise it acts like a key, on the selected one."""
    has_turn_flags: bool
    direct_move_takes_flags: bool
    has_fine_speed: bool
    has_ptp_ramps: bool
    has_arch_distances: bool
    masks_lines: bool
    completes_scara_mask: bool
    """A Cartesian move of a SCARA's R alone takes X and Y along. Otherwise it is refused."""
    drive_takes_torque: bool
    torque_range: tuple[int, int]
    fastest_cartesian_robot: int
    """The highest path speed, in mm/s, of a robot that is no SCARA."""
    has_inch_amount: bool
    """Otherwise the manual speed gives the step."""
    homes_by_kind: bool
    """The origin return chooses axes by their kind, absolute ones included."""
    servo_takes_mask: bool
    """A servo command may name several axes."""
    servo_off_cuts_power: bool
    servo_free_toggles: bool
    pallet_names_first_point: bool
    streams_any_position: bool
    """The ordinary position readings can be continuous."""
    reports_fpga_version: bool
    last_lo_port: int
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
    robot_in_code=True,
    pools_axes=False,
    can_boot_before_host=True,
    has_state_outputs=True,
    polices_inputs=True,
    has_io_commands=False,
    has_manual_mode=False,
    has_display_unit=False,
    latches_stops=True,
    history_has_present_alarm=False,
    alarm_words=2,
    addresses_programs=True,
    has_turn_flags=True,
    direct_move_takes_flags=True,
    has_fine_speed=True,
    has_ptp_ramps=True,
    has_arch_distances=True,
    masks_lines=True,
    completes_scara_mask=True,
    drive_takes_torque=False,
    torque_range=(-1000, 1000),
    fastest_cartesian_robot=750,
    has_inch_amount=True,
    homes_by_kind=True,
    servo_takes_mask=False,
    servo_off_cuts_power=False,
    servo_free_toggles=False,
    pallet_names_first_point=True,
    streams_any_position=True,
    reports_fpga_version=True,
    last_lo_port=1,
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
    robot_in_code=False,
    pools_axes=True,
    can_boot_before_host=False,
    has_state_outputs=False,
    polices_inputs=False,
    has_io_commands=True,
    has_manual_mode=True,
    has_display_unit=True,
    latches_stops=False,
    history_has_present_alarm=True,
    alarm_words=1,
    addresses_programs=False,
    has_turn_flags=False,
    direct_move_takes_flags=False,
    has_fine_speed=False,
    has_ptp_ramps=False,
    has_arch_distances=False,
    masks_lines=False,
    completes_scara_mask=False,
    drive_takes_torque=True,
    torque_range=(1, 100),
    fastest_cartesian_robot=1000,
    has_inch_amount=False,
    homes_by_kind=False,
    servo_takes_mask=True,
    servo_off_cuts_power=True,
    servo_free_toggles=True,
    pallet_names_first_point=False,
    streams_any_position=False,
    reports_fpga_version=False,
    last_lo_port=0,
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
