"""A stop during a move, and then the jog, which has nothing but that stop to end it."""

from dataclasses import dataclass
from typing import Any

from robot_bridge.commissioning.verify.assumptions import (
    HOLD_TO_RUN,
    JOG_DIRECTION,
    JOG_SPEED,
    STOP,
    Contradiction,
    Untested,
)
from robot_bridge.commissioning.verify.requests import Interrupted
from robot_bridge.commissioning.verify.trial import SPEED, Trial
from robot_bridge.errors import InvalidRequest, Refused, Stopped, Unsupported
from robot_bridge.goals.motions import Jog, Move
from robot_bridge.goals.requests import Request
from robot_bridge.motion.kinematics import forward

JOG_TIMEOUT = 0.08
"""The `jog_timeout` of a run. The usual one would let a jog go too far."""
_STOP_TRIES, _JOG_TRIES = 5, 6
_ARRIVED = 0.95
# A busy PC delays a stop now and then, so a jog that went too far is tried again.
_DOUBTS = 3
_LEAST_STOP_SECONDS = 0.06
_JOG_STOP_ALLOWANCE = 0.2


@dataclass(frozen=True)
class Halt:
    way: float
    """How far the joint had gone when it stood."""
    seconds: float
    """From the stop until standstill was confirmed."""


def stop_midway(trial: Trial, motion: Request[Any], joint: int, way: float) -> Halt:
    """Run a motion of one joint until a stop has caught it under way, and leave the arm there."""
    began = trial.station.now
    trial.run(motion)
    early, late = 0.0, trial.station.now - (trial.station.motion_started or began)
    arrivals = 0
    for _ in range(_STOP_TRIES):
        trial.go_back()
        moment = early + (late - early) * 0.4
        try:
            trial.run(Interrupted(motion, moment))
        except Stopped:
            seconds = trial.station.now - (trial.station.motion_started or began) - moment
        else:
            seconds = 0.0
        trial.power_up_again()
        gone = trial.joints()[joint] - trial.start.joints[joint]
        if abs(gone) <= trial.stillness(joint):
            early = moment
        elif gone / way < _ARRIVED:
            return Halt(gone, seconds)
        else:
            late, arrivals = moment, arrivals + 1
    if not arrivals:
        raise Untested("Each stop came before the arm had started.")
    raise Contradiction(STOP, f"No stop caught the move under way: {arrivals} times it ran to its end.")


def stop_a_move(trial: Trial) -> None:
    joint = trial.slowest_joint()
    name, way = trial.settings.joint_names[joint], trial.reaches[joint]
    target = trial.displaced(joint, way)
    if trial.start.at_edge and trial.start.moves_by_pose:
        raise Untested("A side or a turn flag changes near here. Start a few degrees away.")
    trial.confirm(
        f"Move {name} by {trial.amount(joint, way)} and back. Repeat that up to {_STOP_TRIES} times, "
        "with a stop on the way."
    )
    try:
        try:
            halt = stop_midway(trial, Move({name: target[joint]}, speed=SPEED), joint, way)
        except Unsupported:
            if trial.start.at_edge:
                raise
            halt = stop_midway(trial, Move(forward(trial.settings, target), speed=SPEED), joint, way)
    except (InvalidRequest, Unsupported) as refusal:
        raise Untested(str(refusal)) from None
    trial.stop_seconds = halt.seconds
    trial.go_back()
    trial.held(
        STOP,
        f"It stood after {trial.amount(joint, halt.way)} of {trial.amount(joint, way)}, "
        f"confirmed {halt.seconds * 1000:.0f} ms after the stop.",
    )


def jog_briefly(trial: Trial, share_of_full_speed: float, further_seconds: float) -> None:
    """`further_seconds`: how much longer than a move's the stop of a jog may take to be confirmed."""
    joint = trial.slowest_joint()
    name, reach = trial.settings.joint_names[joint], trial.reaches[joint]
    velocity = SPEED * share_of_full_speed * trial.full_speed(joint)
    longest = abs(reach) / (SPEED * trial.full_speed(joint)) - JOG_TIMEOUT
    if longest < 0:
        raise Untested("Even the slowest jog would go too far. Set each joint.<name>.max_velocity.")
    trial.confirm(f"Jog {name} for a moment, up to {_JOG_TRIES} times, and move it back.")
    hold = 0.0
    doubts: list[Contradiction] = []
    for _ in range(_JOG_TRIES):
        before = trial.joints()
        is_out = (before[joint] - trial.start.joints[joint]) / reach > 0.2
        direction = 1 if (reach > 0) != is_out else -1
        held, stopping = _jog(trial, Jog(name, direction, SPEED), hold)
        ways = [b - a for a, b in zip(before, trial.joints(), strict=True)]
        for index, way in enumerate(ways):
            if (-direction * way if index == joint else abs(way) / 5) > trial.stillness(index):
                moved = f"{trial.settings.joint_names[index]} by {trial.amount(index, way)}"
                raise Contradiction(
                    JOG_DIRECTION, f"A jog of {name} in direction {direction:+d} moved {moved}."
                )
        if abs(ways[joint]) <= trial.stillness(joint):
            hold = min(longest, hold + JOG_TIMEOUT / 2)
            continue
        # Part of the time until the confirmation passes at standstill.
        seconds = held + further_seconds + max(_LEAST_STOP_SECONDS, stopping / 2)
        went = f"{name} went {trial.amount(joint, ways[joint])} in a jog of {held:.2f} s."
        confirmed = f"Standstill was confirmed {stopping * 1000:.0f} ms after the keep-alive ran out."
        if stopping > trial.stop_seconds + further_seconds + _JOG_STOP_ALLOWANCE:
            doubts.append(Contradiction(HOLD_TO_RUN, confirmed))
        elif abs(ways[joint]) > velocity * seconds + trial.stillness(joint):
            doubts.append(Contradiction(JOG_SPEED, went))
        else:
            trial.held(JOG_DIRECTION, f"{name} went the chosen way.")
            trial.held(JOG_SPEED, went)
            return trial.held(HOLD_TO_RUN, confirmed)
        if len(doubts) == _DOUBTS:
            break
    raise doubts[-1] if doubts else Untested("So short a jog does not move the arm.")


def _jog(trial: Trial, request: Jog, hold: float) -> tuple[float, float]:
    """Return the seconds from the command to the time-out, and from there to the confirmed standstill."""
    station = trial.station
    kept = began = station.now
    job = station.submit(request)
    while not job.done() and (station.motion_started is None or station.now < station.motion_started + hold):
        station.keep_jogging()
        kept = station.now
        station.pause()
    try:
        trial.finish(job)
    except Stopped:
        pass
    except (InvalidRequest, Refused, Unsupported) as refusal:
        raise Untested(str(refusal)) from None
    ended, started = station.now, station.motion_started or began
    trial.power_up_again()
    return kept + JOG_TIMEOUT - started, ended - kept - JOG_TIMEOUT
