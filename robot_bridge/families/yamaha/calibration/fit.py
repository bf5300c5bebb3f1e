"""Fits the joints' scales and offsets, and a SCARA's arm lengths, to readings in pulses and millimetres."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from robot_bridge.commissioning.calibration import Fit
from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.settings import Settings

Array = NDArray[Any]
FEWEST_SCARA_POSES, FEWEST_POSES, MOST_POSES = 4, 3, 100
TOLERANCE = 0.1
"""In mm, or in degrees: the most that a residual, or the doubt anywhere in the workspace, may be."""
_SCARA = [False, False, True, False]
# How far from the poses the fit has to hold: half a turn for a joint, and this many mm along a slide.
_SLIDE_REACH = 300.0
_ARM_TRAVEL = 2.6
_TURNS = np.linspace(-math.tau, math.tau, 200)


class Sample(NamedTuple):
    """One pose as the pendant shows it."""

    pulses: Sequence[float]
    millimetres: Sequence[float]


class _Line(NamedTuple):
    slope: float
    intercept: float
    residual: float
    doubt: float


def fewest_poses(settings: Settings) -> int:
    return FEWEST_SCARA_POSES if _is_scara(settings) else FEWEST_POSES


def fit(settings: Settings, samples: Sequence[Sample]) -> Fit:
    """Raises InvalidRequest when the poses do not determine the result, or contradict the arm's type."""
    if not fewest_poses(settings) <= len(samples) <= MOST_POSES:
        raise InvalidRequest(
            f"The fit takes {fewest_poses(settings)} to {MOST_POSES} poses, but there are {len(samples)}."
        )
    count = len(settings.axes)
    pulses, readings = (
        np.array([part[:count] for part in parts], float) for parts in zip(*samples, strict=True)
    )
    readings[:, 2:3] *= -1  # The controller's Z points down.
    readings[:, :3] -= 1000 * np.array(settings.kinematics.base_xyz[:count])
    # Rounding to the display's last digit leaves this standard deviation, however well a few poses fit.
    noise = 1 / DIALECTS[settings.controller].scale / math.sqrt(12)
    for name, column in zip(settings.joints, pulses.T, strict=True):
        if np.ptp(column) < 100:
            raise _too_alike(name)

    lines: dict[int, _Line] = {}
    values: dict[str, object] = {}
    if _is_scara(settings):
        lengths, lines[0], lines[1] = _fit_arm(settings, pulses, readings, noise)
        values = {
            "kinematics.type": "scara",
            "kinematics.lengths": [round(each / 1000, 7) for each in lengths],
        }
        readings[:, 3] -= sum(line.slope * pulses[:, i] + line.intercept for i, line in lines.items())
    in_mm = [axis.is_prismatic or index in lines for index, axis in enumerate(settings.axes)]
    for index, axis in enumerate(settings.axes):
        if index not in lines:
            reach = _SLIDE_REACH if axis.is_prismatic else 180.0
            lines[index] = _fit_line(axis.name, pulses[:, index], readings[:, index], noise, reach)
    values |= _joint_values(settings, lines)

    def largest(figure: str, *, of_mm: bool) -> float:
        return max((getattr(lines[i], figure) for i in lines if in_mm[i] == of_mm), default=0.0)

    doubt = largest("doubt", of_mm=True)
    return Fit(values, largest("residual", of_mm=True), largest("residual", of_mm=False), doubt)


def _is_scara(settings: Settings) -> bool:
    return [axis.is_prismatic for axis in settings.axes[: len(_SCARA)]] == _SCARA


