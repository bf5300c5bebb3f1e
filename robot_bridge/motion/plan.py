"""A planner's waypoints, whole. Flat arrays keep a long plan small, and quick to pass between processes."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from robot_bridge.model import Joints

OVERSPEED = 1.1
"""How much faster than planned a stretch may run by thinning, and again by the rounding of its speed."""


@dataclass(frozen=True)
class Plan:
    joints: tuple[int, ...]
    """The joints that it names, by index. A waypoint has one value for each, in this order."""
    times: Sequence[float]
    """Seconds from the start, rising."""
    positions: Sequence[float]
    """One waypoint after the other."""

    def waypoint(self, number: int) -> Joints:
        count = len(self.joints)
        return tuple(self.positions[number * count : (number + 1) * count])

    def at(self, time: float, start: Joints) -> Joints:
        """Where the plan is then. It leads from `start` to a first waypoint that is later than 0."""
        following = bisect_right(self.times, time)
        if following == len(self.times):
            return self.waypoint(following - 1)
        since, last = (self.times[following - 1], self.waypoint(following - 1)) if following else (0.0, start)
        if time <= since:
            return last
        return between(last, self.waypoint(following), (time - since) / (self.times[following] - since))


def between(start: Joints, end: Joints, fraction: float) -> Joints:
    return tuple(b + (a - b) * (1 - fraction) for a, b in zip(start, end, strict=True))
