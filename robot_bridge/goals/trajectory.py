"""Runs a thinned plan as one point-to-point move after another. `goals.waypoints` makes the request."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from robot_bridge.errors import ControllerError, InvalidRequest, Refused, ToleranceViolated
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import LONGEST_GAP, Driver, Steps
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.pacing import Pacer, Step
from robot_bridge.goals.requests import Request
from robot_bridge.goals.resolve import Resolver
from robot_bridge.goals.travel import SETTLE_SECONDS, look
from robot_bridge.model import Joints, Path
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Course, Present
from robot_bridge.motion.limits import travel
from robot_bridge.motion.plan import Plan

MAX_STEPS = 50_000
_STEPS_PER_UPDATE = 10


class PathViolated(ToleranceViolated):
    """The arm missed a waypoint by more than the path allows."""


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
    start_tolerance: Joints
    path_tolerance: Joints
    goal_tolerance: Joints
    default_speed: float
    """As it was when the goal arrived. The cycle's own settings do not follow a change."""
    delay: float = 0.0
    time_limit: float = math.inf
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[None]:
        starts_at = driver.now + self.delay
        if driver.joints:
            # A waypoint out of range is the first thing to say, whatever else is in the way.
            self._check_extremes(driver.conventions, driver.joints.positions)
        driver.check_ready()
        start = yield from look(driver, for_joints=True)
        looked_at = driver.now
        self._check_extremes(driver.conventions, start.joints)
        run = _Run(self, driver, start)
        yield from run.check()
        yield from _wait(driver, starts_at)
        if driver.now > looked_at:
            yield from run.check_unmoved()
        deadline = driver.now + self.time_limit
        for _ in run.follow():
            if driver.now > deadline:
                raise ToleranceViolated("The trajectory did not end within its goal_time_tolerance.")
            yield

    def _check_extremes(self, conventions: Conventions, present: Joints) -> None:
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


class _Run:
    """One plan from one start. Its courses are made twice, to check and to send, as they may be many."""

    def __init__(self, request: FollowTrajectory, driver: Driver, start: Present) -> None:
        self._request = request
        self._driver = driver
        self._start = start.joints
        self._joints = request.plan.joints
        self._resolver = Resolver(driver.conventions, start)
        self._pacer = Pacer(driver.conventions, self._joints, request.same_place, request.default_speed)
        self._first = tuple(start.joints[index] for index in self._joints)

    def check(self) -> Steps[None]:
        request, driver = self._request, self._driver
        plan = request.plan
        if plan.times[0] == 0 and (gap := self._gap(self._start, plan.waypoint(0), request.start_tolerance)):
            raise InvalidRequest(f"The first point is at time 0, but {gap}. Plan from the present position.")
        for count, step in enumerate(self._steps(), 1):
            if count > MAX_STEPS:
                raise InvalidRequest(
                    f"The plan is so far below this controller's slowest speed that it would take over "
                    f"{MAX_STEPS} steps. Send it in parts, or raise trajectory.time_allowance."
                )
            if step.positions:
                driver.check_course(self._course(step.positions, step.speed))
                for index in self._pacer.untimed(self._first, step.positions):
                    driver.say_once(
                        f"Plans may run slower than planned: joint.{driver.settings.joints[index]}"
                        ".max_velocity is not set."
                    )
            if count % _STEPS_PER_UPDATE == 0:
                yield

    def check_unmoved(self) -> Steps[None]:
        present = yield from look(self._driver, for_joints=True)
        self._driver.check_ready()
        if gap := self._gap(present.joints, self._first):
            raise Refused(f"The arm has moved since the plan was checked: {gap}. Plan again.")

    def follow(self) -> Steps[None]:
        """A step's time counts from when it really starts, so lost time is never made up."""
        driver, request = self._driver, self._request
        sent: Joints | None = None
        due = driver.now
        for count, step in enumerate(self._steps(), 1):
            if step.positions:
                yield from _wait(driver, due)
                if gap := (yield from self._settled_gap(sent or self._first, request.path_tolerance)):
                    raise PathViolated(f"The arm has missed a waypoint: {gap}. The rest was not sent.")
                due, sent = driver.now + step.seconds, step.positions
                yield from driver.follow(self._course(sent, step.speed))
                yield from driver.read_joints()
                due = max(due, driver.now)
            else:
                due += step.seconds
            if count % _STEPS_PER_UPDATE == 0:
                yield
        yield from _wait(driver, due)
        try:
            # A wrong scale does not show while a joint reads zero, so the geometry is checked here too.
            yield from look(driver, for_joints=True)
        except Refused as error:
            raise ControllerError(f"The arm may not be at the plan's end. {error}") from None
        end = request.plan.waypoint(request.kept[-1])
        if gap := (yield from self._settled_gap(end, request.goal_tolerance)):
            raise ToleranceViolated(f"The trajectory has ended, but {gap}.")

    def _steps(self) -> Iterator[Step]:
        plan = self._request.plan
        return self._pacer.steps(self._first, ((plan.times[n], plan.waypoint(n)) for n in self._request.kept))

    def _course(self, positions: Joints, speed: float) -> Course:
        return Course(self._resolver.joints(dict(zip(self._joints, positions, strict=True))), Path.PTP, speed)

    def _settled_gap(self, positions: Joints, tolerances: Joints) -> Steps[str]:
        """Judge the newest reading, and give the servos a moment to close a gap."""
        driver = self._driver
        assert driver.joints
        present, deadline = driver.joints.positions, driver.now + SETTLE_SECONDS
        while (gap := self._gap(present, positions, tolerances)) and driver.now < deadline:
            yield
            present = yield from driver.read_joints()
        return gap

    def _gap(self, present: Joints, positions: Joints, tolerances: Joints = ()) -> str:
        """Say which joint is not at its position, or has not stayed. The usual tolerance is a move's."""
        settings, usual = self._driver.settings, self._driver.conventions.tolerances
        goals = dict(zip(self._joints, positions, strict=True))
        asked = dict(zip(self._joints, tolerances, strict=False))
        for index, (axis, here) in enumerate(zip(settings.axes, present, strict=True)):
            distance = abs(here - goals.get(index, self._start[index]))
            if distance > (allowed := asked.get(index, usual[not axis.is_prismatic])):
                name = settings.joint_names[index]
                return f"{name} is {distance:.4g} {axis.unit} away, and {allowed:g} is allowed"
        return ""


def _wait(driver: Driver, until: float) -> Steps[None]:
    """Stand still while `joint_states` goes on, but start no reading that would outlast the wait."""
    reading = LONGEST_GAP
    while driver.now < until:
        if driver.motion_started is not None:
            driver.motion_started = driver.now  # motion_timeout limits a move, not a pause.
        if until - (began := driver.now) > reading:
            yield from driver.read_joints()
            reading = driver.now - began
        yield
