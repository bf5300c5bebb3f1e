"""The topic ~/joint_trajectory: a message runs like the action's goal, and one without points stops."""

import struct
from typing import Any

from rclpy.serialization import deserialize_message
from trajectory_msgs.msg import JointTrajectory

from robot_bridge.cycle.messages import STOPPED_BY_REQUEST
from robot_bridge.errors import InvalidRequest, RobotBridgeError, Stopped
from robot_bridge.goals.waypoints import check_count
from robot_bridge.ros.actions import Goals
from robot_bridge.ros.host import Host
from robot_bridge.ros.trajectory_action import TrajectoryAction
from robot_bridge.ros.twin_reader import Arrival, TwinReader

MAX_BYTES = 8_000_000
_MOST_NAMES = 256
_MALFORMED = "The message is no JointTrajectory, or names far more joints than the robot has."


def count_points(data: bytes) -> int:
    """Read it from the serialised message (CDR), which takes no longer for a large one."""
    number = struct.Struct("<I" if data[1:2] == b"\x01" else ">I")

    def after_text(offset: int) -> int:
        length: int = number.unpack_from(data, offset)[0]
        return offset + 4 + (length + 3) // 4 * 4

    try:
        offset = after_text(12)  # The encoding's header and the stamp come before frame_id.
        names, offset = number.unpack_from(data, offset)[0], offset + 4
        if names > _MOST_NAMES:
            raise InvalidRequest(_MALFORMED)
        for _ in range(names):
            offset = after_text(offset)
        return int(number.unpack_from(data, offset)[0])
    except struct.error:
        raise InvalidRequest(_MALFORMED) from None


class _SealedMessage:
    """Like a SealedGoal."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def open(self) -> Any:
        data, self._data = self._data, b""
        try:
            return TrajectoryAction.kind.Goal(trajectory=deserialize_message(data, JointTrajectory))
        except (RuntimeError, ValueError):
            raise InvalidRequest(_MALFORMED) from None

    def discard(self) -> None:
        self._data = b""


class TrajectoryTopic:
    def __init__(self, host: Host, goals: Goals) -> None:
        self._host = host
        self._goals = goals
        self._action = TrajectoryAction(host)
        self._is_stopping = False
        self._reader = TwinReader(host.node, JointTrajectory, "~/joint_trajectory", self._serve)
        host.on_stop.append(self._end_unsent)

    def _serve(self) -> None:
        arrivals = self._reader.take()
        stops = [number for number, each in enumerate(arrivals) if _is_empty(each)]
        if stops:
            self._stop()
            # What was published after the empty message is still to run.
            self._is_stopping = True
            try:
                self._host.end_unsent_motions(STOPPED_BY_REQUEST)
            finally:
                self._is_stopping = False
            self._refuse(arrivals[: stops[-1]], Stopped(STOPPED_BY_REQUEST))
            del arrivals[: stops[-1] + 1]
        for arrival in arrivals:
            try:
                _check(arrival)
            except InvalidRequest as refusal:
                self._log(refusal)
            else:
                ended = self._goals.start(self._action, _SealedMessage(arrival.data))
                ended.add_done_callback(lambda done: self._log(done.result()))

    def _end_unsent(self, cause: Stopped) -> None:
        if not self._is_stopping:
            arrivals = self._reader.take()
            if any(map(_is_empty, arrivals)):
                self._stop()
            self._refuse(arrivals, cause)

    def _stop(self) -> None:
        if self._host.robot:
            self._host.robot.submit_stop().future.add_done_callback(lambda done: self._log(done.exception()))

    def _refuse(self, arrivals: list[Arrival], cause: RobotBridgeError) -> None:
        for arrival in arrivals:
            if not _is_empty(arrival):
                self._log(cause)

    def _log(self, error: BaseException | None) -> None:
        if error:
            self._host.log(f"joint_trajectory: {error}")


def _is_empty(arrival: Arrival) -> bool:
    try:
        return count_points(arrival.data) == 0
    except InvalidRequest:
        return False


def _check(arrival: Arrival) -> None:
    if arrival.is_late:
        raise InvalidRequest(
            "The message was sent before one that has arrived already, so it does not run. "
            "If several PCs publish here, synchronise their clocks."
        )
    check_count(count_points(arrival.data))
    if len(arrival.data) > MAX_BYTES:
        raise InvalidRequest(f"The message is larger than {MAX_BYTES} bytes.")
