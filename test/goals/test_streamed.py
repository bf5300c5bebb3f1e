"""Plans as planners send them, streamed in virtual time and judged by the simulated arm's trail."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from pytest import approx

from bench.curve import closed_curve
from robot_bridge.cycle.channel import encode
from robot_bridge.cycle.parcel import pack
from robot_bridge.errors import Busy, InvalidRequest, Stopped, Unsupported
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.motions import Move
from robot_bridge.goals.plan_checks import PathViolated
from robot_bridge.goals.requests import GetIo, SetIo, SetSpeed
from robot_bridge.goals.targets import Targets
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.curve import Curve
from robot_bridge.motion.playhead import Leg
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG
from support.streaming import CONTINUOUS, CYCLE, StreamRig

UNFILTERED = {"melfa.mxt_filter_ms": 0}


def time_optimal(way, velocity, acceleration):
    """As MoveIt's: at the limits, sampled each 0.1 s and at the end."""
    ramp = velocity / acceleration
    whole = way / velocity + ramp
    for time in [*np.arange(0, whole, 0.1).tolist(), whole]:
        if time < ramp:
            yield time, acceleration * time**2 / 2, acceleration * time, acceleration
        elif (left := whole - time) < ramp:
            yield time, way - acceleration * left**2 / 2, acceleration * left, -acceleration
        else:
            yield time, velocity * (time - ramp / 2), velocity, 0.0


@pytest.mark.parametrize(
    ("further", "shape"),
    [((), [0, 1]), ((0,), [0, 0, 3, -2]), ((0, 0), [0, 0, 0, 10, -15, 6])],
    ids=["linear", "cubic", "quintic"],
)
@pytest.mark.parametrize("with_start", [True, False])
def test_interpolation_is_that_of_joint_trajectory_controller(further, shape, with_start):
    rig = StreamRig(UNFILTERED)
    rig.follow([(0, 0, *further)] * with_start + [(1, 0.5, *further)])
    times, ways = rig.times - np.interp(0.25, rig.ways, rig.times) + 0.5, rig.ways
    inside = (times > 0.05) & (times < 0.95)
    assert ways[inside] == approx(0.5 * np.polyval(shape[::-1], times[inside]), abs=1e-4)
    assert rig.moves == 1


@pytest.mark.parametrize("columns", [3, 4])
@pytest.mark.parametrize(("velocity", "acceleration"), [(6.0, 40.0), (1.3, 1.7)])
def test_time_optimal_plan_keeps_the_limits_and_nearly_its_time(columns, velocity, acceleration):
    limits = {"joint.joint_1.max_velocity": velocity, "joint.joint_1.max_acceleration": acceleration}
    rig = StreamRig(UNFILTERED | limits)
    points = [point[:columns] for point in time_optimal(3.0, velocity, acceleration)]
    rig.follow(points)
    rig.assert_within_limits()
    assert points[-1][0] - 2 * CYCLE < rig.moving_seconds < points[-1][0] * 1.03 + 0.07
    assert rig.trail.stops == 0


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (0.001, 2), (0.002, -1)],
        [(0, 0, 2), (0.5, 1, 2)],
        [(0.001, 1, 0)],
        [(0.3, 0.5), (0.6, 1.2), (0.9, 1.5)],
        [(0.3, 0.5, 2), (0.6, 1.2, 0)],
        [(0, 0.015), (0.5, 0.5)],
        [(0, 0.015, 0, 0)],
        [(n / 1000, round(n / 1000, 4) + 1e-4 * (n % 2)) for n in range(501)],
    ],
    ids=["too fast", "at speed", "one point", "late line", "late spline", "off", "only off", "rounded"],
)
def test_plan_is_slowed_where_it_would_break_a_limit(points):
    rig = StreamRig(UNFILTERED)
    rig.follow(points)
    rig.assert_within_limits()
    assert rig.moving_seconds > points[-1][0] - 2 * CYCLE
    assert rig.moving_seconds < (1.25 if points[-1][0] < 0.01 else points[-1][0] + 0.1)
    assert rig.moves == 1


@pytest.mark.parametrize("filter_ms", [10, 60])
@pytest.mark.parametrize("period", [0.001, 0.4])
def test_sharp_corner_is_cut_by_no_more_than_the_deviation(filter_ms, period):
    rig = StreamRig({"melfa.mxt_filter_ms": filter_ms})
    a, b, *rest = rig.start
    corners = [(a, b), (a + 0.5, b), (a + 0.5, b + 0.5), (a + 0.2, b + 0.1)]
    waypoints = [Waypoint(number * period, (*each, *rest)) for number, each in enumerate(corners)]
    rig.run(trajectory_request(rig.settings, rig.settings.joint_names, waypoints))
    assert 1e-4 < rig.trail.deviation(waypoints) <= rig.settings.trajectory.deviation_rad
    rig.assert_within_limits()


