"""The registry: the only place outside `families` that names a family."""

from typing import TYPE_CHECKING

from robot_bridge.families.family import Family
from robot_bridge.parts import load_part

if TYPE_CHECKING:
    from robot_bridge.families.driver import Driver

_FOLDERS = ("yamaha", "epson", "melfa")
DEFAULT_CONTROLLER = "rcx340"
"""Of the demo and the launch file. A settings file has to name its own."""
EXAMPLE_CELL = {"left": "rcx340", "right": "melfa"}

FAMILIES: dict[str, Family] = {folder: load_part("families", folder, "FAMILY") for folder in _FOLDERS}
CONTROLLERS = {name: each for family in FAMILIES.values() for name, each in family.controllers.items()}


def family_of(controller: str) -> Family:
    return next(family for family in FAMILIES.values() if controller in family.controllers)


def driver_class(controller: str) -> "type[Driver]":
    return family_of(controller).driver.load()
