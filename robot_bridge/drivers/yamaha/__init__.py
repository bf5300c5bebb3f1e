"""The driver of the Yamaha RCX340 and RCX240, and of the Omron YRC."""

from robot_bridge.drivers.yamaha.motion import YamahaDriver as DRIVER

__all__ = ["DRIVER"]
