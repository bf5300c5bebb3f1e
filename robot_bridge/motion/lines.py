"""Straight moves through joint space."""

from robot_bridge.model import Joints


def is_near_line(position: Joints, start: Joints, end: Joints, allowed: Joints) -> bool:
    """Whether one place on the straight move has every joint within what is allowed of the position."""
    earliest, latest = 0.0, 1.0
    for here, a, b, near in zip(position, start, end, allowed, strict=True):
        if a != b:
            first, last = sorted(((here - near - a) / (b - a), (here + near - a) / (b - a)))
            earliest, latest = max(earliest, first), min(latest, last)
        elif abs(here - a) > near:
            return False
    return earliest <= latest
