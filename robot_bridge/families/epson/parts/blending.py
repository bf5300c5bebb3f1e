"""Chooses the speed, the acceleration and the CP option of each Go in a chain. It sends nothing.

A Go with CP is answered when it begins to brake. The next begins an exchange later, and the two add up.
So the braking has to outlast an exchange, yet be short enough to keep the arm near the corner.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.tuning import ACCELERATIONS
from robot_bridge.model import Joints
from robot_bridge.settings import Settings

_TABLE_ROWS = 16
# In exchanges: the braking that is aimed at, the least that is worth a slower move, and the shortest move.
_EASY_BRAKING, _LEAST_BRAKING, _SHORTEST_MOVE = 5.0, 1.5, 2.0
# No Go follows an answer sooner: the acknowledgement and the words each need an image of their own.
_QUICKEST_CYCLES = 2
_CATCH_UP = 1.25
"""The most by which a move's speed is raised, to make up for the exchange after it."""
_SLOWER = 0.85
# The rest of the corner's allowance is for what the estimate leaves out.
_CORNER_SHARE = 0.9
_TINY = 1e-9
_MOVES_PER_UPDATE = 2


@dataclass(frozen=True)
class Go:
    """Ways are in seconds at full speed, and speeds in shares of it."""

    length: float
    full_accel: float
    size: float
    """Its way, in multiples of what a corner may cut."""
    heading: Joints
    """Its direction in those units, of length 1."""
    rates: Joints
    """Each joint's signed share of its max_velocity, at full speed."""
    speed_pct: int
    accel_pct: int = 100
    blends: bool = False

    @property
    def accel(self) -> float:
        return self.full_accel * self.accel_pct / 100

    @property
    def peak(self) -> float:
        return min(self.speed_pct / 100, math.sqrt(self.accel * self.length))

    @property
    def braking(self) -> float:
        """How long it brakes."""
        return self.peak / self.accel

    @property
    def until_braking(self) -> float:
        return self.length / self.peak


def unknown_limits(settings: Settings) -> str:
    """The first setting that the corner estimate needs and lacks, or ''."""
    names = ("max_velocity", "max_acceleration")
    return next(
        (f"joint.{a.name}.{name}" for a in settings.axes for name in names if not getattr(a, name)), ""
    )


def plain_go(settings: Settings, start: Joints, end: Joints, corner: Joints, speed_pct: int) -> Go:
    """The joint that needs longest sets the speed, and likewise the acceleration."""
    ways = [b - a for a, b in zip(start, end, strict=True)]
    pairs = [(max(abs(way), _TINY), axis) for way, axis in zip(ways, settings.axes, strict=True)]
    length = max(way / axis.max_velocity for way, axis in pairs)
    full_accel = length * min(axis.max_acceleration / way for way, axis in pairs)
    scaled = [way / max(allowed, _TINY) for way, allowed in zip(ways, corner, strict=True)]
    size = max(math.hypot(*scaled), _TINY)
    rates = tuple(way / axis.max_velocity / length for way, axis in zip(ways, settings.axes, strict=True))
    return Go(length, full_accel, size, tuple(part / size for part in scaled), rates, speed_pct)


def corner_cut(first: Go, second: Go, gap: float) -> float:
    """The most by which a joint leaves the two lines, in multiples of what is allowed.

    The arm is off them by the lesser of the way still to brake and the way already gone, times the change
    of heading. That is greatest when the two are equal. With equal ramps and no gap it is |A - B| / 4.
    """
    overlap = max(0.0, first.braking - gap)
    one, other = (go.accel * go.size / go.length for go in (first, second))
    lesser = overlap**2 / 2 * one * other / (math.sqrt(one) + math.sqrt(other)) ** 2
    lesser = min(lesser, overlap * second.peak * second.size / second.length)
    return lesser * max(abs(a - b) for a, b in zip(first.heading, second.heading, strict=True))


