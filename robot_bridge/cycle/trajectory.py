"""Runs a thinned trajectory as one point-to-point move after another."""

import math
from dataclasses import dataclass

from robot_bridge.cycle.requests import Request
from robot_bridge.drivers import Driver, Steps
from robot_bridge.errors import InvalidRequest, ToleranceViolated
from robot_bridge.goals.resolve import Resolver
from robot_bridge.goals.travel import look
from robot_bridge.model import Joints, Path
from robot_bridge.motion.course import Course
from robot_bridge.motion.estimate import full_speed_seconds
from robot_bridge.motion.limits import check_joints
from robot_bridge.protocols.commands import Effect
from robot_bridge.settings import Settings

_SLOWEST = 0.01


@dataclass(frozen=True)
class Waypoint:
    positions: tuple[float, ...]
    time: float


@dataclass(frozen=True)
class FollowTrajectory(Request[None]):
    """Every tuple has one value for each of `joints`. The other joints hold their positions."""

    joints: tuple[int, ...]
    waypoints: tuple[Waypoint, ...]
    same_place: tuple[float, ...]
    """The arm is at a waypoint already when it is this near."""
    start_tolerance: tuple[float, ...]
    goal_tolerance: tuple[float, ...]
    delay: float = 0.0
    time_limit: float = math.inf
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        for waypoint in self.waypoints:
            check_joints(settings, dict(zip(self.joints, waypoint.positions, strict=True)))

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready()
        yield from driver.wait_until(lambda: False, self.delay)
        deadline = driver.now + self.time_limit
        for _ in self._follow(driver):
            if driver.now > deadline:
                raise ToleranceViolated("The trajectory did not end within its goal_time_tolerance.")
            yield

    def _follow(self, driver: Driver) -> Steps[None]:
        settings = driver.settings
        start = yield from look(driver, for_joints=True)
        present, resolver = start.joints, Resolver(driver.conventions, start)
        first = self.waypoints[0]
        if first.time == 0 and (gap := self._gap(settings, present, first, self.start_tolerance)):
            raise InvalidRequest(f"The first point is at time 0, but {gap}. Plan from the present position.")
        time = 0.0
        for waypoint in self.waypoints:
            if self._gap(settings, present, waypoint, self.same_place):
                named = dict(zip(self.joints, waypoint.positions, strict=True))
                distances = {index: named[index] - present[index] for index in self.joints}
                speed = _speed(settings, distances, waypoint.time - time)
                yield from driver.follow(Course(resolver.joints(named), Path.PTP, speed))
                present = yield from driver.read_joints()
            time = waypoint.time
        present = (yield from look(driver, for_joints=True)).joints
        if gap := self._gap(settings, present, self.waypoints[-1], self.goal_tolerance):
            raise ToleranceViolated(f"The trajectory has ended, but {gap}.")

    def _gap(
        self, settings: Settings, present: Joints, waypoint: Waypoint, allowed: tuple[float, ...]
    ) -> str:
        for index, position, limit in zip(self.joints, waypoint.positions, allowed, strict=True):
            if (distance := abs(position - present[index])) > limit:
                unit = settings.axes[index].unit
                return (
                    f"{settings.joint_names[index]} is {distance:.4g} {unit} away, and {limit:g} is allowed"
                )
        return ""


def _speed(settings: Settings, distances: dict[int, float], seconds: float) -> float:
    fastest = full_speed_seconds(settings, distances)
    if fastest is None or seconds <= 0:
        return settings.default_speed
    return min(1.0, max(_SLOWEST, fastest / seconds))
