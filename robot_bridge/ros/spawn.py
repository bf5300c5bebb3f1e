"""Starts the node as a process of its own, on loopback."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO

from robot_bridge.settings.file import write_values


def keep_ros_on_loopback() -> None:
    """For this process and its children. Call it before rclpy starts."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)


def spawn_node(
    values: Mapping[str, object], folder: Path, namespace: str, domain: int, log: IO[bytes] | None = None
) -> "subprocess.Popen[bytes]":
    config = write_values(folder / "settings.yaml", values)
    command = [sys.executable, "-m", "robot_bridge.ros"]
    command += ["--ros-args", "--params-file", str(config), "-r", f"__ns:={namespace}"]
    environment = {**os.environ, "ROS_DOMAIN_ID": str(domain)}
    return subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)


def end_node(process: "subprocess.Popen[bytes]") -> int:
    process.terminate()
    try:
        return process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
