"""A simulator in this process, and the command line in processes of its own."""

import json
import subprocess
import sys
from contextlib import ExitStack

from robot_bridge.controllers import family_of
from robot_bridge.settings.file import load_settings, write_values
from robot_bridge.sim.loopback import private_link
from robot_bridge.sim.simulator import Simulator
from support.rig import CONFIG

ROBOT_BRIDGE = [sys.executable, "-m", "robot_bridge.cli"]
# A stalled test machine must not look like a lost link or a vanished client.
PATIENT = {"link.timeout_ms": 2560, "parent_timeout": 5.0, "jog_timeout": 1.0}


def robot_bridge(*arguments, code=0, input="", **options):
    command = [*ROBOT_BRIDGE, *map(str, arguments)]
    ended = subprocess.run(command, input=input, capture_output=True, text=True, timeout=150, **options)
    assert "Traceback" not in ended.stderr, ended.stderr
    assert ended.returncode == code, ended.stdout + ended.stderr
    return ended


class Workshop(ExitStack):
    """`both` go to the simulator and to the settings file, `ours` to the file alone."""

    def __init__(self, folder, controller, both=None, ours=None):
        super().__init__()
        shipped, both = CONFIG / f"{controller}.yaml", both or {}
        link = private_link(load_settings(shipped, both).link.type, folder)
        self.settings = load_settings(shipped, {**PATIENT, **link, **both})
        # A file that names another maker's controller cannot hold this maker's own settings.
        family, named = family_of(controller), family_of((ours or {}).get("controller", controller))
        left_out = ("sim.",) if named is family else ("sim.", f"{family.name}.")
        values = {
            name: value for name, value in self.settings.values.items() if not name.startswith(left_out)
        }
        self.config = write_values(folder / "robot.yaml", {**values, **(ours or {})})
        self.simulator = self.enter_context(Simulator(self.settings))

    def run(self, *arguments, **options):
        return robot_bridge(*arguments, "--config", self.config, **options)

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def start(self, *arguments, **options):
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = [*ROBOT_BRIDGE, *map(str, arguments), "--config", self.config]
        process = self.enter_context(subprocess.Popen(command, text=True, **streams))
        self.callback(process.kill)
        return process

    def look(self, at):
        with self.simulator.paused() as controller:
            return at(controller)
