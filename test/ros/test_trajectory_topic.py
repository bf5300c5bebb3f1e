"""What ~/joint_trajectory makes of the two copies of each message, in whatever order they arrive."""

from collections import deque
from unittest.mock import Mock

from rclpy.serialization import serialize_message
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from robot_bridge.ros.trajectory_topic import TrajectoryTopic

STOP = "stop"


class Topic:
    """`done` lists the stops, and the joint of each trajectory that was started."""

    def __init__(self):
        self.done, self._queues = [], (deque(), deque())
        self.host, goals = Mock(), Mock()
        self.host.node.create_subscription.side_effect = [
            Mock(handle=Mock(take_message=lambda *_, queue=queue: queue.popleft() if queue else None))
            for queue in self._queues
        ]
        self.host.robot.submit_stop = lambda: self._note(STOP)
        goals.start = lambda _, message: self._note(message.open().trajectory.joint_names[0])
        self._topic = TrajectoryTopic(self.host, goals)

    def arrive(self, reliable=None, best_effort=None):
        """Each maps the time of sending to a joint's name, or to STOP."""
        for queue, messages in zip(self._queues, (reliable, best_effort), strict=True):
            for sent, name in (messages or {}).items():
                message = JointTrajectory(
                    joint_names=[name], points=[JointTrajectoryPoint()] * (name != STOP)
                )
                queue.append((serialize_message(message), {"source_timestamp": sent}))
        self._topic._serve()

    def _note(self, what):
        self.done.append(what)
        return Mock()


def test_messages_in_quick_succession_run_once_each_in_the_order_of_sending():
    topic = Topic()
    topic.arrive(reliable={1: "a", 3: "c"}, best_effort={1: "a", 2: "b"})
    topic.arrive(reliable={4: "d"}, best_effort={3: "c"})
    topic.arrive(best_effort={4: "d"})
    assert topic.done == ["a", "b", "c", "d"]
    topic.host.log.assert_not_called()


def test_a_trajectory_that_a_stop_has_overtaken_never_runs():
    topic = Topic()
    topic.arrive(best_effort={2: STOP})
    topic.arrive(reliable={1: "a", 2: STOP})
    assert topic.done == [STOP]


def test_a_stop_counts_however_late_it_is_but_its_copy_does_not():
    topic = Topic()
    topic.arrive(best_effort={2: "a"})
    topic.arrive(reliable={1: STOP, 2: "a", 3: "b"})
    topic.arrive(best_effort={1: STOP})
    assert topic.done == ["a", STOP, "b"]
