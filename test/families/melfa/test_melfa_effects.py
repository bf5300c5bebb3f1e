"""A call succeeds only when its effect shows, and a stop ends all that the bridge has started."""

import pytest

from robot_bridge.errors import ControllerError, OutcomeUnknown, Stopped
from robot_bridge.goals import motions, requests
from robot_bridge.model import Point
from support.rig import Rig

RUN_IN_SLOT_3 = requests.Command("run", {"program": "DEMO", "cycle": 0, "slot": 3})


def enabled(overrides=None):
    rig = Rig("melfa", overrides)
    rig.run(requests.Enable())
    return rig


@pytest.mark.parametrize(
    ("ignored", "call"),
    [
        ("ovrd_set", requests.SetSpeed(0.5)),
        ("out_set", requests.SetIo("OUT3", 1)),
        ("prm", requests.SetParameter("BZR", 0)),
        ("val_set", requests.SetVariable("M1", 2.5)),
        ("save", requests.SetPoint("J1", Point((0.1,) * 6))),
        ("save", requests.TeachPoint("P1")),
        ("edata", requests.WriteProgram("NEW", ("END",))),
        ("prgload", motions.RunProgram("DEMO")),
        ("run", motions.RunProgram("DEMO")),
    ],
)
def test_an_accepted_request_without_effect_is_no_success(ignored, call):
    rig = enabled()
    rig.sim.handlers[ignored] = lambda **arguments: str(arguments.get("override", ""))
    with pytest.raises((ControllerError, OutcomeUnknown), match=r"reads back|stays at|was started|a start"):
        rig.run(call)


def test_a_program_that_ends_before_the_first_look_has_run():
    rig = enabled({"melfa.pacing_ms": 50})
    rig.run(motions.RunProgram("BRIDGE"))
    assert len(rig.sim.files.file("BRIDGE").cycles) == 1


@pytest.mark.parametrize("reaches_all", [False, True])
def test_a_stop_ends_the_programs_of_other_slots(reaches_all):
    rig = enabled({"sim.stop_reaches_all_slots": reaches_all})
    rig.run(RUN_IN_SLOT_3)
    rig.run(requests.Command("run", {"program": "DEMO", "cycle": 0, "slot": 4}))
    rig.wait(0.5)
    assert rig.status.program_running
    assert [task.slot for task in rig.sim.slots if task.running] == [3, 4]
    rig.result(rig.submit_stop())
    assert not rig.sim.slots.running_files


def test_a_slot_that_runs_on_is_reported():
    rig = enabled({"melfa.settle_timeout": 0.5})
    rig.run(RUN_IN_SLOT_3)
    rig.sim.slots[3].stop = lambda: None
    with pytest.raises(OutcomeUnknown, match="still runs"):
        rig.result(rig.submit_stop())


@pytest.mark.parametrize("owed", [False, True])
def test_a_stop_after_a_reconnection_reaches_the_other_slot(owed):
    rig = enabled()
    rig.run(RUN_IN_SLOT_3)
    rig.disconnect()
    if owed:
        rig.submit_stop()
    rig.connect()
    if not owed:
        rig.result(rig.submit_stop())
    assert not rig.sim.slots.running_files


def test_a_move_that_waits_for_the_line_never_leaves_after_a_halt():
    rig = enabled({"melfa.pacing_ms": 20})
    job = rig.submit(motions.Move({"joint_1": 1.0}))
    rig.until(lambda: rig.driver.motion_started is not None)
    rig.driver.halt()
    rig.wait(0.2)
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    assert "EXECMOV JBRIDGE" not in rig.sim.requests