def _joint_values(settings: Settings, lines: dict[int, _Line]) -> dict[str, object]:
    """Settings that have `kinematics.zeros` get new ones. A new offset would move the joints' limits."""
    kinematics, zeros = settings.kinematics, []
    values: dict[str, object] = {}
    for index, axis in enumerate(settings.axes):
        per_unit = 1000.0 if axis.is_prismatic else math.degrees(1)
        scale, start = per_unit / lines[index].slope, lines[index].intercept / per_unit
        direction = (kinematics.directions[index:] or (1,))[0]
        if index >= len(_SCARA):
            # A further axis reads its own pulses in mm or degrees, so its direction and zero are the user's.
            if scale < 0 or abs(lines[index].intercept) > TOLERANCE:
                raise InvalidRequest(
                    f"{axis.name} does not count its pulses and its mm or degrees from one zero and in one "
                    "direction, as the bridge assumes of a further axis. Leave it out of 'joints'."
                )
            direction = -1 if axis.pulses_per_unit < 0 else 1
        elif kinematics.zeros:
            zeros.append(round(start - direction * axis.offset, 8) + 0.0)
        else:
            values[f"joint.{axis.name}.offset"] = round(direction * start, 8) + 0.0
        values[f"joint.{axis.name}.pulses_per_unit"] = round(direction * scale, 3)
    return values | ({"kinematics.zeros": zeros} if zeros else {})


def _too_alike(joints: str) -> InvalidRequest:
    return InvalidRequest(
        f"The poses are too alike to determine {joints}. Spread them over the travel, move each joint "
        "by a different amount from pose to pose, and bend a SCARA's elbow both ways if there is room."
    )


def _misfit(joints: str, residual: float) -> InvalidRequest:
    return InvalidRequest(
        f"The readings of {joints} miss the best fit by {residual:.3g} mm or degrees, which is too much. "
        "Select no tool (hand) and no shift at the pendant, check joint.<name>.type, "
        "and record the poses anew."
    )


def _fit_line(joint: str, pulses: Array, readings: Array, noise: float, reach: float) -> _Line:
    slope, intercept = np.polyfit(pulses, readings, 1)
    misses = slope * pulses + intercept - readings
    if (residual := float(np.abs(misses).max())) > TOLERANCE:
        raise _misfit(joint, residual)
    spread = float(np.sum((readings - readings.mean()) ** 2))
    deviation = max(noise, math.sqrt(float(misses @ misses) / (len(pulses) - 2)))
    doubt = 2 * deviation * math.sqrt(1 / len(pulses) + reach**2 / max(spread, 1e-12))
    if doubt > TOLERANCE:
        raise _too_alike(joint)
    return _Line(float(slope), float(intercept), residual, doubt)


# The arm's unknowns are two lengths in mm, and each joint's slope and intercept in rad over its
# normalised pulses, which run from 0 to 1.


def _tool(unknowns: Array, places: Array) -> Array:
    """As x + iy."""
    inner, outer, slope_1, start_1, slope_2, start_2 = unknowns
    shoulder, elbow = slope_1 * places[:, 0] + start_1, slope_2 * places[:, 1] + start_2
    return np.asarray(np.exp(1j * shoulder) * (inner + outer * np.exp(1j * elbow)))


