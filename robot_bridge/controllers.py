"""The controllers and links by name. Each part is imported only when it is used."""

import importlib
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import SettingsError

REGISTER_LINKS = ("ethernet_ip", "slmp", "s7", "profibus", "modbus_tcp")
TEXT_LINKS = ("tcp", "serial")


@dataclass(frozen=True)
class Controller:
    title: str
    family: str
    """The name of its module in `settings`, `drivers` and `sim`, and of its group of settings."""
    default_link: str
    links: tuple[str, ...]
    link_effect: str = ""
    """What merely connecting or disconnecting does to it."""


_YAMAHA_EFFECT = (
    "Closing the link is an emergency stop on this controller: the servos go off, and a running program "
    "ends. Connecting sets its general SI inputs to 0."
)
_EPSON_EFFECT = (
    "Connecting resets this controller's remote interface, which aborts a running move and may reset speeds."
)

CONTROLLERS = {
    "rcx340": Controller("Yamaha RCX340", "yamaha", "ethernet_ip", REGISTER_LINKS, _YAMAHA_EFFECT),
    "rcx240": Controller("Yamaha RCX240", "yamaha", "slmp", REGISTER_LINKS, _YAMAHA_EFFECT),
    "yrc": Controller("Omron YRC", "yamaha", "s7", REGISTER_LINKS, _YAMAHA_EFFECT),
    "epson": Controller("Epson RC+", "epson", "ethernet_ip", REGISTER_LINKS, _EPSON_EFFECT),
    "melfa": Controller("Mitsubishi MELFA", "melfa", "tcp", TEXT_LINKS),
}


def load_part(package: str, module: str, name: str) -> Any:
    """Return `name` from `robot_bridge.<package>.<module>`."""
    try:
        return getattr(importlib.import_module(f"robot_bridge.{package}.{module}"), name)
    except ModuleNotFoundError as error:
        raise SettingsError(
            f"'{module}' needs the Python module '{error.name}', which is not installed. "
            "docs/install.md names its package."
        ) from error
