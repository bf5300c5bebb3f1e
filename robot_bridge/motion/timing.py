"""Finds where a plan pauses, and where a straight stretch of it cannot run at one speed.

Positions are in units of the allowed deviation. Speeds are means over windows of the time allowance,
so that neither dense sampling nor jitter matters.
"""

import numpy as np
from numpy.typing import NDArray

from robot_bridge.motion.plan import OVERSPEED

Array = NDArray[np.float64]

_STILL = 1e-6
_TOO_SHORT_TO_TIME = 0.1
# At twice the time from standstill a ramp is at least this much faster. A slow approach is not.
_RAMP_GROWTH = 1.25
_UNEVEN_SAMPLING = 3.0
_VALLEY_DEPTH = 2.0
_TIME_ROUNDING = 1e-6


def pauses(points: Array, times: Array, allowance: float) -> list[int]:
    """The first and the last waypoint of each standstill that lasts for the allowance."""
    is_still = np.abs(np.diff(points, axis=0)).max(axis=1) <= _STILL
    ends = np.flatnonzero(np.diff(is_still, prepend=False, append=False)).reshape(-1, 2)
    is_long = times[ends[:, 1]] - times[ends[:, 0]] >= allowance - _TIME_ROUNDING
    return [int(index) for index in ends[is_long].flat]


def cuts(points: Array, times: Array, allowance: float) -> list[int]:
    """Where to divide a straight stretch. Nowhere, if only its ramps are slower than its mean speed."""
    chord = points[-1] - points[0]
    if np.abs(chord).max() <= _TOO_SHORT_TO_TIME:
        return []
    times = times - times[0]
    # The way is measured in the seconds that it takes at the mean speed, which makes that speed 1.
    way = (points - points[0]) @ chord * (times[-1] / (chord @ chord))
    _, speeds = _windows(way, times, allowance)
    brisk = np.flatnonzero(speeds * OVERSPEED >= 1)
    if len(brisk) and brisk[-1] - brisk[0] >= len(brisk):
        if valleys := _valleys(way, times, allowance):
            return valleys
    elif _starts_well(way, times, allowance) and _starts_well(
        way[-1] - way[::-1], times[-1] - times[::-1], allowance
    ):
        return []
    # The plan is furthest ahead of the mean speed, or behind it, where its own speed changes.
    return [1 + int(np.abs(way - times)[1:-1].argmax())]


def _windows(way: Array, times: Array, allowance: float) -> tuple[Array, Array]:
    """The middle and the speed of a window around each interval, which begins with it where it can."""
    starts = np.minimum(times[:-1], times[-1] - allowance)
    ends = np.maximum(starts + allowance, times[1:])
    return (starts + ends) / 2, (np.interp(ends, times, way) - np.interp(starts, times, way)) / (
        ends - starts
    )


def _starts_well(way: Array, times: Array, allowance: float) -> bool:
    """Whether the stretch is at speed from its start, or gets there by a ramp."""
    middles, speeds = _windows(way, times, allowance)
    is_brisk = speeds * OVERSPEED >= 1
    if is_brisk[0]:
        return True
    count = int(is_brisk.argmax())
    if count == 0 or times[count] > times[-1] / 2:
        return False
    # One long interval is a speed that was asked for: it takes several of a kind to show a ramp.
    intervals = np.sort(np.diff(times[: count + 1], prepend=0.0))
    if intervals[-1] > max(allowance + _TIME_ROUNDING, _UNEVEN_SAMPLING * intervals[-2]):
        return False
    at, ramp = middles[:count], speeds[:count]
    rises = (at < 2 * middles[0]) | (ramp >= _RAMP_GROWTH * np.interp(at / 2, middles, speeds))
    # The gentlest easing in common use gains speed with the cube of the time.
    gentlest = (at / (times[count] + allowance)) ** 3 / OVERSPEED
    return bool((rises & (ramp >= gentlest)).all())


def _valleys(way: Array, times: Array, allowance: float) -> list[int]:
    """The waypoints at which the plan all but stops, between one ramp and the next."""
    speeds = (way[2:] - way[:-2]) / (times[2:] - times[:-2])
    inner = times[1:-1]
    beside = np.minimum(*(np.interp(inner + shift, inner, speeds) for shift in (-allowance, allowance)))
    is_lowest = (speeds < np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1))
    is_deep = (speeds * _VALLEY_DEPTH < np.minimum(beside, 1)) & (speeds >= 0)
    return [int(index) + 1 for index in np.flatnonzero(is_lowest & is_deep)]
