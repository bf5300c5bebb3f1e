"""Arguments that several subcommands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import Refused
from robot_bridge.settings.file import load_settings, parse_assignments

CONTROLLER = click.Choice(list(CONTROLLERS), case_sensitive=False)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask before connecting.")
FILE = click.Path(dir_okay=False, path_type=Path)


def _code_page(_: click.Context, __: click.Parameter, name: str) -> str:
    try:
        "".encode(name or "ascii")
    except (LookupError, ValueError):
        raise click.BadParameter("name a code page, such as cp1252, cp1250, cp932 or gbk.") from None
    return name


encoding_option = click.option(
    "--encoding",
    default="",
    callback=_code_page,
    metavar="NAME",
    help="The file's code page, such as cp1252.",
)
set_option = click.option(
    "--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Override a setting."
)


def check_not_settings(output: Path) -> None:
    if output.exists() and output.samefile(click.get_current_context().params["config"]):
        raise Refused(f"{output} is the settings file. Name another.")


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Add --config, --node and --set, and pass the command their Settings."""

    @click.option("--config", required=True, metavar="FILE", help="The ROS parameter file.")
    @click.option("--node", metavar="NAME", help="In a file of several robots: one's node name or namespace.")
    @set_option
    @functools.wraps(command)
    def run(config: str, node: str | None, assignments: tuple[str, ...], **others: Any) -> None:
        command(load_settings(config, parse_assignments(assignments), node=node), **others)

    return run
