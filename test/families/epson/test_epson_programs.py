"""The standard remote signals, judged by what the simulated controller runs."""

import pytest
from pytest import approx

from robot_bridge.cycle import requests as ask
from robot_bridge.cycle.messages import ShutDown
from robot_bridge.errors import (
    ControllerError,
    InvalidRequest,
    OutcomeUnknown,
    Refused,
    SettingsError,
    Stopped,
    Unsupported,
)
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.goals.motions import Move, RunProgram
from support.rig import Rig

REMOTE = {"epson.remote_stop_bit": 4, "epson.start_bit": 5, "epson.select_bit": 6, "epson.running_bit": 7}
QUICK = {"sim.ramp_time": 0.05, "epson.stop_time": 0.1, "epson.reply_timeout": 0.5, "default_speed": 1.0}


def ready(overrides=None, sim_overrides=None):
    rig = Rig("epson", QUICK | REMOTE | (overrides or {}), sim_overrides)
    rig.run(ask.Enable())
    return rig


def running(overrides=None, sim_overrides=None):
    rig = ready(overrides, sim_overrides)
    rig.run(RunProgram("MAIN"))
    assert rig.sim.programs.running == 0 and rig.status.program_running
    rig.until(lambda: rig.sim.arm.moving)
    return rig


def is_at_rest(rig):
    return rig.sim.programs.running is None and not rig.sim.arm.moving


@pytest.mark.parametrize("answers", [False, True])
def test_program_runs_until_it_is_stopped(answers):
    rig = running({"sim.answers_beside_program": answers})
    rig.wait(1)
    assert rig.status.program_running and rig.status.in_error is False
    for request in (Move("P0"), RunProgram("main1"), ask.Enable()):
        with pytest.raises(Refused, match="program is running"):
            rig.run(request)
    rig.result(rig.submit_stop())
    assert is_at_rest(rig) and rig.status.program_running is False
    rig.run(Move("P0"))
    assert rig.sim.arm.position == approx(rig.sim.arm.home, abs=1e-4)
    assert rig.sim.programs.started == [0]


def test_selected_program_ends_by_itself_and_its_power_is_undone():
    rig = ready({"epson.high_power": False})
    rig.run(RunProgram("1"))
    rig.until(lambda: rig.status.motion_possible)
    assert rig.sim.programs.started == [1] and rig.sim.state.get("power")["high"]
    rig.run(Move({"joint_1": 0.2}))
    assert not rig.sim.state.get("power")["high"]


def test_stop_at_any_moment_of_the_start_leaves_no_program():
    rig = ready()
    for ticks in range(0, 8):
        job = rig.submit(RunProgram("main"))
        rig.until(lambda: rig.driver.motion_started) if ticks else rig.tick()
        for _ in range(ticks - 1):
            rig.tick()
        rig.result(rig.submit_stop())
        rig.wait(0.1)
        assert job in rig.answers and is_at_rest(rig)


@pytest.mark.parametrize("end", ["disable", "shutdown", "silence", "owed"])
def test_every_kind_of_stop_ends_the_program(end):
    rig = running()
    if end == "disable":
        rig.run(ask.Disable())
        assert not rig.sim.state.get("motor")["on"]
    elif end == "shutdown":
        rig.scheduler.handle(ShutDown(), rig.now)
        rig.until(lambda: rig.scheduler.finished)
    elif end == "silence":
        rig.scheduler.client_fell_silent()
        rig.wait(0.2)
    else:
        rig.disconnect()
        rig.submit_stop()
        rig.connect()
    assert is_at_rest(rig)


def test_new_connection_neither_starts_nor_ends_a_program():
    rig = running()
    rig.disconnect()
    rig.connect()
    assert rig.status.program_running and rig.sim.programs.started == [0]


@pytest.mark.parametrize("ends_move", [False, True])
def test_stop_ends_a_move_whatever_the_remote_input_does_to_it(ends_move):
    rig = ready({"sim.stop_ends_move": ends_move})
    job = rig.submit(Move({"joint_1": -2.0}, speed=0.05))
    rig.until(lambda: rig.sim.arm.moving)
    rig.cancel(job)
    with pytest.raises(Stopped):
        rig.result(job)
    assert is_at_rest(rig) and rig.sim.arm.position[0] > 0


def test_miswired_signals_are_no_success():
    rig = ready(sim_overrides={"epson.running_bit": 8})
    with pytest.raises(OutcomeUnknown, match="running_bit"):
        rig.run(RunProgram("main"))
    assert is_at_rest(rig)
    rig = running(sim_overrides={"epson.remote_stop_bit": 12})
    with pytest.raises(OutcomeUnknown, match="remote_stop_bit"):
        rig.result(rig.submit_stop())


def test_disable_tries_the_motors_although_the_program_cannot_be_stopped(monkeypatch):
    rig, asked = running(sim_overrides={"epson.remote_stop_bit": 12}), []
    call = Mailbox.call_at_once
    monkeypatch.setattr(
        Mailbox,
        "call_at_once",
        lambda self, name, **values: asked.append((name, values)) or call(self, name, **values),
    )
    rig.strict = False
    with pytest.raises(ControllerError, match="remote_stop_bit"):
        rig.run(ask.Disable())
    assert ("set_motor", {"on": False}) in asked


def test_bad_programs_start_nothing():
    rig = ready()
    for request, kind in (
        (RunProgram("pick"), InvalidRequest),
        (RunProgram("main8"), InvalidRequest),
        (RunProgram("main", repeat=True), Unsupported),
        (RunProgram("main5"), ControllerError),
    ):
        with pytest.raises(kind):
            rig.run(request)
    assert not rig.sim.programs.started


@pytest.mark.parametrize(
    ("change", "text"), [({"epson.remote_stop_bit": -1}, "needs"), ({"epson.select_bit": 14}, "bit 16")]
)
def test_incomplete_or_overlapping_map_is_refused(change, text):
    with pytest.raises(SettingsError, match=text):
        Rig("epson", REMOTE | change)
