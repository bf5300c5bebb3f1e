"""Where the simulated arm really goes: turns, sides, further axes, limits and speeds."""

import math
from dataclasses import replace
from math import degrees, radians

import pytest
from pytest import approx

from robot_bridge.errors import ControllerError, InvalidRequest, Stopped, Unsupported
from robot_bridge.families.melfa.parts import five_axes
from robot_bridge.goals import requests
from robot_bridge.goals.motions import Jog, Move, ReturnToOrigin
from robot_bridge.model import ArmFlags, Path, Point, Pose
from robot_bridge.motion import frames
from robot_bridge.settings.file import read_values
from support.rig import CONFIG, Rig

SIX = read_values(CONFIG / "melfa.yaml") | {"default_speed": 1.0, "sim.ramp_time": 0.02}
SCARA = {key: value for key, value in SIX.items() if not key.startswith(("joint", "kinematics"))} | {
    key: value
    for key, value in read_values(CONFIG / "rcx340.yaml").items()
    if key.startswith(("joint", "kinematics"))
}
RAIL = {
    "joints": [*SIX["joints"], "rail"],
    "joint.rail.type": "prismatic",
    "joint.rail.min": 0.0,
    "joint.rail.max": 1.0,
    "joint.rail.max_velocity": 5.0,
}
TOOL = {"tool.xyz": [0.03, 0.0, 0.1], "tool.rpy": [0.0, 0.2, 0.0]}
DOWN = (0.1, 0.3, 1.5, 0.0, math.pi - 1.8, 0.2)


def without(values, *words):
    return {key: value for key, value in values.items() if not any(word in key for word in words)}


def arm_at(joints=None, bridge=SIX, simulator=SIX):
    rig = Rig("melfa", bridge, simulator, shipped=False)
    rig.run(requests.Enable())
    if joints:
        rig.sim.arm.position = tuple(joints)
    return rig


def five_axis_arm(joints):
    five = without(SIX, "joint_4", "kinematics") | {"joints": [f"joint_{n}" for n in (1, 2, 3, 5, 6)]}
    return arm_at(joints, five, SIX | {"sim.five_axes": True})


def turned(rig, angle, *, joint=-1):
    """The pose after one joint has turned, with no flags."""
    joints = list(rig.sim.arm.position)
    joints[joint] += radians(angle)
    return replace(rig.sim.arm.chain.forward(tuple(joints)), flags=ArmFlags())


def points(rig):
    return rig.sim.files.file("BRIDGE").variables


def last_target(rig):
    return next(body for body in reversed(rig.sim.requests) if "BRIDGE=" in body)


def refused(rig, request, reason):
    starts = rig.sim.arm.starts
    with pytest.raises((InvalidRequest, Unsupported), match=reason):
        rig.run(request)
    assert rig.sim.arm.starts == starts


@pytest.mark.parametrize("path", [Path.PTP, Path.LINEAR])
@pytest.mark.parametrize(("start", "turn"), [(178, 4), (182, -4), (-178, -4), (178, 2), (180, 3), (-180, 3)])
def test_a_small_turn_across_half_a_turn_stays_small(start, turn, path):
    rig = arm_at((*DOWN[:5], radians(start)))
    rig.run(Move(frames.along(5, radians(-turn)), path, relative=True))
    assert degrees(rig.sim.arm.position[5]) == approx(start + turn, abs=0.03)


@pytest.mark.parametrize("bridge", [SCARA, without(SCARA, "kinematics")], ids=["known", "unknown"])
def test_a_scara_keeps_its_turn(bridge):
    rig = arm_at((0.2, 1.1, -0.02, radians(178)), bridge, SCARA)
    rig.run(Move(frames.along(5, radians(6)), relative=True))
    assert degrees(rig.sim.arm.position[3]) == approx(184, abs=0.03)


