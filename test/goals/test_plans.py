"""Plans on every controller in virtual time, judged by where the simulated arm was, and when."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from robot_bridge.errors import InvalidRequest, Refused, Stopped, ToleranceViolated
from robot_bridge.goals import motions
from robot_bridge.goals.plan_checks import PathViolated
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading
from support.rig import Rig

CONTROLLERS = ["rcx340", "rcx240", "yrc", "epson", "melfa"]
# An Epson's commands take longest, and a move needs several.
EXCHANGE_SECONDS = 0.5
every_controller = pytest.mark.parametrize("controller", CONTROLLERS)
both_modes = pytest.mark.parametrize(
    "controller", [*CONTROLLERS, "rcx240-continuous", "epson-continuous", "melfa-continuous"]
)


class Bench(Rig):
    """Plans move the third joint. A way is in metres of a SCARA's Z, or as long at full speed on a MELFA."""

    def __init__(self, controller, overrides=None, sim_overrides=None):
        self.trail = []
        controller, _, mode = controller.partition("-")
        overrides = {"trajectory.mode": mode or "point_to_point", **(overrides or {})}
        super().__init__(controller, overrides, sim_overrides)
        self.make_ready()
        self.arm = self.sim.arm
        self.scale, self.zero = (5.0, 1.4) if controller == "melfa" else (1.0, 0.0)
        self.put(2, self.zero)
        self.starts = self.arm.starts

    def put(self, joint, position):
        self.arm.position = (*self.arm.position[:joint], position, *self.arm.position[joint + 1 :])
        self.wait(0.3)

    def tick(self):
        super().tick()
        self.trail.append((self.now, self.sim.arm.position))

    def plan(self, points, settings=None, **options):
        waypoints = [Waypoint(time, [self.zero - way * self.scale]) for time, way in points]
        return trajectory_request(settings or self.settings, ["joint_3"], waypoints, **options)

    def follow(self, points, **options):
        self.trail.clear()
        self.began = self.now
        self.run(self.plan(points, **options))
        self.times = np.array([time for time, _ in self.trail]) - self.began
        self.ways = np.array([(self.zero - joints[2]) / self.scale for _, joints in self.trail])
        assert self.ways[-1] == approx(points[-1][1], abs=1e-4)

    def seconds_between(self, low, high):
        inside = self.times[(self.ways > low) & (self.ways < high)]
        return round(inside[-1] - inside[0], 9)

    def furthest_in(self, seconds):
        return (np.interp(self.times + seconds, self.times, self.ways) - self.ways).max()

    @property
    def moves(self):
        return self.arm.starts - self.starts


def sampled(points, period):
    times = np.arange(0, points[-1][0] + period / 2, period)
    return list(zip(times, np.interp(times, *zip(*points, strict=True)), strict=True))


@both_modes
@pytest.mark.parametrize(
    ("points", "slow"),
    [
        (sampled([(0, 0), (0.3, 0.13), (2.3, 0.14)], 0.01), (0.13, 0.14)),
        ([(0, 0), (0.3, 0.13), (2.3, 0.14)], (0.13, 0.14)),
        ([(0, 0), (2, 0.01), (2.3, 0.14)], (0, 0.01)),
        ([(0, 0), (0.2, 0.06), (2.2, 0.07), (2.4, 0.14)], (0.06, 0.07)),
        ([(0, 0), (0.01, 0.13), (2.01, 0.14)], (0.13, 0.14)),
    ],
    ids=["dense", "end", "start", "middle", "after_falling_behind"],
)
def test_slow_stretch_takes_its_time(controller, points, slow):
    bench = Bench(controller)
    bench.follow(points)
    assert 1.85 < bench.seconds_between(slow[0] + 1e-4, slow[1] - 1e-4) < 2.6


@both_modes
def test_plan_below_the_slowest_speed_is_paced(controller):
    bench = Bench(controller)
    bench.follow([(0, 0), (4, 0.004)])
    assert bench.furthest_in(1.0) < 0.0013
    assert 4 <= bench.times[-1] < max(5, (bench.moves + 1) * EXCHANGE_SECONDS)


@both_modes
def test_speed_is_not_rounded_far_up(controller):
    bench = Bench(controller)
    bench.follow([(0, 0), (1, 0.016)])
    assert bench.furthest_in(0.5) <= 1.1 * 0.008
    assert bench.moves == 1


@both_modes
def test_pauses_are_kept_and_joint_states_go_on(controller):
    bench = Bench(
        controller,
    )
    bench.driver.settings = replace(bench.settings, motion_timeout=0.9)
    bench.events.clear()
    bench.follow(sampled([(0, 0), (1, 0), (1.1, 0.07), (2.1, 0.07), (2.2, 0.14), (3.2, 0.14)], 0.05))
    for place in (0, 0.07, 0.14):
        assert 0.99 <= bench.seconds_between(place - 1e-4, place + 1e-4) < 1.2 + EXCHANGE_SECONDS
    assert bench.moves == (1 if controller == "melfa-continuous" else 2)  # A stream goes on in a pause.
    readings = [event.sampled for event in bench.events if isinstance(event, JointReading)]
    assert sum(reading > bench.now - 1 for reading in readings) >= 10


@both_modes
def test_eased_plan_is_one_move_of_its_length(controller):
    bench = Bench(controller)
    bench.follow([(time, 0.07 * (1 - math.cos(time * math.pi / 2))) for time in np.linspace(0, 2, 21)])
    assert bench.moves == 1
    assert 2 <= bench.times[-1] < 2 + 2 * EXCHANGE_SECONDS


