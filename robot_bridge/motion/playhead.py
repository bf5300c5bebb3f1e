"""Runs along curves, one cycle at a time, as fast as is asked for and as their cells allow."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from robot_bridge.motion.curve import Cell, Curve, value


class Leg(NamedTuple):
    curve: Curve
    skipped: float = 0.0
    """The seconds of its first cell that the leg before it has replaced."""


class Spot(NamedTuple):
    leg: int
    cell: int
    left: float
    """Of the cell's seconds."""


class _Stride(NamedTuple):
    """A stretch of a cell, about a cycle long, over which the rate changes evenly."""

    seconds: float
    rate: float
    left: float
    """These two hold at its end."""


class Playhead:
    def __init__(self, legs: Sequence[Leg], cycle: float) -> None:
        """Each leg has at least one cell, and the last ends at standstill."""
        self._legs = legs
        self._cycle = cycle
        self.rate = 0.0
        """The plan's seconds per real second."""
        self._stride: _Stride | None = None
        self._left = 0.0
        self._enter(0, 0)

    @property
    def spot(self) -> Spot:
        return Spot(self._leg, self._number, self._left)

    @property
    def is_at_end(self) -> bool:
        return not self._left and self._following() is None

    def where(self) -> tuple[float, list[float]]:
        """The plan's time, and the positions."""
        start, seconds, polynomials = self._piece
        offset = self._cell.offset + self._cell.seconds - self._left
        return start + offset, [value(each, offset / seconds) for each in polynomials]

    def stand_at(self, spot: Spot) -> None:
        self._enter(spot.leg, spot.cell)
        self._left, self.rate, self._stride = spot.left, 0.0, None

    def slow_down(self, share: float) -> None:
        self.rate, self._stride = self.rate * share, None

    def advance(self, wanted: float) -> None:
        """One cycle, with the rate on its way to the wanted one."""
        time = self._cycle
        while stride := self._stride or self._next_stride(wanted):
            if stride.seconds > time:
                rate = self.rate + (stride.rate - self.rate) * time / stride.seconds
                self._left = max(stride.left, self._left - time * (self.rate + rate) / 2)
                self.rate, self._stride = rate, _Stride(stride.seconds - time, stride.rate, stride.left)
                return
            time, self.rate, self._left, self._stride = time - stride.seconds, stride.rate, stride.left, None

    def _enter(self, leg: int, number: int) -> None:
        curve, skipped = self._legs[leg]
        self._leg, self._number = leg, number
        self._cell: Cell = curve.cell(number)
        self._left = self._cell.seconds - (0.0 if number else skipped)
        self._piece = curve.piece(self._cell.piece)

    def _following(self) -> tuple[int, int] | None:
        if self._number + 1 < len(self._legs[self._leg].curve):
            return self._leg, self._number + 1
        return (self._leg + 1, 0) if self._leg + 1 < len(self._legs) else None

    def _next_stride(self, wanted: float) -> _Stride | None:
        if not (self.rate or wanted):
            return None
        if not self._left:
            if not (following := self._following()):
                return None
            self._enter(*following)
        cell, rate, cycle = self._cell, self.rate, self._cycle
        x, goal = rate**2, min(wanted**2, cell.top)
        rise, fall = max(0.0, cell.rise + cell.rise_slope * x), max(0.0, cell.fall + cell.fall_slope * x)
        way = cycle * (rate + max(rate, min(rate + rise * cycle, math.sqrt(goal)))) / 2
        # From near standstill, a stride to a standstill at the cell's end would take for ever.
        way = min(way, self._left if self._left <= 2 * rate * cycle else self._left / 2)
        # What is allowed has to hold for the x at the stride's end too.
        rise /= 1 + 2 * max(0.0, -cell.rise_slope) * way
        fall /= 1 + 2 * max(0.0, cell.fall_slope) * way
        if goal or x > 2 * fall * way:
            x = max(x - 2 * fall * way, min(goal, x + 2 * rise * way))
        else:
            way, x = x / (2 * fall), 0.0
        left = max(0.0, self._left - way)
        reached = math.sqrt(min(x, cell.ceiling(left)))
        return _Stride(2 * way / (rate + reached), reached, left)
