"""The way from the arm to a plan's first waypoint, which only the cycle knows the start of."""

import math
from array import array
from collections.abc import Iterator, Sequence

from robot_bridge.model import Joints
from robot_bridge.motion import curve
from robot_bridge.motion.curve import CELL_SIZE, FLOATS, SHORTEST_PAUSE, Cell, Curve, Limits, Polynomial
from robot_bridge.motion.playhead import Leg

_SPLINE_CELLS, _BLEND_CELLS = 16, 4
_STANDING = 1e-4


class LeadIn:
    """Call `line` or `spline`, and run it to its end, before `legs`. Each of their steps is short."""

    def __init__(self, plan: Curve, limits: Limits) -> None:
        self._plan = plan
        self._limits = limits
        self._pieces = array("d")
        self._cells = array("d")
        self._count = self._terms = 0
        self._skipped = self._following = 0.0
        self.extremes = [(math.inf, -math.inf)] * plan.joints

    def legs(self) -> list[Leg]:
        curve.brake_backwards(self._cells, self._following)
        own = Curve(self._plan.joints, self._terms, (self._pieces,), curve.in_blocks(self._cells, CELL_SIZE))
        return [Leg(own), Leg(self._plan, self._skipped)] if len(self._plan) else [Leg(own)]

    def spline(self, start: Joints, first: Sequence[Joints], seconds: float) -> Iterator[None]:
        """From standstill. `first` holds the waypoint's positions, velocities and maybe accelerations."""
        rest = [0.0] * (len(first) - 1)
        ends = zip(start, zip(*first, strict=True), strict=True)
        yield from self._add(
            0.0, seconds, [curve.spline([a, *rest], b, seconds) for a, b in ends], _SPLINE_CELLS
        )
        self._join(0.0)

    def line(self, start: Joints, end: Joints, seconds: float, *, is_planned: bool) -> Iterator[None]:
        """A planned one blends into the plan's first line. Any other comes before the plan's time."""
        before = [(b - a) / seconds for a, b in zip(start, end, strict=True)]
        after, reach = [], 0.0
        if is_planned and len(self._plan) and not _is_pause(before, seconds):
            _, room, polynomials = self._plan.piece(0)
            after = [each[1] / room for each in polynomials]
            if not _is_pause(after, room):
                changes = [b - a for a, b in zip(before, after, strict=True)]
                reach = curve.blend_reach(changes, min(seconds / 2, room * 0.99), self._limits, FLOATS)
        lines = [[a, velocity * (seconds - reach), 0.0] for a, velocity in zip(start, before, strict=True)]
        yield from self._add(0.0 if is_planned else -seconds, seconds - reach, lines, 1)
        if reach:
            blends = [curve.blend(*each, reach) for each in zip(end, before, after, strict=True)]
            yield from self._add(seconds - reach, 2 * reach, blends, _BLEND_CELLS)
            self._join(reach)

    def _join(self, skipped: float) -> None:
        """Go on into the plan without a stop."""
        if len(self._plan):
            first = self._plan.cell(0)
            self._skipped, self._following = skipped, first.ceiling(first.seconds - skipped)

    def _add(
        self, start: float, seconds: float, polynomials: Sequence[Polynomial], cells: int
    ) -> Iterator[None]:
        self._pieces.extend([start, seconds, *(each for polynomial in polynomials for each in polynomial)])
        self._terms = len(polynomials[0])
        for number in range(cells):
            parts = [curve.part(each, number / cells, 1 / cells) for each in polynomials]
            spans = (curve.span(each, FLOATS) for each in parts)
            self.extremes = [
                (min(a, c), max(b, d)) for (a, b), (c, d) in zip(self.extremes, spans, strict=True)
            ]
            allowed = curve.allowances(parts, seconds / cells, self._limits, FLOATS)
            self._cells.extend(
                Cell(self._count, seconds * number / cells, seconds / cells, *allowed, end=1.0)
            )
            if number % 2:
                yield
        self._count += 1


def _is_pause(velocities: Sequence[float], seconds: float) -> bool:
    return seconds >= SHORTEST_PAUSE * (1 - 1e-6) and max(map(abs, velocities)) * seconds < _STANDING
