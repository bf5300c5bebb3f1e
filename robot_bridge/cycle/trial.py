"""Tries settings on their driver and link, to raise now what would fail in the cycle again and again."""

import pickle
import subprocess
import sys
from functools import lru_cache

from robot_bridge.controllers import driver_class
from robot_bridge.cycle.child import command_for
from robot_bridge.errors import RobotBridgeError, SettingsError
from robot_bridge.links import link_class
from robot_bridge.parts import load_part
from robot_bridge.settings import Settings


def try_settings(settings: Settings) -> str:
    """Nothing connects. Returns the link's place, which is the same for all settings of one robot."""
    driver = driver_class(settings.controller)
    driver(settings, lambda _: None)
    if settings.gripper.is_configured:
        load_part("goals", "gripper", "check_signals")(lambda: driver(settings, lambda _: None))
    return link_class(settings.link)(settings.link, driver.image_sizes(settings)).place


@lru_cache(maxsize=1)
def try_settings_apart(settings: Settings) -> str:
    """The same in a process that ends at once, so that the node holds no driver and no link's library."""
    ended = subprocess.run(command_for(__name__), input=pickle.dumps(settings), stdout=subprocess.PIPE)
    if ended.returncode:
        raise SettingsError(
            f"The settings could not be tried: the process ended with code {ended.returncode}."
        )
    outcome = pickle.loads(ended.stdout)
    if isinstance(outcome, RobotBridgeError):
        raise outcome
    return str(outcome)


def main() -> None:
    answer, sys.stdout = sys.stdout.buffer, sys.stderr  # A library may print.
    try:
        pickle.dump(try_settings(pickle.load(sys.stdin.buffer)), answer)
    except RobotBridgeError as error:
        pickle.dump(error, answer)
    answer.flush()
