"""What bridge.launch.py works out before it starts anything. It needs no `launch`, so CI can test it."""

import ipaddress
from pathlib import Path

from robot_bridge.controllers import CONTROLLERS, DEFAULT_CONTROLLER
from robot_bridge.errors import SettingsError, suggestion
from robot_bridge.resources import share_path
from robot_bridge.settings import Settings, make_settings
from robot_bridge.settings.file import read_sections, read_values
from robot_bridge.settings.schema import checked_values
from robot_bridge.settings.sections import DEFAULT_NODE, log
from robot_bridge.sim.loopback import private_link


def launch_settings(
    *, controller: str, config: str, host: str, prefix: str, sim: bool, folder: Path, namespace: str = ""
) -> Settings:
    given = {"controller": controller, "config": config, "host": host, "prefix": prefix}
    return make_settings(launch_values(**given, sim=sim, folder=folder, namespace=namespace))


def launch_values(
    *, controller: str, config: str, host: str, prefix: str, sim: bool, folder: Path, namespace: str
) -> dict[str, object]:
    """An empty argument leaves the file's value alone. A simulated robot never takes a real one's address."""
    if controller and controller not in CONTROLLERS:
        raise SettingsError(f"Unknown controller {controller!r}.{suggestion(controller, CONTROLLERS)}")
    if sim and host and not _is_loopback(host):
        raise SettingsError(f"sim:=true takes a loopback host only, not {host}.")
    if not config and host and not _is_loopback(host):
        raise SettingsError(
            "The shipped settings describe a simulated arm, whose scales and limits fit no real one. "
            "Give config:=FILE with the host."
        )
    path = config or share_path("config", f"{controller or DEFAULT_CONTROLLER}.yaml")
    given = {"controller": controller, "prefix": prefix, "link.host": host}
    overrides = {name: value for name, value in given.items() if value}
    values = read_values(path, node=_node(path, namespace)) | overrides
    link = private_link(make_settings(values).link.type, folder) if sim else {}
    return checked_values({**values, **link, **overrides})


def full_namespace(pushed: str, given: str) -> str:
    """A relative namespace lies within the one that an including launch file has pushed."""
    return given if given.startswith("/") else f"{pushed.rstrip('/')}/{given}"


def _node(path: str | Path, namespace: str) -> str | None:
    if not namespace.strip("/"):
        return None
    node = f"/{namespace.strip('/')}{DEFAULT_NODE}"
    bridges = [section for section in read_sections(path) if section.is_for_a_bridge]
    # Such a file has one robot and names no namespace, so it cannot be meant for another one.
    if bridges and all(section.name.lstrip("/") == DEFAULT_NODE[1:] for section in bridges):
        log.warning("%s names %s, and is used for %s. Write '/**:' for any node.", path, DEFAULT_NODE, node)
        return DEFAULT_NODE
    return node


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
