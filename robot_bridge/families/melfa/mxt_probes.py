"""The probes of continuous mode: first those at standstill, then slow moves."""

import re
from typing import Any

from robot_bridge.commissioning.verify.assumptions import JOINT_MOVES, Assumption, Contradiction, Untested
from robot_bridge.commissioning.verify.probes import Probe
from robot_bridge.commissioning.verify.trial import SPEED, Trial
from robot_bridge.errors import NotFound, RobotBridgeError, ToleranceViolated, Unsupported
from robot_bridge.families.driver import T
from robot_bridge.families.melfa import mxt_trials as trials
from robot_bridge.families.melfa.mxt_trials import AtStandstill, Timed
from robot_bridge.families.melfa.settings import LEAST_MXT_TIMEOUT, MelfaSettings, mxt_obstacle
from robot_bridge.goals.requests import Command, GetParameter, Request, SetSpeed
from robot_bridge.goals.waypoints import Waypoint, trajectory_request
from robot_bridge.settings import narrow

_GIVE_UP = "Set trajectory.mode to point_to_point, and send the report."
PROGRAM = Assumption(
    "mxt-program",
    "The bridge's program starts MXT, which answers this PC's packets.",
    "Check melfa.mxt_port and the firewall.",
)
PACKETS = Assumption("mxt-packets", "A packet holds each joint in the place of its axis.", _GIVE_UP)
CYCLE = Assumption(
    "mxt-cycle", "The controller takes one target in each cycle.", "Correct melfa.mxt_cycle_ms."
)
COUNTER = Assumption("mxt-counter", "The counter in its replies rises.", _GIVE_UP)
REPLIES = Assumption("mxt-replies", "It gives a new reply only to a packet.", _GIVE_UP)
UNDISTURBED = Assumption("mxt-undisturbed", "Requests on the text line cost MXT no cycle.", _GIVE_UP)
QUEUE = Assumption("mxt-queue", "Two packets in one cycle are queued, or one is dropped.", _GIVE_UP)
TIMEOUT = Assumption("mxt-timeout", "MXT waits for a packet for as long as MXTTOUT says.", _GIVE_UP)
END = Assumption("mxt-end", "Command 255 ends MXT, and with it the program.", _GIVE_UP)
STOP = Assumption("mxt-stop", "STOP suspends MXT and its replies.", _GIVE_UP)
FOLLOWS = Assumption(
    "mxt-follows", "The arm follows its targets with little more than the filter's lag.", _GIVE_UP
)
OVERRIDE = Assumption("mxt-override", "The override does not slow MXT.", "Leave set_speed at 1.")
HOLD = Assumption("mxt-hold", "Without a packet the controller holds the last target.", _GIVE_UP)

_LONGEST_TIMEOUT_SECONDS = 5.0
_SERVO_LAG = 0.1
_SHORTEST_MOVE = 0.3


def mxt_probes() -> list[Probe]:
    return [
        Probe(_first_contact, (PROGRAM, CYCLE, COUNTER, REPLIES, UNDISTURBED)),
        Probe(_two_packets, (QUEUE,)),
        Probe(_end_and_stop, (END, STOP)),
        Probe(_silence, (TIMEOUT,)),
        Probe(_slow_moves, (PACKETS, FOLLOWS, OVERRIDE, HOLD)),
    ]


def _run(trial: Trial, request: Request[T]) -> T:
    """The driver names the assumption that it finds false."""
    if obstacle := mxt_obstacle(trial.settings):
        raise Untested(obstacle)
    try:
        return trial.run(request)
    except RobotBridgeError as error:
        named = re.findall(r"\(assumption ([a-z-]+)\)", str(error))
        for assumption in (each for probe in mxt_probes() for each in probe.tests if each.name in named):
            raise Contradiction(assumption, str(error)) from None
        raise


def _parameter(trial: Trial, name: str) -> Any:
    try:
        return trial.run(GetParameter(name))
    except NotFound:
        return "unknown"


def _first_contact(trial: Trial) -> None:
    if obstacle := mxt_obstacle(trial.settings):
        raise Untested(obstacle)
    name = narrow(trial.settings.family, MelfaSettings).mxt_program
    trial.confirm(f"Write the program {name}, and run it several times with the arm standing.")
    found = ", ".join(f"{each} is {_parameter(trial, each)}" for each in ("NETPORT", "MXTTOUT", "MONMODE"))
    beat = _run(trial, AtStandstill(trials.watch_beat))
    trial.held(PROGRAM, f"It replied, with the joints of JPOSF. {found}.")
    trial.held(CYCLE, f"The replies came every {beat.seconds * 1000:.2f} ms.")
    trial.held(COUNTER, "It is an echo of ours." if beat.echoes else "It is the controller's own.")
    trial.held(REPLIES, "They ceased when the packets did.")
    late = (
        f"Of {trials.WATCHED_CYCLES} cycles, {beat.late_when_polled} were late with requests, "
        f"and {beat.late_when_quiet} without."
    )
    if beat.late_when_polled > 3 * beat.late_when_quiet + 10:
        raise Contradiction(UNDISTURBED, late)
    trial.held(UNDISTURBED, late)


