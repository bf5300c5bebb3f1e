"""Writes a resolved course in MELFA-BASIC."""

import math
from dataclasses import dataclass

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Driver
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.units import Position
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.goals import paths
from robot_bridge.model import Joints, Path
from robot_bridge.motion.course import Course, Place, Present

_VERBS = {Path.PTP: "MOV", Path.LINEAR: "MVS", Path.CIRCULAR: "MVR"}


@dataclass(frozen=True)
class Instructions:
    target: Position
    pace: tuple[str, str]
    """JOVRD or SPD, and its value."""
    assignments: tuple[str, ...]
    move: str


class Encoder:
    def __init__(self, driver: Driver, own: MelfaSettings, readings: Readings) -> None:
        self._driver = driver
        self._own = own
        self._readings = readings

    def encode(self, course: Course) -> Instructions:
        """Axes that the course does not settle are as in the latest readings."""
        if course.path is Path.ARCH:
            raise Unsupported("A MELFA has no arch move. Use three moves, or a program.")
        if course.relative:
            raise Unsupported("This point cannot be an offset. Give the offset as a pose or as joints.")
        target = self._target(course.target)
        places = {"BRIDGE": target}
        if course.path is Path.CIRCULAR:
            places = self._start_and_via(course) | places
        variables = {("P" if each.is_pose else "J") + name: each for name, each in places.items()}
        if course.path is not Path.PTP:
            hundredths = math.floor(1e5 * self._own.linear_speed * course.speed + 1e-9)
            pace, slowest = ("SPD", f"{hundredths / 100:.2f}"), 1e-5 / self._own.linear_speed
        else:
            pace = ("JOVRD", str(units.percent(course.speed)))
            slowest = self._readings.conventions.slowest_speed
        if course.speed < slowest * (1 - 1e-12):
            raise InvalidRequest(
                f"The speed is {course.speed:g}, but this move can be no slower than {slowest:g}."
            )
        assignments = tuple(f"{name}={each.text}" for name, each in variables.items())
        return Instructions(target, pace, assignments, f"{_VERBS[course.path]} {','.join(variables)}")

    def _start_and_via(self, course: Course) -> dict[str, Position]:
        """MVR names its start too. The oldest controllers take names of eight characters."""
        assert course.via and self._driver.joints and self._driver.pose
        if course.via.pose and course.target.pose:
            # This raises for three points on a line, which the resolver sees only with kinematics.
            paths.arc(self._driver.pose.pose.position, course.via.pose.position, course.target.pose.position)
        by_joints = course.target.joints and (
            self._has_five_axes or self._is_delicate(self._driver.joints.positions)
        )
        start = self._readings.latest["J" if by_joints else "P"]
        return {"BRIDGES": start, "BRIDGEV": self._target(course.via)}

    @property
    def _has_five_axes(self) -> bool:
        return self._driver.settings.kinematics.type == "five_axis"

    def _target(self, place: Place) -> Position:
        record = place.stored.record if place.stored else None
        taught = record if isinstance(record, Position) else None
        rest = self._readings.latest["J"]
        # What a five-axis arm's A means is not known well enough to compute it.
        by_pose = place.is_cartesian and (taught or not self._has_five_axes)
        if place.joints and (not by_pose or self._is_delicate(place.joints)):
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
