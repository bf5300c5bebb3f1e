"""Fits the curve through a plan's waypoints. It needs NumPy, so the cycle never imports it."""

from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robot_bridge.errors import InvalidRequest
from robot_bridge.motion import curve
from robot_bridge.motion.curve import CELL_SIZE, SHORTEST_PAUSE, Cell, Compare, Curve, Limits

Array = NDArray[np.float64]
_ARRAYS = Compare(np.minimum, np.maximum)
_CELL_SECONDS = 0.0125
_MOST_CELLS_A_PIECE = 32
_MOST_CELLS = 40_000
_CELLS_AT_ONCE = 4096
# The cycle's work has a bound: so many cells take at least so many seconds.
_CROWD, _CROWD_SECONDS = 32, 0.007
# Of a joint's rounding: the share for dropping the points of a dense plan. The rest is for the blends.
_MERGING = 0.2
_LONGEST_MERGED = 0.04
_MERGING_PASSES = 32
_STANDING = 1e-9
_TINY = 1e-60


class _Pieces(NamedTuple):
    starts: Array
    seconds: Array
    coefficients: Array
    """By piece, joint and power."""
    stops: NDArray[np.bool_]
    """The velocity jumps at its end, so the plan's clock has to stand there."""


def fit(times: Array, values: list[Array], limits: Limits) -> tuple[Curve, Array, Array]:
    """`values` holds the positions, then the velocities and the accelerations as far as there are any.

    Returns the curve, and each joint's lowest and highest position on it.
    """
    pieces = _splines(times, values) if len(values) > 1 else _blended_lines(times, values[0], limits)
    cells, lows, highs = _cells(pieces, limits)
    curve.brake_backwards(cells, 0.0)
    count, joints, terms = pieces.coefficients.shape
    rows = np.column_stack(
        [pieces.starts, pieces.seconds, pieces.coefficients.reshape(count, joints * terms)]
    )
    table = np.asarray(cells).reshape(-1, CELL_SIZE)
    sizes = Cell(*table.T).top, Cell(*table.T).seconds
    if not (all(np.isfinite(each).all() for each in (rows, table)) and np.all(np.minimum(*sizes) > _TINY)):
        raise InvalidRequest(
            "The plan's times, velocities or accelerations are beyond any arm's. Check their units."
        )
    blocks = curve.in_blocks(array("d", rows.tobytes()), rows.shape[1]), curve.in_blocks(cells, CELL_SIZE)
    first = values[0][0]
    return Curve(joints, terms, *blocks), np.minimum(lows, first), np.maximum(highs, first)


def _splines(times: Array, values: list[Array]) -> _Pieces:
    seconds = np.diff(times)
    terms = curve.spline([each[:-1] for each in values], [each[1:] for each in values], seconds[:, None])
    return _Pieces(times[:-1], seconds, np.stack(terms, axis=2), np.zeros(len(seconds), dtype=bool))


def _blended_lines(times: Array, positions: Array, limits: Limits) -> _Pieces:
    """A line for each interval and a blend for each corner, but none at a pause."""
    times, positions = _merged(times, positions, _MERGING * np.array(limits.roundings))
    seconds, ways = np.diff(times), np.diff(positions, axis=0)
    velocities = ways / seconds[:, None]
    pauses = (np.abs(ways).max(axis=1) <= _STANDING) & (seconds >= SHORTEST_PAUSE * (1 - 1e-6))
    stops = pauses[:-1] | pauses[1:]
    limits = limits._replace(roundings=tuple((1 - _MERGING) * each for each in limits.roundings))
    room = np.minimum(seconds[:-1], seconds[1:]) / 2
    reaches = curve.blend_reach([*np.diff(velocities, axis=0).T], room, limits, _ARRAYS) * ~stops
    before, after = (np.concatenate(pair)[: len(seconds)] for pair in (([0.0], reaches), (reaches, [0.0])))
    straight = seconds - before - after

    count = max(0, 2 * len(seconds) - 1)
    pieces = _Pieces(
        np.empty(count),
        np.empty(count),
        np.zeros((count, positions.shape[1], 3)),
        np.zeros(count, dtype=bool),
    )
    pieces.starts[::2], pieces.seconds[::2], pieces.stops[:-1:2] = times[:-1] + before, straight, stops
    pieces.coefficients[::2, :, 0] = positions[:-1] + velocities * before[:, None]
    pieces.coefficients[::2, :, 1] = velocities * straight[:, None]
    pieces.starts[1::2], pieces.seconds[1::2] = times[1:-1] - reaches, 2 * reaches
    blends = curve.blend(positions[1:-1], velocities[:-1], velocities[1:], reaches[:, None])
    pieces.coefficients[1::2] = np.stack(blends, axis=2)
    kept = pieces.seconds > 0
    return _Pieces(pieces.starts[kept], pieces.seconds[kept], pieces.coefficients[kept], pieces.stops[kept])


