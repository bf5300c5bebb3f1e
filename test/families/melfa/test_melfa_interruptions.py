"""Whatever ends a streamed plan, at any moment of it: nothing moves afterwards, and its program is reset.

ROBOT_BRIDGE_STRIDE=1 tries every cycle.
"""

import itertools
import os
import struct

import pytest
from faults.bad_link import CALM, Weather

from robot_bridge.cycle.messages import ShutDown
from robot_bridge.cycle.scheduler import Scheduler
from robot_bridge.errors import ControllerError, OutcomeUnknown, Stopped
from robot_bridge.goals.requests import Command, Disable, Enable, ResetAlarm
from support.streaming import CYCLE, StreamRig

STRIDE = int(os.environ.get("ROBOT_BRIDGE_STRIDE", 17))


def reconnect(rig, *, is_new_bridge):
    rig.disconnect()
    if is_new_bridge:
        rig.scheduler = Scheduler(rig.settings, rig.take)
    rig.connect()


def shut_down(rig):
    rig.scheduler.handle(ShutDown(), rig.now)
    rig.until(lambda: rig.scheduler.finished)
    assert not (rig.sim.arm.moving or rig.sim.slots[1].running)
    reconnect(rig, is_new_bridge=True)


def cancel_without_packets(rig):
    rig.datagram_weather = Weather(loss=1)
    rig.cancel(rig.job)


ENDINGS = {
    "cancel": lambda rig: rig.cancel(rig.job),
    "cancel without packets": cancel_without_packets,
    "disable": lambda rig: rig.run(Disable()),
    "shutdown": shut_down,
    "alarm": lambda rig: rig.sim.inject_alarm(),
    "emergency stop": lambda rig: rig.sim.set_emergency_stop(True),
    "lost link": lambda rig: reconnect(rig, is_new_bridge=False),
    "killed cycle": lambda rig: (rig.kill_cycle(), rig.connect()),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_nothing_moves_after_the_result(ending):
    rig = StreamRig()
    rig.follow([(0.05, 0.01)])
    arm, task = rig.sim.arm, rig.sim.slots[1]
    demo = dict(rig.sim.files.file("DEMO").lines)
    for cycles in itertools.count(0, STRIDE):
        rig.run(Command("prgload", {"program": "DEMO"}))
        rig.sim.files.file("BRIDGEMX").lines[3] = "HLT"
        end = arm.position[0] + (-0.1 if arm.position[0] > rig.start[0] else 0.1)
        rig.job = rig.submit(rig.plan([(0.1, end - rig.start[0])]))
        for _ in range(cycles):
            rig.tick()
        if rig.job in rig.answers:
            assert not rig.answers[rig.job].error
            break
        ENDINGS[ending](rig)
        rig.until(lambda: rig.job in rig.answers)
        stood = arm.position
        assert not (arm.moving or task.running), cycles
        assert rig.answers[rig.job].error or stood[0] == pytest.approx(end, abs=1e-4), cycles
        rig.datagram_weather = CALM
        rig.sim.set_emergency_stop(False)
        rig.run(ResetAlarm())
        rig.run(Enable())
        rig.wait(0.05)
        assert arm.position == stood and not (task.running or task.paused), cycles
        assert task.selected == "DEMO.MB5" or ending == "shutdown", cycles
    assert cycles > 60 and rig.sim.files.file("DEMO").lines == demo


def under_way():
    rig = StreamRig({"joint.joint_1.max_acceleration": 4.0})
    rig.job = rig.submit(rig.plan([(5, 4)]))
    rig.until(lambda: rig.sim.arm.position[0] > rig.start[0] + 0.1)
    return rig


@pytest.mark.parametrize("ending", ENDINGS)
def test_braking_can_be_interrupted_too(ending):
    rig = under_way()
    rig.cancel(rig.job)
    rig.wait(0.05)
    ENDINGS[ending](rig)
    rig.until(lambda: rig.job in rig.answers)
    assert rig.answers[rig.job].error and not (rig.sim.arm.moving or rig.sim.slots[1].running)
    assert rig.ways[-1] < 0.21  # Braking from 0.8 rad/s takes 0.08 rad, and the arm lags by three cycles.


def test_targets_cease_when_only_the_text_line_falls_silent():
    rig = under_way()
    rig.weather, rig.datagram_weather = Weather(loss=1), CALM
    with pytest.raises(OutcomeUnknown):
        rig.result(rig.job)
    held = rig.sim.arm.position[0]
    rig.wait(0.3)
    assert not rig.sim.arm.moving and rig.sim.arm.position[0] - held < 0.025  # The filter runs out.


def test_stop_does_not_wait_for_packets_that_have_ceased():
    rig = under_way()
    rig.datagram_weather = Weather(loss=1)
    rig.cancel(rig.job)
    rig.until(lambda: "STOP" in rig.sim.requests, 5 * CYCLE)
    with pytest.raises(Stopped):
        rig.result(rig.job)


def test_no_target_is_sent_until_the_commanded_joints_agree_with_the_reading():
    rig = StreamRig()
    wrong = struct.pack("<f", rig.start[0] + 0.03)
    rig.datagrams_from_robot = lambda reply: [reply[:8] + wrong + reply[12:]] if reply else []
    commands, send = [], rig.datagram_to_robot
    rig.datagram_to_robot = lambda data: (commands.append(data[0]), send(data))
    with pytest.raises(ControllerError, match="mxt-packets"):
        rig.follow([(0.4, 0.8)])
    assert set(commands) == {0, 255}


def test_end_waits_for_a_long_filter():
    rig = StreamRig({"melfa.mxt_filter_ms": 100})
    rig.follow([(0.2, 0.02)])
    assert "STOP" not in rig.sim.requests
