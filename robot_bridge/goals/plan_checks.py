"""Compares the arm's readings with a plan: before it, on the way, and at its end."""

from __future__ import annotations

from typing import TYPE_CHECKING

from robot_bridge.errors import ControllerError, InvalidRequest, Refused, ToleranceViolated
from robot_bridge.families.driver import LONGEST_GAP, Driver, Steps
from robot_bridge.goals.travel import SETTLE_SECONDS, look
from robot_bridge.model import Joints

if TYPE_CHECKING:
    from robot_bridge.goals.trajectory import FollowTrajectory


class PathViolated(ToleranceViolated):
    """The arm has left the plan's path by more than is allowed."""


class PlanChecks:
    """Positions and tolerances that come in have one value for each of the plan's joints."""

    def __init__(self, request: FollowTrajectory, driver: Driver, start: Joints) -> None:
        self._request = request
        self._driver = driver
        self._start = start
        self._joints = request.plan.joints
        self.first = tuple(start[index] for index in self._joints)

    def check_start(self) -> None:
        plan = self._request.plan
        if plan.times[0] == 0 and (
            gap := self.gap(self._start, plan.waypoint(0), self._request.start_tolerance)
        ):
            raise InvalidRequest(f"The first point is at time 0, but {gap}. Plan from the present position.")

    def check_unmoved(self) -> Steps[None]:
        present = yield from look(self._driver, for_joints=True)
        self._driver.check_ready()
        if gap := self.gap(present.joints, self.first):
            raise Refused(f"The arm has moved since the plan was checked: {gap}. Plan again.")

    def check_waypoint(self, positions: Joints) -> Steps[None]:
        if gap := (yield from self._settled_gap(positions, self._request.path_tolerance)):
            raise PathViolated(f"The arm has missed a waypoint: {gap}. The rest was not sent.")

    def check_end(self) -> Steps[None]:
        try:
            # A wrong scale does not show while a joint reads zero, so the geometry is checked here too.
            yield from look(self._driver, for_joints=True)
        except Refused as error:
            raise ControllerError(f"The arm may not be at the plan's end. {error}") from None
        plan = self._request.plan
        end = plan.waypoint(len(plan.times) - 1)
        if gap := (yield from self._settled_gap(end, self._request.goal_tolerance)):
            raise ToleranceViolated(f"The trajectory has ended, but {gap}.")

    def allowed(self, tolerances: Joints = ()) -> Joints:
        """For every joint of the arm. Those that the plan does not name get a move's tolerance."""
        usual, asked = self._driver.conventions.tolerances, dict(zip(self._joints, tolerances, strict=False))
        axes = self._driver.settings.axes
        return tuple(asked.get(index, usual[not axis.is_prismatic]) for index, axis in enumerate(axes))

    def gap(self, present: Joints, positions: Joints, tolerances: Joints = ()) -> str:
        """Say which joint of the arm is not at its position, or has not stayed."""
        settings = self._driver.settings
        goals = dict(zip(self._joints, positions, strict=True))
        for index, (here, allowed) in enumerate(zip(present, self.allowed(tolerances), strict=True)):
            if (distance := abs(here - goals.get(index, self._start[index]))) > allowed:
                name, unit = settings.joint_names[index], settings.axes[index].unit
                return f"{name} is {distance:.4g} {unit} away, and {allowed:g} is allowed"
        return ""

    def _settled_gap(self, positions: Joints, tolerances: Joints) -> Steps[str]:
        """Judge the newest reading, and give the servos a moment to close a gap."""
        driver = self._driver
        assert driver.joints
        present, deadline = driver.joints.positions, driver.now + SETTLE_SECONDS
        while (gap := self.gap(present, positions, tolerances)) and driver.now < deadline:
            yield
            present = yield from driver.read_joints()
        return gap


def stand_until(driver: Driver, until: float) -> Steps[None]:
    """Stand still while `joint_states` goes on, but start no reading that would outlast the wait."""
    reading = LONGEST_GAP
    while driver.now < until:
        if driver.motion_started is not None:
            driver.motion_started = driver.now  # motion_timeout limits a move, not a pause.
        if until - (began := driver.now) > reading:
            yield from driver.read_joints()
            reading = driver.now - began
        yield
