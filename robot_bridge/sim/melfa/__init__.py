"""A strict MELFA controller. Each layer answers its commands in methods named `do_<command>`."""

from robot_bridge.sim.melfa.controller import MelfaController

CONTROLLER = MelfaController
