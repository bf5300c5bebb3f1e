"""Lets a new trajectory take over from the running one, for `trajectory.replace_running`.

A plan that starts at time 0 starts where the arm was when it was planned, and the arm brakes past that place.
So it goes back there the way that it came, which is known to be free, and then follows the whole plan.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Request
from robot_bridge.goals.trajectory import FollowTrajectory
from robot_bridge.model import JointReading, Joints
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


@dataclass(frozen=True, eq=False)
class _Takeover(Request[None]):
    trajectory: FollowTrajectory
    starts_at: float
    trail: _Trail
    passed: Sequence[JointReading] | None
    """The readings between the plan's first point and its arrival. None: there is no way back to take."""
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[None]:
        request, names = self.trajectory, driver.settings.joint_names
        for place in (yield from self._way_back(driver)):
            target = {names[index]: each for index, each in zip(request.plan.joints, place, strict=True)}
            yield from Move(target, speed=request.default_speed).run(driver)
            driver.motion_started = None
        yield from replace(request, delay=max(0.0, self.starts_at - driver.now)).run(driver)

    def _way_back(self, driver: Driver) -> Steps[list[Joints]]:
        """As few straight moves as keep to the trail."""
        request = self.trajectory
        if self.passed is None or driver.joints is None:
            return []
        here, first = _place(request, driver.joints.positions), request.plan.waypoint(0)
        if is_near_line(here, first, first, request.start_tolerance):
            return []
        readings = list(self.passed)
        if readings:
            readings += [each for each in self.trail.readings if each.sampled > readings[-1].sampled]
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
        driver = self._driver
        if motions and _are_trajectories(motions):
            self._trail.add(driver.joints)
            if driver.motion_started is not None and not driver.settings.trajectory.is_continuous:
                self._ahead = driver.motion_target if isinstance(driver.motion_target, tuple) else None
        else:
            self._trail.readings.clear()
            self._ahead = None

    def takeover(self, request: Request[Any], motions: Sequence[Request[Any]]) -> Request[None] | None:
        """What to run once the motions are ended, if they have to give way. Raises if it could not run."""
        driver, readings = self._driver, self._trail.readings
        if not (
            isinstance(request, FollowTrajectory) and (motions or readings) and _are_trajectories(motions)
        ):
            return None
        passed = None
        if driver.joints:
            request.check_extremes(driver.conventions, driver.joints.positions)
        if readings and request.plan.times[0] == 0:
            passed = self._passed_since_start_of(request)
        return _Takeover(request, driver.now + request.delay, self._trail, passed)

    def _passed_since_start_of(self, request: FollowTrajectory) -> list[JointReading]:
        """Empty if its first point lies on the straight move that the arm is on."""
        first, near, readings = request.plan.waypoint(0), request.start_tolerance, list(self._trail.readings)
        later = _place(request, readings[-1].positions)
        if self._ahead and is_near_line(first, later, _place(request, self._ahead), near):
            return []
        for number in reversed(range(len(readings))):
            earlier = _place(request, readings[number].positions)
            if is_near_line(first, earlier, later, near):
                return readings[min(number + 1, len(readings) - 1) :]
            later = earlier
        raise InvalidRequest(
            f"The first point is at time 0, but the arm has not been there in the last {TRAIL_SECONDS:g} s. "
            "Plan from the present position, or give the first point a later time."
        )


def _are_trajectories(motions: Sequence[Request[Any]]) -> bool:
    return all(isinstance(motion, FollowTrajectory | _Takeover) for motion in motions)


def _place(request: FollowTrajectory, joints: Joints) -> Joints:
    return tuple(joints[index] for index in request.plan.joints)
