"""`robot-bridge programs` and `resident-program`."""

import json
from pathlib import Path

import click

from robot_bridge.archive import Kind, Record, make_archive
from robot_bridge.archive.maker_file import MakerFile
from robot_bridge.archive.requests import ReadWholeProgram
from robot_bridge.cli.connection import admitted
from robot_bridge.cli.options import (
    FILE,
    check_not_settings,
    encoding_option,
    json_option,
    with_settings,
    yes_option,
)
from robot_bridge.controllers import CONTROLLERS, family_of
from robot_bridge.errors import InvalidRequest, Refused, Unsupported
from robot_bridge.files import replacing
from robot_bridge.goals.requests import ListPrograms, WriteProgram
from robot_bridge.settings import Settings


@click.command("resident-program")
@with_settings
def resident_program(settings: Settings) -> None:
    """Print the program that continuous mode needs on the controller. It connects to nothing.

    \b
    robot-bridge resident-program --config robot.yaml
    """
    if not (text := family_of(settings.controller).resident_program):
        raise Unsupported(f"There is no program to enter on a {CONTROLLERS[settings.controller].title}.")
    click.echo(text.load()(settings), nl=False)


@click.group()
def programs() -> None:
    """Copy a MELFA's programs, with their positions, to and from .prg files."""


@programs.command("list")
@with_settings
@json_option
@yes_option
def list_programs(settings: Settings, as_json: bool, yes: bool) -> None:
    """Name the stored programs.

    \b
    robot-bridge programs list --config robot.yaml
    """
    _reader(settings)
    with admitted(settings, ListPrograms(), yes=yes) as robot:
        names = robot.list_programs()
    for line in [json.dumps(names)] if as_json else names:
        click.echo(line)


@programs.command()
@click.argument("name")
@click.argument("file", type=FILE, required=False)
@with_settings
@click.option("--overwrite", is_flag=True, help="Replace FILE if it exists.")
@encoding_option
@yes_option
def download(
    settings: Settings, name: str, file: Path | None, overwrite: bool, encoding: str, yes: bool
) -> None:
    """Write the program NAME and its positions to FILE, by default NAME.prg.

    \b
    robot-bridge programs download MAIN --config robot.yaml
    """
    reader, request = _reader(settings), ReadWholeProgram(_checked_name(settings, name))
    file = file or Path(request.name).with_suffix(reader.suffixes[0])
    check_not_settings(file)
    if file.exists() and not overwrite:
        raise Refused(f"{file} exists. --overwrite replaces it.")
    encoding = encoding or reader.usual_code_page(settings)
    with replacing(file, encoding) as text:
        with admitted(settings, request, yes=yes) as robot:
            statements, positions = robot.run(request)
        for line in (*statements, *positions):
            try:
                text.write(f"{line}\r\n")
            except UnicodeEncodeError:
                raise InvalidRequest(
                    f"{encoding} cannot hold {line!r:.80}. Give another --encoding."
                ) from None
    click.echo(f"Wrote {len(statements)} line(s) and {len(positions)} position(s) to {file}.")


@programs.command()
@click.argument("file", type=FILE)
@click.argument("name", required=False)
@with_settings
@click.option("--overwrite", is_flag=True, help="Replace a stored program of that name.")
@encoding_option
@yes_option
def upload(
    settings: Settings, file: Path, name: str | None, overwrite: bool, encoding: str, yes: bool
) -> None:
    """Store FILE and its positions as the program NAME, by default the file's name. Nothing is started.

    \b
    robot-bridge programs upload MAIN.prg --config robot.yaml
    """
    source = _reader(settings)(file, make_archive(settings), encoding)
    lines = source.program_lines()
    request = WriteProgram(_checked_name(settings, name or file.stem), tuple(lines))
    for remark in source.remarks():
        click.echo(f"Note: {remark}.", err=True)
    with admitted(settings, request, yes=yes) as robot:
        if not overwrite and Path(request.name).stem in map(str.upper, robot.list_programs()):
            setting = (
                "" if settings.allow_dangerous_commands else ", with the setting allow_dangerous_commands"
            )
            raise Refused(f"The controller has a program {request.name}. --overwrite replaces it{setting}.")
        robot.run(request)
    click.echo(f"Stored {file} as {request.name}, and read it back.")


def _reader(settings: Settings) -> type[MakerFile]:
    part = family_of(settings.controller).point_files
    if part is None or not part.load().holds_a_program:
        title = CONTROLLERS[settings.controller].title
        raise Unsupported(
            f"The protocol of the {title} cannot list or copy programs. Use its maker's software."
        )
    return part.load()


def _checked_name(settings: Settings, name: str) -> str:
    if Path(name).suffix.lower() == _reader(settings).suffixes[0]:
        name = name.rpartition(".")[0]
    return make_archive(settings).checked(Record(Kind.PROGRAM, name, [])).name
