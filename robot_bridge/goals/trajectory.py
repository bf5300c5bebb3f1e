"""The request that follows a plan. `goals.waypoints` makes it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from robot_bridge.errors import ToleranceViolated
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.plan_checks import PlanChecks, stand_until
from robot_bridge.goals.plan_moves import PlanMoves
from robot_bridge.goals.requests import Request
from robot_bridge.goals.routes import Routes
from robot_bridge.goals.stepwise import Stepwise
from robot_bridge.goals.travel import look
from robot_bridge.model import Joints
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Present
from robot_bridge.motion.limits import travel
from robot_bridge.motion.plan import Plan

if TYPE_CHECKING:
    from robot_bridge.goals.streamed import Smoothed
    from robot_bridge.motion.curve import Blocks


class _Way(Protocol):
    """How one plan is followed from one start."""

    def prepare(self) -> Steps[None]:
        """Check the whole plan, and get the controller ready. Nothing moves."""

    def follow(self) -> Steps[None]:
        """Return at standstill, when the plan's time is over."""


@dataclass(frozen=True, eq=False)
class FollowTrajectory(Request[None]):
    """Every tuple has one value for each of the plan's joints. The other joints stay."""

    plan: Plan
    kept: Sequence[int]
    """The numbers of the waypoints that thinning has left."""
    extremes: tuple[tuple[float, float], ...]
    """The lowest and the highest position of all waypoints."""
    outward_extremes: tuple[tuple[float, float], ...]
    """The lowest that the plan moves down to, and the highest that it moves up to. Infinite for none."""
    same_place: Joints
    """The arm is at a waypoint already when it is this near."""
    corner: Joints
    """How far the controller may round a corner, in continuous mode."""
    start_tolerance: Joints
    path_tolerance: Joints
    goal_tolerance: Joints
    default_speed: float
    """As it was when the goal arrived. The cycle's own settings do not follow a change."""
    delay: float = 0.0
    time_limit: float = math.inf
    smoothed: Smoothed | None = None
    """For a controller that is streamed to, in continuous mode. No waypoint is `kept` then."""
    pieces: Blocks = ()
    cells: Blocks = ()
    """The tables of its curve. As fields of the request itself, they cross the pipe in parts."""
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[None]:
        starts_at = driver.now + self.delay
        if driver.joints:
            # A waypoint out of range is the first thing to say, whatever else is in the way.
            self.check_extremes(driver.conventions, driver.joints.positions)
        driver.check_ready()
        start = yield from look(driver, for_joints=True)
        looked_at = driver.now
        self.check_extremes(driver.conventions, start.joints)
        checks = PlanChecks(self, driver, start.joints)
        checks.check_start()
        way = self._way(driver, start, checks)
        yield from way.prepare()
        yield from stand_until(driver, starts_at)
        if driver.now > looked_at:
            yield from checks.check_unmoved()
        deadline = driver.now + self.time_limit
        for steps in (way.follow(), checks.check_end()):
            with closing(steps):
                for _ in steps:
                    if driver.now > deadline:
                        raise ToleranceViolated("The trajectory did not end within its goal_time_tolerance.")
                    yield

    def _way(self, driver: Driver, start: Present, checks: PlanChecks) -> _Way:
        if self.smoothed:
            # Its module came with the field. Only those who stream hold it.
            from robot_bridge.goals.streamed import Streamed

            return Streamed(self, self.smoothed, driver, start.joints, checks)
        moves = PlanMoves(self, driver, start)
        if driver.settings.trajectory.is_continuous:
            return Routes(self, driver, moves, checks)
        return Stepwise(driver, moves, checks)

    def check_extremes(self, conventions: Conventions, present: Joints) -> None:
        """A joint beyond a limit may stay or move inward, but not go out again."""
        rounded_limits = []
        for index, (axis, here) in enumerate(zip(conventions.settings.axes, present, strict=True)):
            (low, high), step = travel(axis), conventions.resolution(index)
            rounded_limits.append(min(max(here, low - step), high + step))
        for standing, extremes in ((present, self.extremes), (rounded_limits, self.outward_extremes)):
            bounds = Bounds(conventions, tuple(standing))
            for index, ends in zip(self.plan.joints, extremes, strict=True):
                for position in filter(math.isfinite, ends):
                    bounds.check(index, position)
