"""Keeps ROS discovery on this machine."""

import os


def loopback_variables() -> dict[str, str]:
    variables = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }
    # Humble knows only this one. Later distributions warn of it.
    if os.environ.get("ROS_DISTRO") == "humble":
        variables["ROS_LOCALHOST_ONLY"] = "1"
    return variables


def is_local() -> bool:
    """Whether this process can discover no node on another machine."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    has_peers = os.environ.get("ROS_STATIC_PEERS") or os.environ.get("ROS_DISCOVERY_SERVER")
    return os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF") and not has_peers
