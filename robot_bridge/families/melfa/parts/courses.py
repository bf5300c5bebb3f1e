"""Writes a resolved course in MELFA-BASIC."""

import math
from dataclasses import dataclass

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Driver
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.units import Position
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.model import Joints, Path
from robot_bridge.motion.course import Course, Place, Present


@dataclass(frozen=True)
class Instructions:
    target: Position
    preparations: tuple[str, str]
    move: str


class Encoder:
    def __init__(self, driver: Driver, own: MelfaSettings, readings: Readings) -> None:
        self._driver = driver
        self._own = own
        self._readings = readings

    def encode(self, course: Course) -> Instructions:
        """Axes that the course does not settle are as in the latest readings."""
        if course.path not in (Path.PTP, Path.LINEAR):
            raise Unsupported("MELFA moves are PTP or linear. Use a program for an arc or an arch.")
        if course.relative:
            raise Unsupported("This point cannot be an offset. Give the offset as a pose or as joints.")
        target = self._target(course.target)
        variable = "PBRIDGE" if target.is_pose else "JBRIDGE"
        if course.path is Path.LINEAR:
            hundredths = math.floor(1e5 * self._own.linear_speed * course.speed + 1e-9)
            verb, pace, slowest = "MVS", f"SPD {hundredths / 100:.2f}", 1e-5 / self._own.linear_speed
        else:
            verb, pace, slowest = (
                "MOV",
                f"JOVRD {units.percent(course.speed)}",
                self._readings.conventions.slowest_speed,
            )
        if course.speed < slowest * (1 - 1e-12):
            raise InvalidRequest(
                f"The speed is {course.speed:g}, but this move can be no slower than {slowest:g}."
            )
        return Instructions(target, (pace, f"{variable}={target.text}"), f"{verb} {variable}")

    def _target(self, place: Place) -> Position:
        record = place.stored.record if place.stored else None
        taught = record if isinstance(record, Position) else None
        rest = self._readings.latest["J"]
        if place.joints and (not place.is_cartesian or self._is_delicate(place.joints)):
            if taught:
                rest = units.further_as_taught(rest, taught) if taught.is_pose else taught
            return units.from_joints(self._driver.settings, place.joints, rest)
        if taught:
            return taught
        assert place.pose
        return self._readings.poses.write(place.pose)

    def _is_delicate(self, joints: Joints) -> bool:
        assert self._driver.joints and self._driver.pose
        present = Present(self._driver.joints.positions, self._driver.pose.pose)
        return self._readings.conventions.pose_is_delicate(joints, present)
