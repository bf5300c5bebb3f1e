"""What the settings give to the program, and how a route lies in those points. It reads and sends nothing.

| Point | Holds |
| first | the signature, the number of the last point, a checksum, the milliseconds before the first move |
| + 1   | the program's copy of each OUTPOS |
| + 2   | the program's present target |
| + 3   | for each axis a step of its blend zone in pulses, or 0 if it stays |
| + 4.. | the moves' values, six to a point, and then a 0 |

Each write takes three cycles, so only the axes that move are stored.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from robot_bridge.errors import InvalidRequest, SettingsError
from robot_bridge.families.yamaha.parts.axes import POSITION_VALUES
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.names import point_number, variable_name, variable_number
from robot_bridge.families.yamaha.resident.text import signature
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import Settings, narrow

# The variable says how far the program has got. The block's first point is added to TICKET and to WALKING.
TICKET, OTHER_VERSION, BAD_CHECKSUM, WALKING, DONE = 810_000_000, 820_000_000, 830_000_000, 840_000_000, 0
STAGE = 10_000_000
KEPT_OUTPOS, _ZONES = 1, 3
LARGEST_VALUE = 100_000_000
"""With more, the program's checksum could overflow."""
_FEWEST_POINTS, _MOST_POINTS = 6, 1000
_BLEND = 1000


def is_cut_short(stage: int) -> bool:
    """By the variable's value, while the bridge runs nothing."""
    return TICKET <= stage < WALKING + STAGE


class Leg(NamedTuple):
    pulses: Sequence[int]
    percent: int
    blend: int
    """The next move begins this many steps of the zone before the end. 0: at standstill."""
    wait_ms: int = 0


@dataclass(frozen=True)
class Block:
    program: str
    variable: str
    points: range
    robot: int

    @classmethod
    def from_settings(cls, settings: Settings) -> "Block":
        options, dialect = narrow(settings.family, YamahaSettings), DIALECTS[settings.controller]
        examples = {
            "program": "ROSPATH",
            "program_points": [dialect.last_point - 199, dialect.last_point - 100],
            "program_variable": "SGI7",
        }
        if missing := [
            f"yamaha.{key}: {value}" for key, value in examples.items() if not getattr(options, key)
        ]:
            raise SettingsError(
                "Continuous mode needs a program on the controller, and points and a variable that it may "
                "overwrite. Choose ones that nothing else uses, and add these settings: "
                f"{', '.join(missing)}. 'robot-bridge resident-program' prints the program. "
                "See docs/yamaha-continuous.md."
            )
        first, last = options.program_points
        points = range(first, last + 1)
        if last > dialect.last_point or not _FEWEST_POINTS <= len(points) <= _MOST_POINTS:
            raise SettingsError(
                f"Setting 'yamaha.program_points' must span {_FEWEST_POINTS} to {_MOST_POINTS} points, "
                f"and end at {dialect.last_point} or before."
            )
        try:
            variable = variable_name(variable_number(dialect, options.program_variable))
            for name in ("scratch_point", "scratch_via_point"):
                if (point := getattr(settings, name)) and point_number(dialect, point) in points:
                    raise SettingsError(f"Setting '{name}', {point}, lies within yamaha.program_points.")
        except InvalidRequest as error:
            raise SettingsError(f"Check yamaha.program_variable and the scratch points. {error}") from None
        return cls(options.program.upper(), variable, points, settings.robot)

    def capacity(self, axes: int) -> int:
        """How many moves fit, if each has all axes and a wait."""
        return ((len(self.points) - _ZONES - 1) * POSITION_VALUES - 1) // (axes + 2)

    def pack(self, zones: Sequence[int], legs: Sequence[Leg], delay_ms: int) -> dict[int, list[int]]:
        """The points to write, by number."""
        values = [*zones, *[0] * (POSITION_VALUES - len(zones))]
        for leg in legs:
            values.append(leg.blend * _BLEND + leg.percent)
            values += (pulses for pulses, zone in zip(leg.pulses, zones, strict=True) if zone)
            values += [] if leg.blend else [leg.wait_ms]
        values.append(0)
        # With ones, even the shortest route shows a controller that drops a point's last values.
        values += [1] * (-len(values) % POSITION_VALUES)
        rows = [values[at : at + POSITION_VALUES] for at in range(0, len(values), POSITION_VALUES)]
        points = dict(zip(self.points[_ZONES : _ZONES + len(rows)], rows, strict=True))
        checksum = 0
        for row in rows:
            checksum = (3 * checksum + POSITION_VALUES * LARGEST_VALUE + sum(row)) % 999_983
        return {self.points[0]: [signature(self.robot), max(points), checksum, delay_ms, 0, 0], **points}