@pytest.mark.parametrize("wrist", [3.13, 3.155, 6.265])
def test_a_pose_is_reached_exactly_although_the_kinematics_are_a_little_off(wrist):
    longer = SIX | {"kinematics.lengths": [0.35, 0.0, 0.3105, -0.05, 0.335, 0.085]}
    rig = arm_at((*DOWN[:5], wrist - 0.2), simulator=longer)
    target = turned(rig, degrees(0.2))
    rig.run(Move(target))
    assert math.dist(rig.sim.arm.pose.position, target.position) < 1e-5
    assert rig.sim.arm.position[5] == approx(wrist, abs=1e-3)


def test_a_straight_wrist_is_not_swung():
    rig = arm_at((0.1, 0.3, 1.2, 2.0, 0.0, 1.0))
    rig.run(Move(turned(rig, 5, joint=0)))
    assert rig.sim.arm.position == approx((0.1 + radians(5), 0.3, 1.2, 2.0, 0.0, 1.0), abs=1e-3)


@pytest.mark.parametrize("joint", [0, 3, 5])
def test_without_kinematics_a_small_turn_is_right_or_refused(joint):
    rig, done = arm_at(bridge=without(SIX, "kinematics")), set()
    for start, turn in ((178, 4), (178, 2), (-179, -1.2), (170, 25), (185, -15), (90, 4), (179.9, 0.2)):
        before = rig.sim.arm.position = (*DOWN[:joint], radians(start), *DOWN[joint + 1 :])
        try:
            rig.run(Move(turned(rig, turn, joint=joint)))
        except InvalidRequest:
            assert rig.sim.arm.position == before
        else:
            assert degrees(rig.sim.arm.position[joint]) == approx(start + turn, abs=0.03)
            done.add(start)
    assert 90 in done


def test_a_stored_point_goes_out_and_comes_back_as_it_was_taught():
    rig = arm_at((*DOWN[:5], radians(190)))
    points(rig)["P1"] = taught = "(+400.000,+0.000,+400.000,+180.000,+0.000,+90.000)(7,0)"
    rig.run(requests.SetPoint("P2", rig.run(requests.GetPoint("P1"))))
    assert points(rig)["P2"].replace("-180", "+180").replace("-0.", "+0.") == taught
    rig.run(Move("P1"))
    assert last_target(rig).endswith("(7,0)")
    assert degrees(rig.sim.arm.position[5]) == approx(90, abs=0.01)


@pytest.mark.parametrize("angle", [180, -180])
def test_a_point_taught_at_half_a_turn_is_reached_from_nearby(angle):
    rig = arm_at((*DOWN[:5], radians(angle)))
    rig.run(requests.TeachPoint("P1"))
    rig.run(Move({"joint_6": radians(0.9 * angle)}))
    rig.run(Move("P1"))
    assert degrees(rig.sim.arm.position[5]) == approx(angle, abs=0.03)


def test_a_pose_without_flags_is_stored_as_it_would_be_reached():
    rig = arm_at((*DOWN[:4], -1.0, radians(178)))
    rig.run(requests.SetPoint("P1", Point(turned(rig, 10))))
    assert points(rig)["P1"].endswith("(6,1048576)")


@pytest.mark.parametrize("bridge", [SIX, SIX | RAIL], ids=["unlisted", "listed"])
def test_a_rail_moves_only_to_a_point_that_names_it(bridge):
    rig = arm_at((*DOWN, 0.3), bridge, SIX | RAIL)
    rig.sim.parameters.values["JSAFE"] = (
        "0, 10, 80, 0, 60, 0, 300, 0" if "rail" in bridge["joints"] else "0, 10, 80, 0, 60, 0, 0, 0"
    )
    for request in (Move({"joint_1": 0.3}), Move(frames.along(2, 0.01), relative=True), ReturnToOrigin()):
        rig.run(request)
        assert rig.sim.arm.position[6] == approx(0.3)
    points(rig)["P1"] = "(400,0,400,180,0,90,800,0)(7,0)"
    rig.run(requests.SetPoint("P1", rig.run(requests.GetPoint("P1"))))
    rig.run(Move("P1"))
    assert rig.sim.arm.position[6] == approx(0.8)
    refused(rig, Move("P1", relative=True), "L1")


