"""The `robot-bridge` command.

The subcommands here import their work when they run: the node is not to carry a simulator, and the other
commands are to start without rclpy.
"""

import gc
import signal
import sys
from typing import Any

import click

from robot_bridge import __version__
from robot_bridge.cli.options import CONTROLLER, with_settings
from robot_bridge.controllers import DEFAULT_CONTROLLER
from robot_bridge.errors import RobotBridgeError, SettingsError
from robot_bridge.parts import load_part
from robot_bridge.settings import Settings

# Loaded on demand, so that the node does not carry them.
_MODULES = {
    **dict.fromkeys(("init", "models", "urdf"), "arms"),
    **dict.fromkeys(("doctor", "calibrate"), "commission"),
    **dict.fromkeys(("status", "call", "move", "jog"), "operate"),
    **dict.fromkeys(("enable", "disable", "reset", "home", "io"), "control"),
    **dict.fromkeys(("points", "backup", "restore"), "data"),
    **dict.fromkeys(("programs", "resident-program"), "programs"),
    "verify": "verify",
    "trace": "trace",
    "commands": "catalog",
}


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*_MODULES, *self.commands]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return (
            load_part("cli", _MODULES[cmd_name], cmd_name.replace("-", "_"))
            if cmd_name in _MODULES
            else self.commands.get(cmd_name)
        )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (RobotBridgeError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, SettingsError) else 1)


@click.group(
    cls=_Group,
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, "--version", "-V", message="robot-bridge %(version)s")
def main() -> None:
    """Drive Yamaha, Omron, Epson and Mitsubishi robots from ROS 2.

    A new robot takes init, doctor, calibrate and verify, in that order. Each command has its own --help.

    Exit codes: 0 done, 1 refused, failed or interrupted, 2 a wrong option or setting.
    """


@main.command(context_settings={"ignore_unknown_options": True})
@click.argument("ros_arguments", nargs=-1, type=click.UNPROCESSED)
def node(ros_arguments: tuple[str, ...]) -> None:
    """Run the ROS 2 node.

    \b
    robot-bridge node --ros-args --params-file config/rcx340.yaml -p read_only:=true
    """
    from robot_bridge.ros.main import main as run_node

    sys.exit(run_node(["robot_bridge", *ros_arguments]))


@main.command()
@with_settings
def sim(settings: Settings) -> None:
    """Simulate the robot of a settings file, listening where that file connects.

    It prints each rule of the manual that the host breaks, and then exits with 1.

    \b
    robot-bridge sim --config config/rcx340.yaml --set link.port=44819
    """
    from robot_bridge.sim.simulator import Simulator

    ending = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, ending)
    gc.freeze()  # A full collection would silence the simulated controller.
    shown = 0
    with Simulator(settings) as simulator:
        place = settings.link.place
        click.echo(f"Simulated {settings.controller} listening on {place} ({settings.link.type}).")
        signalled = None
        while signalled is None:
            signalled = signal.sigtimedwait(ending, 0.2)
            with simulator.paused() as controller:
                fresh, shown = controller.violations[shown:], len(controller.violations)
            for violation in fresh:
                click.echo(f"Violation: {violation}", err=True)
    sys.exit(1 if shown else 0)


@main.command()
@click.argument("controller", type=CONTROLLER, default=DEFAULT_CONTROLLER)
def demo(controller: str) -> None:
    """Start a simulator and the node, work the arm as a ROS client, and check the results.

    \b
    robot-bridge demo rcx340
    """
    from robot_bridge.ros.demo import run_demo

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    run_demo(controller)
