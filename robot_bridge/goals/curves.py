"""Turns a checked table of waypoints into the curve that is streamed. Like `waypoints`, it needs NumPy."""

from collections.abc import Sequence

import numpy as np

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.goals.streamed import Smoothed
from robot_bridge.motion.curve import Curve, Limits
from robot_bridge.motion.fitting import Array, fit
from robot_bridge.settings import Joint, Settings

# Shares of the deviation: for smoothing a plan that has positions only, and for the controller's filter.
_ROUNDING, _FILTERING = 0.5, 0.4
_LEAST_ROUNDING = 1e-9
_ABSURD = 1e12
# About the last digit of a reading. A waypoint keeps this far from a limit, so that none shows it outside.
_DIGIT_RAD, _DIGIT_M = 1e-4, 1e-5


def smooth(
    settings: Settings,
    joints: Sequence[int],
    times: Array,
    values: list[Array],
    deviations: Sequence[float],
    lag: float,
) -> tuple[Smoothed, Curve]:
    """`values` is as for `fit`. `lag` is the time constant of the controller's low-pass filter."""
    axes = [settings.axes[index] for index in joints]
    _check_limits_are_set(axes)
    digits = np.array([_DIGIT_M if axis.is_prismatic else _DIGIT_RAD for axis in axes])
    # The filter leaves the path by at most the acceleration times half the square of its time constant.
    bearable = 2 * _FILTERING * np.maximum(deviations, digits) / max(lag, 1e-6) ** 2
    limits = Limits(
        tuple(axis.max_velocity for axis in axes),
        tuple(np.minimum([axis.max_acceleration for axis in axes], bearable).tolist()),
        tuple(max(_ROUNDING * deviation, _LEAST_ROUNDING) for deviation in deviations),
    )
    # The cycle leads up to the first waypoint in plain floats, which would overflow.
    if any(np.abs(each[0]).max() > _ABSURD for each in values[1:]):
        raise InvalidRequest("The first point's velocities or accelerations are beyond any arm's.")
    positions = values[0]
    for limit, inward in (([axis.min for axis in axes], digits), ([axis.max for axis in axes], -digits)):
        positions = np.where(np.abs(positions - limit) < digits, limit + inward, positions)
    values = [positions, *values[1:]]
    with np.errstate(all="ignore"):
        curve, lows, highs = fit(times, values, limits)
    first = tuple(tuple(each[0].tolist()) for each in values)
    return Smoothed(curve.terms, limits, first, tuple(zip(lows.tolist(), highs.tolist(), strict=True))), curve


def _check_limits_are_set(axes: Sequence[Joint]) -> None:
    missing = [
        f"joint.{axis.name}.{limit}"
        for axis in axes
        for limit in ("max_velocity", "max_acceleration")
        if not getattr(axis, limit)
    ]
    if missing:
        raise Unsupported(
            f"In continuous mode this controller limits nothing itself. Set {', '.join(missing)}, "
            "or set trajectory.mode to point_to_point."
        )
