"""Follows a plan as routes: preloaded moves that the controller blends."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.plan_checks import PathViolated, PlanChecks, stand_until
from robot_bridge.goals.plan_moves import STEPS_PER_UPDATE, PlanMoves
from robot_bridge.model import Joints
from robot_bridge.motion.course import Course, Route
from robot_bridge.motion.lines import is_near_line

if TYPE_CHECKING:
    from robot_bridge.goals.trajectory import FollowTrajectory

# Of trajectory.time_allowance: waits that add up to this much are worth a stop. So is any that holds back a
# stretch below the slowest speed, if the controller can time it.
_SHORTEST_WAIT = 0.5


@dataclass(frozen=True)
class _Part:
    route: Route | None
    """None for a wait alone."""
    moving: float
    waiting: float
    """The seconds to stand after the route."""


class Routes:
    """A route ends where the block of points is full, or at a pause that the controller cannot time."""

    def __init__(
        self, request: FollowTrajectory, driver: Driver, moves: PlanMoves, checks: PlanChecks
    ) -> None:
        self._request = request
        self._driver = driver
        self._router = driver.router()
        self._moves = moves
        self._checks = checks
        self._steps = moves.steps()
        self._next_step = next(self._steps, None)
        self._here = moves.start
        self._loaded: _Part | None = None

    def prepare(self) -> Steps[None]:
        yield from self._moves.check(self._router.check)
        yield from self._load_next()

    def follow(self) -> Steps[None]:
        """The next route is loaded during a pause. Lost time is never made up."""
        driver, joints = self._driver, self._request.plan.joints
        while part := self._loaded:
            began = driver.now
            if route := part.route:
                yield from self._checks.check_waypoint(tuple(route.start[index] for index in joints))
                yield from self._watch(route, began + part.moving)
            due = max(began + part.moving, driver.now) + part.waiting
            yield from self._load_next()
            if self._loaded and route:
                yield from driver.read_joints()
            yield from stand_until(driver, due)

    def _load_next(self) -> Steps[None]:
        courses: list[Course] = []
        waits: dict[int, float] = {}
        count, moving, waiting, is_paced = 0, 0.0, 0.0, False
        shortest_wait = _SHORTEST_WAIT * self._driver.settings.trajectory.time_allowance
        while step := self._next_step:
            if step.positions:
                if len(courses) == self._router.capacity:
                    break
                if waiting >= shortest_wait or (is_paced and waiting <= self._router.longest_wait):
                    if not courses or waiting > self._router.longest_wait:
                        break
                    waits[len(courses) - 1], moving, waiting = waiting, moving + waiting, 0.0
                courses.append(self._moves.course(step))
                is_paced = step.waits > 0
                if step.speed > self._driver.conventions.slowest_speed:
                    waiting = 0.0
            moving, waiting = moving + step.seconds - step.waits, waiting + step.waits
            self._next_step, count = next(self._steps, None), count + 1
            if count % STEPS_PER_UPDATE == 0:
                yield
        route = None
        if courses:
            route = Route(self._here, tuple(courses), self._checks.allowed(self._request.corner), waits)
            self._here = _end(courses[-1])
            yield from self._router.load(route)
        self._loaded = _Part(route, moving, waiting) if count else None

    def _watch(self, route: Route, planned_end: float) -> Steps[None]:
        """Every reading has to lie on the move of the reading before it, or on a later one."""
        driver, allowed = self._driver, self._checks.allowed(self._request.path_tolerance)
        legs = list(pairwise([route.start, *map(_end, route.courses)]))
        leg, judged = 0, driver.joints
        with closing(self._router.follow(route)) as steps:
            for _ in steps:
                if driver.motion_started is not None and driver.now < planned_end:
                    driver.motion_started = driver.now  # motion_timeout counts from the planned end.
                if driver.joints and driver.joints is not judged:
                    judged = driver.joints
                    while not is_near_line(judged.positions, *legs[leg], allowed):
                        if (leg := leg + 1) == len(legs):
                            raise PathViolated(
                                "The arm has left the plan's path by more than is allowed: the controller "
                                "rounds corners more than assumed. Run 'robot-bridge verify', or set "
                                "trajectory.mode to point_to_point."
                            )
                yield


def _end(course: Course) -> Joints:
    assert course.target.joints
    return course.target.joints
