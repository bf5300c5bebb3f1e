"""A rig in continuous mode whose controller is streamed to, and the true trail of its arm."""

import numpy as np
from faults.bad_link import BadLinkRig
from pytest import approx

from bench.curve import Trail
from robot_bridge.goals.requests import Enable
from robot_bridge.goals.waypoints import Waypoint, trajectory_request

CONTINUOUS = {"trajectory.mode": "continuous"}
CYCLE = 0.00711


class StreamRig(BadLinkRig):
    """A plan's points are a time, the first joint's way from `start`, and maybe its derivatives."""

    def __init__(self, both=None, simulator=None, **options):
        super().__init__("melfa", CONTINUOUS | (both or {}), simulator, **options)
        self.run(Enable())
        self.start, self.trail = self.sim.arm.position, Trail([])
        self.sim.arm.watcher = lambda *entry: self.trail.entries.append(entry)

    def plan(self, points):
        waypoints = [
            Waypoint(time, [self.start[0] + way], *([each] for each in further))
            for time, way, *further in points
        ]
        return trajectory_request(self.settings, ["joint_1"], waypoints)

    def follow(self, points, within=1e-5):
        self.run(self.plan(points))
        assert not self.sim.arm.moving
        assert self.sim.arm.position[0] == approx(self.start[0] + points[-1][1], abs=within)
        assert self.sim.arm.position[1:] == self.start[1:]

    @property
    def moves(self):
        return self.sim.arm.starts

    @property
    def times(self):
        return np.array([time for time, _ in self.trail.entries])

    @property
    def ways(self):
        return np.array([joints[0] for _, joints in self.trail.entries]) - self.start[0]

    @property
    def moving_seconds(self):
        first, last = self.trail.span
        return last - first

    def assert_within_limits(self):
        places = np.array([self.start, *(joints for _, joints in self.trail.entries), self.sim.arm.position])
        for order, limit in ((1, "max_velocity"), (2, "max_acceleration")):
            reached = np.abs(np.diff(places, order, axis=0)).max(axis=0) / CYCLE**order
            # A packet's floats are coarse enough to show in an acceleration.
            assert (reached <= [getattr(axis, limit) * 1.001 + 0.02 for axis in self.settings.axes]).all(), (
                reached
            )
