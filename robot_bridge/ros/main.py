"""Runs the node until a signal ends it."""

import os
import signal
import socket
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from robot_bridge.cycle.memory import settle_memory
from robot_bridge.errors import RobotBridgeError
from robot_bridge.ros.arguments import with_readable_files
from robot_bridge.ros.executor import NodeExecutor
from robot_bridge.ros.node import BridgeNode

_FAREWELL_SECONDS = 0.2
# How long the thread that prepares a goal may keep the interpreter from one that carries a stop.
_SWITCH_SECONDS = 0.0005


def main(arguments: list[str] | None = None) -> int:
    try:
        # A file in memory needs no folder that can be written to.
        with open(os.memfd_create("settings")) as held:
            file = Path(f"/proc/self/fd/{held.fileno()}")
            readable = with_readable_files(sys.argv if arguments is None else arguments, file)
            # rclpy's own handlers would end the context before the stopped goals are answered.
            rclpy.init(args=readable, signal_handler_options=SignalHandlerOptions.NO)
        node = BridgeNode()
    except (RobotBridgeError, RuntimeError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    # rclpy formats a goal's id for each debug line, shown or not. NumPy's own way is slow and large.
    np.set_printoptions(formatter={"int": str})
    executor = NodeExecutor()
    executor.add_node(node)
    ending = _watch_signals(executor)
    try:
        if node.host.settings.autostart:
            node.trigger_configure()
            node.trigger_activate()
        settle_memory()
        sys.setswitchinterval(_SWITCH_SECONDS)
        while not ending.is_set():
            _spin_once(node, executor, None)
    finally:
        node.release_robot()
    # Let the answers to the goals and calls that the stop has ended go out.
    farewell = time.monotonic() + _FAREWELL_SECONDS
    while time.monotonic() < farewell:
        _spin_once(node, executor, 0.02)
    executor.release_entities()
    node.destroy_node()
    rclpy.shutdown()
    return 1 if node.owes_stop else 0


def _spin_once(node: BridgeNode, executor: Any, timeout: float | None) -> None:
    try:
        executor.spin_once(timeout)
    except Exception:
        node.get_logger().error(f"Stopping the arm after an error.\n{traceback.format_exc()}")
        node.stop_arm()


def _watch_signals(executor: Any) -> threading.Event:
    """Python runs a handler only between waits, so a thread wakes the executor from its wait."""
    ending = threading.Event()
    signals, signalled = socket.socketpair()
    signalled.setblocking(False)
    signal.set_wakeup_fd(signalled.detach())
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)

    def watch() -> None:
        signals.recv(1)
        ending.set()
        executor.wake()
        while signals.recv(1):  # Further signals must not interrupt the stop.
            pass

    threading.Thread(target=watch, daemon=True).start()
    return ending
