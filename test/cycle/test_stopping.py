"""A stop is final and stays owed: in virtual time, and through Robot and its cycle process."""

import fcntl
import os
import signal
import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from robot_bridge.cycle.channel import Channel
from robot_bridge.cycle.inbox import SUBMITS_PER_TURN, Inbox
from robot_bridge.cycle.messages import Answer, ShutDown, Stop, Submit
from robot_bridge.cycle.outbox import Outbox
from robot_bridge.cycle.parcel import pack
from robot_bridge.cycle.session import MAX_QUEUED
from robot_bridge.errors import InvalidRequest, OutcomeUnknown, Stopped
from robot_bridge.goals.motions import Move, RunProgram
from robot_bridge.goals.requests import GetVariable, WriteProgram
from robot_bridge.model import IoReading, Notice, Status
from robot_bridge.robot import Robot
from robot_bridge.ros.client import wait_for
from robot_bridge.settings.file import load_settings
from support.rig import CONFIG, Rig
from support.workshop import Workshop

SLOW = Move({"joint_1": -2.0}, speed=0.01)


@contextmanager
def channels():
    ends = socket.socketpair()
    with ends[0], ends[1]:
        yield tuple(map(Channel, ends))


@pytest.fixture
def pipe():
    with channels() as ends:
        yield ends


@pytest.fixture
def urgent_pipe():
    with channels() as ends:
        yield ends


@pytest.fixture
def unplugged_program():
    rig = Rig("melfa").make_ready()
    rig.run(RunProgram("DEMO", repeat=True))
    rig.until(lambda: rig.status.program_running)
    rig.disconnect()
    return rig


def test_a_program_that_nobody_stopped_outlives_a_lost_link(unplugged_program):
    unplugged_program.connect()
    assert unplugged_program.status.program_running


@pytest.mark.parametrize("while_connecting", [False, True])
def test_a_stop_without_a_link_is_delivered_on_reconnection(unplugged_program, while_connecting):
    rig = unplugged_program
    if while_connecting:
        rig.sim.link_up(rig.now)
        rig.scheduler.link_opened(rig.now)
        rig.tick()
    with pytest.raises(OutcomeUnknown, match="as soon as the link is back"):
        rig.result(rig.submit_stop())
    if not while_connecting:
        rig.scheduler.link_opened(rig.now)
        rig.disconnect("This attempt failed too.")
        rig.connect()
    rig.until(lambda: rig.status.connected)
    assert rig.status.program_running is False


def test_a_silent_node_owes_its_program_a_stop(unplugged_program):
    unplugged_program.scheduler.client_fell_silent()
    unplugged_program.connect()
    assert unplugged_program.status.program_running is False


def test_shutdown_waits_for_the_link_to_stop_a_program(unplugged_program):
    rig = unplugged_program
    rig.scheduler.handle(ShutDown(), rig.now)
    assert not rig.scheduler.finished
    assert "never delivered" in rig.scheduler.stop_problem
    rig.connect()
    rig.until(lambda: rig.scheduler.finished)
    assert (rig.status.program_running, rig.scheduler.stop_problem) == (False, "")


def test_shutdown_of_an_idle_robot_does_not_wait_for_the_link():
    rig = Rig("melfa").make_ready()
    rig.scheduler.handle(ShutDown(), rig.now)
    rig.disconnect()
    assert (rig.scheduler.finished, rig.scheduler.stop_problem) == (True, "")


def test_a_queue_of_refusals_is_spread_over_many_updates():
    rig = Rig("rcx340")
    jobs = [rig.submit(GetVariable("nonsense")) for _ in range(MAX_QUEUED)]
    rig.until(lambda: jobs[0] in rig.answers)
    assert len(rig.answers) <= 8
    rig.until(lambda: jobs[-1] in rig.answers)
    assert all(answer.error for answer in rig.answers.values())


def test_a_stop_overtakes_a_long_request_which_still_arrives_whole(pipe, urgent_pipe):
    request = WriteProgram("LONG", tuple(f"M1={number}" for number in range(30_000)))
    parcel, inbox = pack(request, load_settings(CONFIG / "melfa.yaml")), Inbox(urgent_pipe[1], pipe[1])
    pipe[0].send(Submit(0, parcel.rest), after=parcel.pieces)
    urgent_pipe[0].send(Stop(1))
    assert inbox.take() == [Stop(1)]
    assert wait_for(lambda: pipe[0].flush() or inbox.take(), "the request") == [Submit(0, request)]


