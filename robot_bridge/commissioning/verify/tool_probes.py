"""Steps of the tool in base. The readings tell if they arrive, and only eyes tell where the axes point."""

import math

from robot_bridge.commissioning.verify.assumptions import (
    RIGHT_HANDED,
    TOOL_MOVES,
    Z_UP,
    Assumption,
    Contradiction,
    Untested,
)
from robot_bridge.commissioning.verify.parties import Sight
from robot_bridge.commissioning.verify.trial import REACH_M, REACH_RAD, SPEED, Trial, amount
from robot_bridge.errors import ControllerError, InvalidRequest, Unsupported
from robot_bridge.goals.motions import Jog
from robot_bridge.model import CARTESIAN_AXES
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import within_limits


def move_tool(trial: Trial) -> None:
    settings = trial.settings
    if trial.start.at_edge:
        raise Untested("A side or a turn flag changes near here. Start a few degrees away.")
    if settings.kinematics.type == "none" and not all(axis.is_prismatic for axis in settings.axes[:2]):
        raise Untested("Without kinematics, nothing tells how far the joints would turn.")
    ways: dict[str, float] = {}
    seen: dict[Assumption, list[Sight]] = {Z_UP: [], RIGHT_HANDED: []}
    refusals = ""
    for axis in ("x", "y", "z", "rz"):
        try:
            ways[axis] = _planned_way(trial, axis)
            assumption, question = _question(axis, ways)
            sight = _show(trial, axis, ways[axis], question)
        except (InvalidRequest, Unsupported) as refusal:
            ways.pop(axis, None)
            refusals += f" {axis} was left out: {refusal}"
            continue
        if sight == "no":
            raise Contradiction(assumption, f"The operator answered no to: {question}")
        seen[assumption] += [sight] * bool(question)
    if not ways:
        raise Untested(refusals.strip())
    trial.held(TOOL_MOVES, f"The steps in {', '.join(ways)} arrived.{refusals}")
    for assumption, sights in seen.items():
        if set(sights) == {"yes"}:
            trial.held(assumption, "The operator saw it.")
    if not all(map(trial.has_held, seen)):
        raise Untested("Only eyes can tell, and nobody has confirmed it.")


def _question(axis: str, ways: dict[str, float]) -> tuple[Assumption, str]:
    is_positive = ways[axis] > 0
    if axis == "z":
        return Z_UP, f"Did the tool go {'up' if is_positive else 'down'} first?"
    if axis == "rz":
        return RIGHT_HANDED, f"Seen from above, did the tool turn {'anti' * is_positive}clockwise first?"
    if axis == "y" and "x" in ways:
        side = "left" if is_positive == (ways["x"] > 0) else "right"
        return RIGHT_HANDED, f"Seen from above and facing where it went for x, did the tool go {side} first?"
    return RIGHT_HANDED, ""


def _show(trial: Trial, axis: str, way: float, question: str) -> Sight:
    verb, size = "Turn the tool about" if axis == "rz" else "Move the tool along", abs(way)
    watch = f" Watch: {question}" if question else " Note which way it goes."
    while True:
        trial.confirm(f"{verb} {axis[-1]} by {amount(way, is_length=axis != 'rz')}, and back.{watch}")
        try:
            trial.run(Jog(axis, 1 if way > 0 else -1, SPEED, size))
        except ControllerError as error:
            if error.code or not trial.strays():
                raise
            raise Contradiction(TOOL_MOVES, f"The step in {axis} went elsewhere. {error}") from None
        if trial.operator.is_present:
            trial.wait_until(lambda: False, 0.5)  # So that the eye can tell the way out from the way back.
        trial.go_back()
        if (sight := trial.operator.sees(question) if question else "unsure") != "again":
            return sight


def _planned_way(trial: Trial, axis: str) -> float:
    """Short enough for every joint, and in a direction in which they have room."""
    settings, start = trial.settings, trial.start.joints
    index, size = CARTESIAN_AXES.index(axis), REACH_RAD if axis == "rz" else REACH_M
    if settings.kinematics.type == "none":
        if (joint := min(index, 3)) not in trial.reaches:
            raise Unsupported("The arm has no such axis.")
        return trial.reaches[joint]
    chain = Chain(settings)
    for sign in (1, -1):
        pose = frames.shifted(chain.forward(start), frames.along(index, sign * size))
        try:
            end = chain.inverse(pose, chain.sides(start), start)
        except InvalidRequest:
            continue
        if all(map(within_limits, settings.axes, end)):
            shares = [
                abs(b - a) / (REACH_M if joint.is_prismatic else REACH_RAD)
                for joint, a, b in zip(settings.axes, start, end, strict=True)
            ]
            flange = math.dist(chain.flange(start).position, chain.flange(end).position)
            return sign * size / max(1.0, flange / REACH_M, *shares)
    raise InvalidRequest("There is no room either way.")
