"""Compares the readings after a move with the place that was resolved."""

import math

from robot_bridge.motion import frames
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Place, Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import travel

# Joints computed from a pose are only as exact as the kinematics, but a wrong side or turn is far more.
_OTHER_SOLUTION = 0.3
_NEARLY_SINGULAR = 0.02


def miss(conventions: Conventions, place: Place, before: Present, after: Present) -> str:
    """Say how the arm is not at the place, or return '' when it is."""
    return (
        _pose_miss(conventions, place, after)
        or _joint_miss(conventions, place, before, after)
        or _past_limits(conventions, before, after)
    )


def _pose_miss(conventions: Conventions, place: Place, after: Present) -> str:
    if not (place.is_cartesian and place.pose and after.pose):
        return ""
    metres, radians = conventions.tolerances
    distance = math.dist(place.pose.position, after.pose.position)
    angle = frames.angle_between(place.pose.orientation, after.pose.orientation)
    if distance > metres or angle > radians:
        return f"the tool is {distance * 1000:.2f} mm and {angle:.4f} rad from the target"
    if conventions.counts_spin and abs(frames.spin(place.pose) - frames.spin(after.pose)) > math.pi:
        return "the tool is a whole turn from the target"
    return ""


def _joint_miss(conventions: Conventions, place: Place, before: Present, after: Present) -> str:
    settings = conventions.settings
    further = place.stored.further if place.stored else {}
    for index, (axis, position) in enumerate(zip(settings.axes, after.joints, strict=False)):
        allowed = conventions.tolerances[not axis.is_prismatic]
        if index not in place.moved:
            goal = before.joints[index]
        elif index in further:
            goal = further[index]
        elif place.joints is None:
            continue
        elif not place.is_cartesian:
            goal = place.joints[index]
        elif Chain(settings).is_singular(place.joints, _NEARLY_SINGULAR):
            continue
        else:
            goal, allowed = place.joints[index], _OTHER_SOLUTION
        if abs(position - goal) > allowed:
            return f"{settings.joint_names[index]} is at {position:.4f} {axis.unit}, not at {goal:.4f}"
    return ""


def _past_limits(conventions: Conventions, before: Present, after: Present) -> str:
    """What could not be checked before the move shows here."""
    settings = conventions.settings
    for name, axis, start, end in zip(
        settings.joint_names, settings.axes, before.joints, after.joints, strict=False
    ):
        low, high = travel(axis)
        allowed = conventions.tolerances[not axis.is_prismatic]
        if not min(low, start) - allowed <= end <= max(high, start) + allowed:
            return f"{name} is at {end:.4f} {axis.unit}, past its limits, {low:g} to {high:g}"
    return ""
