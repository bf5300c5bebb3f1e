"""Epson RC+ controllers, through the extended remote I/O mailbox."""

from robot_bridge.drivers.epson.driver import EpsonDriver

DRIVER = EpsonDriver
