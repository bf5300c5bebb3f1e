"""Keeps a second node from taking the name or the robot of the first. A claim ends with its process."""

import socket
import time
from typing import Any

from robot_bridge.cycle.trial import try_settings_apart
from robot_bridge.errors import Refused
from robot_bridge.links.base import claim
from robot_bridge.ros.discovery import is_local
from robot_bridge.settings import Settings

_DISCOVERY_SECONDS = 1.0
_PRIME = 4_294_967_291


def claim_name(node: Any) -> socket.socket:
    name = node.get_fully_qualified_name()
    held = _claim(f"node {node.context.get_domain_id()} {name}")
    if held and not _has_twin(node):
        return held
    if held:
        held.close()
    raise Refused(
        f"Another node is running under the name {name}, and both would answer its clients. "
        "End it first, or give this one another name or namespace."
    )


def claim_robot(settings: Settings) -> socket.socket:
    place = try_settings_apart(settings)
    if held := _claim(f"robot {place}"):
        return held
    raise Refused(f"Another bridge on this PC drives the same robot ({place}). End that node first.")


def _claim(name: str) -> socket.socket | None:
    # A claim's name is cut short, so a checksum of the whole goes first.
    checksum = int.from_bytes(name.encode(errors="replace"), "big") % _PRIME
    return claim(f"{checksum:08x} {name}")


def _has_twin(node: Any) -> bool:
    """A node on another PC shows only in the graph, and only once discovery has had its time."""
    deadline = time.monotonic() + (0 if is_local() else _DISCOVERY_SECONDS)
    while node.get_node_names_and_namespaces().count((node.get_name(), node.get_namespace())) < 2:
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.05)
    return True
