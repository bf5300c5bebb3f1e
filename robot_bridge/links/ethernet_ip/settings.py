"""`link.*` for EtherNet/IP."""

from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import LinkSettings
from robot_bridge.settings.fields import setting

# The controller's time-out is the packet interval times 4, 8, ... or 512.
TIMEOUT_FACTORS = tuple(4 << code for code in range(8))


@dataclass(frozen=True)
class EthernetIpSettings(LinkSettings):
    port: int = setting(44818, "The controller's TCP port.", low=1, high=65535)
    cycle_ms: float = setting(
        5.0, "The period of the cycle, and the packet interval (RPI).", low=1, high=1000
    )
    timeout_ms: float = setting(
        640.0,
        "The silence after which the link counts as lost. The controller gets the next of cycle_ms "
        "times 4, 8, ... 512.",
        low=10,
        high=60000,
    )
    output_assembly: int = setting(
        150, "The assembly instance that this PC writes. See the controller's EDS file.", low=1, high=65535
    )
    input_assembly: int = setting(
        100, "The assembly instance that this PC reads. See the controller's EDS file.", low=1, high=65535
    )
    config_assembly: int = setting(
        1, "The configuration instance. See the controller's EDS file. 0: name none.", low=0, high=65535
    )
    input_run_idle: bool = setting(False, "The controller's packets carry a run/idle header too.")
    input_connection: str = setting(
        "auto",
        "How the controller sends. auto: point to point, or multicast if it refuses that.",
        choices=("auto", "point_to_point", "multicast"),
    )
    electronic_key: tuple[int, ...] = setting(
        (),
        "Connect only to this device or a compatible one: [vendor, device type, product code, major "
        "revision, minor revision]. 0 matches anything. Empty: no key.",
        low=0,
        high=65535,
    )
    config_data: tuple[int, ...] = setting(
        (), "The bytes for the configuration instance, sent with each connection.", low=0, high=255
    )

    def __post_init__(self) -> None:
        shortest = self.cycle_ms * TIMEOUT_FACTORS[0]
        if self.timeout_ms < shortest:
            raise SettingsError(
                f"Setting 'link.timeout_ms' is {self.timeout_ms:g}, but EtherNet/IP needs at least "
                f"4 times 'link.cycle_ms': {shortest:g}."
            )
        key = self.electronic_key
        if key and (len(key) != 5 or key[3] > 127 or key[4] > 255):
            raise SettingsError(
                f"Setting 'link.electronic_key' is {list(key)!r:.80}, but must be [vendor, device type, "
                "product code, major revision up to 127, minor revision up to 255]."
            )
        if self.config_data and not self.config_assembly:
            raise SettingsError("Setting 'link.config_data' needs a 'link.config_assembly' other than 0.")

    @property
    def timeout_multiplier(self) -> int:
        """Forward_Open's code for the first time-out that reaches `timeout_ms`, or for the longest."""
        return sum(self.cycle_ms * factor < self.timeout_ms for factor in TIMEOUT_FACTORS[:-1])


SETTINGS = EthernetIpSettings
