"""The readings at the start, and each joint's first move."""

import math
from collections.abc import Callable
from itertools import zip_longest

from robot_bridge.commissioning.geometry import culprits
from robot_bridge.commissioning.verify.assumptions import (
    FLAGS,
    GEOMETRY,
    JOINT_MOVES,
    Contradiction,
    Untested,
)
from robot_bridge.commissioning.verify.requests import Surroundings
from robot_bridge.commissioning.verify.trial import REACH_M, REACH_RAD, Trial
from robot_bridge.errors import ControllerError, InvalidRequest, Refused, Unsupported
from robot_bridge.model import ArmFlags
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain, disagreement
from robot_bridge.motion.limits import travel

# A joint's move begins with such shares of it, so that a wrong scale shows before it does harm.
_PULSE_FEELER, _FEELER = 0.02, 0.15
_LONGEST_ARM = 1.5
# How far a measured move may differ from the computed one: a share of it, and the readings' rounding.
_SHARE, _ROUNDING_M, _ROUNDING_RAD = 0.2, 3e-4, 1e-3


def check_flags(trial: Trial, read_flags: Callable[[Trial], ArmFlags]) -> None:
    """It moves nothing, and comes before any pose is sent."""
    _check_geometry(trial, trial.start)
    expected = trial.start.expected_flags
    if expected is None:
        raise Untested("It needs kinematics, and a position away from where a side or a flag changes.")
    read = read_flags(trial)
    sides = zip(
        (read.hand, read.elbow, read.wrist), (expected.hand, expected.elbow, expected.wrist), strict=True
    )
    for named, computed in sides:
        if named and computed and named != computed:
            raise Contradiction(FLAGS, f"The controller names the side {named.name}, not {computed.name}.")
    for name, theirs, ours in zip_longest(trial.settings.joint_names, read.turns, expected.turns):
        if (theirs or 0) != (ours or 0):
            raise Contradiction(FLAGS, f"The turn flag of {name} is {theirs or 0}, not {ours or 0}.")
    further = (
        "" if any(read.turns) else " All turn flags are 0 here: repeat it with a joint past half a turn."
    )
    trial.held(FLAGS, f"They agree at this position.{further}")


def move_joints(trial: Trial) -> None:
    refusals = []
    for joint, name in enumerate(trial.settings.joint_names):
        try:
            _move_joint(trial, joint)
        except (InvalidRequest, Unsupported) as refusal:
            refusals.append(f" {name} was left out: {refusal}")
        trial.go_back()
    if not trial.reaches:
        raise Refused(f"No joint can be moved from here.{refusals[0]}")
    trial.held(JOINT_MOVES, f"{len(trial.reaches)} joints went out and back.{''.join(refusals)}")
    if trial.settings.kinematics.type == "none":
        raise Untested("The settings hold no kinematics.")
    trial.held(GEOMETRY, "The tool moved as computed for each of them.")


def _move_joint(trial: Trial, joint: int) -> None:
    way, start = _planned_way(trial, joint), trial.start
    name = trial.settings.joint_names[joint]
    trial.confirm(f"Move {name} by up to {trial.amount(joint, way)}, and back.")
    if trial.settings.axes[joint].pulses_per_unit:
        _step(trial, joint, _PULSE_FEELER * way)
    felt = _step(trial, joint, _FEELER * way)
    distance = math.dist(start.pose.position, felt.pose.position)
    angle = frames.angle_between(start.pose.orientation, felt.pose.orientation)
    way /= max(1.0, distance / _FEELER / REACH_M, angle / _FEELER / REACH_RAD)
    _step(trial, joint, way)
    trial.reaches[joint] = way


def _planned_way(trial: Trial, joint: int) -> float:
    """Towards the side that has more room."""
    settings, start = trial.settings, trial.start
    axis = settings.axes[joint]
    low, high = travel(axis)
    sign = 1 if high - start.joints[joint] >= start.joints[joint] - low else -1
    if axis.is_prismatic:
        return sign * REACH_M
    lever = _LONGEST_ARM
    if settings.kinematics.type != "none" and joint < (chain := Chain(settings)).count:
        turned = trial.displaced(joint, REACH_RAD)
        ways = (
            math.dist(at(start.joints).position, at(turned).position) for at in (chain.forward, chain.flange)
        )
        lever = max(ways) / REACH_RAD
    return sign * REACH_RAD / max(1.0, lever * REACH_RAD / REACH_M)


def _step(trial: Trial, joint: int, way: float) -> Surroundings:
    target, failure = trial.displaced(joint, way), None
    try:
        trial.go({joint: target[joint]})
    except ControllerError as error:
        if error.code or not trial.strays():
            raise
        failure = error  # The readings tell better what went wrong.
    there = trial.look()
    for index, (axis, wanted, read) in enumerate(zip(trial.settings.axes, target, there.joints, strict=True)):
        if abs(read - wanted) > there.tolerances[not axis.is_prismatic]:
            name = trial.settings.joint_names[index]
            raise Contradiction(JOINT_MOVES, f"{name} ended {trial.amount(index, read - wanted)} off.")
    _check_way(trial, joint, there)
    _check_geometry(trial, there)
    if failure:
        raise failure
    return there


def _check_geometry(trial: Trial, here: Surroundings) -> None:
    settings = trial.settings
    if settings.kinematics.type != "none" and (problem := disagreement(settings, here.joints, here.pose)):
        suspects = culprits(settings, here.joints, here.pose)
        raise Contradiction(GEOMETRY, f"Here {problem}.", f"Check {suspects}, and tool.xyz and tool.rpy.")


def _check_way(trial: Trial, joint: int, there: Surroundings) -> None:
    """Near a joint's zero, a wrong scale or sign shows only in the change."""
    settings, start = trial.settings, trial.start
    if settings.kinematics.type == "none":
        return
    chain = Chain(settings)
    computed = frames.compose(frames.inverted(chain.forward(start.joints)), chain.forward(there.joints))
    read = frames.compose(frames.inverted(start.pose), there.pose)
    distance = math.dist(computed.position, read.position)
    angle = frames.angle_between(computed.orientation, read.orientation)
    turn = frames.angle_between(computed.orientation, (0.0, 0.0, 0.0, 1.0))
    if (
        distance > _SHARE * math.hypot(*computed.position) + _ROUNDING_M
        or angle > _SHARE * turn + _ROUNDING_RAD
    ):
        axis = settings.axes[joint]
        raise Contradiction(
            GEOMETRY,
            f"{axis.name} took the tool {distance * 1000:.2f} mm and {math.degrees(angle):.2f} degrees "
            "from where it should.",
            f"Check joint.{axis.name}.pulses_per_unit."
            if axis.pulses_per_unit
            else "Check kinematics.lengths.",
        )
