"""Mitsubishi MELFA controllers, through the R3 text protocol."""

from robot_bridge.drivers.melfa.driver import MelfaDriver

DRIVER = MelfaDriver
