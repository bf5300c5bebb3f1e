"""What bridge.launch.py works out before it starts anything. It needs no `launch`, so CI can test it."""

import ipaddress
from pathlib import Path

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import SettingsError, suggestion
from robot_bridge.resources import share_path
from robot_bridge.settings import Settings
from robot_bridge.settings.file import load_settings
from robot_bridge.sim.loopback import private_link


def launch_settings(
    *, controller: str, config: str, host: str, prefix: str, sim: bool, folder: Path
) -> Settings:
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
    path = config or share_path("config", f"{controller or 'rcx340'}.yaml")
    given = {"controller": controller, "prefix": prefix, "link.host": host}
    overrides = {name: value for name, value in given.items() if value}
    link = private_link(load_settings(path, overrides).link.type, folder) if sim else {}
    return load_settings(path, {**link, **overrides})


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
