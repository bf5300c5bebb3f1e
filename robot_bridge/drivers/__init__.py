"""One driver per family. Each exports its class as DRIVER."""

from robot_bridge.controllers import CONTROLLERS, load_part
from robot_bridge.drivers.base import Driver, Steps

__all__ = ["Driver", "Steps", "driver_class"]


def driver_class(controller: str) -> type[Driver]:
    found: type[Driver] = load_part("drivers", CONTROLLERS[controller].family, "DRIVER")
    return found