def _timeout(trial: Trial) -> int:
    """MXTTOUT, if the probes that hold packets back can do with it."""
    timeout = _parameter(trial, "MXTTOUT")
    if not isinstance(timeout, int) or 0 <= timeout < LEAST_MXT_TIMEOUT:
        raise Untested(f"MXTTOUT is {timeout}, and a pause in the packets needs {LEAST_MXT_TIMEOUT}.")
    return timeout


def _two_packets(trial: Trial) -> None:
    _timeout(trial)
    replies = _run(trial, AtStandstill(trials.count_replies_to_two))
    if replies not in (1, 2):
        raise Untested(f"They got {replies} replies in time.")
    trial.held(QUEUE, "Both were answered." if replies == 2 else "One was dropped.")


def _end_and_stop(trial: Trial) -> None:
    for assumption, script in ((END, trials.outlasts_end), (STOP, trials.outlasts_stop)):
        if _run(trial, AtStandstill(script)):
            raise Contradiction(assumption, "The program went on.")
        trial.held(assumption, "The program ran no longer.")


def _silence(trial: Trial) -> None:
    timeout = _timeout(trial)
    if timeout * narrow(trial.settings.family, MelfaSettings).mxt_cycle_ms / 1000 > _LONGEST_TIMEOUT_SECONDS:
        raise Untested(f"MXTTOUT, {timeout}, is too long to wait for.")
    if timeout >= 0:
        trial.confirm("Hold the packets back until the controller raises an error.")
    running, error = _run(trial, AtStandstill(trials.fall_silent, (max(0, timeout),)))
    observed = (
        f"With MXTTOUT at {timeout}, the program {'ran on' if running else 'ended'}, with error {error}."
    )
    if running != (timeout < 0):
        raise Contradiction(TIMEOUT, observed)
    trial.held(TIMEOUT, observed)
    trial.power_up_again()


def _slow_moves(trial: Trial) -> None:
    if not (trial.has_held(JOINT_MOVES) and trial.has_held(STOP)):
        raise Untested("A stream is tried only after joint moves and its stop have held.")
    own, slowest = narrow(trial.settings.family, MelfaSettings), trial.slowest_joint()
    trial.confirm("Stream each joint's small move and its way back. Repeat one with half the override.")
    override = trial.run(Command("ovrd"))["override"]
    try:
        trial.run(SetSpeed(1.0))
        lags = {joint: _there_and_back(trial, joint) for joint in trial.reaches}
        trial.held(PACKETS, "JPOSF showed each joint where its packets had sent it.")
        observed = (
            f"The arm was {max(lags.values()) * 1000:.0f} ms behind, with a filter of {own.mxt_filter_ms}."
        )
        if max(lags.values()) > own.mxt_filter_ms / 1000 + _SERVO_LAG:
            raise Contradiction(FOLLOWS, observed)
        trial.held(FOLLOWS, observed)
        trial.run(SetSpeed(0.5))
        lag = _there_and_back(trial, slowest)
    finally:
        trial.run(SetSpeed(override / 100))
    observed = f"The arm was {lag * 1000:.0f} ms behind at 50 %, and {lags[slowest] * 1000:.0f} at 100 %."
    if lag > 1.25 * lags[slowest] + 0.002:
        raise Contradiction(OVERRIDE, observed)
    trial.held(OVERRIDE, observed)
    _timeout(trial)
    _there_and_back(trial, slowest, misses_cycles=True)
    trial.held(HOLD, "After missed cycles it had the last target, and the move went on from there.")


def _there_and_back(trial: Trial, joint: int, *, misses_cycles: bool = False) -> float:
    """Returns the lag."""
    way, name = trial.reaches[joint], trial.settings.joint_names[joint]
    seconds, lag = max(_SHORTEST_MOVE, abs(way) / (SPEED * trial.full_speed(joint))), 0.0
    for end in (trial.start.joints[joint] + way, trial.start.joints[joint]):
        try:
            plan = trajectory_request(trial.settings, [name], [Waypoint(seconds, [end])])
            lag = _run(trial, Timed(plan, misses_cycles))
        except Unsupported as refusal:
            raise Untested(str(refusal)) from None
        except ToleranceViolated as error:
            raise Contradiction(PACKETS, str(error)) from None
    return lag
