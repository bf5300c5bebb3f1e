"""Seeded faults at any step of any operation, on the real scheduler and drivers in virtual time.

ROBOT_BRIDGE_FAULTS sets how many each controller gets. From 1,000 on, moves get the step-by-step sweep too.
"""

import os
import random
import re
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from faults.bad_link import CALM, BadLinkRig, Weather

from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.cycle.messages import Cancel, ShutDown, Stop, Submit
from robot_bridge.cycle.scheduler import Scheduler
from robot_bridge.errors import OutcomeUnknown, RobotBridgeError, Stopped
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.goals.requests import GetVariable, ResetAlarm, SetVariable
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.model import JointReading, Notice

COUNT = int(os.environ.get("ROBOT_BRIDGE_FAULTS", "0"))
# For each mode: the faults in CI, the requests that they strike, and up to which cycle.
MODES = {
    "point_to_point": (100, ["move", "move", "jog", "write", "read"], [12, 60, 200]),
    "continuous": (46, ["move", "trajectory", "trajectory"], [60, 200, 400]),
}
# Seconds, and the share of the way. Its changes of speed make several moves of it.
PLAN = [(0, 0), (0.3, 0.08), (0.6, 0.4), (0.9, 0.55), (1.2, 0.92), (1.5, 1)]
# What a host cannot help when the link drops or delays its images unevenly.
OUT_OF_STEP = "same image as its|ms after|less than 30 ms"
# No MELFA answer names its request, so a late copy of one is noticed only when a shape no longer fits.
ONE_AHEAD = "before the last answer"


def cancel(rig, job):
    rig.cancel(job)


def cancel_at_the_end(rig, job):
    if rig.target is not None:
        rig.until(lambda: job in rig.answers or rig.sim.arm.moving)
        rig.until(lambda: job in rig.answers or abs(rig.sim.arm.position[0] - rig.target) < 2e-3)
        rig.wait(rig.choice.uniform(0, 0.06))
    rig.cancel(job)


def stop(rig, job):
    rig.result(rig.submit_stop())


def overtaking_stop(rig, job):
    """A stop and a cancel have their own pipe, so each may get to the cycle before an earlier motion."""
    late = Move({"joint_2": 0.3}, relative=True)
    stopped, stop_job, cancelled = (next(rig.numbers) for _ in range(3))
    rig.scheduler.handle(Stop(stop_job), rig.now)
    rig.scheduler.handle(Cancel(cancelled), rig.now)
    rig.wait(rig.choice.choice([0, 0.02, 1]))
    for number in (stopped, cancelled):
        rig.scheduler.handle(Submit(number, late), rig.now)
        assert isinstance(rig.answers[number].error, Stopped)
    rig.result(stop_job)


def stop_while_unplugged(rig, job):
    """A PLC keeps the last outputs, so nothing but the owed stop ends the motion."""
    rig.scheduler.link_lost("The PC's cable was pulled.")
    assert isinstance(rig.answers[rig.submit_stop()].error, OutcomeUnknown)
    assert rig.scheduler.stop_problem
    rig.connect()
    assert not rig.sim.arm.moving
    assert not rig.scheduler.stop_problem


def shutdown_while_unplugged(rig, job):
    rig.scheduler.link_lost("The PC's cable was pulled.")
    rig.scheduler.handle(ShutDown(), rig.now)
    if not rig.scheduler.finished:
        assert "never delivered" in rig.scheduler.stop_problem
        rig.sim.link_up(rig.now)
        rig.scheduler.link_opened(rig.now)
        rig.until(lambda: rig.scheduler.finished)
    assert not rig.sim.arm.moving
    assert not rig.scheduler.stop_problem
    new_bridge(rig)


def silent_node(rig, job):
    rig.scheduler.client_fell_silent()


def vanished_jog_client(rig, job):
    vanished = rig.now
    rig.until(lambda: job in rig.answers)
    assert isinstance(rig.answers[job].error, Stopped)
    assert rig.now - vanished < 2


def closed_link(rig, job, *, restart=False):
    rig.disconnect()
    assert job in rig.answers
    if restart:
        rig.sim.restart()


def restart(rig, job):
    closed_link(rig, job, restart=True)


