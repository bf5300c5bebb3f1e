"""The node's executor, on a bare node."""

import threading

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Empty

from robot_bridge.ros.client import wait_for
from robot_bridge.ros.executor import NodeExecutor
from robot_bridge.ros.spawn import keep_ros_on_loopback
from support.cell import next_domain


@pytest.fixture
def node():
    keep_ros_on_loopback()
    rclpy.init(args=[], domain_id=next_domain(), signal_handler_options=SignalHandlerOptions.NO)
    node, executor = rclpy.create_node("bare"), NodeExecutor()
    executor.add_node(node)
    executor.spin_once(0)
    yield node
    executor.release_entities()
    node.destroy_node()
    rclpy.shutdown()


def spin_until(node, condition):
    wait_for(lambda: node.executor.spin_once(0) or condition(), "the executor")


def test_entities_may_come_and_go_while_it_spins(node):
    heard, publisher = [], node.create_publisher(Empty, f"topic_{id(node)}", 1)
    subscription = node.create_subscription(Empty, publisher.topic_name, lambda _: heard.append(True), 1)
    spin_until(node, lambda: publisher.publish(Empty()) or heard)
    node.destroy_subscription(subscription)
    spin_until(node, lambda: publisher.get_subscription_count() == 0)


def test_a_timer_may_be_cancelled_in_the_turn_in_which_it_is_due(node):
    calls = []

    def cancel_both():
        calls.append(True)
        for timer in timers:
            timer.cancel()

    timers = [node.create_timer(0.001, cancel_both) for _ in range(2)]
    wait_for(lambda: all(timer.is_ready() for timer in timers), "both timers")
    node.executor.spin_once(0)
    assert calls == [True]


def test_a_failed_task_is_raised_and_costs_no_other(node):
    done = []
    node.executor.create_task(lambda: 1 / 0)
    node.executor.create_task(done.append, True)
    with pytest.raises(ZeroDivisionError):
        node.executor.spin_once(None)
    node.executor.spin_once(None)
    assert done == [True]


def test_a_task_from_another_thread_ends_the_wait(node):
    done = []
    spinner = threading.Thread(target=lambda: node.executor.spin_once(None), daemon=True)
    spinner.start()
    wait_for(lambda: node.executor._thread == spinner.ident, "the spinner")
    node.executor.create_task(done.append, True)
    spinner.join(30)
    assert done == [True]
