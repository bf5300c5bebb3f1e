"""The probes of continuous mode: what CP does, and whether the background task reports a move."""

from contextlib import suppress
from itertools import pairwise

from robot_bridge.commissioning.verify.assumptions import STOP, Assumption, Contradiction, Untested
from robot_bridge.commissioning.verify.requests import Interrupted
from robot_bridge.commissioning.verify.trial import SPEED, Trial
from robot_bridge.errors import InvalidRequest, OutcomeUnknown, Stopped, Unsupported
from robot_bridge.families.epson.parts.blending import unknown_limits
from robot_bridge.families.epson.protocol.report import misfit
from robot_bridge.families.epson.requests import ReportProblem, TimedGos, Timing, Watched
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.goals.motions import Move
from robot_bridge.settings import narrow

_NO_BLENDING = "Set trajectory.mode to point_to_point, and send the report."
CP_ANSWER = Assumption("cp-answer", "A Go with CP is answered when it begins to brake.", _NO_BLENDING)
CP_BLEND = Assumption("cp-blend", "The next Go begins while that one brakes.", _NO_BLENDING)
CP_CORNER = Assumption(
    "cp-corner",
    "The arm brakes as the settings say, and keeps as near to a corner as estimated.",
    "Lower joint.<name>.max_acceleration to what the joint has at Accel 100.",
)
CP_STOP = Assumption(
    "cp-stop",
    "After the answer to a Go with CP, the arm stands within epson.stop_time, and not past the target.",
    "Raise epson.stop_time.",
)
REPORT_TASK = Assumption(
    "report-task",
    "The background task reports the joints during a move, beside the mailbox.",
    "Check that the task runs and that its word numbers are right, or set epson.report_word to -1.",
)
# How much longer the braking may take, and how much more of a corner it may cut, than estimated.
_LONGER, _WIDER = 1.25, 1.5


def time_cp_moves(trial: Trial) -> None:
    if not trial.has_held(STOP):
        raise Untested("It is tried only after the stop has held.")
    if lacking := unknown_limits(trial.settings):
        raise Untested(f"It needs {lacking}.")
    if trial.start.at_edge:
        raise Untested("A side or a turn flag changes near here. Start a few degrees away.")
    joint = trial.slowest_joint()
    name, way = trial.settings.joint_names[joint], trial.reaches[joint]
    trial.confirm(f"Move {name} by {trial.amount(joint, way)} and back four times, three of them with CP.")
    out, back = trial.displaced(joint, way), trial.start.joints
    try:
        plain = trial.run(TimedGos(((out, False), (back, False))))
    except (InvalidRequest, Unsupported) as refusal:
        raise Untested(str(refusal)) from None
    if plain.first.braking < 3 * plain.exchange:
        raise Untested("So small a move brakes too briefly to be timed at this link.cycle_ms.")
    alone = _end_with_cp(trial, TimedGos(((out, True),)), plain)
    trial.go_back()
    _judge_answer(trial, plain, alone)
    _judge_blend(trial, plain, alone, trial.run(TimedGos(((out, True), (back, False)))), joint)
    _stop_after_answer(trial, TimedGos(((out, True),)), alone.seconds[0], joint)


def watch_a_move(trial: Trial) -> None:
    settings = trial.settings
    if problem := misfit(narrow(settings.family, EpsonSettings), len(settings.axes)):
        raise Untested(f"No task is set up: {problem}.")
    if not trial.has_held(STOP):
        raise Untested("It is tried only after the stop has held.")
    joint = trial.slowest_joint()
    name, way = settings.joint_names[joint], trial.reaches[joint]
    trial.confirm(f"Move {name} by {trial.amount(joint, way)} and back.")
    move = Move({name: trial.displaced(joint, way)[joint]}, speed=SPEED)
    try:
        readings = trial.run(Watched(move))
    except (InvalidRequest, Unsupported) as refusal:
        raise Untested(str(refusal)) from None
    problem = trial.run(ReportProblem())
    trial.go_back()
    shares = [(reading.positions[joint] - trial.start.joints[joint]) / way for reading in readings]
    under_way = sum(0.05 < share < 0.95 for share in shares)
    if problem or not under_way:
        raise Contradiction(
            REPORT_TASK, f"No position was reported on the way: {problem or 'the task is too slow'}."
        )
    gap = max(b.sampled - a.sampled for a, b in pairwise(readings))
    trial.held(REPORT_TASK, f"{under_way} positions came on the way, at most {gap * 1000:.0f} ms apart.")


def _end_with_cp(trial: Trial, move: TimedGos, plain: Timing) -> Timing:
    """The command after it comes epson.stop_time after its answer, and may halt the interface if too soon."""
    try:
        return trial.run(move)
    except OutcomeUnknown as doubt:
        trial.power_up_again()
        expected = f"The braking was estimated at {plain.first.braking * 1000:.0f} ms."
        raise Contradiction(CP_STOP, f"{doubt} {expected}") from None


def _judge_answer(trial: Trial, plain: Timing, alone: Timing) -> None:
    go, gain = plain.first, plain.seconds[0] - alone.seconds[0]
    observed = f"With CP the answer came {gain * 1000:.0f} ms sooner, for {go.braking * 1000:.0f} expected."
    if gain < go.braking / 2 or alone.seconds[0] < alone.exchange + go.until_braking / 2:
        raise Contradiction(CP_ANSWER, observed)
    trial.held(CP_ANSWER, observed)


def _judge_blend(trial: Trial, plain: Timing, alone: Timing, blended: Timing, joint: int) -> None:
    """A move that has to wait takes longer by the rest of the braking before it."""
    go, way = plain.first, trial.reaches[joint]
    braking, waited = plain.seconds[0] - alone.seconds[0], blended.seconds[1] - plain.seconds[1]
    observed = f"After a Go with CP, the next took {waited * 1000:+.0f} ms against one from standstill."
    if waited > (braking - plain.exchange) / 2:
        raise Contradiction(CP_BLEND, observed)
    trial.held(CP_BLEND, observed)
    observed = f"Braking took {braking * 1000:.0f} ms, for an estimate of {go.braking * 1000:.0f}."
    is_wider = braking > _LONGER * go.braking + plain.exchange / 2
    if blended.readings:
        reached = max((each.positions[joint] - trial.start.joints[joint]) / way for each in blended.readings)
        # On a way there and back, |A - B| / 4 is half of the braking's way.
        cut, estimate = (1 - reached) * abs(way), go.peak * go.braking / 4 / go.length * abs(way)
        observed += (
            f" It turned {trial.amount(joint, cut)} from the corner, for {trial.amount(joint, estimate)}."
        )
        is_wider |= cut > _WIDER * estimate + trial.stillness(joint)
    if is_wider:
        raise Contradiction(CP_CORNER, observed)
    trial.held(CP_CORNER, observed)


def _stop_after_answer(trial: Trial, move: TimedGos, answered_after: float, joint: int) -> None:
    try:
        with suppress(Stopped):
            trial.run(Interrupted(move, answered_after))
    except OutcomeUnknown as doubt:
        raise Contradiction(CP_STOP, str(doubt)) from None
    trial.power_up_again()
    way, gone = trial.reaches[joint], trial.joints()[joint] - trial.start.joints[joint]
    observed = f"It stood after {trial.amount(joint, gone)} of {trial.amount(joint, way)}."
    if abs(gone) > abs(way) + trial.stillness(joint):
        raise Contradiction(CP_STOP, observed, _NO_BLENDING)
    trial.go_back()
    trial.held(CP_STOP, observed)
