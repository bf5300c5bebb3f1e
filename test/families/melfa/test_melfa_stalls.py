"""MXT on a busy PC, in virtual time: the bridge or the simulator's thread wakes late."""

import math

import numpy as np
import pytest
from pytest import approx

from bench.curve import SECONDS, closed_curve
from robot_bridge.goals.waypoints import trajectory_request
from robot_bridge.sim.servers.control_clock import ControlClock
from support.rig import HOST
from support.streaming import CYCLE, StreamRig


class BusyRig(StreamRig):
    """Its control cycle runs as in the simulator's server. Packets wait for a side that sleeps."""

    def __init__(self, *arguments):
        self.wakes = {"bridge": -math.inf, "simulator": -math.inf}
        self._clock, self._requests, self._replies = None, [], []
        super().__init__(*arguments)

    def stall(self, side, seconds):
        self.wakes[side] = self.now + seconds

    def _pass_time(self, end):
        for now in np.linspace(self.now, end, 6)[1:].tolist():
            self.now = now
            self.sim.advance(self.now)
            if self.now >= self.wakes["simulator"]:
                self._run_simulator()
            if self.now >= self.wakes["bridge"] and self.scheduler.session:
                self._run_bridge()

    def _run_simulator(self):
        peer, clock = self.sim.datagrams, self._clock
        if not (peer.is_cycling and clock):
            self._clock, self._requests = ControlClock(peer.period, self.now), []
            return
        while clock.is_due(self.now, (arrived for _, arrived in self._requests)):
            in_time = [(data, HOST) for data, arrived in self._requests if arrived <= clock.deadline]
            self._requests = self._requests[len(in_time) :]
            if reply := peer.run_cycle(in_time, clock.time):
                self._replies.append((reply[0], self.now))
            clock.has_run(self.now, replies=bool(reply))

    def _run_bridge(self):
        self.driver.local_host = HOST[0]
        while self._replies:
            self.driver.receive_datagram(*self._replies.pop(0))
        while data := self.driver.transmit_datagram(self.now):
            self._requests.append((data, self.now))


def follow_curve(side, stalls):
    rig = BusyRig()
    waypoints, began = closed_curve(rig.start), rig.now
    job = rig.submit(trajectory_request(rig.settings, rig.settings.joint_names, waypoints))
    for seconds in stalls:
        rig.wait(0.45)
        rig.stall(side, seconds)
    rig.result(job)
    assert rig.trail.deviation(waypoints) <= rig.settings.trajectory.deviation_rad
    assert (rig.trail.stops, rig.moves) == (0, 1)
    assert rig.now - began <= 1.1 * SECONDS
    return rig


def test_curve_rides_through_short_stalls_of_the_bridge():
    rig = follow_curve("bridge", [0.015, 0.02, 0.025, 0.015])
    assert rig.sim.real_time.cycles_missed >= 4


def test_curve_rides_through_stalls_of_the_simulator_which_blames_no_cycle_on_the_host():
    rig = follow_curve("simulator", [0.04, 0.012, 0.025, 0.008, 0.018])
    assert rig.sim.real_time.cycles_missed == 0
    assert rig.moving_seconds <= 1.05 * SECONDS


@pytest.mark.parametrize("filter_ms", [10, 50])
@pytest.mark.parametrize("seconds", [0.016, 0.024, 0.05, 0.3])
def test_after_a_stall_the_arm_regains_its_speed_within_the_limit(seconds, filter_ms):
    limit = 3.0
    rig = BusyRig({"melfa.mxt_filter_ms": filter_ms, "joint.joint_1.max_acceleration": limit})
    job = rig.submit(rig.plan([(0, 0), (1, 0.6)]))
    rig.until(lambda: rig.sim.arm.position[0] > rig.start[0] + 0.2)
    rig.stall("bridge", seconds)
    rig.result(job)
    speeds = np.diff(rig.ways) / CYCLE
    assert np.diff(speeds).max() / CYCLE <= limit * 1.01 and 0 <= speeds.min() <= speeds.max() <= 0.601
    # It slows only for as long as the targets stay away, which is up to two cycles beyond the stall.
    slowest = speeds[(rig.ways[1:] > 0.2) & (rig.ways[1:] < 0.4)].min()
    assert slowest >= 0.6 * math.exp(-(seconds + 2 * CYCLE) / (filter_ms / 1000)) - 0.01


@pytest.mark.parametrize("lateness", [0, 0.3, 0.9, 5])
def test_host_has_exactly_one_period_from_a_reply(lateness):
    clock = ControlClock(1.0 / 128, 0.0)
    sent = lateness / 128
    clock.has_run(sent, replies=True)
    assert clock.deadline == approx(sent + 1 / 128)
    assert not clock.is_due(sent + 0.99 / 128, []) and clock.is_due(sent + 0.99 / 128 + 1e-4, [sent])


def test_no_target_is_lost_to_a_simulator_that_is_late_again_and_again():
    rig = BusyRig()
    job = rig.submit(rig.plan([(0, 0), (0.5, 0.5)]))
    rig.until(lambda: rig.sim.arm.position[0] > rig.start[0] + 0.1)
    for _ in range(6):
        rig.stall("simulator", 0.037)
        rig.wait(0.038)
    rig.result(job)
    assert (rig.trail.stops, rig.sim.real_time.cycles_missed) == (0, 0)
