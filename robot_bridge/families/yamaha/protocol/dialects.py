"""How the three controllers differ."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

# Dedicated inputs and outputs, as masks in bytes 32 (low) and 33 (high) of the image.
NO_EMERGENCY_STOP, SERVO_ON, SERVICE_MODE, IO_TRIGGER, ALARM_RESET = 0x0001, 0x0002, 0x0004, 0x0020, 0x4000
MOTOR_POWER, HOMED, PROGRAM_RUNNING, IO_SUCCEEDED, IO_BUSY = 0x0004, 0x0200, 0x0800, 0x4000, 0x8000
PROGRAM_RESET = 0x1000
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
    is_rcx340: bool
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
    alarms: Mapping[str, str]


_COMMON = {
    "WEIGHT": Parameter(1, per_axis=False),
    "ACCEL": Parameter(257, 1, 100),
    "DECEL": Parameter(258, 1, 100),
    "AXWGHT": Parameter(262),
}
_RCX240 = Dialect(
    is_rcx340=False,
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
    alarms={"2.1": "soft limit exceeded", "5.38": "illegal option", "12.2": "stopped by the interlock"},
)
DIALECTS = {
    "rcx340": Dialect(
        is_rcx340=True,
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
        alarms={
            "2.334": "soft limit exceeded",
            "4.2": "bad input format",
            "12.100": "DHCP is enabled",
            "12.400": "stopped by the stop input",
            "12.551": "link error",
            "12.552": "link time-out",
            "12.600": "emergency stop",
            "12.762": "the EtherNet/IP board did not start",
            "12.763": "the EtherNet/IP board's parameters do not match",
            "12.900": "wrong option set-up",
            "12.904": "the serial I/O board did not start",
        },
    ),
    "rcx240": _RCX240,
    "yrc": replace(_RCX240, axes=4),
}
