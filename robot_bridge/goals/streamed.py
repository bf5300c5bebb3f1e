"""Follows a plan on a controller that takes one target in each of its cycles, and plans nothing itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.plan_checks import PathViolated, PlanChecks
from robot_bridge.goals.targets import Targets
from robot_bridge.model import Joints
from robot_bridge.motion.curve import Curve, Limits
from robot_bridge.motion.lead_in import LeadIn
from robot_bridge.motion.limits import ROUNDING

if TYPE_CHECKING:
    from robot_bridge.goals.trajectory import FollowTrajectory

# A first point that is due sooner than this counts as one at time 0 would, but for its distance.
_NO_TIME = 1e-9


class Smoothed(NamedTuple):
    """What the node has made of a plan. Each tuple of floats has one value for each of the plan's joints."""

    terms: int
    """Of each polynomial of the curve."""
    limits: Limits
    first: tuple[Joints, ...]
    """The first waypoint's positions, then its velocities and accelerations if the curve uses them."""
    extremes: tuple[tuple[float, float], ...]


class Streamed:
    def __init__(
        self, request: FollowTrajectory, smoothed: Smoothed, driver: Driver, start: Joints, checks: PlanChecks
    ) -> None:
        self._request = request
        self._smoothed = smoothed
        self._driver = driver
        self._streamer = driver.streamer()
        self._start = start
        self._checks = checks
        self._joints = request.plan.joints

    def prepare(self) -> Steps[None]:
        self._check_extremes(self._smoothed.extremes, self._start)
        yield from self._streamer.prepare()

    def follow(self) -> Steps[None]:
        """The lead-in begins at what the controller commands, which is finer than any reading."""
        driver, streamer = self._driver, self._streamer
        start = yield from streamer.open()
        curve = Curve(len(self._joints), self._smoothed.terms, self._request.pieces, self._request.cells)
        lead_in = LeadIn(curve, self._smoothed.limits)
        yield from self._lead(lead_in, tuple(start[index] for index in self._joints))
        # The first waypoint was checked against the rounded reading, so either may be the outer one.
        outer = tuple(map(self._outer, range(len(start)), start, self._start))
        self._check_extremes(lead_in.extremes, outer)
        targets = Targets(
            driver.settings,
            self._joints,
            lead_in.legs(),
            start,
            Bounds(driver.conventions, outer),
            cycle=streamer.cycle,
            longest_lag=streamer.longest_lag,
        )
        allowed, judged = self._allowed(), driver.joints
        with closing(streamer.follow(targets)) as steps:
            for _ in steps:
                if driver.now - (driver.motion_started or 0.0) > driver.settings.motion_timeout / 2:
                    driver.motion_started = driver.now  # A stream that stalls ends by itself.
                if driver.joints and driver.joints is not judged:
                    judged = driver.joints
                    if not targets.lead_past(judged.positions, allowed):
                        raise PathViolated(
                            "The arm has left the plan's path, or fallen behind on it, by more than is "
                            f"allowed. {streamer.path_advice}"
                        )
                yield

    def _lead(self, lead_in: LeadIn, here: Joints) -> Iterator[None]:
        first, seconds = self._smoothed.first, self._request.plan.times[0]
        if seconds < _NO_TIME:
            return lead_in.line(here, first[0], self._unplanned_seconds(here), is_planned=False)
        if len(first) > 1:
            return lead_in.spline(here, first, seconds)
        return lead_in.line(here, first[0], seconds, is_planned=True)

    def _unplanned_seconds(self, here: Joints) -> float:
        """To a first point at time 0: at the plan's first speed, or at default_speed if that is less."""
        plan, speed = self._request.plan, self._request.default_speed
        if len(plan.times) > 1:
            planned = self._full_speed_seconds(plan.waypoint(0), plan.waypoint(1)) / plan.times[1]
            speed = min(speed, max(planned, self._driver.conventions.slowest_speed))
        return max(_NO_TIME, self._full_speed_seconds(here, self._smoothed.first[0]) / speed)

    def _full_speed_seconds(self, start: Joints, end: Joints) -> float:
        ways = zip(start, end, self._smoothed.limits.velocities, strict=True)
        return max(abs(b - a) / velocity for a, b, velocity in ways)

    def _outer(self, index: int, *positions: float) -> float:
        axis = self._driver.settings.axes[index]
        return max(positions, key=lambda position: max(position - axis.max, axis.min - position))

    def _allowed(self) -> Joints:
        """Around the curve, which has used a part of the tolerance if it rounds corners."""
        smoothed = self._smoothed
        pairs = zip(self._request.path_tolerance, smoothed.limits.roundings, strict=True)
        rounds = len(smoothed.first) == 1
        return self._checks.allowed(tuple(max(ROUNDING, whole - rounds * used) for whole, used in pairs))

    def _check_extremes(self, extremes: Sequence[tuple[float, float]], present: Joints) -> None:
        bounds = Bounds(self._driver.conventions, present)
        try:
            for index, ends in zip(self._joints, extremes, strict=True):
                for position in ends:
                    bounds.check(index, position)
        except InvalidRequest as error:
            raise InvalidRequest(
                f"Between two waypoints, {error} The plan's velocities carry it there. Correct them, or "
                "leave them out."
            ) from None
