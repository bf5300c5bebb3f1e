"""The command line in this process, on a rig in virtual time."""

import shlex
from contextlib import contextmanager

from click.testing import CliRunner

from robot_bridge.cli import main
from robot_bridge.model import JointReading, PoseReading
from robot_bridge.robot import Robot
from support.rig import CONFIG, Rig


class RigRobot(Robot):
    def __init__(self, rig):
        self.rig, self.settings, self.run = rig, rig.settings, rig.run

    status = property(lambda self: self.rig.status)
    joints = property(lambda self: self._last(JointReading))
    pose = property(lambda self: self._last(PoseReading))

    def _last(self, kind):
        return next((event for event in reversed(self.rig.events) if isinstance(event, kind)), None)


class Console:
    """All its commands share one connection."""

    def __init__(self, monkeypatch, controller, overrides=None):
        self.rig, self.connections = Rig(controller, overrides), 0
        self.options = ["--config", str(CONFIG / f"{controller}.yaml")]
        self.options += [f"--set={name}={value}" for name, value in (overrides or {}).items()]
        # The source goes last, or a module that is first imported here would keep the stand-in.
        for module in ("operate", "data", "connection"):
            monkeypatch.setattr(f"robot_bridge.cli.{module}.connected", self._connected)

    @contextmanager
    def _connected(self, settings, **_):
        self.connections += 1
        yield RigRobot(self.rig)

    def __call__(self, line, code=0):
        ended = CliRunner().invoke(main, [*shlex.split(line), *self.options], catch_exceptions=False)
        assert ended.exit_code == code, ended.output
        return ended.output
