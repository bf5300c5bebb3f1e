"""Emergency stops, and answers that the manual does not foresee."""

import pytest
from pytest import approx

from robot_bridge.cycle import requests as ask
from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.epson.protocol.responses import Code
from robot_bridge.families.epson.sim.commands import Commands
from robot_bridge.families.epson.sim.state import Refusal
from robot_bridge.goals.motions import Move
from robot_bridge.model import JointReading, Mode, Notice
from support.rig import Rig

QUICK = {"sim.ramp_time": 0.01, "epson.stop_time": 0.05, "default_speed": 1.0}
NO_BITS = {"epson.estop_bit": -1, "epson.alarm_bit": -1}
READINGS = [{}, {"sim.answers_in_error": True}, {"sim.estop_response": "controller_error"}]


def ready(overrides):
    rig = Rig("epson", QUICK | overrides)
    rig.run(ask.Enable())
    return rig


def notices(rig):
    """After the one about the connection."""
    texts = (event.text for event in rig.events if isinstance(event, Notice))
    return [text for text in texts if not text.startswith("Connected")]


def moves(rig):
    rig.run(Move({"joint_1": -0.5}))
    return rig.sim.arm.position[0] == approx(-0.5, abs=1e-4)


@pytest.mark.parametrize("reading", READINGS)
def test_emergency_stop_is_no_error(reading):
    rig = ready(reading)
    job = rig.submit(Move({"joint_1": -2.0}, speed=0.05))
    rig.until(lambda: rig.sim.arm.moving)
    rig.sim.set_emergency_stop(True)
    with pytest.raises(ControllerError, match="emergency stop is active"):
        rig.result(job)
    rig.wait(0.5)
    status = rig.status
    assert (status.e_stopped, status.in_error, status.alarm_code) == (True, False, "")
    assert rig.run(ask.GetAlarms(1)) == []
    with pytest.raises(ControllerError, match="emergency stop is still active"):
        rig.run(ask.ResetAlarm())
    rig.sim.set_emergency_stop(False)
    rig.run(ask.ResetAlarm())
    rig.run(ask.Enable())
    assert moves(rig)


@pytest.mark.parametrize("bits", [NO_BITS, {"epson.estop_bit": -1}])
@pytest.mark.parametrize("reading", READINGS)
def test_reset_ends_an_emergency_stop_that_has_no_bit(reading, bits):
    rig = ready(bits | reading)
    rig.sim.set_emergency_stop(True)
    rig.wait(0.6)
    assert rig.status.motion_possible is False
    with pytest.raises((Refused, ControllerError), match="emergency stop"):
        rig.run(ask.Enable())
    rig.sim.set_emergency_stop(False)
    rig.run(ask.ResetAlarm())
    assert not rig.sim.state.e_stopped
    rig.run(ask.Enable())
    assert moves(rig) and not rig.status.alarm_text


def test_reset_spares_the_outputs_of_an_enabled_robot():
    rig = ready(NO_BITS)
    rig.run(ask.SetIo("Out8", True))
    rig.run(ask.SetVariable("Mem8", True))
    rig.run(ask.ResetAlarm())
    assert rig.sim.state.bits["output"] == rig.sim.state.bits["memory"] == {8}


@pytest.mark.parametrize(
    ("code", "field", "unknown"),
    [
        (1401, "drives_powered", None),
        (2155, "in_error", None),
        (2156, "mode", Mode.UNKNOWN),
        *((code, "in_error", False) for code in (851, 1101, 1151, 2153, 2154)),
    ],
)
def test_refused_side_query_is_reported_once_and_the_arm_still_moves(code, field, unknown):
    rig = ready(NO_BITS | {"sim.refused_query": code, "epson.high_power": False})
    rig.run(ask.Identify())
    assert moves(rig)
    count = len(rig.events)
    rig.wait(1)
    assert sum(isinstance(event, JointReading) for event in rig.events[count:]) >= 8
    assert getattr(rig.status, field) == unknown and rig.status.motion_possible is not False
    (notice,) = notices(rig)
    assert f"command {code}) with 1000 0000" in notice


@pytest.mark.parametrize("odd", [None, Refusal(Code.CONTROLLER_ERROR, 77), Refusal(Code.FAILED, 77)])
def test_odd_answer_about_the_control_device_is_no_alarm(odd, monkeypatch):
    execute = Commands.execute

    def oddly(self, command, values):
        if command.code == 2156 and odd:
            raise odd
        return execute(self, command, values)

    monkeypatch.setattr(Commands, "execute", oddly)
    rig = Rig("epson", QUICK, connect=False)
    transmit = rig.sim.transmit
    # An unlisted device number, in place of 22.
    rig.sim.transmit = lambda: transmit().replace(bytes([0x6C, 8, 22, 0]), bytes([0x6C, 8, 23, 0]))
    rig.connect()
    rig.run(ask.Enable())
    assert moves(rig) and rig.status.mode is Mode.UNKNOWN
    assert not any(getattr(event, "in_error", False) for event in rig.events)
    (notice,) = notices(rig)
    assert "004D" in notice or "number 23" in notice
