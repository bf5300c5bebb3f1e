"""A plan as polynomials, cut into cells that say how fast the plan's clock may run there.

The rate is the plan's seconds per real second, and never above 1. With x for its square and u for its change
per second, a joint's velocity is q' sqrt(x), and its acceleration q'' x + q' u.

The node works this out for whole arrays at once. The cycle adds the way from the arm to the first waypoint,
with the same functions on floats.
"""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb
from typing import Any, NamedTuple

from robot_bridge.model import Joints

Number = Any
"""A float, or a NumPy array with one value for each piece or cell."""
Polynomial = Sequence[Number]
"""Its coefficients, lowest first, over the fraction of a piece or a cell."""
Blocks = tuple[Sequence[float], ...]
"""A table as flat arrays of a few rows each, which are small and cross the pipe a few at a time."""
_BLOCK_ROWS = 32
SHORTEST_PAUSE = 0.1
"""A plan that stands for this many seconds is followed to a standstill there."""
_QUICKEST_CHANGE = 200.0
_USUAL_BLEND = 0.05
_TINY = 1e-300


class Compare(NamedTuple):
    least: Callable[[Number, Number], Number]
    most: Callable[[Number, Number], Number]


FLOATS = Compare(min, max)


class Limits(NamedTuple):
    """One value for each of the plan's joints."""

    velocities: Joints
    accelerations: Joints
    roundings: Joints
    """How far a blend may cut a corner."""


class Cell(NamedTuple):
    piece: Number
    offset: Number
    seconds: Number
    """Like `offset` from the start of its piece, in the plan's time."""
    top: Number
    """The highest x. Up to it, u may lie from -(fall + fall_slope x) to rise + rise_slope x."""
    rise: Number
    rise_slope: Number
    fall: Number
    fall_slope: Number
    end: Number
    """The highest x at its end from which the rest of the plan can be kept to."""
    braking: Number = 0.0
    """A fall of the rate that is allowed all the way down to `end`."""

    def ceiling(self, left: float) -> float:
        """The highest x with so many of its seconds left."""
        return float(min(self.top, self.end + 2 * self.braking * left))


CELL_SIZE = len(Cell._fields)


@dataclass(frozen=True)
class Curve:
    joints: int
    terms: int
    pieces: Blocks
    """For each: its start and length in the plan's time, then each joint's polynomial."""
    cells: Blocks

    def __len__(self) -> int:
        return (len(self.cells) - 1) * _BLOCK_ROWS + len(self.cells[-1]) // CELL_SIZE if self.cells else 0

    def cell(self, number: int) -> Cell:
        return Cell(*_row(self.cells, number, CELL_SIZE))

    def piece(self, number: float) -> tuple[float, float, list[Polynomial]]:
        size = 2 + self.joints * self.terms
        row = _row(self.pieces, int(number), size)
        return row[0], row[1], [row[first : first + self.terms] for first in range(2, size, self.terms)]


def in_blocks(table: Sequence[float], row_size: int) -> Blocks:
    step = _BLOCK_ROWS * row_size
    return tuple(table[first : first + step] for first in range(0, len(table), step))


def _row(blocks: Blocks, number: int, size: int) -> Sequence[float]:
    block, row = divmod(number, _BLOCK_ROWS)
    return blocks[block][row * size : (row + 1) * size]


def value(polynomial: Polynomial, fraction: Number) -> Number:
    total = 0.0
    for coefficient in reversed(polynomial):
        total = total * fraction + coefficient
    return total


def spline(before: Sequence[Number], after: Sequence[Number], seconds: Number) -> Polynomial:
    """Each end is a position and a velocity for a cubic, and also an acceleration for a quintic."""
    way, first, last = after[0] - before[0], before[1] * seconds, after[1] * seconds
    if len(before) == 2:
        return [before[0], first, 3 * way - 2 * first - last, first + last - 2 * way]
    push, pull = before[2] * seconds**2 / 2, after[2] * seconds**2 / 2
    return [
        before[0],
        first,
        push,
        10 * way - 6 * first - 4 * last - 3 * push + pull,
        -15 * way + 8 * first + 7 * last + 3 * push - 2 * pull,
        6 * way - 3 * first - 3 * last - push + pull,
    ]