def test_pauses_and_slow_stretches_are_kept():
    rig = StreamRig({"motion_timeout": 0.4})
    rig.follow([(0, 0), (0.001, 1), *((0.011 + n / 100, 1) for n in range(50)), (1.501, 1.01), (1.502, 0)])
    assert np.ptp(rig.times[np.abs(rig.ways - 1) < 1e-4][:-1]) > 0.45
    rising = rig.times <= rig.times[rig.ways.argmax()]
    assert np.ptp(rig.times[rising & (rig.ways > 1.0001)]) > 0.95


def test_spline_that_leaves_the_limits_is_refused_before_any_move():
    rig = StreamRig({"joint.joint_1.max": 1.0}, {"joint.joint_1.max": 2.0})
    for points in ([(0, 0, 0), (1, 0.85, 2), (2, 0.85, 0)], [(1, 0.85, -3), (2, 0, 0)]):
        with pytest.raises(InvalidRequest, match=r"Between two waypoints, joint_1 at 1\.\d+ rad is past"):
            rig.follow(points)
    assert rig.moves == 0


def test_plan_to_a_limit_reads_within_it_and_can_leave_it():
    rig = StreamRig()
    limit = rig.settings.axes[0].max
    rig.follow([(0, 0, 0), (1.5, limit - rig.start[0], 0)], within=2e-4)
    assert max(event.positions[0] for event in rig.events if isinstance(event, JointReading)) <= limit
    rig.follow([(0, limit - rig.start[0]), (0.2, 4)])


def test_absurd_plans_and_missing_limits_are_refused():
    settings = load_settings(CONFIG / "melfa.yaml", CONTINUOUS | {"joint.joint_2.max_acceleration": 0})
    for waypoints in (
        [Waypoint(0, [0]), Waypoint(1e-300, [1])],
        [Waypoint(n, [0], [1e300 * n]) for n in (0, 1)],
        [Waypoint(1, [0], [1e300])],
    ):
        with pytest.raises(InvalidRequest, match="beyond any arm's"):
            trajectory_request(settings, ["joint_1"], waypoints)
    with pytest.raises(Unsupported, match=r"Set joint\.joint_2\.max_acceleration"):
        trajectory_request(settings, ["joint_1", "joint_2"], [Waypoint(1, [0, 0])])


@pytest.mark.parametrize("moment", [0.02, 0.2, 1.5])
def test_cancel_brakes_along_the_path(moment):
    rig = StreamRig(UNFILTERED | {f"joint.joint_{n}.max_acceleration": 8.0 for n in (1, 2)})
    waypoints = closed_curve(rig.start)
    job = rig.submit(trajectory_request(rig.settings, rig.settings.joint_names, waypoints))
    rig.until(lambda: rig.sim.arm.moving)
    rig.wait(moment)
    rig.cancel(job)
    cancelled = rig.now
    with pytest.raises(Stopped):
        rig.result(job)
    assert not rig.sim.arm.moving and rig.times[-1] - cancelled < 0.25
    assert rig.trail.deviation(waypoints) <= rig.settings.trajectory.deviation_rad
    rig.assert_within_limits()


def test_set_speed_scales_a_running_trajectory_and_the_next():
    rig = StreamRig(UNFILTERED)
    job = rig.submit(rig.plan([(0, 0), (1.5, 1.5)]))
    rig.until(lambda: rig.sim.arm.position[0] > rig.start[0] + 0.3)
    rig.run(SetSpeed(0.5))
    rig.result(job)
    speeds = np.diff(rig.ways) / CYCLE
    assert (speeds[20], speeds[-20]) == approx((1.0, 0.5), abs=1e-3)
    assert np.abs(np.diff(speeds[20:-20])).max() / CYCLE < 2.5
    progress = [event.progress for event in rig.events if isinstance(event, JointReading) and event.progress]
    assert [each.target[0] - rig.start[0] for each in progress] == approx(
        [each.time for each in progress], abs=1e-5
    )
    began = rig.now
    rig.follow([(0.5, 1)])
    assert 1 < rig.now - began < 1.3
    rig.submit(Move({"joint_1": 0}))
    with pytest.raises(Busy):
        rig.run(SetSpeed(1))


@pytest.mark.parametrize("mode", ["point_to_point", "continuous"])
def test_outputs_are_set_during_a_trajectory(mode):
    rig = StreamRig({"trajectory.mode": mode})
    job = rig.submit(rig.plan([(0.5, 0.5)]))
    rig.until(lambda: rig.sim.arm.moving)
    for name, number in (("OUT8", 8), ("OUT900", 900)):
        rig.run(SetIo(name, 1))
        assert rig.run(GetIo(name)) == rig.sim.signals.outputs >> number & 1 == 1
    assert rig.sim.arm.moving
    rig.result(job)


