"""Which waypoints a plan keeps for its timing, and what the request holds."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from robot_bridge.errors import InvalidRequest
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.motion import thinning, timing
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG

SCARA = load_settings(CONFIG / "rcx340.yaml")


def trapezoid(ramp):
    def way(t):
        rising, falling = np.minimum(t, ramp), np.maximum(t - 1 + ramp, 0)
        return (t - rising + (rising**2 - falling**2) / (2 * ramp)) / (1 - ramp)

    return way


EASINGS = {
    "even": lambda t: t,
    **{f"trapezoid_{ramp}": trapezoid(ramp) for ramp in (0.1, 0.25, 0.5)},
    "cosine": lambda t: (1 - np.cos(np.pi * t)) / 2,
    "cubic": lambda t: 3 * t**2 - 2 * t**3,
    "quintic": lambda t: 10 * t**3 - 15 * t**4 + 6 * t**5,
    "cycloid": lambda t: t - np.sin(2 * np.pi * t) / (2 * np.pi),
}


def kept(times, ways):
    return thinning.thin_in_time(np.outer(ways, [1, -0.3]), times, [0.009, 0.009], 0.25)


@pytest.mark.parametrize("easing", EASINGS)
def test_straight_plan_with_ramps_is_one_move(easing):
    for seconds in (0.5, 1, 2, 3, 5, 10, 60):
        for count in (31, round(seconds * 10) + 1, 2001):
            fractions = np.linspace(0, 1, count)
            assert kept(fractions * seconds, EASINGS[easing](fractions)) == [0, count - 1], (seconds, count)


@pytest.mark.parametrize("rest", [0, 1])
def test_eased_moves_in_one_line_stay_apart(rest):
    times = np.arange(0, 3 * (2 + rest) + 0.05, 0.1)
    ways = sum(EASINGS["cosine"](np.clip((times - n * (2 + rest)) / 2, 0, 1)) for n in range(3))
    assert times[kept(times, ways)] == approx([0, 2, 3, 5, 6, 8, 9] if rest else [0, 2, 4, 6])


@pytest.mark.parametrize("seed", range(60))
def test_no_steady_stretch_runs_much_faster_than_planned(seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 6)
    lengths, speeds = random.choice([0.2, 0.6, 1, 2, 20], count), 10 ** random.uniform(-2, 0, count)
    corners, period = np.cumsum([0, *lengths]), random.choice([0, 0.01, 0.1, 0.2])
    times = np.arange(0, corners[-1] + period / 2, period) if period else corners
    ways = np.interp(times, corners, np.cumsum([0, *(lengths * speeds)]))
    for start, end in pairwise(kept(times, ways)):
        speed = (ways[end] - ways[start]) / (times[end] - times[start])
        overlaps = np.minimum(corners[1:], times[end]) - np.maximum(corners[:-1], times[start])
        assert (speed <= 1.101 * speeds[overlaps > 0.5]).all()


def test_slow_approach_after_a_long_ramp_is_no_part_of_it():
    times = np.arange(0, 9.005, 0.01)
    ways = np.cumsum(np.interp(times, [0, 4, 8, 8.95, 9], [0, 0.5, 0.02, 0.02, 0])) * 0.01
    start, end = kept(times, ways)[-2:]
    assert (ways[end] - ways[start]) / (times[end] - times[start]) < 0.022


@pytest.mark.parametrize(
    "speeds",
    [lambda n: n % 2, lambda n: 1 + n // 30 % 2 * 9, lambda n: 1.001**n / 1e7, lambda n: n % 2 - 0.5],
    ids=["stop_and_go", "fast_and_slow", "ever_faster", "zigzag"],
)
def test_each_of_20000_points_is_looked_at_a_bounded_number_of_times(speeds, monkeypatch):
    looked_at, cuts, fits = [], timing.cuts, thinning._fits
    monkeypatch.setattr(timing, "cuts", lambda p, *rest: looked_at.append(len(p)) or cuts(p, *rest))
    monkeypatch.setattr(thinning, "_fits", lambda p: looked_at.append(len(p)) or fits(p))
    numbers = np.arange(20_000)
    kept(numbers * 0.02, np.cumsum(speeds(numbers)) * 0.1)
    assert sum(looked_at) < 50 * len(numbers)
    assert len(looked_at) < len(numbers) / 4


@pytest.mark.parametrize("roughness", [0.002, 0.005, 0.02])
def test_long_rough_plan_stays_within_the_deviation(roughness):
    random = np.random.default_rng(0)
    path = np.cumsum(random.normal(0.002, roughness, (1000, 2)), axis=0)
    numbers = thinning.thin_in_time(path, np.arange(1000) / 20, [0.01, 0.01], 0.25)
    assert len(numbers) < len(path)
    for start, end in pairwise(numbers):
        segment = np.linspace(path[start], path[end], 200)
        assert np.abs(segment - path[start:end, None]).max(axis=2).min(axis=1).max() < 0.0105


def test_repeated_point_is_dropped_and_the_rest_of_the_plan_stays_whole():
    points = [Waypoint(1, [0.2], [0.2]), Waypoint(2, [0.4], [0.3]), Waypoint(2, [0.4], [0.3])]
    request = trajectory_request(SCARA, ["joint_2"], [*points, Waypoint(3, [0.6], [0])])
    plan = request.plan
    assert (list(plan.times), list(plan.positions), list(request.kept)) == (
        [1, 2, 3],
        [0.2, 0.4, 0.6],
        [0, 2],
    )
    assert [plan.at(time, (0.1,))[0] for time in (0, 0.5, 2.5, 9)] == approx([0.1, 0.15, 0.5, 0.6])


@pytest.mark.parametrize(
    ("second", "reason"),
    [
        (Waypoint(1, [0.3]), "does not at point 1"),
        (Waypoint(0.5, [0.2]), "does not at point 1"),
        (Waypoint(2, [0.2], [math.inf]), "Point 1 holds NaN"),
        (Waypoint(2, [0.2, 0.2]), "Point 1 does not have one value"),
        (Waypoint(2, [1e308]), "past its limits"),
    ],
)
def test_bad_waypoint_is_named(second, reason):
    with pytest.raises(InvalidRequest, match=reason):
        trajectory_request(SCARA, ["joint_1"], [Waypoint(1, [0.2]), second])