def test_a_points_rail_is_checked_against_its_limits():
    rig = arm_at((*DOWN, 0.3), SIX | RAIL | {"joint.rail.max": 0.5}, SIX | RAIL)
    points(rig)["P1"] = "(400,0,400,180,0,90,800,0)(7,0)"
    refused(rig, Move("P1"), "rail")


def test_five_axes_orientation_fits_a_recorded_pair():
    """An RV-2AJ's readings, from the README of BassemMohamed22/RV-2AJ."""
    joints = {"J1": -149.72, "J2": -64.62, "J3": 137.13, "J4": None, "J5": -92.73, "J6": -72.67}
    pose = {"X": 84.78, "Y": 49.46, "Z": 522.81, "A": -221.18, "B": -20.22}
    orientation = five_axes.orientation(pose, pose, joints)
    j1, j2, j3 = (radians(joints[name]) for name in ("J1", "J2", "J3"))
    reach = 250 * math.sin(j2) + 160 * math.sin(j2 + j3)
    wrist = (reach * math.cos(j1), reach * math.sin(j1), 300 + 250 * math.cos(j2) + 160 * math.cos(j2 + j3))
    flange = [a + b for a, b in zip(wrist, frames.rotate(orientation, (0, 0, 72)), strict=True)]
    assert flange == approx([pose[name] for name in "XYZ"], abs=0.1)


def test_five_axes_read_the_true_orientation_and_take_what_can_be_encoded():
    rig = five_axis_arm((2.0, -1.1, 2.4, 0.0, -1.6, -1.2))
    arm = rig.sim.arm
    assert frames.angle_between(rig.steps(rig.driver.read_pose()).orientation, arm.pose.orientation) < 4e-4
    refused(rig, Move(turned(rig, 10, joint=0)), "five-axis")
    taught = arm.position
    rig.run(requests.TeachPoint("P1"))
    arm.position = DOWN
    target = frames.shifted(turned(rig, 20), Pose((-0.03, 0.08, 0.0)))
    rig.run(Move(target))
    assert math.dist(arm.pose.position, target.position) < 5e-5
    assert frames.angle_between(arm.pose.orientation, target.orientation) < 1e-3
    refused(rig, requests.GetPoint("P1"), "tilted")
    rig.run(Move("P1"))
    assert arm.position == approx(taught, abs=1e-3)
    arm.position, rig.sim.motion.stops_short = DOWN, 0.01
    with pytest.raises(ControllerError, match="stopped short"):
        rig.run(Move("P1"))


@pytest.mark.parametrize("kind", ["joints", "pose", "point"])
def test_a_target_at_a_limit_neither_ends_nor_reads_past_it(kind):
    rig = arm_at((-4.1, *DOWN[1:]), simulator=SIX | {"joint.joint_1.min": -5.0})
    joints = (-4.18, *DOWN[1:])
    rig.run(requests.SetPoint("J1", Point(joints)))
    rig.run(Move({"joints": joints, "pose": rig.sim.arm.chain.forward(joints), "point": "J1"}[kind]))
    for position in (rig.sim.arm.position[0], rig.driver.joints.positions[0]):
        assert -4.18 <= position < -4.1797
    rig.run(Move({"joint_2": 0.4}))


@pytest.mark.parametrize("tool", [{}, TOOL], ids=["unnamed", "named"])
@pytest.mark.parametrize("base", ["0, 0, 0, 0, 0, 0", "50, -20, 100, 0, 0, 30"])
def test_a_tool_and_a_base_offset_falsify_neither_poses_nor_limits(tool, base):
    rig = arm_at(DOWN, SIX | tool | {"joint.joint_1.max": 0.5}, SIX | TOOL)
    rig.sim.parameters.values["MEXBS"] = base
    rig.run(Move(turned(rig, 20, joint=0)))
    assert rig.sim.arm.position == approx((0.1 + radians(20), *DOWN[1:]), abs=1e-3)
    assert rig.driver.pose.pose.position == approx(rig.sim.arm.pose.position, abs=2e-5)
    refused(rig, Move(turned(rig, 4, joint=0)), "joint_1")


