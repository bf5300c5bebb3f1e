import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from robot_bridge.errors import InvalidRequest
from robot_bridge.model import ArmFlags, Hand, JointReading, MotionStarted, Pose
from robot_bridge.motion import frames, thinning
from robot_bridge.motion.estimate import Estimator
from robot_bridge.motion.kinematics import forward, solve
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.arm import Arm
from support.rig import CONFIG

seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)
SCARA = load_settings(CONFIG / "rcx340.yaml")
SIX_AXIS = load_settings(
    CONFIG / "rcx340.yaml",
    {
        "joints": [f"joint_{number}" for number in range(1, 7)],
        "joint.joint_3.type": "revolute",
        "joint.joint_3.min": -3,
        "joint.joint_3.max": 3,
        "kinematics.type": "six_axis",
        "kinematics.lengths": [0.35, 0.03, 0.31, -0.05, 0.33, 0.08],
    },
)


def test_scara_at_right_angles():
    pose = forward(SCARA, (math.pi / 2, -math.pi / 2, -0.1, 0.5))
    assert pose.position == approx((0.175, 0.225, -0.1))
    assert frames.level_yaw(pose) == approx(0.5)
    assert pose.flags.hand is Hand.LEFT


def test_hand_flag_chooses_the_other_elbow():
    start = (0.2, 1.1, -0.01, 0.3)
    pose = forward(SCARA, start)
    assert solve(SCARA, Pose(pose.position, pose.orientation, ArmFlags(Hand.LEFT)), start)[1] == approx(-1.1)


def test_tilted_pose_is_refused_on_a_scara():
    with pytest.raises(InvalidRequest, match="about z only"):
        solve(SCARA, Pose((0.3, 0, 0), frames.about(0, 0.1)), (0, 1, 0, 0))


@seeded
@given(st.sampled_from([SCARA, SIX_AXIS]), st.randoms(use_true_random=False).map(lambda r: r.getrandbits(32)))
def test_inverse_kinematics_undoes_forward(arm, seed):
    random = np.random.default_rng(seed)
    joints = tuple(random.uniform(max(axis.min, -3), min(axis.max, 3)) for axis in arm.axes)
    assert solve(arm, forward(arm, joints), joints) == approx(joints, abs=1e-6)


@seeded
@given(st.floats(-3, 3), st.sampled_from([-math.pi / 2, -1, 0, 0.3, math.pi / 2]), st.floats(-3, 3))
def test_angles_survive_the_round_trip_also_at_gimbal_lock(roll, pitch, yaw):
    rotation = frames.from_rpy(roll, pitch, yaw)
    assert frames.angle_between(frames.from_rpy(*frames.to_rpy(rotation)), rotation) < 1e-6


@pytest.mark.parametrize(("via", "end"), [(0.5, 1.5), (2.0, 5.0), (-1.0, -3.0)])
def test_simulated_arc_keeps_to_its_circle_and_passes_the_via_point(via, end):
    arm = Arm(SCARA)
    (x, y, z), orientation = arm.pose.position, arm.pose.orientation

    def on_circle(angle):
        return Pose((x - 0.02 + 0.02 * math.cos(angle), y + 0.02 * math.sin(angle), z), orientation)

    path = [forward(SCARA, joints).position for joints in arm.arc(on_circle(via), on_circle(end))[0].points]
    assert [math.dist(p, (x - 0.02, y, z)) for p in path] == approx([0.02] * len(path))
    assert min(math.dist(p, on_circle(via).position) for p in path) < 0.003
    assert path[-1] == approx(on_circle(end).position)


def test_thinning_keeps_corners_and_reversals():
    assert thinning.thin(np.linspace([0, 0], [1, 2], 31), [0.01, 0.01]) == [0, 30]
    assert thinning.thin([[0, 0], [0.5, 0], [1, 0], [1, 0.5], [1, 1]], [0.01, 0.01]) == [0, 2, 4]
    assert thinning.thin([[0], [0.8], [0.2], [1]], [0.01]) == [0, 1, 2, 3]
    assert thinning.thin([[0], [1], [0]], [0.01]) == [0, 1, 2]


@seeded
@given(st.integers(0, 2**32))
def test_every_dropped_waypoint_is_within_the_deviation(seed):
    deviations = np.array([0.01, 0.001])
    path = np.cumsum(np.random.default_rng(seed).normal(0.2, 0.5, (60, 2)) * deviations, axis=0)
    kept = thinning.thin(path, deviations)
    assert (kept[0], kept[-1]) == (0, 59)
    for start, end in pairwise(kept):
        segment = np.linspace(path[start], path[end], 500)
        for waypoint in path[start:end]:
            assert np.abs((segment - waypoint) / deviations).max(axis=1).min() < 1.05


@pytest.mark.parametrize("shape", [lambda t: t, lambda t: np.sin(40 * t), lambda t: np.arange(len(t)) % 2])
def test_thinning_looks_at_each_of_10000_points_a_bounded_number_of_times(shape, monkeypatch):
    looked_at, fits = [], thinning._fits
    monkeypatch.setattr(thinning, "_fits", lambda points: looked_at.append(len(points)) or fits(points))
    time = np.linspace(0, 1, 10_000)
    thinning.thin(np.column_stack([time, shape(time)]), [0.01, 0.01])
    assert sum(looked_at) < 30 * len(time)


def test_estimate_runs_to_the_target_and_is_never_called_measured():
    estimator = Estimator(SCARA)
    assert estimator.at(0) is None
    estimator.measured(JointReading((0.0, 1.0, 0.0, 0.0), 10.0))
    assert estimator.at(10.01) == ((0.0, 1.0, 0.0, 0.0), True)
    estimator.started(MotionStarted((1.2, 1.0, 0.0, 0.0), 0.1, 10.0))
    assert estimator.at(11.0) == (approx((0.6, 1.0, 0.0, 0.0)), False)
    assert estimator.at(99.0) == (approx((1.2, 1.0, 0.0, 0.0)), False)
