"""Goals at the edges, on every controller, judged by the simulated arm's true position."""

import math

import numpy as np
import pytest
from goals.scenarios import PALLETS, limits, real
from pytest import approx

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import ControllerError, InvalidRequest
from robot_bridge.goals.motions import Jog, Move, ReturnToOrigin
from robot_bridge.goals.requests import GetPoint, SetPoint, TeachPoint
from robot_bridge.model import (
    ArmFlags,
    Hand,
    JointReading,
    Notice,
    PalletCell,
    Path,
    Point,
    Pose,
    PoseReading,
)
from robot_bridge.motion import frames
from support.rig import Rig

SCARAS = ["rcx340", "rcx240", "yrc", "epson"]
everywhere = pytest.mark.parametrize("controller", CONTROLLERS)
on_scaras = pytest.mark.parametrize("controller", SCARAS)


def ready(controller, bridge=None, simulator=None, **joints):
    """`joints` such as j4=3.1 say where the arm stands."""
    rig = Rig(controller, bridge, simulator).make_ready()
    rig.sim.arm.position = tuple(joints.get(f"j{n}", q) for n, q in enumerate(rig.sim.arm.home, 1))
    rig.wait(0.1)
    rig.sim.arm.trail.clear()
    return rig


def refused(rig, request, match):
    starts = rig.sim.arm.starts
    with pytest.raises(InvalidRequest, match=match):
        rig.run(request)
    assert rig.sim.arm.starts == starts


def pose_at(rig, joints):
    pose = rig.sim.arm.chain.forward(joints)
    return Pose(pose.position, pose.orientation)


def short_wrist(controller):
    wrist = 6 if controller == "melfa" else 4
    rig = ready(controller, limits(wrist, -3.3, 3.3), limits(wrist, -6.28, 6.28), **{f"j{wrist}": 3.1})
    return rig, pose_at(rig, (*rig.sim.arm.position[:-1], 3.9))


@everywhere
def test_wrist_unwinds_within_its_limits_on_a_ptp_path(controller):
    rig, pose = short_wrist(controller)
    rig.run(Move(pose, speed=1))
    assert rig.sim.arm.position[-1] == approx(3.9 - math.tau, abs=1e-3)
    assert max(joints[-1] for joints in rig.sim.arm.trail) <= 3.3


@everywhere
def test_wrist_cannot_unwind_on_a_line(controller):
    rig, pose = short_wrist(controller)
    refused(rig, Move(pose, Path.LINEAR, 1), "cannot follow the path.*past its limits")


@on_scaras
def test_jog_step_never_unwinds_the_wrist(controller):
    refused(short_wrist(controller)[0], Jog("rz", 1, 1, 0.8), "past its limits")


@on_scaras
def test_line_is_refused_when_only_its_middle_passes_a_limit(controller):
    rig = ready(controller, limits(2, -2.0, 2.0), limits(2, -2.6, 2.6), j1=-1.6, j2=1.8, j4=0.0)
    pose = pose_at(rig, (0.2, 1.8, -0.01, -1.8))
    refused(rig, Move(pose, Path.LINEAR, 1), "joint_2 .* past its limits")
    rig.run(Move(pose, speed=1))
    assert rig.sim.arm.position == approx((0.2, 1.8, -0.01, -1.8), abs=1e-3)


def test_arc_that_only_grazes_the_edge_of_reach_is_refused():
    rig = ready("rcx340", j1=-1.68933785, j2=-0.32257778, j4=5.96574961)
    end = Pose((-0.00380305, 0.06560248, 0.0), frames.about(2, -0.898))
    via = Pose((0.07540162, 0.04003420, 0.0), frames.about(2, -0.46))
    refused(rig, Move(end, Path.CIRCULAR, 1, True, via), "reach")


@on_scaras
def test_line_cannot_change_the_side(controller):
    rig = ready(controller)
    pose = rig.sim.arm.pose
    refused(
        rig, Move(Pose(pose.position, pose.orientation, ArmFlags(Hand.LEFT)), Path.LINEAR), "another side"
    )


@on_scaras
def test_arch_height_is_held_to_the_limits(controller):
    rig = ready(controller, limits(3, -0.05, 0.0), limits(3, -0.15, 0.0))
    refused(rig, Move({"joint_1": 0.5}, Path.ARCH, 1, arch_z=-0.14), "arch_z")


