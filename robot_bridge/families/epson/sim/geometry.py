"""The simulated controller's own reading of coordinates and flags. It shares none of it with the driver."""

import math
from collections.abc import Sequence

from robot_bridge.model import Pose


def placement(coordinates: Sequence[float]) -> Pose:
    """X, Y, Z in mm. Then U about z, V about the new y and W about the newest x, in degrees."""
    halves = [math.radians(angle) / 2 for angle in (*coordinates[3:], 0.0, 0.0)[:3]]
    (cu, cv, cw), (su, sv, sw) = map(math.cos, halves), map(math.sin, halves)
    x, y, z = (value * 0.001 for value in coordinates[:3])
    return Pose(
        (x, y, z),
        (
            cu * cv * sw - su * sv * cw,
            cu * sv * cw + su * cv * sw,
            su * cv * cw - cu * sv * sw,
            cu * cv * cw + su * sv * sw,
        ),
    )


def coordinates_of(pose: Pose, count: int, near_u: float = 0.0) -> list[float]:
    """Of four coordinates, U is the one within half a turn of `near_u`."""
    x, y, z, w = pose.orientation
    # Half of U + W and of U - W. Each stays exact where V is a right angle and the other loses its meaning.
    total, difference = math.atan2(z + x, w - y), math.atan2(z - x, w + y)
    v = 2 * math.atan2(math.hypot(z - x, w + y), math.hypot(z + x, w - y)) - math.pi / 2
    u, v, roll = (math.remainder(math.degrees(a), 360) for a in (total + difference, v, total - difference))
    angles = [u, v, roll] if count == 6 else [near_u + math.remainder(u - near_u, 360)]
    return [*(metres * 1000 for metres in pose.position), *angles]


def flag_at(joint: int, degrees: float, first_edge: float) -> int:
    """Joints count from 1."""
    if joint == 1:
        return 0 if first_edge <= degrees <= first_edge + 360 else 1
    return max(0, math.ceil(abs(degrees) / 180) - 1)


def angle_for(joint: int, degrees: float, flag: int, first_edge: float) -> float:
    """The one angle in this direction that lies in the flag's range."""
    if joint == 1:
        inside = first_edge + (degrees - first_edge) % 360
        return inside + flag * (-360 if inside > first_edge + 180 else 360)
    inside = math.remainder(degrees, 360)
    return inside + math.copysign(180, inside) * (-flag - 1 if flag % 2 else flag)
