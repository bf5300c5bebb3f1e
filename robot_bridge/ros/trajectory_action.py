"""The action ~/follow_joint_trajectory: translates a planner's goal, and reports against its plan."""

import math
import time
from typing import Any
from weakref import WeakKeyDictionary

from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory

from robot_bridge.errors import InvalidRequest, RobotBridgeError, ToleranceViolated
from robot_bridge.goals.plan_checks import PathViolated
from robot_bridge.goals.trajectory import FollowTrajectory
from robot_bridge.goals.waypoints import (
    InvalidJoints,
    Waypoint,
    check_count,
    check_tolerance,
    trajectory_request,
)
from robot_bridge.model import Joints
from robot_bridge.ros.actions import Action
from robot_bridge.ros.host import Host

_Result = FollowJointTrajectory.Result
_POINTS_FREED_AT_ONCE = 200


class _OldStamp(InvalidRequest):
    pass


_CODES = {
    InvalidJoints: _Result.INVALID_JOINTS,
    _OldStamp: _Result.OLD_HEADER_TIMESTAMP,
    PathViolated: _Result.PATH_TOLERANCE_VIOLATED,
    ToleranceViolated: _Result.GOAL_TOLERANCE_VIOLATED,
}


class TrajectoryAction(Action):
    name = "follow_joint_trajectory"
    kind = FollowJointTrajectory

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._starts: WeakKeyDictionary[FollowTrajectory, tuple[float, Joints]] = WeakKeyDictionary()
        """When and where each running plan starts, noted at its first feedback."""
        self._progress: WeakKeyDictionary[FollowTrajectory, tuple[float, Joints]] = WeakKeyDictionary()
        """The latest time and target of each streamed plan."""

    @property
    def replaces_running(self) -> bool:
        return self.host.settings.trajectory.replace_running

    def release(self, goal: Any) -> None:
        points = goal.trajectory.points
        while points:
            del points[-_POINTS_FREED_AT_ONCE:]

    def request(self, goal: Any) -> FollowTrajectory:
        trajectory = goal.trajectory
        _check_shape(goal)
        waypoints = _waypoints(trajectory.points)
        return trajectory_request(
            self.host.settings,
            trajectory.joint_names,
            waypoints,
            path_tolerance=_tolerances(goal.path_tolerance),
            goal_tolerance=_tolerances(goal.goal_tolerance),
            time_tolerance=_seconds(goal.goal_time_tolerance),
            delay=self._delay(_seconds(trajectory.header.stamp), waypoints[-1].time),
        )

    def result(self, error: RobotBridgeError | None) -> Any:
        if error is None:
            return _Result(error_code=_Result.SUCCESSFUL)
        return _Result(error_code=_CODES.get(type(error), _Result.INVALID_GOAL), error_string=str(error))

    def feedback(self, request: FollowTrajectory, positions: Joints, measured: bool) -> Any:
        plan, names, now = request.plan, self.host.settings.joint_names, time.monotonic()
        actual = tuple(float(positions[index]) for index in plan.joints)
        if request.smoothed:
            elapsed, desired, actual = self._streamed(request, actual)
        else:
            began, start = self._starts.setdefault(request, (now + request.delay, actual))
            elapsed = max(0.0, now - began)
            desired = plan.at(elapsed, start)
        feedback = self.kind.Feedback(joint_names=[names[index] for index in plan.joints])
        feedback.header.stamp = self.host.node.get_clock().now().to_msg()
        feedback.desired.positions = desired
        feedback.desired.time_from_start = Duration(sec=int(elapsed), nanosec=int(elapsed % 1 * 1e9))
        # An estimate is no measurement, so `actual` stays empty while the controller is silent.
        if measured:
            feedback.actual.positions = actual
            feedback.actual.time_from_start = feedback.desired.time_from_start
            feedback.error.positions = [a - b for a, b in zip(desired, actual, strict=True)]
        return feedback

    def _streamed(self, request: FollowTrajectory, actual: Joints) -> tuple[float, Joints, Joints]:
        """The plan's time, the target and the joints, all of one cycle."""
        plan, reading = request.plan, self.host.robot.joints if self.host.robot else None
        # A reading from before this goal's first feedback may belong to the goal before it.
        since, _ = self._starts.setdefault(request, (time.monotonic(), actual))
        if reading and reading.progress and reading.sampled > since:
            actual, target = (
                tuple(each[index] for index in plan.joints)
                for each in (reading.positions, reading.progress.target)
            )
            if reading.progress.time:
                self._progress[request] = reading.progress.time, target
        return *self._progress.get(request, (0.0, plan.at(0.0, actual))), actual

    def _delay(self, stamp: float, duration: float) -> float:
        if stamp == 0:
            return 0.0
        delay: float = stamp - self.host.node.get_clock().now().nanoseconds / 1e9
        if delay + duration < 0:
            raise _OldStamp(
                "By its header stamp the trajectory has ended already. Send stamp 0 to start now."
            )
        return delay


def _seconds(span: Any) -> float:
    return float(span.sec + span.nanosec / 1e9)


def _check_shape(goal: Any) -> None:
    check_count(len(goal.trajectory.points))
    multi_dof = goal.multi_dof_trajectory
    if (
        multi_dof.points
        or multi_dof.joint_names
        or goal.component_path_tolerance
        or goal.component_goal_tolerance
    ):
        raise InvalidRequest("This robot has no multi-DOF joint. Leave those parts of the goal empty.")
    if any(each.velocity > 0 or each.acceleration > 0 for each in goal.path_tolerance):
        raise InvalidRequest("path_tolerance can limit position only, not velocity or acceleration.")


def _waypoints(points: list[Any]) -> list[Waypoint]:
    for number, point in enumerate(points):
        if point.effort and len(point.effort) != len(point.positions):
            raise InvalidRequest(f"Point {number} does not have one value for each joint.")
        if not all(map(math.isfinite, point.effort)):
            raise InvalidRequest(f"Point {number} holds NaN or infinity.")
    return [
        Waypoint(_seconds(point.time_from_start), point.positions, point.velocities, point.accelerations)
        for point in points
    ]


def _tolerances(given: list[Any]) -> dict[str, float]:
    for each in given:
        for value in (each.position, each.velocity, each.acceleration):
            check_tolerance(each.name, value)
    return {each.name: each.position for each in given}
