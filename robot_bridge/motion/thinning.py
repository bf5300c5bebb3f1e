"""Drops the waypoints that straight joint-space segments can do without."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_SMALLEST_DEVIATION = 1e-9


def thin(waypoints: Sequence[Sequence[float]], deviations: Sequence[float]) -> list[int]:
    """Return the indices to keep: the first, the last, and each end of a longest segment that fits.

    Every dropped waypoint lies within each joint's deviation of its segment, and in order along it.
    Each segment's end is found by doubling and halving, so n waypoints take O(n log n).
    """
    points = np.asarray(waypoints, dtype=float) / np.maximum(deviations, _SMALLEST_DEVIATION)
    last = len(points) - 1
    kept = [0]
    while (start := kept[-1]) < last:
        good, bad = start + 1, last + 1
        while good + 1 < bad:
            trial = min(last, 2 * good - start) if bad > last else (good + bad) // 2
            if _fits(points[start : trial + 1]):
                good = trial
            else:
                bad = trial
        kept.append(good)
    return kept


def _fits(points: NDArray[np.float64]) -> bool:
    offsets = points - points[0]
    chord = offsets[-1]
    progress = np.clip(offsets @ chord / max(chord @ chord, 1e-300), 0, 1)
    # Progress may not go back, or a stroke to and fro along one line would vanish.
    nearest = np.outer(np.maximum.accumulate(progress), chord)
    return bool(np.abs(offsets - nearest).max() <= 1)
