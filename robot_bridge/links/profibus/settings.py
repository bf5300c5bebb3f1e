"""`link.*` for a PROFIBUS-DP master on RS-485."""

from dataclasses import dataclass

from robot_bridge.links.images import check_sizes
from robot_bridge.settings.core import LinkSettings
from robot_bridge.settings.fields import setting

_MOST_BYTES = 244


@dataclass(frozen=True)
class ProfibusSettings(LinkSettings):
    device: str = setting("", "The RS-485 port, such as /dev/ttyS0. The simulator puts a symlink there.")
    baud_rate: int = setting(187500, "Bits per second.", low=19200, high=12_000_000)
    master_address: int = setting(2, "This PC's bus address.", low=0, high=125)
    station: int = setting(3, "The controller's bus address, from its rotary switches.", low=0, high=125)
    gsd: str = setting("", "The controller's GSD file. Empty: use ident_number and config_bytes.")
    modules: tuple[str, ...] = setting((), "The modules to choose from a modular GSD.")
    ident_number: int = setting(0, "The slave's ident number, from its GSD.", low=0, high=65535)
    config_bytes: tuple[int, ...] = setting(
        (), "The slave's configuration bytes, from its GSD.", low=0, high=255
    )

    def check_images(self, sent: int, received: int) -> None:
        check_sizes(self.type, (sent, received), (_MOST_BYTES, _MOST_BYTES))


SETTINGS = ProfibusSettings
