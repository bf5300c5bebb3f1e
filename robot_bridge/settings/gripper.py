"""The settings of a gripper that is either open or closed."""

import re
from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.settings.fields import setting


@dataclass(frozen=True)
class GripperSettings:
    """`gripper.*`"""

    joint: str = setting(
        "finger_joint", "The finger joint's name. There is none without an output or a hand."
    )
    close_output: str = setting("", "The output that closes the gripper while it is on. Empty: none.")
    open_output: str = setting("", "The output that opens it while it is on. Give both for two solenoids.")
    hand: int = setting(0, "MELFA: the hand's number, in place of outputs. 0: none.", low=0, high=8)
    outputs_active_low: bool = setting(False, "An output is on at 0, and off at 1.")
    open_sensor: str = setting("", "The input that is on while the gripper is open. Empty: none.")
    closed_sensor: str = setting("", "The input that is on while it is closed. Empty: none.")
    sensors_active_low: bool = setting(False, "A sensor is on at 0, and off at 1.")
    open_position: float = setting(0.02, "The finger joint's position when open, in m.", low=-10, high=10)
    closed_position: float = setting(0.0, "Its position when closed.", low=-10, high=10)
    travel_time: float = setting(
        0.5, "The seconds that the fingers need at most. Waited where no sensor tells.", low=0, high=60
    )
    timeout: float = setting(
        2.0, "A goal fails if its sensor is not on after this many seconds.", low=0.01, high=60
    )
    allow_stalling: bool = setting(
        False, "Closing succeeds too if the fingers stop short of closed_sensor, as on a part."
    )

    def __post_init__(self) -> None:
        if self.hand and (self.close_output or self.open_output or self.outputs_active_low):
            raise SettingsError(
                "Give either 'gripper.hand' or the settings of the gripper's outputs, not both."
            )
        if self.sensors and not self.is_configured:
            raise SettingsError(
                "The gripper has a sensor, but nothing to switch it. "
                "Set 'gripper.close_output', 'gripper.open_output' or 'gripper.hand'."
            )
        signals = [re.sub(r"\s", "", name).upper() for name in (*self.outputs, *self.sensors)]
        if len(set(signals)) < len(signals) or self.close_output == self.open_output != "":
            raise SettingsError("Two of the gripper's outputs and sensors name the same signal.")
        if self.open_position == self.closed_position:
            raise SettingsError("'gripper.open_position' and 'gripper.closed_position' must differ.")
        if self.sensors and self.timeout < self.travel_time:
            raise SettingsError("Setting 'gripper.timeout' must be at least 'gripper.travel_time'.")
        if not re.fullmatch(r"[\w-]+", self.joint):
            raise SettingsError("Setting 'gripper.joint' may hold only letters, digits, '_' and '-'.")

    @property
    def is_configured(self) -> bool:
        return bool(self.close_output or self.open_output or self.hand)

    @property
    def sensors(self) -> list[str]:
        return [name for name in (self.open_sensor, self.closed_sensor) if name]

    @property
    def outputs(self) -> list[str]:
        return list(self.levels(closed=True))

    def sensor(self, *, closed: bool) -> str:
        return self.closed_sensor if closed else self.open_sensor

    def levels(self, *, closed: bool) -> dict[str, int]:
        """Each output's value at that end. The one that goes off is first, so that both are never on."""
        opening = f"HAND{self.hand}" if self.hand else self.open_output
        off, on = (opening, self.close_output) if closed else (self.close_output, opening)
        low = int(self.outputs_active_low)
        return {name: level for name, level in ((off, low), (on, 1 - low)) if name}