def test_a_tool_selected_by_number_moves_the_pose():
    rig = arm_at(DOWN, SIX | {"allow_dangerous_commands": True})
    rig.sim.parameters.values["MEXTL2"] = "0, 0, 100, 0, 0, 0"
    height = rig.sim.arm.pose.position[2]
    rig.run(requests.Command("toolset", {"tool": 2}))
    assert rig.steps(rig.driver.read_pose()).position[2] == approx(height - 0.1, abs=1e-5)


def test_a_speed_is_never_rounded_up():
    rig = arm_at(DOWN)
    step = {"joint_1": 0.01}
    rig.run(Move(step, speed=0.019, relative=True))
    assert rig.sim.slots[1].joint_speed == 0.01
    rig.run(Move(frames.along(2, 0.001), Path.LINEAR, 0.004567, relative=True))
    assert rig.sim.slots[1].path_speed == approx(0.00456)
    refused(rig, Move(step, speed=0.009, relative=True), "0.01")
    rig.run(requests.SetSpeed(0.059))
    assert rig.sim.motion.override == 5
    refused(rig, Jog("joint_1", 1, 0.1), "0.01")


@pytest.mark.parametrize(("override", "speed"), [(1.0, 0.02), (0.1, 0.05)])
def test_an_origin_return_keeps_to_its_speed(override, speed):
    rig = arm_at()
    rig.sim.arm.position = (rig.sim.arm.home[0] + 0.02, *rig.sim.arm.home[1:])
    rig.run(requests.SetSpeed(override))
    rig.run(ReturnToOrigin(speed=speed))
    assert radians(rig.sim.motion.top_speeds[0]) == approx(6.0 * override * speed, rel=0.01)
    assert rig.sim.arm.position == approx(rig.sim.arm.home, abs=2e-4)


def test_an_arm_that_stops_short_has_not_arrived():
    rig = arm_at(DOWN)
    rig.sim.motion.stops_short = 0.002
    with pytest.raises(ControllerError, match="stopped short"):
        rig.run(Move({"joint_1": 0.3}))
    assert rig.sim.arm.position[0] == approx(0.298, abs=1e-4)


def hold(rig, jog, seconds):
    job, end = rig.submit(jog), rig.now + seconds
    rig.until(lambda: rig.keep_jogging() or job in rig.answers or rig.now > end)
    rig.cancel(job)
    rig.result(job)


@pytest.mark.parametrize("speed", [0.1, 1.0])
@pytest.mark.parametrize("axis", ["joint_1", "y"])
@pytest.mark.parametrize("bridge", [SIX, without(SIX, "kinematics")], ids=["known", "unknown"])
def test_a_held_jog_stays_within_the_limits_and_can_always_go_inward(bridge, axis, speed):
    rig = arm_at(DOWN, bridge | {"joint.joint_1.max": 0.25}, SIX | {"sim.ramp_time": 0.3})
    arm = rig.sim.arm
    for _ in range(6):
        with pytest.raises(InvalidRequest, match="is at its limit"):
            hold(rig, Jog(axis, 1, speed), 20)
    assert 0.2 < max(joints[0] for joints in arm.trail) <= 0.25
    arm.position = (0.3, *DOWN[1:])
    with pytest.raises(Stopped):
        hold(rig, Jog(axis, -1, speed), 0.4)
    assert arm.position[0] < 0.298


def real_arm(kind, lengths, joints, **more):
    """`joints` gives each one's number and travel, in degrees, or in metres for a SCARA's third."""
    values = without(SIX, "joint", "kinematics") | {"kinematics.type": kind, "kinematics.lengths": lengths}
    for number, ends in joints.items():
        slides = kind == "scara" and number == 3
        low, high = ends if slides else map(radians, ends)
        details = {
            "type": "prismatic" if slides else "revolute",
            "min": low,
            "max": high,
            "max_velocity": 9.0,
        }
        values |= {f"joint.joint_{number}.{key}": value for key, value in details.items()}
    return values | {"joints": [f"joint_{number}" for number in joints]} | more


