"""Seeded faults at any step of any operation, on the real scheduler and drivers in virtual time.

ROBOT_BRIDGE_FAULTS sets how many each controller gets.
"""

import os
import random
from collections import Counter

import pytest
from behaviour.targets import TARGETS

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.cycle.motions import Jog, Move
from robot_bridge.cycle.requests import GetVariable, ResetAlarm, SetVariable
from robot_bridge.errors import RobotBridgeError
from robot_bridge.model import JointReading
from robot_bridge.sim.samples import SAMPLES
from support.rig import Rig

COUNT = int(os.environ.get("ROBOT_BRIDGE_FAULTS", "40"))


def cancel(rig, job):
    rig.cancel(job)


def stop(rig, job):
    rig.result(rig.submit_stop())


def silent_node(rig, job):
    rig.scheduler.client_fell_silent()


def lose_link(rig, job, *, restart=False):
    rig.disconnect()
    assert job in rig.answers
    assert not rig.status.connected
    rig.events.clear()
    if restart:
        rig.sim.restart()
    rig.wait(0.3)
    assert not any(isinstance(event, JointReading) for event in rig.events)
    returned = rig.now
    rig.connect()
    assert rig.now - returned < 2


def restart(rig, job):
    lose_link(rig, job, restart=True)


def emergency_stop(rig, job):
    rig.sim.set_emergency_stop(True)
    rig.until(lambda: job in rig.answers)
    rig.sim.set_emergency_stop(False)


def alarm(rig, job):
    rig.sim.inject_alarm()


def pendant(rig, job):
    rig.sim.set_pendant(True)
    rig.strict = False
    rig.until(lambda: job in rig.answers)
    rig.sim.set_pendant(False)
    # The host learns that it has lost the operation right only when a request is refused.
    rig.sim.violations[:] = [text for text in rig.sim.violations if "operation right" not in text]
    rig.strict = True


FAULTS = [cancel, stop, silent_node, lose_link, restart, emergency_stop, alarm, pendant]


def recover(rig):
    rig.sim.clear_alarm_at_pendant()
    if rig.scheduler.session is None:
        rig.connect()
    try:
        rig.run(ResetAlarm())
    except RobotBridgeError as error:
        assert "pendant" in str(error)
    rig.make_ready()


@pytest.mark.parametrize("controller", sorted({target.controller for target in TARGETS.values()}))
def test_no_fault_leaves_the_arm_moving_or_runs_anything_twice(controller):
    rig = Rig(controller).make_ready()
    variable = SAMPLES[CONTROLLERS[controller].family].variable
    counts = Counter()
    for seed in range(COUNT):
        choice = random.Random(seed)
        fault = FAULTS[seed % len(FAULTS)]
        distance = choice.choice([0.005, -0.6])
        move = Move({"joint_1": distance}, speed=0.1, relative=True)
        request = choice.choice(
            [move, move, Jog("joint_1", -1), SetVariable(variable, seed), GetVariable(variable)]
        )
        print(f"seed {seed}: {fault.__name__} during {request}")
        start, starts = rig.sim.arm.position[0], rig.sim.arm.starts
        rig.sim.allow_jogging(isinstance(request, Jog))
        job = rig.submit(request)
        for _ in range(choice.randrange(choice.choice([12, 60, 200]))):
            rig.keep_jogging()
            rig.tick()
        fault(rig, job)
        rig.until(lambda job=job: job in rig.answers)
        assert not rig.sim.arm.moving
        if request is move:
            assert rig.sim.arm.starts <= starts + 1
            assert rig.answers[job].error or rig.sim.arm.position[0] == pytest.approx(
                start + distance, abs=1e-3
            )
        starts = rig.sim.arm.starts
        rig.wait(0.5)
        assert rig.sim.arm.starts == starts
        rig.sim.allow_jogging(False)
        recover(rig)
        rig.run(SetVariable(variable, seed + 1))
        assert rig.run(GetVariable(variable)) == seed + 1
        counts[fault.__name__] += 1
    print(controller, dict(counts))
