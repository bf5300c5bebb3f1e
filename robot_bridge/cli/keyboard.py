"""A hold-to-run jog in a terminal, which reports no key's release: only its repeats keep the jog alive."""

import os
import re
import select
import shutil
import sys
import termios
import time
import tty

import click

from robot_bridge.cycle.process import Job
from robot_bridge.errors import Stopped
from robot_bridge.goals.motions import Jog
from robot_bridge.robot import Robot

_KEY = re.compile(rb"\x1b[\[O][0-9;]*[@-~]|.", re.DOTALL)
_DIRECTIONS = {
    **dict.fromkeys((b"+", b"=", b"\x1b[A", b"\x1b[C", b"\x1bOA", b"\x1bOC"), 1),
    **dict.fromkeys((b"-", b"\x1b[B", b"\x1b[D", b"\x1bOB", b"\x1bOD"), -1),
}
_CARTESIAN = {b"x": "x", b"y": "y", b"z": "z", b"r": "rz"}
_FACTORS = {b"[": 0.5, b"]": 2.0}
_LEAVE = (b"q", b"\x04")
_REFRESH = 0.05


class KeyboardJog:
    def __init__(self, robot: Robot, speed: float) -> None:
        self._robot, self._speed = robot, speed
        names = robot.settings.joint_names
        self._axes = {**{str(number).encode(): name for number, name in enumerate(names, 1)}, **_CARTESIAN}
        self._axis = names[0]
        self._job: Job[None] | None = None
        self._direction = 0
        self._blocked = False
        """After a failure another key has to be pressed first, so that nothing resumes by itself."""
        self._shown = ""

    def run(self) -> None:
        keyboard = sys.stdin.fileno()
        usual = termios.tcgetattr(keyboard)
        # This also discards what was typed ahead.
        tty.setcbreak(keyboard, termios.TCSAFLUSH)
        modes = termios.tcgetattr(keyboard)
        modes[tty.IFLAG] &= ~termios.IXON  # Ctrl-S would hold the output, and with it this loop.
        termios.tcsetattr(keyboard, termios.TCSANOW, modes)
        click.echo("1-8, x, y, z, r: choose an axis.  Hold + or -: move.  [ ]: speed.  q: leave.")
        try:
            while True:
                began = time.monotonic()
                self._show()
                has_keys = select.select([keyboard], [], [], _REFRESH)[0]
                # Keys that waited through a stall say nothing about what is held now.
                if time.monotonic() - began > _REFRESH + self._robot.settings.jog_timeout:
                    termios.tcflush(keyboard, termios.TCIFLUSH)
                elif has_keys:
                    keys = _KEY.findall(os.read(keyboard, 4096))
                    if not keys or any(key in _LEAVE for key in keys):
                        return
                    for key in keys:
                        self._take(key)
        finally:
            self._release()
            termios.tcsetattr(keyboard, termios.TCSAFLUSH, usual)
            click.echo()

    def _take(self, key: bytes) -> None:
        direction = _DIRECTIONS.get(key, 0)
        self._collect()
        if not direction:
            self._release()
            self._blocked = False
            self._axis = self._axes.get(key, self._axis)
            self._speed = min(1.0, max(0.01, self._speed * _FACTORS.get(key, 1.0)))
        elif self._job and direction == self._direction:
            self._robot.keep_jogging()
        elif self._job:
            self._release()
        elif not self._blocked:
            self._direction = direction
            self._job = self._robot.submit(Jog(self._axis, direction, self._speed))

    def _release(self) -> None:
        if self._job:
            self._direction = 0
            self._job.cancel()

    def _collect(self) -> None:
        if self._job and self._job.future.done():
            error, self._job = self._job.future.exception(), None
            if error and not isinstance(error, Stopped):
                self._blocked, self._shown = True, ""
                click.echo(f"\n{error} Press the space bar to go on.")

    def _show(self) -> None:
        self._collect()
        reading = self._robot.joints
        place = (
            " ".join(f"{position:.4f}" for position in reading.positions) if reading else "no joint reading"
        )
        line = f"{self._axis} at speed {self._speed:.2f}: {'jogging' if self._job else place}"
        if line != self._shown:
            self._shown = line
            click.echo(f"\r{line[: shutil.get_terminal_size().columns - 1]}\x1b[K", nl=False, color=True)
