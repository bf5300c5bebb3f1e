"""What a move leaves out because the move before it has settled it."""

import pytest
from pytest import approx

from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Command, Enable, SetIo
from support.rig import Rig

STEP = Move({"joint_1": 0.02}, speed=0.5, relative=True)


@pytest.mark.parametrize(
    ("between", "sends_speed"),
    [
        (lambda rig: None, False),
        (lambda rig: rig.run(SetIo("OUT8", 1)), False),
        (lambda rig: rig.run(Move({"joint_1": 0.02}, speed=1.0, relative=True)), True),
        (lambda rig: rig.run(Command("slotinit")), True),
        (lambda rig: rig.wait(0.1), True),
    ],
    ids=["nothing", "an output", "another speed", "a write", "a wait"],
)
def test_speed_is_left_out_only_while_the_slot_surely_has_it(between, sends_speed):
    rig = Rig("melfa")
    rig.run(Enable())
    rig.run(STEP)
    between(rig)
    start = rig.sim.arm.position[0]
    rig.sim.requests.clear()
    rig.run(STEP)
    assert ("EXECJOVRD 50" in rig.sim.requests) is sends_speed
    assert (rig.sim.slots[1].joint_speed, rig.sim.arm.position[0]) == approx((0.5, start + 0.02), abs=2e-4)
    assert list(rig.sim.requests)[-3:] == ["JPOSF", "DSTATE", "PPOSF"]