FIVE = real_arm(
    "five_axis",
    [0.3, 0.0, 0.25, 0.0, 0.16, 0.072],
    {1: (-150, 150), 2: (-60, 120), 3: (-110, 120), 5: (-90, 90), 6: (-200, 200)},
)
RAISED_SCARA = real_arm(
    "scara", [0.325, 0.225], {1: (-170, 170), 2: (-145, 145), 3: (0.133, 0.333), 4: (-360, 360)}
)
FIVE_DOWN = (0.3, 0.5, 1.4, math.pi - 1.9, 0.2)


@pytest.mark.parametrize(
    ("joints", "bridge", "simulator"),
    [
        (DOWN, SIX, SIX),
        ((*DOWN[:5], math.pi), SIX, SIX),
        (DOWN, without(SIX, "kinematics"), SIX),
        ((*DOWN, 0.4), SIX | TOOL, SIX | TOOL | RAIL),
        (FIVE_DOWN, FIVE, FIVE),
        ((0.2, 1.4, 0.2, 0.3), RAISED_SCARA, RAISED_SCARA),
    ],
    ids=["six axes", "from half a turn", "no kinematics", "tool and rail", "five axes", "scara"],
)
def test_an_arc_keeps_to_its_circle(joints, bridge, simulator):
    rig = arm_at(joints, bridge, simulator)
    arm, start = rig.sim.arm, replace(rig.sim.arm.pose, flags=ArmFlags())
    via, end, centre = (
        frames.shifted(start, Pose((x, y, 0.0))) for x, y in ((-0.06, 0.0), (-0.03, -0.03), (-0.03, 0.0))
    )
    arm.trail.clear()
    rig.run(Move(end, Path.CIRCULAR, 0.2, via=via))
    trail = [arm.chain.forward(each).position for each in arm.trail]
    assert [math.dist(each, centre.position) for each in trail] == approx([0.03] * len(trail), abs=3e-4)
    assert min(math.dist(each, via.position) for each in trail) < 1e-3
    assert math.dist(arm.pose.position, end.position) < 5e-5
    assert arm.position[6:] == approx(joints[6:])


@pytest.mark.parametrize("bridge", [SIX, without(SIX, "kinematics")], ids=["kinematics", "none"])
def test_three_points_on_a_line_are_no_arc(bridge):
    rig = arm_at(DOWN, bridge)
    via, end = (frames.along(2, distance) for distance in (0.01, 0.02))
    refused(rig, Move(end, Path.CIRCULAR, via=via, relative=True), "one line")


@pytest.mark.parametrize("tool", [{}, TOOL], ids=["flange", "tool"])
@pytest.mark.parametrize("path", [Path.PTP, Path.LINEAR])
def test_five_axes_with_kinematics_reach_a_tilted_pose(tool, path):
    rig = arm_at(FIVE_DOWN, FIVE | tool, FIVE | tool)
    joints = (0.6, 0.4, 1.3, 0.9, -0.5)
    target = replace(rig.sim.arm.chain.forward(joints), flags=ArmFlags())
    rig.run(Move(target, path))
    assert rig.sim.arm.position == approx(joints, abs=2e-4)
    assert frames.angle_between(rig.driver.pose.pose.orientation, target.orientation) < 5e-4
    refused(rig, Move(frames.along(3, 0.3), relative=True), "sideways")
    rig.run(requests.TeachPoint("P1"))
    rig.sim.arm.position = FIVE_DOWN
    if tool:
        with pytest.raises(Unsupported, match="limits cannot be checked"):
            rig.run(Move("P1"))
    else:
        rig.run(Move("P1"))
    assert rig.sim.arm.position == approx(FIVE_DOWN if tool else joints, abs=1e-3)


@pytest.mark.parametrize("joints", [(2.0, 0.4, 1.3, 0.9, 0.0), (2.0, -0.9, -0.6, 0.3, 0.0)])
def test_a_tilted_point_of_five_axes_is_held_to_the_limits(joints):
    rig = arm_at(joints, FIVE | {"joint.joint_1.max": 1.5}, FIVE)
    rig.run(requests.TeachPoint("P1"))
    rig.sim.arm.position = FIVE_DOWN
    refused(rig, Move("P1"), "joint_1")
