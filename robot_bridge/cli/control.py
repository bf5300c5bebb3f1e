"""`robot-bridge enable`, `disable`, `reset`, `home` and `io`."""

import json

import click

from robot_bridge.cli.connection import admitted
from robot_bridge.cli.operate import Opener, powers_up, show_state, speed_option
from robot_bridge.cli.options import json_option, with_settings, yes_option
from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import ControllerError, InvalidRequest, Refused
from robot_bridge.goals.motions import ReturnToOrigin
from robot_bridge.goals.requests import Disable, Enable, GetIo, ResetAlarm, SetIo
from robot_bridge.settings import Settings

_LEVELS = {"on": 1, "true": 1, "off": 0, "false": 0}


@click.command()
@with_settings
@click.option("--reset", "resets", is_flag=True, help="First clear the alarm.")
@yes_option
def enable(settings: Settings, resets: bool, yes: bool) -> None:
    """Switch the servos on.

    A Yamaha or Omron switches them off again when this command ends, so give --enable to the command
    that moves it.

    \b
    robot-bridge enable --config robot.yaml
    """
    with admitted(settings, Enable(), yes=yes) as robot:
        if resets and robot.status.in_error:
            robot.reset_alarm()
        try:
            robot.enable()
        except (Refused, ControllerError) as error:
            if robot.status.in_error and not resets:
                raise Refused(f"{error} --reset clears the alarm first.") from None
            raise
    if CONTROLLERS[settings.controller].stops_on_close:
        click.echo("The servos came on, and went off as the link closed. Give --enable to move, jog or home.")
    else:
        click.echo("The servos are on.")


@click.command()
@with_settings
@yes_option
def disable(settings: Settings, yes: bool) -> None:
    """Stop the arm, and switch the servos off.

    \b
    robot-bridge disable --config robot.yaml
    """
    with admitted(settings, Disable(), yes=yes) as robot:
        robot.disable()
    click.echo("The servos are off.")


@click.command()
@with_settings
@yes_option
def reset(settings: Settings, yes: bool) -> None:
    """Clear the controller's alarm. The servos are not switched on.

    \b
    robot-bridge reset --config robot.yaml
    """
    with admitted(settings, ResetAlarm(), yes=yes) as robot:
        robot.reset_alarm()
    closing = " Closing the link is a new emergency stop." * CONTROLLERS[settings.controller].stops_on_close
    click.echo(f"The alarm was cleared.{closing}")


@click.command()
@click.argument("joints", nargs=-1)
@powers_up
@speed_option
@json_option
def home(settings: Settings, ready: Opener, joints: tuple[str, ...], speed: float, as_json: bool) -> None:
    """Return the named JOINTS, or all, to the origin. The arm moves, and Ctrl-C stops it.

    \b
    robot-bridge home --enable --config robot.yaml
    """
    request = ReturnToOrigin(joints, speed)
    with ready(request) as robot:
        robot.run(request)
        show_state(robot, as_json)


@click.group()
def io() -> None:
    """Read and set inputs and outputs, by the controller's names for them."""


@io.command("get")
@click.argument("names", nargs=-1, required=True)
@with_settings
@json_option
@yes_option
def get_io(settings: Settings, names: tuple[str, ...], as_json: bool, yes: bool) -> None:
    """Read bits or ports. One name prints just its value.

    \b
    robot-bridge io get 'DI(20)' 'DO2()' --config robot.yaml
    """
    with admitted(settings, *map(GetIo, names), yes=yes) as robot:
        values = {name: robot.get_io(name) for name in names}
    lines = [f"{name}: {value}" if len(names) > 1 else str(value) for name, value in values.items()]
    click.echo(json.dumps(values) if as_json else "\n".join(lines))


@io.command("set")
@click.argument("name")
@click.argument("value")
@with_settings
@yes_option
def set_io(settings: Settings, name: str, value: str, yes: bool) -> None:
    """Set an output bit to 1, 0, on or off, or a port to a number such as 12 or 0x0C.

    \b
    robot-bridge io set 'DO(20)' on --config robot.yaml
    """
    request = SetIo(name, _level(value))
    with admitted(settings, request, yes=yes) as robot:
        robot.run(request)
    click.echo("Done.")


def _level(text: str) -> int:
    try:
        return _LEVELS[text.lower()] if text.lower() in _LEVELS else int(text, 0)
    except ValueError:
        raise InvalidRequest(
            f"{text!r:.80} is no value. Write on, off or a whole number, such as 12, 0x0C or 0b1100."
        ) from None
