"""`robot-bridge trace`."""

import json
from collections import Counter
from datetime import datetime, timezone
from pathlib import Path

import click

from robot_bridge.cli.options import FILE, json_option
from robot_bridge.errors import RobotBridgeError
from robot_bridge.trace.replay import Moment, replay

_MARKS = {
    "request": "->",
    "host": "->",
    "answer": "<-",
    "robot": "<-",
    "refusal": "<x",
    "link": "--",
    "problem": "??",
}
_MOST_PROBLEMS = 100


@click.group()
def trace() -> None:
    """Read a wire trace. The setting trace.file records one."""


@trace.command()
@click.argument("file", type=FILE)
@json_option
def show(file: Path, as_json: bool) -> None:
    """Print a trace as named commands and answers, with UTC times.

    -> goes to the controller, <- comes from it, <x is its refusal, and ?? cannot be explained.
    With --json, each line is one object.

    \b
    robot-bridge trace show robot.trace | grep -v read_position
    """
    for moment in replay(file):
        click.echo(json.dumps(_as_object(moment)) if as_json else _as_text(moment))


@trace.command("replay")
@click.argument("file", type=FILE)
@json_option
def replay_trace(file: Path, as_json: bool) -> None:
    """Run a trace through the decoders, and fail if they cannot explain all of it.

    \b
    robot-bridge trace replay robot.trace
    """
    counts: Counter[str] = Counter()
    problems: list[Moment] = []
    for moment in replay(file):
        counts[moment.heard.kind] += 1
        if moment.heard.kind == "problem" and len(problems) < _MOST_PROBLEMS:
            problems.append(moment)
    if as_json:
        click.echo(json.dumps({"counts": counts, "problems": list(map(_as_object, problems))}))
    else:
        for moment in problems:
            click.echo(f"Line {moment.line}: {_as_text(moment)}")
        click.echo(
            ", ".join(f"{counts[kind]} {kind}(s)" for kind in ("request", "answer", "refusal", "problem"))
        )
    if problems:
        raise RobotBridgeError(f"The decoders cannot explain {counts['problem']} place(s) of {file}.")


def _as_object(moment: Moment) -> dict[str, object]:
    return {"line": moment.line, "time": round(moment.time, 4), **moment.heard._asdict()}


def _as_text(moment: Moment) -> str:
    clock = datetime.fromtimestamp(moment.time, timezone.utc).strftime("%Y-%m-%d %H:%M:%S.%f")[:-3]
    kind, name, values = moment.heard
    return " ".join([clock, _MARKS[kind], name, *(f"{key}={value!r}" for key, value in values.items())])
