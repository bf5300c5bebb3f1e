"""Drops the waypoints that straight joint-space moves, each at one speed, can do without."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_bridge.motion import timing

_SMALLEST_DEVIATION = 1e-9
# Cuts at the best place may each take off very little. After this many, stretches are halved instead.
_BEST_CUTS = 8


def thin(waypoints: ArrayLike, deviations: Sequence[float]) -> list[int]:
    """Return the indices to keep for the shape: the first, the last, and each end of a longest segment.

    Every dropped waypoint lies within each joint's deviation of its segment, and in order along it.
    """
    return _shape(_scaled(waypoints, deviations))


def thin_in_time(
    waypoints: ArrayLike, times: ArrayLike, deviations: Sequence[float], allowance: float
) -> list[int]:
    """As `thin`, and also keep the ends of pauses and of slow stretches that last `allowance` seconds."""
    points, seconds = _scaled(waypoints, deviations), np.asarray(times, dtype=float)
    clock = seconds.tolist()
    kept = [0]

    def divide(first: int, last: int, depth: int) -> None:
        ends = _shape(points[first : last + 1]) if last > first + 1 else [0, 1]
        for start, end in pairwise(first + each for each in ends):
            cuts: list[int] = []
            if end > start + 1 and clock[end] - clock[start] > allowance:
                cuts = timing.cuts(points[start : end + 1], seconds[start : end + 1], allowance)
            if not cuts:
                kept.append(end)
                continue
            if depth >= _BEST_CUTS:
                cuts = sorted({*cuts, (end - start) // 2})
            for a, b in pairwise([0, *cuts, end - start]):
                divide(start + a, start + b, depth + 1)

    pauses = timing.pauses(points, seconds, allowance)
    for first, last in pairwise(sorted({0, *pauses, len(points) - 1})):
        divide(first, last, 0)
    return kept


def _scaled(waypoints: ArrayLike, deviations: Sequence[float]) -> NDArray[np.float64]:
    """In these units every joint may deviate by 1."""
    return np.asarray(waypoints, dtype=np.float64) / np.maximum(deviations, _SMALLEST_DEVIATION)


def _shape(points: NDArray[np.float64]) -> list[int]:
    last = len(points) - 1
    if last < 2 or _fits(points):
        return sorted({0, last})
    kept = [0]
    for start, end in pairwise([0, *_corners(points), last]):
        if end == start + 1 or _fits(points[start : end + 1]):
            kept.append(end)
        else:
            kept.extend(_longest_segments(points, start, end))
    return kept


def _corners(points: NDArray[np.float64]) -> list[int]:
    """The waypoints so far off the line between their neighbours that no segment can pass all three."""
    offsets, chords = points[1:-1] - points[:-2], points[2:] - points[:-2]
    lengths = np.maximum(np.einsum("ij,ij->i", chords, chords), 1e-300)
    progress = np.clip(np.einsum("ij,ij->i", offsets, chords), 0, lengths) / lengths
    is_corner = np.abs(offsets - progress[:, None] * chords).max(axis=1) > 2
    return [int(index) + 1 for index in np.flatnonzero(is_corner)]


def _longest_segments(points: NDArray[np.float64], start: int, last: int) -> Iterator[int]:
    """Each end is found by doubling and halving, so n waypoints take O(n log n)."""
    while start < last:
        good, bad = start + 1, last + 1
        while good + 1 < bad:
            trial = min(last, 2 * good - start) if bad > last else (good + bad) // 2
            if _fits(points[start : trial + 1]):
                good = trial
            else:
                bad = trial
        yield good
        start = good


def _fits(points: NDArray[np.float64]) -> bool:
    offsets = points - points[0]
    chord = offsets[-1]
    length = float(chord @ chord) or 1.0
    # Progress may not go back, or a stroke to and fro along one line would vanish.
    progress = np.minimum(np.maximum.accumulate(offsets @ chord), length) / length
    return bool(np.abs(offsets - progress[:, None] * chord).max() <= 1)