def _merged(times: Array, positions: Array, allowed: Array) -> tuple[Array, Array]:
    """Without the inner points of pauses, and with fewer of a dense plan's, whose rounding would shake."""
    stands = np.abs(np.diff(positions, axis=0)).max(axis=1) <= _STANDING
    kept = np.ones(len(times), dtype=bool)
    kept[1:-1] = ~(stands[:-1] & stands[1:])
    times, positions = times[kept], positions[kept]
    errors = np.zeros(len(times))  # Of the interval that each point begins, as a share of what is allowed.
    idle = 0
    for turn in range(_MERGING_PASSES):
        inner = np.arange(1 + turn % 2, len(times) - 1, 2)
        seconds = times[inner + 1] - times[inner - 1]
        share = ((times[inner] - times[inner - 1]) / seconds)[:, None]
        chord = positions[inner - 1] + share * (positions[inner + 1] - positions[inner - 1])
        error = (np.abs(positions[inner] - chord) / allowed).max(axis=1)
        error += np.maximum(errors[inner - 1], errors[inner])
        goes = (error <= 1) & (seconds <= _LONGEST_MERGED)
        if (idle := 0 if goes.any() else idle + 1) == 2:
            break
        errors[inner[goes] - 1] = error[goes]
        times, positions, errors = (
            np.delete(each, inner[goes], axis=0) for each in (times, positions, errors)
        )
    return times, positions


def _cells(pieces: _Pieces, limits: Limits) -> tuple["array[float]", Array, Array]:
    counts = _cell_counts(pieces, limits)
    owners = np.repeat(np.arange(len(counts)), counts)
    ends = np.cumsum(counts)
    widths = 1 / counts[owners]
    starts = (np.arange(len(owners)) - (ends - counts)[owners]) * widths
    seconds = pieces.seconds[owners] * widths
    clock = np.concatenate([[0.0], np.cumsum(seconds), np.full(_CROWD, np.inf)])
    uncrowded = np.minimum(1.0, (clock[_CROWD:-1] - clock[: len(owners)]) / _CROWD_SECONDS) ** 2
    highest_ends = np.ones(len(owners))
    highest_ends[ends[pieces.stops] - 1] = 0.0

    cells = array("d")
    lows, highs = (np.full(len(limits.velocities), bound) for bound in (np.inf, -np.inf))
    for first in range(0, len(owners), _CELLS_AT_ONCE):
        some = slice(first, first + _CELLS_AT_ONCE)
        polynomials = [
            curve.part([*joint], starts[some], widths[some])
            for joint in pieces.coefficients[owners[some]].transpose(1, 2, 0)
        ]
        spans = np.array([curve.span(each, _ARRAYS) for each in polynomials])
        lows, highs = np.minimum(lows, spans[:, 0].min(axis=1)), np.maximum(highs, spans[:, 1].max(axis=1))
        top, *changes = curve.allowances(polynomials, seconds[some], limits, _ARRAYS)
        place = owners[some], starts[some] * pieces.seconds[owners[some]], seconds[some]
        rows = np.zeros((len(top), CELL_SIZE))
        rows[:, :-1] = np.column_stack(
            [*place, np.minimum(top, uncrowded[some]), *changes, highest_ends[some]]
        )
        cells.frombytes(rows.tobytes())
    return cells, lows, highs


def _cell_counts(pieces: _Pieces, limits: Limits) -> NDArray[np.int64]:
    """By the time that each piece will really take, roughly. A line's limits are the same throughout."""
    sizes = np.abs(pieces.coefficients)
    way, bend = sizes[:, :, 1:].sum(axis=2), sizes[:, :, 2:].sum(axis=2)
    slowest = np.maximum(way / limits.velocities, np.sqrt(2 * bend / limits.accelerations)).max(axis=1)
    wanted = np.clip(
        np.nan_to_num(np.maximum(pieces.seconds, slowest)) / _CELL_SECONDS, 1, _MOST_CELLS_A_PIECE
    )
    wanted[bend.max(axis=1) == 0] = 1
    counts: NDArray[np.int64] = np.ceil(wanted * min(1.0, _MOST_CELLS / max(1.0, wanted.sum()))).astype(
        np.int64
    )
    return counts
