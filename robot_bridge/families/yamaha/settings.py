"""`yamaha.*`: what the Yamaha and Omron manuals leave open."""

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

    def __post_init__(self) -> None:
        if len(self.empty_point_alarm) not in (0, 2):
            raise SettingsError(
                "Setting 'yamaha.empty_point_alarm' takes a group and a number, as in [6, 204]."
            )