def done_status_left_over(rig, job):
    """A PLC keeps the last outputs, so the controller ends the command and shows that to the next host."""
    rig.scheduler.link_lost("The PC's cable was pulled.")
    rig.wait(1)


def new_cycle_process(rig, job):
    rig.kill_cycle()


def new_bridge(rig):
    if rig.scheduler.session:
        rig.disconnect()
    rig.scheduler = Scheduler(rig.settings, rig.take)


def shutdown(rig, job):
    rig.scheduler.handle(ShutDown(), rig.now)
    rig.until(lambda: rig.scheduler.finished)
    assert not rig.sim.arm.moving
    new_bridge(rig)


def emergency_stop(rig, job):
    rig.sim.set_emergency_stop(True)
    rig.until(lambda: job in rig.answers)
    rig.sim.set_emergency_stop(False)


def alarm(rig, job):
    rig.sim.inject_alarm()


def pendant(rig, job):
    rig.sim.set_pendant(True)
    rig.until(lambda: job in rig.answers)
    rig.sim.set_pendant(False)
    # The host learns that it has lost the operation right only when a request is refused.
    rig.excused = "operation right"


def weather(name, forecast, excused=""):
    def spell(rig, job):
        rig.weather, rig.excused = forecast(rig.choice), excused
        end, cancels = rig.now + rig.choice.uniform(0.05, 1.5), rig.choice.random() < 0.5
        cancel_at = rig.choice.uniform(rig.now, end)
        while rig.now < end:
            rig.keep_jogging()
            if cancels and rig.now > cancel_at:
                cancels = False
                rig.cancel(job)
            rig.tick()
        rig.weather = CALM

    spell.__name__ = name
    return spell


FAULTS = [
    *(cancel, cancel_at_the_end, stop, silent_node, vanished_jog_client, shutdown, new_cycle_process),
    *(overtaking_stop, stop_while_unplugged, shutdown_while_unplugged),
    *(closed_link, restart, done_status_left_over, emergency_stop, alarm, pendant),
    weather("silent_link", lambda choice: Weather(loss=1), OUT_OF_STEP),
    weather("slow_link", lambda choice: Weather(delay=choice.choice((0.02, 0.1, 0.3, 0.8))), OUT_OF_STEP),
    weather("lossy_link", lambda choice: Weather(loss=choice.uniform(0.1, 0.9)), OUT_OF_STEP),
    weather("duplicating_link", lambda choice: Weather(copies=0.5)),
    weather(
        "reordering_link",
        lambda choice: Weather(jitter=choice.choice((0.02, 0.1)), copies=0.1),
        f"{OUT_OF_STEP}|{ONE_AHEAD}",
    ),
    weather("garbage_packets", lambda choice: Weather(noise=0.3), OUT_OF_STEP),
    weather("garbage_content", lambda choice: Weather(nonsense=0.3)),
]


def reconnect(rig):
    assert not rig.status.connected
    assert rig.status.link_problem
    count = len(rig.events)
    rig.wait(0.3)
    assert not any(isinstance(event, JointReading) for event in rig.events[count:])
    returned = rig.now
    rig.connect()
    assert rig.now - returned < 2


def recover(rig):
    rig.sim.allow_jogging(False)
    rig.sim.clear_alarm_at_pendant()
    try:
        rig.run(ResetAlarm())
    except RobotBridgeError as error:
        assert "pendant" in str(error), error
    rig.make_ready()


class EndedBefore(Exception):
    """The request was answered after this many cycles, before its fault was due."""


