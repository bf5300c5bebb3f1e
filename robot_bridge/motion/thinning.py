"""Drops the waypoints that straight joint-space moves, each at one speed, can do without."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_bridge.motion import timing
from robot_bridge.motion.plan import OVERSPEED

_SMALLEST_DEVIATION = 1e-9
# Cuts at the best place may each take off very little. After this many, stretches are halved instead.
_BEST_CUTS = 8
# NumPy's cost is in its calls, so a plan of many short segments needs cheaper ways.
_SHORT = 8
_MANY = 64
_CLOSE_LOOKS = 500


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
    speeds = (np.linalg.norm(np.diff(points, axis=0), axis=1) / np.diff(seconds)).tolist()
    kept, looks = [0], 0

    def cuts_of(start: int, end: int) -> list[int]:
        nonlocal looks
        if end == start + 1 or clock[end] - clock[start] <= allowance:
            return []
        if max(speeds[start:end]) <= OVERSPEED * min(speeds[start:end]):
            return []
        looks += 1
        if looks > _CLOSE_LOOKS and end - start <= 2 * _SHORT:
            return list(range(1, end - start))
        return timing.cuts(points[start : end + 1], seconds[start : end + 1], allowance)

    def divide(first: int, last: int, depth: int) -> None:
        if last == first + 1:
            kept.append(last)
            return
        for start, end in pairwise(first + each for each in _shape(points[first : last + 1])):
            if not (cuts := cuts_of(start, end)):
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
    """Each segment's end is found by doubling and halving, so n waypoints take O(n log n)."""
    last = len(points) - 1
    if last < 2 or _fits(points):
        return sorted({0, last})
    reaches = _short_reaches(points) if last > _MANY else []
    kept = [0]
    while (start := kept[-1]) < last:
        good, bad = start + 1, last + 1
        if start < len(reaches):
            good = start + reaches[start]
            bad = good + 1 if reaches[start] < _SHORT else bad
        while good + 1 < bad:
            trial = min(last, 2 * good - start) if bad > last else (good + bad) // 2
            if _fits(points[start : trial + 1]):
                good = trial
            else:
                bad = trial
        kept.append(good)
    return kept


def _short_reaches(points: NDArray[np.float64]) -> list[int]:
    """How many intervals, up to _SHORT, a segment from each waypoint can span: `_fits` for all at once."""
    joints = np.ascontiguousarray(points.T)
    count = len(points) - _SHORT
    reaches, is_growing = np.ones(count, dtype=int), np.ones(count, dtype=bool)
    for span in range(2, _SHORT + 1):
        chords = joints[:, span : span + count] - joints[:, :count]
        lengths, progress = np.maximum(np.einsum("ij,ij->j", chords, chords), 1e-300), np.zeros(count)
        for inner in range(1, span):
            offsets = joints[:, inner : inner + count] - joints[:, :count]
            progress = np.clip(np.einsum("ij,ij->j", offsets, chords), progress, lengths)
            offsets -= progress / lengths * chords
            is_growing &= np.abs(offsets, out=offsets).max(axis=0) <= 1
        if not is_growing.any():
            break
        reaches += is_growing
    return [*reaches.tolist()]


def _fits(points: NDArray[np.float64]) -> bool:
    offsets = points - points[0]
    chord = offsets[-1]
    length = float(chord @ chord) or 1.0
    # Progress may not go back, or a stroke to and fro along one line would vanish.
    progress = np.minimum(np.maximum.accumulate(offsets @ chord), length) / length
    return bool(np.abs(offsets - progress[:, None] * chord).max() <= 1)