@everywhere
@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_sequence_is_checked_like_a_mapping(controller, kind):
    rig = ready(controller, limits(1, -1.0, 1.0), limits(1, -2.3, 2.3))
    start = rig.sim.arm.position
    refused(rig, Move(kind([1.5, *start[1:]])), "past its limits")
    refused(rig, Move(kind(start[1:])), f"must be {len(start)} numbers")
    rig.run(Move(kind([0.1] + [0.0] * (len(start) - 1)), speed=1, relative=True))
    assert rig.sim.arm.position == approx((start[0] + 0.1, *start[1:]), abs=1e-3)


@everywhere
def test_readings_and_points_are_targets(controller):
    rig = ready(controller)
    start = rig.sim.arm.position
    rig.run(TeachPoint("P100"))
    pose = PoseReading(rig.steps(rig.driver.read_pose()), 0.0)
    for target in (JointReading(start, 0.0), pose, rig.run(GetPoint("P100"))):
        rig.run(Move({"joint_1": -0.4}, speed=1))
        rig.run(Move(target, speed=1))
        assert rig.sim.arm.position == approx(start, abs=1e-3)


@pytest.mark.parametrize(
    "request_",
    [
        *map(Move, (100, None, 1.5, b"P100", {1.0, 2.0, 3.0, 4.0}, ["a", "b", "c", "d"], [[0.1]] * 4)),
        *map(
            Move, ({"joint_1": "0.5"}, {"joint_1": None}, {1: 0.5}, {"joint_1": True}, PalletCell("a", 1.5))
        ),
        *map(Move, (Pose((0.3, 0.1, 0.0, 0.5)), Pose(0.3, 0.1), Pose((0.3, 0.1, 0.0), (0.0, 0.0, 1.0)))),
        Move(Pose((0.3, 0.1, 0.0), flags=1)),
        Move(Pose((0.3, 0.1, 0.0), flags=ArmFlags(turns=(0, 0, 0, 0.5)))),
        Move(Pose((0.3, 0.1, 0.0), flags=ArmFlags(turns=(0, 0, 0, 3)))),
        Move({"joint_1": 0.1}, path=9),
        Move({"joint_1": 0.1}, speed="fast"),
        Move({"joint_1": 0.1}, Path.CIRCULAR, via=[0.1, 0.2, 0.0, 0.0]),
    ],
    ids=lambda request: repr(request)[:70],
)
def test_malformed_goal_is_an_invalid_request(request_):
    refused(ready("rcx340"), request_, None)


@everywhere
@pytest.mark.parametrize("side", [-1, 1])
def test_rounding_never_passes_a_limit(controller, side):
    rig = ready(controller, limits(1, -1.234567, 1.234567), limits(1, -2.3, 2.3))
    rig.run(Move({"joint_1": side * 1.234567}, speed=1))
    assert 1.2340 < side * rig.sim.arm.position[0] <= 1.234567
    assert side * rig.driver.joints.positions[0] <= 1.234567
    rig.run(Move({"joint_1": 0.0}, speed=1))
    rig.run(Move(pose_at(rig, (side * 1.234567, *rig.sim.arm.position[1:])), speed=1))
    assert 1.2340 < side * rig.sim.arm.position[0] <= 1.234567


@everywhere
def test_arm_beyond_a_limit_moves_inward_only(controller):
    rig = ready(controller, limits(1, -1.0, 1.0), limits(1, -2.3, 2.3), j1=1.3)
    refused(rig, Jog("joint_1", 1, 1, 0.05), "past its limits")
    rig.run(Move({"joint_2": 0.9}, speed=1))
    rig.run(Jog("joint_1", -1, 1, 0.05))
    rig.run(Move({"joint_1": 1.1}, speed=1))
    assert rig.sim.arm.position[:2] == approx((1.1, 0.9), abs=1e-3)


@on_scaras
def test_limits_hold_with_a_tool_that_the_settings_do_not_name(controller):
    tool = {"tool.xyz": [0.0, 0.0, -0.06]}
    rig = ready(controller, limits(3, -0.05, 0.0), limits(3, -0.15, 0.0) | tool)
    refused(rig, Move(Pose((0.0, 0.0, -0.05)), relative=True), "joint_3")
    rig.run(Move(Pose((0.0, 0.0, -0.03)), speed=1, relative=True))
    assert rig.sim.arm.position[2] == approx(-0.04, abs=1e-5)
    assert any(isinstance(event, Notice) and "tool.xyz" in event.text for event in rig.events)


