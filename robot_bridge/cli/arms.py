"""`robot-bridge init`, `models` and `urdf`."""

import json
from pathlib import Path

import click

from robot_bridge.cli.options import CONTROLLER, FILE, json_option, set_option, with_settings
from robot_bridge.commissioning.catalogue import find_model, models_of
from robot_bridge.commissioning.eds import read_eds
from robot_bridge.commissioning.template import ARMS, plain_arm, real_arm, rehearsal, settings_text
from robot_bridge.controllers import FAMILIES, family_of
from robot_bridge.errors import Refused
from robot_bridge.families.family import REGISTER_LINKS, TEXT_LINKS
from robot_bridge.files import replacing
from robot_bridge.settings import Settings
from robot_bridge.settings.file import parse_assignments


@click.command()
@click.argument("controller", type=CONTROLLER)
@click.argument("file", type=FILE, default="robot.yaml")
@click.option("--host", help="The address of the controller, or of its PLC or gateway.")
@click.option("--link", type=click.Choice(REGISTER_LINKS + TEXT_LINKS), help="Default: the usual one.")
@click.option("--model", metavar="NAME", help="Take the arm's figures from the list of 'models'.")
@click.option("--urdf", type=FILE, help="Take the arm's figures and joint names from a URDF or xacro file.")
@click.option("--arg", "xacro_arguments", multiple=True, metavar="NAME=VALUE", help="For that xacro file.")
@click.option(
    "--arm", type=click.Choice(list(ARMS)), help="Joints only. Default: scara, or six_axis for a MELFA."
)
@click.option("--eds", type=FILE, help="Take the EtherNet/IP settings from the adapter's EDS file.")
@set_option
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@json_option
def init(
    controller: str,
    file: Path,
    host: str | None,
    link: str | None,
    model: str | None,
    urdf: Path | None,
    xacro_arguments: tuple[str, ...],
    arm: str | None,
    eds: Path | None,
    assignments: tuple[str, ...],
    force: bool,
    as_json: bool,
) -> None:
    """Write a commented settings file. FILE is robot.yaml unless given.

    With --model or --urdf and no --host, the file is ready for 'robot-bridge sim'.

    \b
    robot-bridge init melfa --model RV-4FR
    robot-bridge init rcx340 --host 192.168.0.10
    robot-bridge init melfa cell.yaml --link serial --set link.device=/dev/ttyUSB0
    """
    if sum(each is not None for each in (model, urdf, arm)) > 1:
        raise click.UsageError("Give only one of --model, --urdf and --arm.")
    if xacro_arguments and not (urdf and all("=" in each for each in xacro_arguments)):
        raise click.UsageError("--arg takes NAME=VALUE, and goes with --urdf.")
    options = {name: value for name, value in (("link.host", host), ("link.type", link)) if value}
    given: dict[str, object] = {**options, **parse_assignments(assignments)}
    notes: list[str] = []
    warnings: list[str] = []
    if eds:
        link_values, warnings = read_eds(eds, controller, given)
        given = {**link_values, **given}
    if model is None and urdf is None:
        values = plain_arm(arm or family_of(controller).usual_arm, given)
    else:
        values, notes = _known_arm(controller, model or "", urdf, xacro_arguments, given)
    text = settings_text(controller, {**values, **given}, notes)
    if file.exists() and not force:
        raise Refused(f"{file} exists. Name another file, or replace it with --force.")
    with replacing(file) as output:
        output.write(text)
    if as_json:
        click.echo(json.dumps({"file": str(file), "notes": notes + warnings}))
        return
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    for note in notes:
        click.echo(note)
    click.echo(f"Wrote {file}. Check its link settings, then run: robot-bridge doctor --config {file}")


def _known_arm(
    controller: str, name: str, urdf: Path | None, arguments: tuple[str, ...], given: dict[str, object]
) -> tuple[dict[str, object], list[str]]:
    """Its settings, and what the user should know of them."""
    if urdf:
        from robot_bridge.commissioning.urdf_arm import arm_from_urdf  # Only this needs SciPy and xacro.

        model, joints = arm_from_urdf(urdf, dict(each.partition("=")[::2] for each in arguments))
    else:
        model, joints = find_model(controller, name), []
    values, chosen = real_arm(model, given, joints), rehearsal(controller, given)
    notes = [f"The arm is {' or '.join(model.names)}, a {model.build} arm. Source: {model.source}."]
    if family_of(controller).counts_pulses:
        notes.append("Joint targets need this arm's own pulse scales, which 'robot-bridge calibrate' finds.")
    if chosen:
        listed = ", ".join(f"{setting} {value}" for setting, value in chosen.items())
        warning = " Moves overwrite the scratch points." * ("scratch_point" in chosen)
        notes.append(f"Chosen for 'robot-bridge sim', and to be checked for a real robot: {listed}.{warning}")
    return {**values, **chosen}, notes


@click.command()
@json_option
def models(as_json: bool) -> None:
    """List the real arms that 'init --model' knows. --json adds their figures and sources.

    \b
    robot-bridge models --json
    """
    listed = [
        (name, model, list(family.controllers))
        for family in FAMILIES.values()
        for name, model in sorted(models_of(family).items())
    ]
    if as_json:
        entries = [
            {"name": name, "controllers": controllers, "build": model.build, "source": model.source}
            | {"settings": real_arm(model, {})}
            for name, model, controllers in listed
        ]
        click.echo(json.dumps(entries))
        return
    for name, model, controllers in listed:
        click.echo(f"{name:<14}{model.build:<11}{', '.join(controllers)}")


@click.command()
@with_settings
def urdf(settings: Settings) -> None:
    """Print the URDF of a settings file's arm, with generic shapes.

    \b
    robot-bridge urdf --config robot.yaml > robot.urdf
    """
    from robot_bridge.description import robot_description

    click.echo(robot_description(settings), nl=False)
