"""The action ~/follow_joint_trajectory: checks a planner's goal whole, and thins it."""

import math
from typing import Any

import numpy as np
from control_msgs.action import FollowJointTrajectory

from robot_bridge.cycle.trajectory import FollowTrajectory, Waypoint
from robot_bridge.errors import InvalidRequest, RobotBridgeError, ToleranceViolated
from robot_bridge.model import Joints
from robot_bridge.motion.limits import check_joints
from robot_bridge.motion.thinning import thin
from robot_bridge.ros.actions import Action
from robot_bridge.ros.convert import check_joint_names
from robot_bridge.settings import Settings

MAX_POINTS = 20_000
MAX_DELAY = 60.0
# This share of the deviation is set aside for a waypoint that is skipped because the arm is there already.
_SAME_PLACE = 0.1
_Result = FollowJointTrajectory.Result


class _InvalidJoints(InvalidRequest):
    pass


class _OldStamp(InvalidRequest):
    pass


_CODES = {
    _InvalidJoints: _Result.INVALID_JOINTS,
    _OldStamp: _Result.OLD_HEADER_TIMESTAMP,
    ToleranceViolated: _Result.GOAL_TOLERANCE_VIOLATED,
}


class TrajectoryAction(Action):
    name = "follow_joint_trajectory"
    kind = FollowJointTrajectory

    def request(self, goal: Any) -> FollowTrajectory:
        settings, trajectory = self.host.settings, goal.trajectory
        _check_shape(goal)
        joints = _joints(settings, trajectory.joint_names)
        positions, times = _waypoints(settings, joints, trajectory.points)
        names, limits = list(trajectory.joint_names), settings.trajectory

        def by_kind(radians: float, metres: float) -> list[float]:
            return [metres if settings.axes[index].is_prismatic else radians for index in joints]

        usual = by_kind(limits.deviation_rad, limits.deviation_m)
        asked = _tolerances(goal.path_tolerance, names, usual)
        deviations = [min(pair) for pair in zip(usual, asked, strict=True)]
        goal_tolerance = _tolerances(
            goal.goal_tolerance, names, by_kind(limits.goal_tolerance_rad, limits.goal_tolerance_m)
        )
        kept = thin(positions, [deviation * (1 - _SAME_PLACE) for deviation in deviations])
        slack = _seconds(goal.goal_time_tolerance)
        return FollowTrajectory(
            joints,
            tuple(Waypoint(tuple(positions[index]), times[index]) for index in kept),
            tuple(min(d * _SAME_PLACE, g) for d, g in zip(deviations, goal_tolerance, strict=True)),
            tuple(by_kind(limits.start_tolerance_rad, limits.start_tolerance_m)),
            goal_tolerance,
            self._delay(_seconds(trajectory.header.stamp), times[-1]),
            times[-1] + slack if slack > 0 else math.inf,
        )

    def result(self, error: RobotBridgeError | None) -> Any:
        if error is None:
            return _Result(error_code=_Result.SUCCESSFUL)
        return _Result(error_code=_CODES.get(type(error), _Result.INVALID_GOAL), error_string=str(error))

    def feedback(self, request: FollowTrajectory, positions: Joints, measured: bool) -> Any:
        names = self.host.settings.joint_names
        feedback = self.kind.Feedback(joint_names=[names[index] for index in request.joints])
        feedback.header.stamp = self.host.node.get_clock().now().to_msg()
        feedback.desired.positions = [float(positions[index]) for index in request.joints]
        # An estimate is no measurement, so `actual` stays empty while the controller is silent.
        if measured:
            feedback.actual.positions = feedback.desired.positions
        return feedback

    def _delay(self, stamp: float, duration: float) -> float:
        if stamp == 0:
            return 0.0
        delay: float = stamp - self.host.node.get_clock().now().nanoseconds / 1e9
        if delay + duration < 0:
            raise _OldStamp(
                "By its header stamp the trajectory has ended already. Send stamp 0 to start now."
            )
        if delay > MAX_DELAY:
            raise InvalidRequest(
                f"The header stamp is over {MAX_DELAY:g} s ahead. Send stamp 0 to start now."
            )
        return max(0.0, delay)


def _seconds(time: Any) -> float:
    return float(time.sec + time.nanosec / 1e9)


def _check_shape(goal: Any) -> None:
    count = len(goal.trajectory.points)
    if not 1 <= count <= MAX_POINTS:
        raise InvalidRequest(f"The trajectory has {count} points, but must have 1 to {MAX_POINTS}.")
    multi_dof = goal.multi_dof_trajectory
    if (
        multi_dof.points
        or multi_dof.joint_names
        or goal.component_path_tolerance
        or goal.component_goal_tolerance
    ):
        raise InvalidRequest("This robot has no multi-DOF joint. Leave those parts of the goal empty.")
    if any(each.velocity > 0 or each.acceleration > 0 for each in goal.path_tolerance):
        raise InvalidRequest(
            "No velocity or acceleration is measured, so path_tolerance can limit position only."
        )
    if _seconds(goal.goal_time_tolerance) < 0:
        raise InvalidRequest("goal_time_tolerance is negative.")


def _joints(settings: Settings, names: list[str]) -> tuple[int, ...]:
    try:
        check_joint_names(names)
        joints = tuple(map(settings.joint_index, names))
    except InvalidRequest as error:
        raise _InvalidJoints(str(error)) from None
    if not joints:
        raise _InvalidJoints("The trajectory names no joint.")
    return joints


def _waypoints(
    settings: Settings, joints: tuple[int, ...], points: list[Any]
) -> tuple[list[list[float]], list[float]]:
    times = [_seconds(point.time_from_start) for point in points]
    for number, point in enumerate(points):
        extras = (point.velocities, point.accelerations, point.effort)
        if len(point.positions) != len(joints) or any(len(extra) not in (0, len(joints)) for extra in extras):
            raise InvalidRequest(
                f"Point {number} does not have one value for each of the {len(joints)} joints."
            )
        if not all(math.isfinite(value) for values in (point.positions, *extras) for value in values):
            raise InvalidRequest(f"Point {number} holds NaN or infinity.")
        if times[number] < 0 or (number and times[number] <= times[number - 1]):
            raise InvalidRequest(f"time_from_start must rise from 0 or more, and does not at point {number}.")
    positions = [list(point.positions) for point in points]
    for extreme in (np.min(positions, axis=0), np.max(positions, axis=0)):
        check_joints(settings, dict(zip(joints, extreme.tolist(), strict=True)))
    return positions, times


def _tolerances(given: list[Any], names: list[str], defaults: list[float]) -> tuple[float, ...]:
    """0 takes the default, and -1 means no limit."""
    tolerances = dict(zip(names, defaults, strict=True))
    for each in given:
        if each.name not in tolerances:
            raise _InvalidJoints(f"A tolerance names {each.name!r:.80}, which is no joint of the trajectory.")
        if not all(value >= 0 or value == -1 for value in (each.position, each.velocity, each.acceleration)):
            raise InvalidRequest(f"A tolerance of {each.name} is not positive, 0 (default) or -1 (no limit).")
        if each.position:
            tolerances[each.name] = math.inf if each.position == -1 else each.position
    return tuple(tolerances.values())
