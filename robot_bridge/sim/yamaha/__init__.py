"""A simulated RCX340, RCX240 or YRC. It shares no code with `protocols.yamaha`, which it checks."""

from robot_bridge.sim.yamaha.controller import YamahaController

CONTROLLER = YamahaController
