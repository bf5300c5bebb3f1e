"""How the three controllers differ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from robot_bridge.families.yamaha.protocol.alarms import RCX240, RCX340, Known

# Dedicated inputs and outputs, as masks in bytes 32 (low) and 33 (high) of the image.
NO_EMERGENCY_STOP, SERVO_ON, SERVICE_MODE, IO_TRIGGER, ALARM_RESET = 0x0001, 0x0002, 0x0004, 0x0020, 0x4000
MOTOR_POWER, HOMED, PROGRAM_RUNNING, IO_SUCCEEDED, IO_BUSY = 0x0004, 0x0200, 0x0800, 0x4000, 0x8000
PROGRAM_RESET = 0x1000
# The RCX340's SI10, and its SO01, SO04, SO12 and SO15.
SEQUENCE_ENABLE = 0x0100
CPU_OK, POWER_READY, SEQUENCE_RUNNING, WARNING = 0x0002, 0x0010, 0x0400, 0x2000
# SO00, SO03 and SO10, by their places. The older manuals do not locate theirs.
RCX340_STATE_BITS = {"emergency_stop": 0, "alarm": 3, "auto_mode": 8}


@dataclass(frozen=True)
class Parameter:
    number: int
    low: int = 0
    high: int = 2**31 - 1
    per_axis: bool = True


@dataclass(frozen=True)
class Dialect:
    robots: int
    robot_in_code: bool
    """The top four bits of a code name the robot. Otherwise a sub robot has codes of its own."""
    has_state_outputs: bool
    """The dedicated outputs tell motor power, homing, emergency stop, alarm and mode."""
    has_control_right: bool
    """In automatic mode too, the pendant may hold control."""
    has_sequence_input: bool
    has_servo_input: bool
    has_alarm_reset_input: bool
    has_service_input: bool
    has_io_commands: bool
    has_display_unit: bool
    """Jogging, teaching and the position that a move reports follow the pendant's display unit."""
    jogs_in_manual_mode: bool
    """A jog needs MANUAL mode, so a move cannot stand in for it."""
    addresses_programs: bool
    """A program command names its program. Otherwise it acts like a key, on the selected one."""
    has_turn_flags: bool
    direct_move_takes_flags: bool
    """A move to a Cartesian position carries the arm's side and turns."""
    has_fine_speed: bool
    """Speeds in hundredths of a percent."""
    has_ptp_ramps: bool
    has_arch_distances: bool
    masks_lines: bool
    """A linear move can be limited to some axes."""
    drive_takes_torque: bool
    pallet_names_first_point: bool
    lists_eight_drivers: bool
    """The version names eight servo drivers, present or not."""
    pulse_stream: tuple[str, Mapping[str, bool]]
    """The command that keeps sending the position, with its arguments."""
    alarm_words: int
    """How many words an alarm's group and number take."""
    first_history_entry: int
    tasks: int
    last_lo_port: int
    scale: int
    """Counts per millimetre or degree."""
    axes: int
    scan_time: float
    no_stop: int
    """The dedicated input that stops the arm when it falls."""
    last_point: int
    last_pallet: int
    last_shift: int
    last_hand: int
    last_variable: int
    comment_length: int
    name_length: int
    parameters: Mapping[str, Parameter]
    known_alarms: Mapping[str, Known]
    empty_point_alarm: str
    """Empty where its number is not known."""

    @property
    def has_present_alarm(self) -> bool:
        """Entry 0 of the history is the message on the pendant."""
        return self.first_history_entry == 0

    @cached_property
    def alarms(self) -> Mapping[str, str]:
        return {code: known.text for code, known in self.known_alarms.items()}


_COMMON = {
    "WEIGHT": Parameter(1, per_axis=False),
    "ACCEL": Parameter(257, 1, 100),
    "DECEL": Parameter(258, 1, 100),
    "AXWGHT": Parameter(262),
}
_RCX240 = Dialect(
    robots=2,
    robot_in_code=False,
    has_state_outputs=False,
    has_control_right=False,
    has_sequence_input=False,
    has_servo_input=False,
    has_alarm_reset_input=False,
    has_service_input=True,
    has_io_commands=True,
    has_display_unit=True,
    jogs_in_manual_mode=True,
    addresses_programs=False,
    has_turn_flags=False,
    direct_move_takes_flags=False,
    has_fine_speed=False,
    has_ptp_ramps=False,
    has_arch_distances=False,
    masks_lines=False,
    drive_takes_torque=True,
    pallet_names_first_point=False,
    lists_eight_drivers=True,
    pulse_stream=("read_position_continuously", {}),
    alarm_words=1,
    first_history_entry=0,
    tasks=8,
    last_lo_port=0,
    scale=100,
    axes=6,
    scan_time=0.010,
    no_stop=0x0200,
    last_point=9999,
    last_pallet=19,
    last_shift=9,
    last_hand=3,
    last_variable=7,
    comment_length=15,
    name_length=8,
    parameters={
        **_COMMON,
        "TOLE": Parameter(259, 1, 2048),
        "OUTPOS": Parameter(260, 1, 614400),
        "ARCH": Parameter(261, 1, 614400),
        "TORQUE": Parameter(263, 1, 100),
    },
    known_alarms=RCX240,
    empty_point_alarm="",
)
DIALECTS = {
    "rcx340": Dialect(
        robots=4,
        robot_in_code=True,
        has_state_outputs=True,
        has_control_right=True,
        has_sequence_input=True,
        has_servo_input=True,
        has_alarm_reset_input=True,
        has_service_input=False,
        has_io_commands=False,
        has_display_unit=False,
        jogs_in_manual_mode=False,
        addresses_programs=True,
        has_turn_flags=True,
        direct_move_takes_flags=True,
        has_fine_speed=True,
        has_ptp_ramps=True,
        has_arch_distances=True,
        masks_lines=True,
        drive_takes_torque=False,
        pallet_names_first_point=True,
        lists_eight_drivers=False,
        pulse_stream=("read_position_pulse", {"continuous": True}),
        alarm_words=2,
        first_history_entry=1,
        tasks=16,
        last_lo_port=1,
        scale=1000,
        axes=6,
        scan_time=0.005,
        no_stop=0x0040,
        last_point=29999,
        last_pallet=39,
        last_shift=39,
        last_hand=31,
        last_variable=31,
        comment_length=16,
        name_length=16,
        parameters={
            **_COMMON,
            "TOLE": Parameter(259, 1, 16384),
            "OUTPOS": Parameter(260, 1, 9999999),
            "ARCHP1": Parameter(264, 1, 9999999),
            "ARCHP2": Parameter(265, 1, 9999999),
            "PSHFRC": Parameter(266, -1000, 1000),
            "PSHTIME": Parameter(267, 1, 32767),
            "PSHMTD": Parameter(268, 0, 1),
            "PSHJGSP": Parameter(269, 0, 100),
            "PSHSPD": Parameter(270, 1, 100),
        },
        known_alarms=RCX340,
        empty_point_alarm="6.204",
    ),
    "rcx240": _RCX240,
    "yrc": replace(_RCX240, axes=4, robots=1),
}
