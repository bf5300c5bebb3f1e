"""Points under the names that programs give them, and programs with their positions."""

import pytest
from pytest import approx

from robot_bridge.errors import ControllerError, InvalidRequest, NotFound
from robot_bridge.goals import motions, requests
from robot_bridge.model import Point
from support.rig import Rig

STATEMENTS = ("1 Def Pos GRIP", "2 Dim PRow(2)", "3 PRow(2)=(1,2,3,0,0,0)(7,0)", "4 Mov GRIP", "5 End")
POSITIONS = (
    "GRIP=(+400.00,-20.50,+300.25,+180.00,+0.00,-90.00,+0.00,+0.00)(7,0)",
    "PRow(1)=(+350.00,-0.00,+410.00,+180.00,+0.00,+0.00)(7,15728640)",
    "rest=(+10.00,+20.00,+80.00,+0.00,+60.00,+0.00)",
)
UNTAUGHT = "PLater=(0.00,0.00,0.00,0.00,0.00,0.00,0.00,0.00)(,)"


@pytest.fixture
def rig():
    return Rig("melfa", {"default_speed": 1, "allow_dangerous_commands": True}).make_ready()


@pytest.mark.parametrize("name", ["GRP1", "safe_point", "PRow(12)", "Cell(1,2)", "MagazineUpperLeft"])
@pytest.mark.parametrize("kept_as", ["taught", "pose"])
def test_a_point_of_any_name_is_stored_and_reached(rig, name, kept_as):
    arm = rig.sim.arm
    there = arm.position
    rig.run(requests.TeachPoint(name) if kept_as == "taught" else requests.SetPoint(name, Point(arm.pose)))
    arm.position = (0.4, *there[1:])
    rig.run(motions.Move(name.lower()))
    assert arm.position == approx(there, abs=1e-3)
    assert rig.run(requests.GetPoint(name)).value.position == approx(arm.pose.position, abs=2e-5)


def test_the_value_tells_joints_from_a_pose(rig):
    joints = (0.3, *rig.sim.arm.position[1:])
    rig.run(requests.SetPoint("safe_point", Point(joints)))
    rig.run(motions.Move("safe_point"))
    assert rig.sim.arm.position == approx(joints, abs=1e-4)
    rig.run(requests.TeachPoint("safe_point"))
    assert ")(" not in rig.sim.files.file("BRIDGE").variables["SAFE_POINT"]
    with pytest.raises(InvalidRequest, match="cannot hold"):
        rig.run(requests.SetPoint("safe_point", Point(rig.sim.arm.pose)))


@pytest.mark.parametrize("name", ["top", "END", "+1", "P(1", "P1=2", "A" * 33])
def test_what_would_read_another_point_is_no_name(rig, name):
    rig.run(requests.TeachPoint("P1"))
    with pytest.raises(InvalidRequest):
        rig.run(requests.GetPoint(name))


def test_an_untaught_position_is_no_target(rig):
    rig.sim.files.file("BRIDGE").enter(UNTAUGHT)
    starts = rig.sim.arm.starts
    with pytest.raises(NotFound, match="not taught"):
        rig.run(motions.Move("PLater"))
    assert rig.sim.arm.starts == starts
    assert rig.steps(rig.driver.read_positions("BRIDGE"))[0].endswith("+0.00)(,)")


def test_a_program_goes_up_and_down_with_its_positions(rig):
    rig.run(requests.WriteProgram("CELL", (*STATEMENTS, *POSITIONS, UNTAUGHT)))
    assert rig.sim.files.file("CELL").positions == ["GRIP", "PROW(1)", "REST"]
    assert rig.run(requests.ReadProgram("CELL")) == list(STATEMENTS)
    assert rig.steps(rig.driver.read_positions("CELL")) == [line.upper() for line in POSITIONS]
    rig.run(motions.RunProgram("CELL"))
    rig.until(lambda: rig.sim.files.file("CELL").cycles)
    assert rig.sim.arm.pose.position == approx((0.4, -0.0205, 0.30025))


def test_old_positions_go_only_when_new_ones_are_given(rig):
    rig.run(requests.WriteProgram("CELL", (*STATEMENTS, *POSITIONS)))
    rig.run(requests.WriteProgram("CELL", ("P9=(1,2,3,0,0,0)(7,0)", "End")))
    assert rig.sim.files.file("CELL").positions == ["GRIP", "PROW(1)", "REST"]
    rig.run(requests.WriteProgram("CELL", ("1 End", POSITIONS[2])))
    assert rig.sim.files.file("CELL").positions == ["REST"]


@pytest.mark.parametrize("bad", ["Mov P1", "P1=(1,x,3)", "P1=(1,2,3)(7,0) 'a", "grip=(1,2,3)", "END=(1,2,3)"])
def test_a_bad_position_is_named_before_anything_is_written(rig, bad):
    with pytest.raises(InvalidRequest):
        rig.run(requests.WriteProgram("CELL", (*STATEMENTS, *POSITIONS, bad)))
    assert not any(body.startswith("LOAD") for body in rig.sim.requests)


def test_a_position_that_was_not_stored_is_reported(rig):
    rig.sim.handlers["edata"] = lambda line: rig.sim.editor.do_edata(line.replace("+400.00", "+40.00"))
    with pytest.raises(ControllerError, match="GRIP of program CELL"):
        rig.run(requests.WriteProgram("CELL", (*STATEMENTS, *POSITIONS)))
