"""`link.*` for text over RS-232."""

from dataclasses import dataclass

from robot_bridge.settings.core import LinkSettings
from robot_bridge.settings.fields import setting


@dataclass(frozen=True)
class SerialSettings(LinkSettings):
    device: str = setting("", "The serial port, such as /dev/ttyUSB0. The simulator puts a symlink there.")
    baud_rate: int = setting(9600, "Bits per second.", low=300, high=921600)
    data_bits: int = setting(8, "Data bits per character.", low=7, high=8)
    parity: str = setting("even", "The parity bit.", choices=("none", "even", "odd"))
    stop_bits: int = setting(2, "Stop bits per character.", low=1, high=2)
    timeout_ms: float = setting(
        2000.0, "The silence after which the link counts as lost.", low=10, high=60000
    )


SETTINGS = SerialSettings