@every_controller
def test_joint_without_max_velocity_is_not_hurried(controller):
    full_speed = {"joint.joint_3.max_velocity": 5.0 if controller == "melfa" else 1.0}
    bench = Bench(controller, {"joint.joint_3.max_velocity": 0.0}, full_speed)
    bench.follow([(0, 0), (2, 0.002)])
    assert bench.furthest_in(1.0) < 0.0013
    bench.follow([(0, 0.002), (0.01, 0.03)], settings=replace(bench.settings, default_speed=0.03))
    assert bench.furthest_in(0.5) == approx(0.015, rel=0.05)


@both_modes
def test_cancel_in_a_pause_drops_the_rest(controller):
    bench = Bench(controller)
    job = bench.submit(bench.plan([(0, 0), (0.1, 0.02), (5, 0.02), (5.1, 0.1)]))
    bench.wait(1)
    bench.cancel(job)
    with pytest.raises(Stopped):
        bench.result(job)
    assert bench.moves == 1
    bench.follow([(0.1, 0.03)])


@every_controller
def test_joints_that_the_plan_does_not_name_stay(controller):
    bench = Bench(controller)
    before = np.delete(bench.arm.position, 2)
    bench.follow([(0, 0), (0.1, 0.05), (0.1, 0.05), (0.2, 0.01), (1.2, 0.012)])
    assert np.abs([np.delete(joints, 2) - before for _, joints in bench.trail]).max() < 2e-4


@every_controller
def test_dropped_waypoint_past_a_limit_is_refused_before_any_move(controller):
    bench = Bench(controller, {"joint.joint_1.max": 1.0}, {"joint.joint_1.max": 2.0})
    bench.put(0, 0.999)
    here = bench.arm.position[1]
    points = [
        Waypoint(time, [first, here - time / 2]) for time, first in [(0, 0.999), (0.1, 1.002), (0.2, 0.999)]
    ]
    request = trajectory_request(bench.settings, ["joint_1", "joint_2"], points)
    assert list(request.kept) == [0, 2]
    with pytest.raises(InvalidRequest, match=r"joint_1 at 1\.002 rad is past its limits"):
        bench.run(request)
    assert bench.moves == 0


@every_controller
def test_arm_beyond_a_limit_can_only_move_inward(controller):
    bench = Bench(controller, {"joint.joint_1.max": 1.0}, {"joint.joint_1.max": 2.0})
    bench.put(0, 1.1)
    here = bench.driver.joints.positions[0]

    def follow(*places):
        points = [Waypoint(number / 5, [place]) for number, place in enumerate(places)]
        bench.run(trajectory_request(bench.settings, ["joint_1"], points))

    for outward in ([here, 1.11], [here, 0.9, 1.05]):
        with pytest.raises(InvalidRequest, match="past its limits"):
            follow(*outward)
    assert bench.moves == 0
    follow(here, 1.05, 0.8)
    assert bench.arm.position[0] == approx(0.8, abs=1e-3)


@every_controller
def test_plan_can_leave_a_limit_and_come_back(controller):
    bench = Bench(controller)
    limit = bench.settings.axes[0].min
    bench.run(motions.Move({"joint_1": limit}, speed=1.0))
    here = bench.driver.joints.positions[0]
    points = [Waypoint(0, [here]), Waypoint(0.1, [here + 0.1]), Waypoint(0.2, [here])]
    bench.run(trajectory_request(bench.settings, ["joint_1"], points))
    assert limit - 1e-5 <= bench.arm.position[0] < limit + 1e-3


@every_controller
def test_last_waypoint_that_cannot_be_encoded_is_refused_before_any_move(controller, monkeypatch):
    bench = Bench(controller)
    checked = []

    def check_course(course):
        checked.append(bench.now)
        if course.target.joints[2] < bench.zero - 0.1 * bench.scale:
            raise InvalidRequest("It cannot be encoded.")

    monkeypatch.setattr(bench.driver, "check_course", check_course)
    with pytest.raises(InvalidRequest, match="encoded"):
        bench.follow([(number / 10, number % 2 / 20) for number in range(501)] + [(50.1, 0.14)])
    assert bench.moves == 0
    assert len(checked) == 501
    assert np.unique(checked, return_counts=True)[1].max() <= 20


@both_modes
def test_delayed_plan_starts_on_time_and_only_from_where_it_was_checked(controller):
    bench = Bench(controller)
    bench.follow([(0, 0), (0.1, 0.02)], delay=1.0)
    assert 1 <= bench.times[bench.ways > 1e-4][0] < 1 + EXCHANGE_SECONDS
    job = bench.submit(bench.plan([(0.5, 0.1)], delay=1.0))
    bench.wait(0.5)
    bench.put(0, bench.arm.position[0] + 0.1)
    with pytest.raises(Refused, match="has moved since"):
        bench.result(job)
    assert bench.moves == 1


@every_controller
def test_arrival_is_judged_by_the_goals_own_tolerances(controller, monkeypatch):
    bench = Bench(controller)
    ptp = bench.arm.ptp
    monkeypatch.setattr(bench.arm, "ptp", lambda target: ptp((target[0] - 0.002, *target[1:])))

    def follow(*places, **options):
        points = [Waypoint((number + 1) / 10, [place]) for number, place in enumerate(places)]
        bench.run(trajectory_request(bench.settings, ["joint_1"], points, **options))

    follow(0.4, goal_tolerance={"joint_1": 0.01})
    with pytest.raises(ToleranceViolated, match="has ended") as caught:
        follow(0.5, goal_tolerance={"joint_1": 0.001})
    assert not isinstance(caught.value, PathViolated)
    follow(0.7, 0.6)
    with pytest.raises(PathViolated):
        follow(0.8, 0.3, path_tolerance={"joint_1": 0.001})
    assert bench.arm.position[0] == approx(0.798, abs=3e-4)
