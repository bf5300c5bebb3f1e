"""Lets a new trajectory take over from the running one, for `trajectory.replace_running`.

A plan that starts at time 0 starts where the arm was when it was planned, and the arm brakes past that place.
So it goes back there the way that it came, and then follows the whole plan.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.motions import Move
from robot_bridge.goals.plan_checks import PlanChecks
from robot_bridge.goals.plan_moves import PlanMoves
from robot_bridge.goals.requests import Request
from robot_bridge.goals.trajectory import FollowTrajectory
from robot_bridge.goals.travel import look
from robot_bridge.model import JointReading, Joints
from robot_bridge.motion.course import Present
from robot_bridge.motion.lines import is_near_line

TRAIL_SECONDS = 2.0
_TRAIL_SPACING = 0.03
_PLACES_PER_UPDATE = 4


class _Trail:
    """Where the arm has been of late. Between two readings it has moved straight through joint space."""

    def __init__(self) -> None:
        self.readings: deque[JointReading] = deque()

    def add(self, reading: JointReading | None) -> None:
        readings = self.readings
        if reading is None or (readings and reading is readings[-1]):
            return
        if len(readings) > 1 and reading.sampled - readings[-2].sampled < _TRAIL_SPACING:
            readings.pop()
        readings.append(reading)
        while len(readings) > 2 and readings[1].sampled < reading.sampled - TRAIL_SECONDS:
            readings.popleft()


class _Passage(NamedTuple):
    """The readings on either side of a plan's first point, until the plan arrived."""

    before: JointReading
    after: Sequence[JointReading]
    """Empty if the point lies on the straight move that the arm was on."""


@dataclass(frozen=True, eq=False)
class _Takeover(Request[None]):
    trajectory: FollowTrajectory
    starts_at: float
    trail: _Trail
    passage: _Passage | None
    """None: there is no way back to take."""
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[None]:
        request = self.trajectory
        if self.passage and driver.joints and not _is_at_start(request, driver.joints.positions):
            yield from self._go_back(driver, self.passage)
        yield from replace(request, delay=max(0.0, self.starts_at - driver.now)).run(driver)

    def _go_back(self, driver: Driver, passage: _Passage) -> Steps[None]:
        request, names = self.trajectory, driver.settings.joint_names
        readings = list(passage.after)
        if readings:
            readings += [each for each in self.trail.readings if each.sampled > readings[-1].sampled]
        driver.check_ready()
        present = yield from look(driver, for_joints=True)
        yield from self._check(driver, present, [passage.before, *readings])
        for place in (yield from self._way_back(_place(request, present.joints), readings)):
            target = {names[index]: each for index, each in zip(request.plan.joints, place, strict=True)}
            yield from Move(target, speed=request.default_speed).run(driver)
            driver.motion_started = None

    def _check(self, driver: Driver, present: Present, readings: Sequence[JointReading]) -> Steps[None]:
        """Raise unless the plan's joints alone can retrace the readings, and its steps can run."""
        request = self.trajectory
        checks = PlanChecks(request, driver, present.joints)
        for count, each in enumerate(readings, 1):
            if gap := checks.gap(each.positions, _place(request, each.positions)):
                raise InvalidRequest(
                    f"The first point is at time 0, but a joint that the plan leaves out has moved since: "
                    f"{gap}. Name that joint too, or give the first point a later time."
                )
            if count % _PLACES_PER_UPDATE == 0:
                yield
        if not request.smoothed:
            is_continuous = driver.settings.trajectory.is_continuous
            check_course = driver.router().check if is_continuous else driver.check_course
            yield from PlanMoves(request, driver, present).check(check_course)

    def _way_back(self, here: Joints, readings: Sequence[JointReading]) -> Steps[list[Joints]]:
        """As few straight moves as keep to the readings."""
        request = self.trajectory
        first = request.plan.waypoint(0)
        corners, skipped = [here], list[Joints]()
        places = [*(_place(request, each.positions) for each in reversed(readings)), first]
        for count, place in enumerate(places, 1):
            if not all(is_near_line(each, corners[-1], place, request.path_tolerance) for each in skipped):
                corners.append(skipped[-1])
                skipped = []
            skipped.append(place)
            if count % _PLACES_PER_UPDATE == 0:
                yield
        return [*corners[1:], first]


class Replacer:
    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._trail = _Trail()
        self._ahead: Joints | None = None
        """The end of the straight move that the arm is on, during which most controllers report nothing."""

    def watch(self, motions: Sequence[Request[Any]]) -> None:
        """Call it in every update, with the motions that run or wait."""
        driver, self._ahead = self._driver, None
        if not (motions and _are_trajectories(motions)):
            self._trail.readings.clear()
            return
        self._trail.add(driver.joints)
        is_on_a_move = driver.motion_started is not None and not driver.settings.trajectory.is_continuous
        if is_on_a_move and isinstance(driver.motion_target, tuple):
            self._ahead = driver.motion_target

    def takeover(self, request: Request[Any], motions: Sequence[Request[Any]]) -> Request[None] | None:
        """What to run once the motions are ended, if they have to give way. Raises if it could not run."""
        driver, readings = self._driver, self._trail.readings
        if not (
            isinstance(request, FollowTrajectory) and (motions or readings) and _are_trajectories(motions)
        ):
            return None
        if driver.joints:
            _check_limits(request, driver, driver.joints.positions)
        passage = self._passage(request) if readings and request.plan.times[0] == 0 else None
        return _Takeover(request, driver.now + request.delay, self._trail, passage)

    def _passage(self, request: FollowTrajectory) -> _Passage:
        first, near, readings = request.plan.waypoint(0), request.start_tolerance, list(self._trail.readings)
        later = _place(request, readings[-1].positions)
        if self._ahead and is_near_line(first, later, _place(request, self._ahead), near):
            return _Passage(readings[-1], [])
        for number in reversed(range(len(readings))):
            earlier = _place(request, readings[number].positions)
            if is_near_line(first, earlier, later, near):
                return _Passage(readings[number], readings[min(number + 1, len(readings) - 1) :])
            later = earlier
        raise InvalidRequest(
            f"The first point is at time 0, but the arm has not been there in the last {TRAIL_SECONDS:g} s. "
            "Plan from the present position, or give the first point a later time."
        )


def _check_limits(request: FollowTrajectory, driver: Driver, present: Joints) -> None:
    request.check_extremes(driver.conventions, present)
    if request.smoothed:
        try:
            replace(request, extremes=request.smoothed.extremes).check_extremes(driver.conventions, present)
        except InvalidRequest as error:
            raise InvalidRequest(f"Between two waypoints, {error} Correct the plan's velocities.") from None


def _is_at_start(request: FollowTrajectory, joints: Joints) -> bool:
    first = request.plan.waypoint(0)
    return is_near_line(_place(request, joints), first, first, request.start_tolerance)


def _are_trajectories(motions: Sequence[Request[Any]]) -> bool:
    return all(isinstance(motion, FollowTrajectory | _Takeover) for motion in motions)


def _place(request: FollowTrajectory, joints: Joints) -> Joints:
    return tuple(joints[index] for index in request.plan.joints)
