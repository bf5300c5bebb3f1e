"""What the settings of the links through a PLC or a gateway share."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from robot_bridge.errors import SettingsError
from robot_bridge.settings.core import LinkSettings
from robot_bridge.settings.fields import setting


class Area(NamedTuple):
    """A stretch of the PLC's memory, in the units in which that memory is addressed."""

    setting: str
    memory: str
    first: int
    length: int

    @property
    def end(self) -> int:
        return self.first + self.length


@dataclass(frozen=True)
class PlcSettings(LinkSettings):
    watchdog_ms: float = setting(
        0.0, "The time of the PLC's or gateway's watchdog. 0: the same as timeout_ms.", low=0, high=60000
    )

    def __post_init__(self) -> None:
        if self.watchdog < 2 * self.cycle:
            raise SettingsError(
                f"Setting 'link.{self.watchdog_setting}' is {self.watchdog * 1000:g}, but must be at least "
                f"twice 'link.cycle_ms': {2 * self.cycle_ms:g}."
            )

    @property
    def watchdog_setting(self) -> str:
        return "watchdog_ms" if self.watchdog_ms else "timeout_ms"

    @property
    def watchdog(self) -> float:
        return self.watchdog_ms / 1000 or self.timeout

    def check_areas(self, areas: list[Area], last_address: float) -> None:
        """An area at a negative address is not in use."""
        used = [area for area in areas if area.first >= 0 and area.length > 0]
        for area in used:
            if area.end - 1 > last_address:
                raise SettingsError(f"Setting {self._named(area)} runs past address {last_address}.")
        for one, other in combinations(used, 2):
            if one.memory == other.memory and one.first < other.end and other.first < one.end:
                raise SettingsError(
                    f"Settings {self._named(one)} and {self._named(other)} overlap. "
                    "Give each an area of its own in the PLC."
                )

    def _named(self, area: Area) -> str:
        return f"'link.{area.setting}' ({getattr(self, area.setting)}, length {area.length})"
