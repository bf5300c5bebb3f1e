"""Follows a linear or circular path through the kinematics, to see what the joints do on the way."""

import math
from collections.abc import Callable, Generator

from robot_bridge.errors import InvalidRequest
from robot_bridge.goals.bounds import Bounds
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.frames import Vector
from robot_bridge.motion.kinematics import SINGULAR, Chain, Sides

Curve = Callable[[float], Vector]
"""The tool's position at a fraction of the way."""

_FIRST_PIECES = 8
_LONGEST_STEP = 0.25
"""Radians or metres that a joint may travel within a piece that counts as followed."""
_SHORT_PIECE, _SHORTEST_PIECE = 2e-3, 1e-5
_SAMPLES_PER_TURN = 12


def line(start: Vector, end: Vector) -> Curve:
    return lambda fraction: _sum(start, (fraction, _between(start, end)))


def arc(start: Vector, via: Vector, end: Vector) -> Curve:
    a, b = _between(start, via), _between(start, end)
    normal = _cross(a, b)
    area = math.hypot(*normal)
    if area <= 1e-5 * max(math.hypot(*a), math.hypot(*b)):
        raise InvalidRequest("The three points of the arc lie on one line. Choose another via point.")
    scale = 0.5 / area**2
    centre = _sum(start, (scale * _dot(a, a), _cross(b, normal)), (scale * _dot(b, b), _cross(normal, a)))
    spoke, last = _between(centre, start), _between(centre, end)
    ahead = _sum((0.0, 0.0, 0.0), (1 / area, _cross(normal, spoke)))
    sweep = math.atan2(_dot(last, ahead), _dot(last, spoke)) % math.tau
    return lambda part: _sum(centre, (math.cos(sweep * part), spoke), (math.sin(sweep * part), ahead))


def poses_along(curve: Curve, start: Pose, end: Pose, turn: float | None) -> Callable[[float], Pose]:
    """The tool turns evenly: by `turn` about z, or else the short way round."""

    def at(fraction: float) -> Pose:
        if turn is None:
            return Pose(curve(fraction), frames.blend(start.orientation, end.orientation, fraction))
        return Pose(curve(fraction), frames.multiply(frames.about(2, turn * fraction), start.orientation))

    return at


def walk(
    chain: Chain,
    bounds: Bounds,
    pose_at: Callable[[float], Pose],
    start: Joints,
    sides: Sides,
    turn: float = 0.0,
) -> Generator[None, None, Joints]:
    """Return the joints at the end. It yields after every few samples, so that the cycle can go on.

    A piece is halved until the joints are so nearly straight in it that they cannot touch a limit,
    and until it cannot hide the edge of the arm's reach.
    """
    pieces = _FIRST_PIECES + math.ceil(abs(turn) / _LONGEST_STEP)
    ahead = [count / pieces for count in range(pieces, 0, -1)]
    done, joints, samples = 0.0, start, 0
    while ahead:
        half = (done + ahead[-1]) / 2
        try:
            middle = chain.inverse(chain.attainable(pose_at(half)), sides, joints)
            end = chain.inverse(chain.attainable(pose_at(ahead[-1])), sides, middle)
            is_followed = _is_followed(bounds, joints, middle, end) and (
                ahead[-1] - done < _SHORT_PIECE or _keeps_its_side(chain, joints, middle, end)
            )
            if is_followed or max(abs(a - b) for a, b in zip(joints, middle, strict=True)) < _LONGEST_STEP:
                bounds.check_all(middle)
            if is_followed:
                bounds.check_all(end)
        except InvalidRequest as error:
            raise type(error)(f"The arm cannot follow the path at {half:.0%} of its way. {error}") from None
        if is_followed:
            done, joints = ahead.pop(), end
        elif ahead[-1] - done < _SHORTEST_PIECE:
            raise InvalidRequest(
                f"The path meets a singularity at {half:.0%} of its way, where a joint would have to jump. "
                "Use a PTP path."
            )
        else:
            ahead.append(half)
        if (samples := samples + 2) % _SAMPLES_PER_TURN == 0:
            yield
    return joints


def _is_followed(bounds: Bounds, start: Joints, middle: Joints, end: Joints) -> bool:
    for joint, (a, m, b) in enumerate(zip(start, middle, end, strict=True)):
        room = min(bounds.room(joint, position) for position in (a, m, b))
        if abs(m - a) + abs(b - m) > _LONGEST_STEP or 0 <= room < abs(m - (a + b) / 2):
            return False
    return True


def _keeps_its_side(chain: Chain, *samples: Joints) -> bool:
    distances = ([abs(margin) for margin in side] for side in zip(*map(chain.margins, samples), strict=True))
    return all(max(side) < 1.5 * min(side) or max(side) < SINGULAR for side in distances)


def _between(start: Vector, end: Vector) -> Vector:
    return _sum(end, (-1.0, start))


def _sum(base: Vector, *terms: tuple[float, Vector]) -> Vector:
    x, y, z = base
    for factor, (dx, dy, dz) in terms:
        x, y, z = x + factor * dx, y + factor * dy, z + factor * dz
    return x, y, z


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: Vector, b: Vector) -> Vector:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])