@on_scaras
def test_wrong_lengths_leave_the_reach_to_the_controller(controller):
    rig = ready(controller, None, {"kinematics.lengths": [0.35, 0.25]})
    rig.run(Move(pose_at(rig, (0.2, 0.6, -0.02, 0.3)), speed=1))
    assert rig.sim.arm.position == approx((0.2, 0.6, -0.02, 0.3), abs=1e-3)


def test_wrist_is_not_unwound_on_the_word_of_a_wrong_scale():
    rig = ready("rcx340", None, {"joint.joint_4.pulses_per_unit": 80000.0}, j4=3.0)
    refused(rig, Move(frames.along(5, 0.2), relative=True), "disagree")


@on_scaras
def test_height_is_held_to_the_limits_without_kinematics(controller):
    unknown = {"kinematics.type": "none"} | limits(3, -0.05, 0.0)
    rig = ready(controller, unknown, {"kinematics.type": "scara"} | limits(3, -0.15, 0.0))
    refused(rig, Jog("z", -1, 1, 0.1), "joint_3 .* past its limits")


def test_offset_in_pulses_needs_no_kinematics():
    rig = ready("rcx340", {"kinematics.type": "none"}, {"kinematics.type": "scara"})
    rig.run(SetPoint("P5", Point((0.1, 0.0, 0.0, 0.0))))
    rig.run(Move("P5", speed=1, relative=True))
    assert rig.sim.arm.position[0] == approx(rig.sim.arm.home[0] + 0.1, abs=1e-4)


@everywhere
def test_without_kinematics_the_log_says_what_was_not_checked_and_a_passed_limit_is_no_success(controller):
    unknown = {"kinematics.type": "none"}
    known = {"kinematics.type": "six_axis" if controller == "melfa" else "scara"}
    rig = ready(controller, unknown | limits(1, -0.3, 0.3), known | limits(1, -2.3, 2.3))
    with pytest.raises(ControllerError, match="past its limits"):
        rig.run(Move(pose_at(rig, (0.4, *rig.sim.arm.position[1:])), speed=1))
    assert any(isinstance(event, Notice) and "not checked" in event.text for event in rig.events)


@everywhere
def test_move_that_ends_early_is_no_success(controller):
    rig = ready(controller)
    arm = rig.sim.arm
    job = rig.submit(Move(frames.along(0, -0.05), speed=0.2, relative=True))
    rig.until(lambda: len(arm.trail) > 20)
    arm.freeze()
    with pytest.raises(ControllerError, match="short"):
        rig.result(job)


@pytest.mark.parametrize("controller", ["epson", "melfa"])
def test_return_to_origin_takes_the_speed_that_it_is_given(controller):
    def seconds(speed):
        rig = ready(controller, j1=1.0)
        rig.run(ReturnToOrigin(speed=speed))
        return len(rig.sim.arm.trail)

    assert seconds(0.02) > 4 * seconds(0.1)


def test_offset_that_is_a_reachable_pose_takes_no_turn_from_where_it_was_stored():
    rig = Rig("epson", real("epson", "RS4-C351S"), shipped=False).make_ready()
    arm = rig.sim.arm
    arm.position = start = (1.17, 1.22, -0.07, -8.0)
    rig.wait(0.1)
    rig.run(SetPoint("P102", Point(Pose((0.03, 0.03, -0.01), frames.about(2, 0.2)))))
    rig.run(Move("P102", speed=1, relative=True))
    assert arm.chain.spin(arm.position) == approx(arm.chain.spin(start) + 0.2, abs=1e-3)


@pytest.mark.parametrize(("second", "third", "cell"), [(-1.5, -1.62, 3), (-1.575, -1.575, 9)])
def test_pallet_across_the_edge_of_a_turn_flag_takes_no_needless_turn(second, third, cell):
    rig = ready("epson", limits(1, -3.9, 3.9), j1=-1.6)
    arm = rig.sim.arm
    corners = [
        (-1.6, 1.1, -0.01, 0.3),
        (second, 1.1, -0.01, -1.3 - second),
        (third, 1.2, -0.01, -1.4 - third),
    ]
    for number, corner in enumerate(corners):
        arm.position = corner
        rig.wait(0.05)
        rig.run(TeachPoint(f"P{200 + number}"))
    rig.run(PALLETS["epson"][1])
    rig.run(Move(PalletCell(0, cell), speed=1))
    assert -math.pi / 2 < arm.position[0] < -1.49
