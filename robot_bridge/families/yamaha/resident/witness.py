"""Judges the readings of one run of the program: whether they are live, and what the arm does."""

import math
from collections.abc import Sequence
from itertools import islice

from robot_bridge.families.yamaha.resident.block import Leg
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import Settings, narrow

_WATCHED_CORNERS = 12
# In pulses: a corner that is cut by less cannot be told from one that is not, and a reading's rounding.
_LEAST_CUT, _ROUNDING = 50, 2
_ENOUGH_UNCUT, _ENOUGH_READINGS = 3, 10


class Witness:
    def __init__(
        self, settings: Settings, start: Sequence[int], zones: Sequence[int], legs: Sequence[Leg]
    ) -> None:
        self._settings = settings
        self._still = narrow(settings.family, YamahaSettings).standstill_pulses
        places = [start, *(leg.pulses for leg in legs)]
        self._ranges = [(min(way), max(way)) for way in zip(*places, strict=True)]
        self._ends = start, places[-1]
        self._last = start
        corners = (
            _Corner(places[index], leg.pulses, places[index + 2], [zone * leg.blend for zone in zones])
            for index, leg in enumerate(islice(legs, _WATCHED_CORNERS))
            if leg.blend
        )
        self._corners = [corner for corner in corners if corner.shows_a_cut]
        self._uncut = self._at_the_start = self._on_the_way = 0
        self.longest_stand = self._longest_stand(start, legs)
        """The seconds for which the route's own waits may leave the readings unchanged."""
        self.stray_joint = ""
        """One that has gone where no move leads."""

    def take(self, pulses: Sequence[int], *, is_due_to_move: bool) -> bool:
        """Return whether the arm has got on."""
        self._note_strays(pulses := pulses[: len(self._ranges)])
        at_start, at_end = (not self._differ(pulses, end) for end in self._ends)
        self._at_the_start += at_start and is_due_to_move
        self._on_the_way += not (at_start or at_end)
        if not self._differ(pulses, self._last):
            return False
        self._last = pulses
        verdicts = [corner.is_cut(pulses) for corner in self._corners]
        self._uncut += False in verdicts
        if True in verdicts:
            self._corners, self._uncut = [], 0
        return True

    @property
    def saw_no_blending(self) -> bool:
        return self._uncut >= _ENOUGH_UNCUT

    @property
    def saw_a_leap(self) -> bool:
        """After a run to the end: the readings stayed at the start for long, and none was on the way."""
        way = max(abs(b - a) for a, b in zip(*self._ends, strict=True))
        return way > 100 * _LEAST_CUT and self._at_the_start >= _ENOUGH_READINGS and not self._on_the_way

    def _longest_stand(self, start: Sequence[int], legs: Sequence[Leg]) -> float:
        """Waits add up across moves that are too short to tell from standstill."""
        longest = standing = 0
        for leg in legs:
            is_seen = any(abs(a - b) > 2 * self._still for a, b in zip(start, leg.pulses, strict=True))
            if is_seen:
                start, standing = leg.pulses, 0
            standing += leg.wait_ms
            longest = max(longest, standing)
        return longest / 1000

    def _differ(self, one: Sequence[int], other: Sequence[int]) -> bool:
        return any(abs(a - b) > self._still for a, b in zip(one, other, strict=True))

    def _note_strays(self, pulses: Sequence[int]) -> None:
        limits = self._settings.trajectory
        for name, axis, here, (low, high) in zip(
            self._settings.joint_names, self._settings.axes, pulses, self._ranges, strict=True
        ):
            allowed = (
                limits.deviation_m + limits.goal_tolerance_m
                if axis.is_prismatic
                else limits.deviation_rad + limits.goal_tolerance_rad
            )
            if max(low - here, here - high) > allowed * abs(axis.pulses_per_unit) + self._still:
                self.stray_joint = name


class _Corner:
    """Without blending, the arm keeps to the straight move right up to the corner."""

    def __init__(
        self, before: Sequence[int], at: Sequence[int], after: Sequence[int], zone: Sequence[int]
    ) -> None:
        self._at = at
        self._back, self._ahead = (_unit(_between(at, end)) for end in (before, after))
        self._reach = min(size / abs(part) for size, part in zip(zone, self._back, strict=True) if part)
        self.shows_a_cut = self._reach * _beside(self._ahead, self._back) >= _LEAST_CUT

    def is_cut(self, pulses: Sequence[int]) -> bool | None:
        """None if this reading does not tell."""
        if (distance := math.dist(pulses, self._at)) > self._reach:
            return None
        offset = _between(self._at, pulses)
        off_back, off_ahead = _beside(offset, self._back), _beside(offset, self._ahead)
        if min(off_back, off_ahead) > _ROUNDING:
            return True
        return False if distance < self._reach / 2 and off_ahead > _ROUNDING else None


def _between(start: Sequence[float], end: Sequence[float]) -> list[float]:
    return [b - a for a, b in zip(start, end, strict=True)]


def _unit(vector: Sequence[float]) -> list[float]:
    return [part / math.hypot(*vector) for part in vector]


def _beside(offset: Sequence[float], direction: Sequence[float]) -> float:
    """The distance from the line along a unit vector."""
    along = sum(a * b for a, b in zip(offset, direction, strict=True))
    return math.dist(offset, [along * part for part in direction])