def surges(first: Go, second: Go, gap: float) -> bool:
    """Whether a joint outruns the faster of the two, because the second is up to speed too soon."""
    left = first.peak - first.accel * (gap + second.braking)
    sums = (abs(a * left + b * second.peak) for a, b in zip(first.rates, second.rates, strict=True))
    return left > 0 and max(sums) > max(first.peak, second.peak) + _TINY


class Blender:
    def __init__(
        self, cycle: float, exchange: float, stop_time: float, most_speed_pct: int, most_accel_pct: int
    ) -> None:
        self._gap = _QUICKEST_CYCLES * cycle
        self._exchange = exchange
        self._stop_time = stop_time
        self._easy_braking = min(_EASY_BRAKING * exchange, stop_time / 2)
        self._most_speed_pct = most_speed_pct
        self._accelerations = [pct for pct in ACCELERATIONS if pct <= most_accel_pct]

    def chain(self, planned: Sequence[Go]) -> Steps[list[Go]]:
        """From the last to the first, since a corner depends on the move after it."""
        chosen = [self._eased(planned[-1])[0]]
        for go in reversed(planned[:-1]):
            chosen.append(self._before(go, chosen[-1]))
            if len(chosen) % _MOVES_PER_UPDATE == 0:
                yield
        return (yield from _with_few_speeds(chosen[::-1]))

    def _before(self, go: Go, following: Go) -> Go:
        """It gets a higher acceleration for a corner, then a lower speed, and at last no CP."""
        seconds = go.length / (go.speed_pct / 100)
        percent = math.floor(100 * go.length / max(seconds - self._exchange, seconds / _CATCH_UP))
        quick = replace(go, speed_pct=max(min(percent, self._most_speed_pct), go.speed_pct), blends=True)
        hardest = self._eased(quick)[-1]
        # Slowing down may cost as much time as a stop would.
        longest = hardest.until_braking + hardest.braking + self._exchange
        fitting, trial = None, quick
        while trial.speed_pct and trial.length / (trial.speed_pct / 100) <= longest:
            if found := next((each for each in self._eased(trial) if self._fits(each, following)), None):
                if found.braking >= _LEAST_BRAKING * self._exchange:
                    return found
                fitting = fitting or found
            trial = replace(trial, speed_pct=math.floor(trial.speed_pct * _SLOWER))
        return fitting or self._eased(go)[0]

    def _eased(self, go: Go) -> list[Go]:
        """With each acceleration that costs no needless time, the lowest first."""
        speed = go.speed_pct / 100
        easy = speed / min(go.length / speed, self._easy_braking)
        wanted = 100 * min(easy, go.length / (_SHORTEST_MOVE * self._exchange) ** 2) / go.full_accel
        percents = [pct for pct in self._accelerations if pct >= wanted] or self._accelerations[-1:]
        return [replace(go, accel_pct=pct) for pct in percents]

    def _fits(self, go: Go, following: Go) -> bool:
        """No more than two moves are ever under way, and a stop need not wait longer than stop_time."""
        return (
            go.braking <= min(following.until_braking + 2 * self._gap, self._stop_time)
            and corner_cut(go, following, self._gap) <= _CORNER_SHARE
            and not surges(go, following, self._gap)
        )


def _with_few_speeds(chain: list[Go]) -> Steps[list[Go]]:
    """While the table is too small, a speed gives way to the next lower one. That widens no corner."""
    lengths = dict.fromkeys(sorted({go.speed_pct for go in chain}), 0.0)
    for go in chain:
        lengths[go.speed_pct] += go.length
    while len(lengths) > _TABLE_ROWS:
        lower, higher = min(
            pairwise(lengths), key=lambda pair: lengths[pair[1]] * (1 / pair[0] - 1 / pair[1])
        )
        lengths[lower] += lengths.pop(higher)
        yield
    return [replace(go, speed_pct=max(pct for pct in lengths if pct <= go.speed_pct)) for go in chain]
