"""`yamaha.*`: what the Yamaha and Omron manuals leave open."""

import re
from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.settings.fields import setting

_BIT = "RCX240, YRC: the dedicated output, 0 to 15 (SO00 to SO17), that means {}. -1: not known."


@dataclass(frozen=True)
class YamahaSettings:
    command_timeout: float = setting(
        5.0, "Seconds that a short command, or a stop, may take.", low=0.1, high=120
    )
    standstill_pulses: int = setting(
        3, "The arm stands when no axis moves by more than this in 50 ms.", low=0, high=1000
    )
    position_while_moving: bool = setting(
        False, "Publish a position that a running move reports. No manual promises one."
    )
    check_controller: bool = setting(
        True, "Refuse an RCX340 that answers as an older controller does, and the reverse."
    )
    service_mode_input: bool = setting(False, "RCX240, YRC: hold SI02 high, for SAFE mode.")
    emergency_stop_bit: int = setting(-1, _BIT.format("emergency stop"), low=-1, high=15)
    alarm_bit: int = setting(-1, _BIT.format("alarm"), low=-1, high=15)
    auto_mode_bit: int = setting(-1, _BIT.format("AUTO mode"), low=-1, high=15)
    empty_point_alarm: tuple[int, ...] = setting(
        (),
        "Group and number of an empty point's alarm. None: 6.204 on an RCX340, else the first of group 6.",
        low=0,
        high=0xFFFF,
    )
    program: str = setting("", "Continuous mode: the name under which you have entered the shipped program.")
    program_points: tuple[int, ...] = setting(
        (), "Continuous mode: the first and the last of the points that it may overwrite.", low=0, high=29999
    )
    program_variable: str = setting("", "Continuous mode: the integer variable that it may overwrite.")

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_]{0,8}", self.program):
            raise SettingsError("Setting 'yamaha.program' takes at most 8 letters, digits or underscores.")
        if len(self.program_points) not in (0, 2):
            raise SettingsError(
                "Setting 'yamaha.program_points' takes a first and a last number, as in [9800, 9899]."
            )
        if not re.fullmatch(r"(SGI[0-9]{1,2})?", self.program_variable.upper()):
            raise SettingsError("Setting 'yamaha.program_variable' takes an integer variable, such as SGI7.")
        if len(self.empty_point_alarm) not in (0, 2):
            raise SettingsError(
                "Setting 'yamaha.empty_point_alarm' takes a group and a number, as in [6, 204]."
            )
