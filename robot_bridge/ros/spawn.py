"""Starts the node as a process of its own, on loopback."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO

from robot_bridge.ros.discovery import loopback_variables
from robot_bridge.settings.file import write_values


def keep_ros_on_loopback() -> None:
    """For this process and its children. Call it before rclpy starts."""
    for name, value in loopback_variables().items():
        if value:
            os.environ[name] = value
        else:
            os.environ.pop(name, None)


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
