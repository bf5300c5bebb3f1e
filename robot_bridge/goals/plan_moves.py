"""A thinned plan as a controller's PTP moves."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.pacing import Pacer, Step
from robot_bridge.goals.resolve import Resolver
from robot_bridge.model import Path
from robot_bridge.motion.course import Course, Present

if TYPE_CHECKING:
    from robot_bridge.goals.trajectory import FollowTrajectory

MAX_STEPS = 50_000
STEPS_PER_UPDATE = 10


class PlanMoves:
    """The courses are made twice, to check and to send, as they may be many."""

    def __init__(self, request: FollowTrajectory, driver: Driver, start: Present) -> None:
        self._request = request
        self._driver = driver
        self._joints = request.plan.joints
        self._resolver = Resolver(driver.conventions, start)
        self._pacer = Pacer(driver.conventions, self._joints, request.same_place, request.default_speed)
        self._first = tuple(start.joints[index] for index in self._joints)
        self.start = start.joints

    def steps(self) -> Iterator[Step]:
        plan = self._request.plan
        return self._pacer.steps(self._first, ((plan.times[n], plan.waypoint(n)) for n in self._request.kept))

    def course(self, step: Step) -> Course:
        assert step.positions
        target = self._resolver.joints(dict(zip(self._joints, step.positions, strict=True)))
        return Course(target, Path.PTP, step.speed)

    def check(self, check_course: Callable[[Course], None]) -> Steps[None]:
        driver = self._driver
        for count, step in enumerate(self.steps(), 1):
            if count > MAX_STEPS:
                raise InvalidRequest(
                    f"The plan is so far below this controller's slowest speed that it would take over "
                    f"{MAX_STEPS} steps. Send it in parts, or raise trajectory.time_allowance."
                )
            if step.positions:
                check_course(self.course(step))
                for index in self._pacer.untimed(self._first, step.positions):
                    driver.say_once(
                        f"Plans may run slower than planned: joint.{driver.settings.joints[index]}"
                        ".max_velocity is not set."
                    )
            if count % STEPS_PER_UPDATE == 0:
                yield