def blend(corner: Number, before: Number, after: Number, reach: Number) -> Polynomial:
    """The parabola from one velocity to the next, from `reach` seconds before a corner to as long after."""
    return [corner - before * reach, 2 * before * reach, (after - before) * reach]


def blend_reach(changes: Sequence[Number], room: Number, limits: Limits, by: Compare) -> Number:
    """For these changes of velocity. A blend is longer than usual only to stay within an acceleration."""
    wanted = _USUAL_BLEND
    for change, acceleration, rounding in zip(changes, limits.accelerations, limits.roundings, strict=True):
        wanted = by.most(wanted, abs(change) / acceleration)
        room = by.least(room, 4 * rounding / by.most(abs(change), 1e-30))
    return by.least(wanted, room)


def part(polynomial: Polynomial, start: Number, width: Number) -> Polynomial:
    """The same values from the fraction `start` on, stretched so that `width` becomes the whole."""
    shifted = list(polynomial)
    for done in range(len(shifted) - 1):
        for index in range(len(shifted) - 2, done - 1, -1):
            shifted[index] = shifted[index] + shifted[index + 1] * start
    return [coefficient * width**power for power, coefficient in enumerate(shifted)]


def span(polynomial: Polynomial, by: Compare) -> tuple[Number, Number]:
    """Bounds on all its values, not only on samples: it lies between its Bernstein coefficients."""
    degree = len(polynomial) - 1
    points = [
        sum(comb(index, power) / comb(degree, power) * polynomial[power] for power in range(index + 1))
        for index in range(degree + 1)
    ]
    return reduce(by.least, points), reduce(by.most, points)


def allowances(
    polynomials: Sequence[Polynomial], seconds: Number, limits: Limits, by: Compare
) -> tuple[Number, Number, Number, Number, Number]:
    """A cell's `top`, `rise`, `rise_slope`, `fall` and `fall_slope`."""
    least, most = by
    top, joints = 1.0, []
    for polynomial, velocity, limit in zip(polynomials, limits.velocities, limits.accelerations, strict=True):
        slope = _derivative(polynomial, seconds)
        (back, forth), (low, high) = span(slope, by), span(_derivative(slope, seconds), by)
        top = least(top, 1 / most(1.0, most((most(forth, -back) / velocity) ** 2, most(high, -low) / limit)))
        joints.append((most(forth, 0.0), most(-back, 0.0), low, high, limit))

    def changes(x: Number) -> tuple[Number, Number]:
        rising = falling = 1 / _QUICKEST_CHANGE
        for forth, back, low, high, limit in joints:
            up, down = most(limit - high * x, limit * 1e-6), most(limit + low * x, limit * 1e-6)
            rising = most(rising, most(forth / up, back / down))
            falling = most(falling, most(forth / down, back / up))
        return 1 / rising, 1 / falling

    # The true bounds are concave in x, so these straight lines stay inside them.
    (rise, fall), (top_rise, top_fall) = changes(0.0), changes(top)
    return top, rise, (top_rise - rise) / most(top, _TINY), fall, (top_fall - fall) / most(top, _TINY)


def brake_backwards(cells: "array[float]", following: float) -> None:
    """Lower each `end` to what the later cells can take, and fill in `braking`.

    `following` is the highest x after the last of them.
    """
    for first in range(len(cells) - CELL_SIZE, -1, -CELL_SIZE):
        seconds, top, _, _, fall, slope, end = cells[first + 2 : first + CELL_SIZE - 1]
        end = worst = min(end, top, following)
        if slope < 0:
            worst = min(top, (end + 2 * seconds * fall) / (1 - 2 * seconds * slope))
        braking = fall + slope * worst
        cells[first + CELL_SIZE - 2], cells[first + CELL_SIZE - 1] = end, braking
        following = min(top, end + 2 * braking * seconds)


def _derivative(polynomial: Polynomial, seconds: Number) -> Polynomial:
    return [power * coefficient / seconds for power, coefficient in enumerate(polynomial)][1:] or [0.0]