def _fit_arm(
    settings: Settings, pulses: Array, readings: Array, noise: float
) -> tuple[list[float], _Line, _Line]:
    joints = " and ".join(settings.joints[:2])
    lowest, span = pulses[:, :2].min(axis=0), np.ptp(pulses[:, :2], axis=0)
    places, tools = (pulses[:, :2] - lowest) / span, readings[:, 0] + 1j * readings[:, 1]

    def misses(unknowns: Array) -> Array:
        return np.asarray((_tool(unknowns, places) - tools).view(float))

    found = [least_squares(misses, guess, x_scale="jac", max_nfev=200) for guess in _guesses(places, tools)]
    found = [each for each in found if min(each.x[:2]) > 0 and max(abs(each.x[[2, 4]])) < math.tau]
    if not found or len(np.unique(np.round(places[:, 1], 2))) < 3:
        raise _too_alike(joints)
    best = min(found, key=lambda each: each.cost)
    if (residual := float(np.abs(_tool(best.x, places) - tools).max())) > TOLERANCE:
        raise _misfit(joints, residual)

    slopes, starts = best.x[[2, 4]], best.x[[3, 5]]
    # Joints count from where the arm is stretched along x, or from their zeros, by the shorter way round.
    zeros = np.array(settings.kinematics.zeros[:2] or (0.0, 0.0))
    starts = starts - math.tau * np.round((starts + slopes / 2 - zeros) / math.tau)
    workspace = np.array(list(itertools.product(np.linspace(-_ARM_TRAVEL, _ARM_TRAVEL, 9), repeat=2)))
    everywhere = (workspace + zeros - starts) / slopes
    deviation = max(noise, math.sqrt(2 * best.cost / (2 * len(tools) - 6)))
    doubt = 2 * deviation * _amplification(best.x, best.jac, everywhere)
    rivals = [each.x for each in found if np.abs(each.fun).max() < 5 * deviation]
    differences = (np.abs(_tool(each, everywhere) - _tool(best.x, everywhere)).max() for each in rivals)
    is_ambiguous = max(differences, default=0) > TOLERANCE or any(abs(x[0] - best.x[0]) > 1 for x in rivals)
    if not doubt <= TOLERANCE and doubt * noise / deviation <= TOLERANCE and deviation > 4 * noise:
        raise _misfit(joints, residual)
    if not doubt <= TOLERANCE or is_ambiguous:
        raise _too_alike(joints)
    shoulder, elbow = (
        _Line(math.degrees(slope / width), math.degrees(start - slope * low / width), residual, doubt)
        for slope, start, low, width in zip(slopes, starts, lowest, span, strict=True)
    )
    return best.x[:2].tolist(), shoulder, elbow


def _amplification(unknowns: Array, jacobian: Array, places: Array) -> float:
    """The tool's worst error among those places, per unit of error in the readings."""
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    step = 1e-7
    effects = np.array(
        [_tool(unknowns + step * each, places) - _tool(unknowns, places) for each in directions]
    )
    return float(np.linalg.norm(effects / step / np.maximum(strengths, 1e-30)[:, None], axis=0).max())


def _guesses(places: Array, tools: Array) -> Iterator[Array]:
    """The tool's distance depends on the elbow alone, as a cosine of unknown frequency: try them all."""
    squares = np.abs(tools) ** 2
    slopes = np.linspace(0.02, math.tau, 600)
    fits = []
    for slope in slopes:
        waves = np.column_stack(
            [np.ones(len(tools)), np.cos(slope * places[:, 1]), np.sin(slope * places[:, 1])]
        )
        terms = np.linalg.lstsq(waves, squares, rcond=None)[0]
        fits.append((float(np.linalg.norm(waves @ terms - squares)), terms))
    errors = np.array([math.inf, *(error for error, _ in fits), math.inf])
    dips = np.flatnonzero((errors[1:-1] <= errors[:-2]) & (errors[1:-1] <= errors[2:]))
    # Poses in pairs of like elbow angles fit every frequency, so an even spread is tried as well.
    for index in {*sorted(dips, key=lambda index: errors[index + 1])[:6], *range(25, len(slopes), 60)}:
        mean, cosine, sine = fits[index][1]
        swing, phase = math.hypot(cosine, sine), -math.atan2(sine, cosine)
        longest, shortest = math.sqrt(max(mean + swing, 1)), math.sqrt(max(mean - swing, 0))
        lengths = ((longest + shortest) / 2, (longest - shortest) / 2)
        for (inner, outer), bend in itertools.product((lengths, lengths[::-1]), (1, -1)):
            elbow = [bend * slopes[index], bend * phase]
            shoulder = tools * np.conj(_tool(np.array([inner, outer, 0, 0, *elbow]), places))
            agreements = [(turn, np.sum(shoulder * np.exp(-1j * turn * places[:, 0]))) for turn in _TURNS]
            turn, total = max(agreements, key=lambda each: abs(each[1]))
            yield np.array([inner, outer, turn, np.angle(total), *elbow])
