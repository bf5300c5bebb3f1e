"""A strict simulated Epson controller, with a SCARA or a six-axis arm."""

from robot_bridge.sim.epson.controller import EpsonController

CONTROLLER = EpsonController
