"""The fit, on readings that the simulated controller rounds as a real one would."""

import math
import random
from pathlib import Path

import pytest

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.yamaha.calibration.fit import Sample, fit
from robot_bridge.families.yamaha.calibration.poses import load_samples
from robot_bridge.motion.kinematics import forward
from robot_bridge.settings import make_settings
from robot_bridge.sim.base import make_controller

NAMES = ["joint_1", "joint_2", "joint_3", "joint_4"]
BLANK = {"controller": "rcx240", "joints": NAMES, "joint.joint_3.type": "prismatic"}
SPREAD = [
    (-1.2, 0.6, -0.01, 2.0),
    (1.5, 1.9, -0.12, -1.0),
    (0.3, -1.1, -0.05, 0.3),
    (-0.4, -2.0, -0.1, -2.5),
    (0.9, 1.2, -0.03, 1.1),
]


def random_arm(choice):
    values = {"kinematics.type": "scara", "kinematics.lengths": [choice.uniform(0.1, 0.6) for _ in range(2)]}
    for name in NAMES:
        is_z = name == "joint_3"
        scale = choice.choice((-1, 1)) * choice.uniform(4e4, 4e5) * (10 if is_z else 1)
        values |= {
            f"joint.{name}.pulses_per_unit": scale,
            f"joint.{name}.offset": choice.uniform(-2, 2) / (20 if is_z else 1),
        }
    return values


def samples(values, poses, blank=BLANK, shift=(0, 0, 0, 0)):
    robot = make_controller(make_settings({**blank, **values})).machine.robots[0]
    robot.shift = list(shift)
    found = []
    for robot.arm.position in poses:
        found.append(
            Sample(robot.reading(False).values, [count / 100 for count in robot.reading(True).values])
        )
    return found


def worst_miss(true, fitted):
    """In mm: the tool's distance from where it should be, when joint targets go through the fitted scales."""
    true, fitted = (make_settings({**BLANK, **values}) for values in (true, fitted))
    worst = 0.0
    for target in [(a, b, -0.1, 0) for a in (-2.3, 0, 2.3) for b in (-2.6, 0, 2.6)]:
        reached = [
            (q - ours.offset) * ours.pulses_per_unit / real.pulses_per_unit + real.offset
            for q, ours, real in zip(target, fitted.axes, true.axes, strict=True)
        ]
        assert reached[3] == pytest.approx(0, abs=2e-3)
        worst = max(
            worst, 1000 * math.dist(forward(true, reached).position, forward(fitted, target).position)
        )
    return worst


@pytest.mark.parametrize("seed", range(8))
def test_any_signs_offsets_and_lengths_are_found_from_five_poses(seed):
    arm = random_arm(random.Random(seed))
    result = fit(make_settings(BLANK), samples(arm, SPREAD))
    assert result.values["kinematics.lengths"] == pytest.approx(arm["kinematics.lengths"], abs=5e-5)
    assert worst_miss(arm, result.values) < 0.1
    assert 0 < result.residual_mm < 0.02


@pytest.mark.parametrize("seed", range(16))
def test_a_fit_that_is_accepted_is_right_however_the_poses_lie(seed):
    choice = random.Random(seed)
    arm, width = random_arm(choice), choice.choice((0.05, 0.3, 1.0, 2.2))
    poses = [
        (
            choice.uniform(-width, width),
            0.3 + choice.uniform(-width, width),
            choice.uniform(-0.15, 0),
            choice.uniform(-3, 3),
        )
        for _ in range(choice.choice((4, 5, 8)))
    ]
    try:
        result = fit(make_settings(BLANK), samples(arm, poses))
    except InvalidRequest as error:
        assert "too alike" in str(error)
    else:
        assert worst_miss(arm, result.values) < 0.15


@pytest.mark.parametrize(
    ("poses", "message"),
    [
        (SPREAD[:3], "takes 4 to 100 poses"),
        ([SPREAD[0]] * 5, "too alike to determine joint_1"),
        (SPREAD[:2] * 3, "too alike"),
        ([*SPREAD[:3], *SPREAD[:3]], "too alike"),
        ([(a, b, -0.05, d) for a, b, _, d in SPREAD], "too alike to determine joint_3"),
        ([(a, b, c, d / 500) for a, b, c, d in SPREAD], "too alike to determine joint_4"),
        ([(a / 50, 1 + b / 50, c, d) for a, b, c, d in SPREAD], "too alike to determine joint_1 and joint_2"),
    ],
)
def test_poses_that_do_not_determine_the_fit_are_refused(poses, message):
    with pytest.raises(InvalidRequest, match=message):
        fit(make_settings(BLANK), samples(random_arm(random.Random(1)), poses))


@pytest.mark.parametrize("hundredths", [50, 2000])
def test_a_selected_shift_shows_in_the_residual(hundredths):
    with pytest.raises(InvalidRequest, match=r"miss the best fit.*shift"):
        fit(make_settings(BLANK), samples(random_arm(random.Random(1)), SPREAD, shift=(hundredths, 0, 0, 0)))


def test_a_cartesian_robot_gets_a_scale_per_axis():
    blank = {
        "controller": "rcx240",
        "joints": ["x", "y", "z"],
        **{f"joint.{n}.type": "prismatic" for n in "xyz"},
    }
    true = {
        "joint.x.pulses_per_unit": 819200,
        "joint.y.pulses_per_unit": -409600,
        "joint.z.pulses_per_unit": -1e6,
    }
    poses = [(0.1, 0.3, -0.01), (0.4, 0.0, -0.2), (0.2, 0.1, -0.1)]
    values = fit(make_settings(blank), samples(true, poses, blank)).values
    assert {name: values[name] for name in true} == pytest.approx(true, rel=1e-4)
    assert "kinematics.type" not in values


def test_stored_poses_of_version_1_still_give_their_arm():
    settings = make_settings(BLANK)
    stored = load_samples(Path(__file__).with_name("version_1") / "poses.json", settings)
    assert len(stored) == 5
    assert fit(settings, stored).values["kinematics.lengths"] == pytest.approx([0.3, 0.25], abs=5e-5)


def test_an_arm_with_zeros_gets_new_zeros_and_keeps_its_offsets_and_its_rail():
    build = {
        "joints": [*NAMES, "rail"],
        "joint.rail.type": "prismatic",
        "joint.rail.pulses_per_unit": -8e5,
        "joint.rail.offset": 0.1,
        "kinematics.type": "scara",
        "kinematics.lengths": [0.225, 0.175],
        "kinematics.directions": [1, -1, 1, -1],
        "kinematics.base_xyz": [0.0, 0.01, 0.2],
        "kinematics.zeros": [math.pi / 2, 0.0, 0.0, -math.pi / 2],
    }
    scales = {
        f"joint.{name}.pulses_per_unit": scale
        for name, scale in zip(NAMES, (166e3, 167e3, -1.7e6, 39e3), strict=True)
    }
    zeros = [1.6, -0.01, 0.002, -1.4]
    poses = [(a + 1, *rest, 0.2 * a) for a, *rest in SPREAD]
    found = fit(
        make_settings(BLANK | build), samples(build | scales | {"kinematics.zeros": zeros}, poses)
    ).values
    assert found["kinematics.zeros"] == pytest.approx(zeros, abs=3e-4)
    assert {name: found[name] for name in scales} == pytest.approx(scales, rel=3e-4)
    assert found["joint.rail.pulses_per_unit"] == pytest.approx(-8e5, rel=3e-4)
    assert not [name for name in found if name.endswith("offset")]
