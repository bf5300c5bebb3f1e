"""Writes a resolved course in MELFA-BASIC."""

import math
from dataclasses import dataclass

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.connection import Connection
from robot_bridge.families.melfa.parts.units import Position
from robot_bridge.model import Joints, Path
from robot_bridge.motion.course import Course, Place, Present


@dataclass(frozen=True)
class Instructions:
    target: Position
    preparations: tuple[str, str]
    move: str


def encode(connection: Connection, course: Course) -> Instructions:
    """Axes that the course does not settle are as in the connection's latest readings."""
    if course.path not in (Path.PTP, Path.LINEAR):
        raise Unsupported("MELFA moves are PTP or linear. Use a program for an arc or an arch.")
    if course.relative:
        raise Unsupported("This point cannot be an offset. Give the offset as a pose or as joints.")
    target = _target(connection, course.target)
    variable = "PBRIDGE" if target.is_pose else "JBRIDGE"
    if course.path is Path.LINEAR:
        hundredths = math.floor(1e5 * connection.own.linear_speed * course.speed + 1e-9)
        verb, pace, slowest = "MVS", f"SPD {hundredths / 100:.2f}", 1e-5 / connection.own.linear_speed
    else:
        verb, pace, slowest = (
            "MOV",
            f"JOVRD {units.percent(course.speed)}",
            connection.conventions.slowest_speed,
        )
    if course.speed < slowest * (1 - 1e-12):
        raise InvalidRequest(
            f"The speed is {course.speed:g}, but this move can be no slower than {slowest:g}."
        )
    return Instructions(target, (pace, f"{variable}={target.text}"), f"{verb} {variable}")


def _is_delicate(connection: Connection, joints: Joints) -> bool:
    assert connection.joints and connection.pose
    present = Present(connection.joints.positions, connection.pose.pose)
    return connection.conventions.pose_is_delicate(joints, present)


def _target(connection: Connection, place: Place) -> Position:
    record = place.stored.record if place.stored else None
    taught = record if isinstance(record, Position) else None
    rest = connection.latest["J"]
    if place.joints and (not place.is_cartesian or _is_delicate(connection, place.joints)):
        if taught:
            rest = units.further_as_taught(rest, taught) if taught.is_pose else taught
        return units.from_joints(connection.settings, place.joints, rest)
    if taught:
        return taught
    assert place.pose
    return connection.poses.write(place.pose)