def test_a_burst_of_requests_is_taken_a_few_at_a_time(pipe, urgent_pipe):
    burst, inbox = [Submit(job, GetVariable("M1")) for job in range(100)], Inbox(urgent_pipe[1], pipe[1])
    for submit in burst:
        pipe[0].send(submit)
    turns = list(iter(inbox.take, []))
    assert max(map(len, turns)) == SUBMITS_PER_TURN
    assert [submit for turn in turns for submit in turn] == burst


def test_events_for_a_suspended_node_do_not_pile_up(pipe):
    outbox = Outbox(pipe[0])
    for number in range(20_000):
        for event in (Notice(str(number)), IoReading({"in": number}, 0), Status(alarm_code=str(number))):
            outbox.send(event)
    outbox.send(Answer(1))
    heard = []
    while Answer(1) not in heard[-1:]:
        outbox.flush()
        heard += pipe[1].receive()
    assert len(heard) < 5000
    assert "log lines were lost" in heard[-5].text
    assert heard[-4:-1] == [Notice("19999"), IoReading({"in": 19999}, 0), Status(alarm_code="19999")]


@pytest.fixture
def shop(tmp_path):
    with Workshop(tmp_path, "melfa") as shop:
        yield shop


def test_a_stop_ends_a_motion_that_is_still_being_checked(shop):
    checking, stopped = threading.Event(), threading.Event()

    @dataclass(frozen=True)
    class SlowToCheck(Move):
        def check(self, settings):
            checking.set()
            stopped.wait(30)

    jobs = []
    with Robot.from_file(shop.config) as robot:
        sender = threading.Thread(target=lambda: jobs.append(robot.submit(SlowToCheck({"joint_1": 1.0}))))
        sender.start()
        assert checking.wait(30)
        robot.stop()
        stopped.set()
        sender.join()
        with pytest.raises(Stopped):
            jobs[0].result()


def test_a_request_runs_once_although_ctrl_c_comes_as_it_is_sent(pipe):
    ours, theirs = pipe
    # The kernel raises this signal inside the call that sends.
    usual = signal.signal(signal.SIGIO, signal.default_int_handler)
    fcntl.fcntl(theirs, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(theirs, fcntl.F_SETFL, os.O_NONBLOCK | os.O_ASYNC)
    try:
        with pytest.raises(KeyboardInterrupt):
            ours.send("add 1")
            wait_for(lambda: False, "the signal")
    finally:
        fcntl.fcntl(theirs, fcntl.F_SETFL, os.O_NONBLOCK)
        signal.signal(signal.SIGIO, usual)
    ours.send("next")
    assert theirs.receive() == ["add 1", "next"]


@pytest.mark.parametrize("ask", [Robot.stop, lambda robot: robot.run(SLOW)], ids=["stop", "move"])
def test_robot_goes_on_after_ctrl_c_just_behind_a_request(shop, monkeypatch, ask):
    send = Channel.send

    def send_and_interrupt(channel, message, **options):
        send(channel, message, **options)
        if isinstance(message, Stop | Submit):
            monkeypatch.undo()
            raise KeyboardInterrupt

    with Robot.from_file(shop.config) as robot:
        robot.enable()
        monkeypatch.setattr(Channel, "send", send_and_interrupt)
        with pytest.raises(KeyboardInterrupt):
            ask(robot)
        assert not robot.has_motion
        robot.submit(Move({"joint_2": 0.1}, speed=1.0)).result(30)
        assert shop.look(lambda sim: sim.arm.position[1]) == pytest.approx(0.1, abs=1e-3)


def test_a_misspelt_command_never_reaches_the_cycle(shop):
    with Robot.from_file(shop.config) as robot:
        robot.close()
        with pytest.raises(InvalidRequest, match="Did you mean"):
            robot.command("stopp")


def test_close_says_when_the_stop_was_never_delivered(shop):
    robot = Robot.from_file(shop.config)
    with pytest.raises(OutcomeUnknown, match="never delivered"), robot:
        robot.enable()
        job = robot.submit(SLOW)
        wait_for(lambda: shop.look(lambda sim: sim.arm.moving), "the arm to move")
        shop.simulator.unplug()
        assert isinstance(job.future.exception(30), OutcomeUnknown)
    assert shop.look(lambda sim: sim.arm.moving)
    robot.close()
