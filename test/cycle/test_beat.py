"""The outputs' period, and their phase behind the controller's packets."""

import random
from itertools import pairwise

import pytest

from robot_bridge.cycle.beat import LAG, LARGEST_STEP, Beat

PERIOD = 0.005


def writes_beside(arrivals):
    beat, writes = Beat(PERIOD, 0.0), []
    for arrived in arrivals:
        while beat.due <= arrived:
            writes.append(beat.due)
            beat.advance(beat.due)
        beat.follow(arrived)
    return writes


@pytest.mark.parametrize("phase", [tenth / 10 for tenth in range(10)])
@pytest.mark.parametrize("drift", [-0.001, 0, 0.001])
def test_outputs_settle_just_after_the_inputs(phase, drift):
    arrivals = [(phase + number * (1 + drift)) * PERIOD for number in range(120)]
    assert (writes_beside(arrivals)[-1] - arrivals[-2]) / PERIOD == pytest.approx(LAG, abs=0.02)


@pytest.mark.parametrize("spacing", [0.1, 0.7, 1.0, 3.3])
def test_no_pattern_of_inputs_bends_the_period_by_more_than_one_step(spacing):
    choice = random.Random(spacing)
    arrivals = sorted(choice.uniform(0, 1000 * spacing * PERIOD) for _ in range(1000))
    errors = [abs((b - a) / PERIOD - 1) for a, b in pairwise(writes_beside(arrivals))]
    assert 0 < max(errors) <= LARGEST_STEP + 1e-9


@pytest.mark.parametrize("lateness", [0.4, 0.6, 1.0, 1.45, 7.8])
def test_a_late_cycle_keeps_its_place_behind_the_inputs(lateness):
    beat = Beat(PERIOD, LAG * PERIOD)
    beat.follow(0.0)
    beat.advance(now := beat.due + lateness * PERIOD)
    assert beat.due / PERIOD % 1 == pytest.approx(LAG)
    assert (1 if lateness > 0.5 else 0.5) <= round((beat.due - now) / PERIOD, 6) < 2


def test_a_late_cycle_is_not_made_up_with_a_burst():
    beat = Beat(PERIOD, 0.0)
    beat.advance(0.1 * PERIOD)
    assert beat.due == pytest.approx(PERIOD)
    beat.advance(4.2 * PERIOD)
    assert beat.due == pytest.approx(5.2 * PERIOD)