def inject(controller, seed, fault, step, kind=None, mode="point_to_point"):
    """Strike `step` cycles after the request. Returns how that ended."""
    rig = BadLinkRig(controller, {"default_speed": 1.0, "trajectory.mode": mode}).make_ready()
    choice, arm = rig.choice, rig.sim.arm
    choice.seed(seed)
    variable = family_of(controller).samples.variable
    rig.run(SetVariable(variable, 7))
    distance = choice.choice([0.005, -0.6])
    move, jog = Move({"joint_1": distance}, speed=0.1, relative=True), Jog("joint_1", -1, speed=0.1)
    start, starts = arm.position, arm.starts
    kind = kind or choice.choice(MODES[mode][1])
    if fault is vanished_jog_client:
        kind = "jog"
    elif fault is cancel_at_the_end and kind != "trajectory":
        kind = "move"
    waypoints = [Waypoint(time, [start[0] - 0.6 * share]) for time, share in PLAN]
    request = {
        "move": move,
        "jog": jog,
        "trajectory": trajectory_request(rig.settings, ["joint_1"], waypoints),
        "write": SetVariable(variable, 8),
        "read": GetVariable(variable),
    }[kind]
    print(f"seed {seed}: {fault.__name__} at step {step} of a {kind}")
    rig.target = {"move": start[0] + distance, "trajectory": start[0] - 0.6}.get(kind)
    rig.strict, rig.excused = False, ""
    arm.trail.clear()
    rig.sim.allow_jogging(request is jog)
    rig.wait(choice.uniform(0, 0.2))
    rig.events.clear()

    job = rig.submit(request)
    for cycles in range(1, step + 1):
        rig.keep_jogging()
        rig.tick()
        if job in rig.answers:
            raise EndedBefore(cycles)
    fault(rig, job)
    rig.until(lambda: job in rig.answers, 30)
    answer = rig.answers[job]
    assert not arm.moving or isinstance(answer.error, OutcomeUnknown)
    if answer.error:
        assert "Internal" not in str(answer.error)
    elif rig.target is not None:
        assert arm.position[0] == pytest.approx(rig.target, abs=1e-3)
    else:
        assert answer.value == (7 if isinstance(request, GetVariable) else None)

    # What was under way may still end the link.
    stood = None if arm.moving or isinstance(answer.error, OutcomeUnknown) else arm.starts
    rig.wait(rig.settings.link.timeout + 1)
    if rig.scheduler.session is None:
        reconnect(rig)
    assert not arm.moving
    assert stood in (None, arm.starts)
    if kind == "trajectory":
        # A bad link may make the arm stop on its way, but never go back or past the end.
        way = np.array([start[0], *(joints[0] for joints in arm.trail), rig.target])
        assert (way - np.minimum.accumulate(way)).max() < 1e-3
    else:
        assert request is jog or arm.starts <= starts + (request is move)
    stood = arm.starts
    rig.wait(0.5)
    assert arm.starts == stood
    others = [event.positions[1:] for event in rig.events if isinstance(event, JointReading)]
    assert np.abs(np.array([start[1:], *others]) - start[1:]).max() <= 1e-3
    assert sum(isinstance(event, Notice) for event in rig.events) <= 4
    assert [text for text in rig.sim.violations if not (rig.excused and re.search(rig.excused, text))] == []

    rig.sim.violations.clear()
    rig.strict = True
    recover(rig)
    if (
        isinstance(request, SetVariable)
        and not isinstance(answer.error, OutcomeUnknown)
        and fault is not restart
    ):
        assert rig.run(GetVariable(variable)) == (7 if answer.error else 8)
    rig.run(SetVariable(variable, 9))
    assert rig.run(GetVariable(variable)) == 9
    return type(answer.error).__name__ if answer.error else "done"


@pytest.mark.timeout(0)
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("controller", CONTROLLERS)
def test_no_fault_leaves_the_arm_moving_or_runs_anything_twice(controller, mode):
    outcomes, (usual_count, _, spans) = Counter(), MODES[mode]
    for seed in range(COUNT or usual_count):
        choice, fault = random.Random(-seed), FAULTS[seed % len(FAULTS)]
        try:
            outcomes[inject(controller, seed, fault, choice.randrange(choice.choice(spans)), mode=mode)] += 1
        except EndedBefore as ended:
            outcomes[inject(controller, seed, fault, choice.randrange(ended.args[0]), mode=mode)] += 1
    print(controller, dict(outcomes))


@pytest.mark.timeout(0)
@pytest.mark.parametrize("kind", ["write", *["move"] * (COUNT >= 1000)])
@pytest.mark.parametrize("controller", CONTROLLERS)
def test_each_fault_of_the_link_at_every_step_of_the_handshake(controller, kind):
    count = 0
    for fault in FAULTS:
        if fault.__name__.endswith("_link"):
            with suppress(EndedBefore):
                # A move is under way by then, on every controller.
                for step in range(150):
                    inject(controller, 1, fault, step, kind)
                    count += 1
    print(controller, kind, count)
    assert count >= 12
