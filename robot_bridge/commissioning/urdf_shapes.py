"""Reads a build's lengths, zeros and directions off an arm's axes, as they lie with every joint at zero.

It takes for granted that the arm is of that build. The caller holds the result against the description.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from robot_bridge.errors import SettingsError
from robot_bridge.model import Pose
from robot_bridge.motion import frames

Array = NDArray[np.float64]
Figures = dict[str, Sequence[float]]
"""The `kinematics.*` settings."""
# Makers write a quarter turn as 1.57.
_ROUGH = 2e-3
_X, _Y, _Z = np.eye(3)


class Axis(NamedTuple):
    name: str
    point: Array
    direction: Array


def scara(axes: Sequence[Axis], flange: Pose) -> Figures:
    for axis in axes:
        if abs(axis.direction[2]) < math.cos(2 * _ROUGH):
            raise SettingsError(f"The axis of {axis.name} is not upright, as a SCARA's are.")
    inner, outer = axes[1].point - axes[0].point, axes[3].point - axes[1].point
    first, second, yaw = (_heading(each) for each in (inner, outer, _flange_x(flange, _Z)))
    first, second, yaw = _angle(first), _angle(second - first), _angle(yaw)
    return _tidy(
        lengths=[math.hypot(*inner[:2]), math.hypot(*outer[:2])],
        directions=[_sign(axis.direction[2]) for axis in axes],
        zeros=[first, second, round(flange.position[2], 7) + 0.0, yaw - first - second],
        base_xyz=[*axes[0].point[:2], 0.0],
    )


def upright(axes: Sequence[Axis], flange: Pose) -> Figures:
    """Of six axes, or of five."""
    first, second, third, *_, bend, last = axes
    roll = axes[3] if len(axes) == 6 else None
    _require(first, second, are_parallel=False)
    _require(second, third, are_parallel=True)
    _require(bend, last, are_parallel=False)
    _require(third, roll or bend, are_parallel=not roll)
    centre = _crossing(last, bend)
    if roll:
        _require(roll, bend, are_parallel=False)
        if (gap := math.dist(_crossing(roll, bend), centre)) > _ROUGH / 2:
            raise SettingsError(
                f"Its wrist is not spherical: the last three axes miss one point by {gap * 1000:.1f} mm."
            )

    foot = first.point - first.direction * (first.point @ first.direction)
    height = (second.point - foot) @ first.direction
    up = first.direction * _sign(height if abs(height) > _ROUGH else first.direction[2])
    mounting = _mounting(up)
    base = Rotation.from_euler("xyz", mounting)
    shoulder, elbow, wrist = (base.inv().apply(each - foot) for each in (second.point, third.point, centre))
    heading = _front(base.inv().apply(second.direction), shoulder, elbow, wrist)
    plane = base * Rotation.from_euler("z", heading)
    shoulder, elbow, wrist = (plane.inv().apply(each - foot) for each in (second.point, third.point, centre))
    if abs(wrist[1]) > _ROUGH:
        raise SettingsError(f"Its wrist lies {abs(wrist[1]) * 1000:.1f} mm beside the plane of the arm.")

    along = roll.direction * _sign(roll.direction @ (centre - third.point)) if roll else centre - third.point
    lean, tilt = _tilt(elbow - shoulder), _tilt(plane.inv().apply(along))
    frame = plane * Rotation.from_euler("y", tilt)
    offset, _, forearm = frame.inv().apply(centre - third.point)
    zeros, plain = [heading, lean, tilt - lean], [up, plane.apply(_Y), plane.apply(_Y)]
    if roll:
        zeros.append(math.remainder(_heading(frame.inv().apply(bend.direction)) - math.pi / 2, math.pi))
        plain.append(frame.apply(_Z))
        frame = frame * Rotation.from_euler("z", zeros[-1])
    length = float((np.array(flange.position) - centre) @ last.direction)
    out = last.direction * _sign(length if abs(length) > _ROUGH else last.direction @ along)
    zeros.append(_tilt(frame.inv().apply(out)))
    plain += [frame.apply(_Y), out]
    frame = frame * Rotation.from_euler("y", zeros[-1])
    zeros.append(_heading(frame.inv().apply(_flange_x(flange, out))))
    upper = math.hypot(*(elbow - shoulder)[::2])
    return _tidy(
        lengths=[shoulder[2], shoulder[0], upper, offset, forearm, abs(length)],
        directions=[_sign(axis.direction @ each) for axis, each in zip(axes, plain, strict=True)],
        zeros=[_angle(zero) for zero in zeros],
        base_xyz=list(foot),
        base_rpy=mounting,
    )


def _require(one: Axis, other: Axis, *, are_parallel: bool) -> None:
    angle = math.acos(min(abs(float(one.direction @ other.direction)), 1.0))
    if abs(angle - (0 if are_parallel else math.pi / 2)) > 2 * _ROUGH:
        raise SettingsError(
            f"It is no upright arm with a spherical wrist: the axes of {one.name} and {other.name} "
            f"are not {'parallel' if are_parallel else 'at a right angle'}."
        )


def _crossing(axis: Axis, square: Axis) -> Array:
    """The point of `axis` nearest to one at a right angle to it."""
    return np.asarray(axis.point + axis.direction * ((square.point - axis.point) @ axis.direction))


def _mounting(up: Array) -> list[float]:
    """Roll, pitch and yaw that take z to `up`."""
    return [_angle(-math.asin(np.clip(up[1], -1, 1))), _angle(_tilt(up)) if abs(up[1]) < 0.999 else 0.0, 0.0]


def _front(second_axis: Array, shoulder: Array, elbow: Array, wrist: Array) -> float:
    """The heading that the shoulder is set towards, or that the arm reaches to, or else x or y."""
    ahead = np.cross(second_axis, _Z)
    if abs(shoulder @ ahead) > _ROUGH:
        return _heading(ahead * _sign(shoulder @ ahead))
    if abs(wrist @ ahead) > math.dist(wrist, elbow) / 2:
        return _heading(ahead * _sign(wrist @ ahead))
    return _heading(ahead * _sign(ahead[0] + ahead[1] / 2))


def _flange_x(flange: Pose, out: Array) -> Array:
    """A flange frame whose x points out of the arm has the tool's x along its -z."""
    x, z = (np.array(frames.rotate(flange.orientation, each)) for each in ((1, 0, 0), (0, 0, 1)))
    return x if abs(x @ out) < 0.9 else -z


def _heading(vector: Array) -> float:
    return math.atan2(vector[1], vector[0])


def _tilt(vector: Array) -> float:
    return math.atan2(vector[0], vector[2])


def _sign(value: float | Array) -> int:
    return 1 if value >= 0 else -1


def _angle(value: float) -> float:
    """Within half a turn, and exact where it is meant to be quarter turns."""
    if abs(math.remainder(value, math.pi / 2)) < _ROUGH:
        return (0.0, math.pi / 2, math.pi, -math.pi / 2)[round(value / (math.pi / 2)) % 4]
    return round(math.remainder(value, math.tau), 7)


def _tidy(**figures: Sequence[float]) -> Figures:
    """Without what is the default."""
    for name in ("lengths", "base_xyz"):
        figures[name] = [round(float(each), 7) + 0.0 for each in figures[name]]
    if min(figures["directions"]) > 0:
        del figures["directions"]
    return {name: values for name, values in figures.items() if name == "lengths" or any(values)}