def test_each_cycle_gives_the_true_joints_with_velocities():
    rig = StreamRig()
    rig.follow([(0, 0), (0.5, 0.5)])
    readings = [each for each in rig.events if isinstance(each, JointReading) and each.velocities]
    stamps = np.array([each.sampled for each in readings])
    assert np.diff(stamps[4:]) == approx(CYCLE)
    assert [each.positions[0] - rig.start[0] for each in readings] == approx(
        np.interp(stamps, rig.times, rig.ways), abs=1e-6
    )
    assert readings[40].velocities == approx((1, 0, 0, 0, 0, 0), abs=1e-3)
    assert not rig.status.in_motion


@pytest.mark.parametrize(("tolerance", "is_violated"), [(0.0, False), (0.001, True)])
def test_path_tolerance_is_held_against_the_encoder(tolerance, is_violated):
    rig = StreamRig()
    a, b, *_ = rig.start
    waypoints = [Waypoint(0, [a, b]), Waypoint(1, [a + 1, b])]
    job = rig.submit(
        trajectory_request(
            rig.settings, ["joint_1", "joint_2"], waypoints, path_tolerance={"joint_2": tolerance}
        )
    )
    rig.until(lambda: rig.sim.arm.position[0] > a + 0.3)
    rig.sim.arm.position = (rig.sim.arm.position[0], b + 0.006, *rig.start[2:])
    rig.until(lambda: job in rig.answers)
    assert isinstance(rig.answers[job].error, PathViolated) is is_violated
    assert rig.sim.arm.position[0] == approx(a + (0.33 if is_violated else 1), abs=0.03)


def test_step_that_breaks_a_limit_is_not_sent():
    rig = StreamRig()
    careless = replace(
        rig.settings, axes=tuple(replace(axis, max_acceleration=1e4) for axis in rig.settings.axes)
    )
    with pytest.raises(Exception, match="joint_1 past max_acceleration, so it was not sent"):
        rig.run(trajectory_request(careless, ["joint_1"], [Waypoint(0, rig.start[:1]), Waypoint(0.3, [1.5])]))
    assert rig.sim.arm.position == approx(rig.start, abs=1e-3)


def test_long_curve_crosses_the_pipe_in_parts():
    settings = load_settings(CONFIG / "melfa.yaml", CONTINUOUS)
    waypoints = [Waypoint(n / 20, [math.sin(n / 20)], [math.cos(n / 20)]) for n in range(5000)]
    parcel = pack(trajectory_request(settings, ["joint_1"], waypoints), settings)
    assert len(encode(parcel.rest)) < 200_000 and len(parcel.pieces) > 1_000_000


def random_plan(random, count):
    columns, time, place = random.randint(1, 3), 0.0, np.zeros(2)
    for _ in range(count):
        further = [[random.gauss(0, scale) for _ in place] for scale in (0.3, 3)]
        yield Waypoint(time, *[place.tolist(), *further][:columns])
        time += random.choice((1e-9, 1e-5, 1e-3, 0.01, 0.1, 0.3))
        place = place + [random.gauss(0, 1) * random.choice((0, 1e-6, 0.01, 0.2)) for _ in place]


@pytest.mark.parametrize("seed", range(30))
def test_no_plan_and_no_change_of_speed_makes_a_step_break_a_limit(seed):
    """`Targets` raises on such a step."""
    random = Random(seed)
    values = {"trajectory.deviation_rad": random.choice((0, 0.001, 0.01, 0.2)), **UNFILTERED}
    for name in ("joint.joint_1", "joint.joint_2"):
        values |= {f"{name}.min": -math.inf, f"{name}.max": math.inf}
        values |= {
            f"{name}.max_velocity": random.uniform(1, 6),
            f"{name}.max_acceleration": random.choice((3, 80)),
        }
    settings = load_settings(CONFIG / "melfa.yaml", CONTINUOUS | values)
    waypoints = list(random_plan(random, random.randint(2, 9)))
    request = trajectory_request(settings, ["joint_1", "joint_2"], waypoints)
    curve = Curve(2, request.smoothed.terms, request.pieces, request.cells)
    bounds, start = Bounds(Conventions(settings), ()), (0.0,) * 6
    targets = Targets(settings, (0, 1), [Leg(curve)], start, bounds, cycle=CYCLE, longest_lag=0)
    speed, time = 1.0, 0.0
    for _ in range(6000):
        if random.random() < 0.03:
            speed = random.choice((0, 0.3, 1, 1))
        if random.random() < 0.02:
            targets.has_slowed(random.choice((0, 1e-9, 0.02, 0.5, 0.99)))
        target = targets.next(speed)
        assert -1e-12 <= targets.progress.time - time <= CYCLE * (1 + 1e-9)
        time = targets.progress.time
        if targets.is_over:
            break
    assert target[:2] == approx(waypoints[-1].positions, abs=1e-8)
