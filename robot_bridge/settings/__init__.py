"""One ROS parameter file serves the node, the simulator and the command line."""

from robot_bridge.settings.core import Joint, LinkSettings, Settings, SimSettings, narrow
from robot_bridge.settings.fields import setting
from robot_bridge.settings.schema import make_settings

__all__ = ["Joint", "LinkSettings", "Settings", "SimSettings", "make_settings", "narrow", "setting"]
