"""`robot-bridge verify`."""

import json
import signal
import sys
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path

import click

from robot_bridge.cli.connection import announce, on_signals
from robot_bridge.cli.options import FILE, json_option, with_settings
from robot_bridge.commissioning.verify.assumptions import Result
from robot_bridge.commissioning.verify.live import LiveStation
from robot_bridge.commissioning.verify.parties import Sight
from robot_bridge.commissioning.verify.procedure import Outcome, for_probing, probe_all
from robot_bridge.commissioning.verify.report import reporting
from robot_bridge.errors import Refused, RobotBridgeError
from robot_bridge.robot import Robot
from robot_bridge.settings import Settings

_COLOURS = {"held": "green", "contradicted": "red", "untested": "yellow"}
_SIGHTS: dict[str, Sight] = {"y": "yes", "n": "no", "a": "again", "u": "unsure"}


class _Terminal:
    """The operator, on standard input and standard error."""

    def __init__(self, *, yes: bool) -> None:
        self.is_present = not yes
        self.dialogue: list[str] = []

    def confirm(self, announcement: str) -> None:
        if not self.is_present:
            click.echo(announcement, err=True)
            self.dialogue.append(announcement)
        elif self._ask(f"{announcement}\n  Go ahead? [y]es, [n]o:", "yn") != "yes":
            raise Refused("The operator declined.")

    def sees(self, question: str) -> Sight:
        return (
            self._ask(f"{question}\n  [y]es, [n]o, [a]gain, [u]nsure:", "ynau")
            if self.is_present
            else "unsure"
        )

    def _ask(self, prompt: str, keys: str) -> Sight:
        while True:
            click.echo(f"{prompt} ", err=True, nl=False)
            if not (line := sys.stdin.readline()):
                click.echo(err=True)
                raise Refused("Nobody answers. Run it at a terminal, or agree to every move with --yes.")
            for key in keys:
                if line.strip().lower() in (key, _SIGHTS[key]):
                    self.dialogue.append(f"{prompt} {_SIGHTS[key]}")
                    return _SIGHTS[key]


@click.command()
@with_settings
@click.option("--enable", is_flag=True, help="First clear the alarm and switch the servos on.")
@click.option("--home", is_flag=True, help="Then return to the origin, which is no small move.")
@click.option("--report", type=FILE, help="A new zip file. Default: verify-DATE-TIME.zip.")
@click.option("--yes", "-y", is_flag=True, help="Agree to every move. What needs eyes stays untested.")
@json_option
def verify(
    settings: Settings, enable: bool, home: bool, report: Path | None, yes: bool, as_json: bool
) -> None:
    """Test the bridge's assumptions with slow moves of at most 5 mm or 2 degrees, while you watch.

    Each move is announced and confirmed. It stops at the first contradiction, names what to change, and
    exits with 1. Keep a hand on the emergency stop.

    \b
    robot-bridge verify --enable --config robot.yaml
    """
    if settings.read_only:
        raise Refused("verify moves the arm, which the setting read_only refuses.")
    announce(settings, yes=yes)
    report = report or _unused_name()
    outcome, operator = Outcome(), _Terminal(yes=yes)

    def show(result: Result) -> None:
        outcome.results.append(result)
        verdict = click.style(f"{result.verdict:<12}", fg=_COLOURS[result.verdict])
        click.echo(f"{verdict} {result.assumption:<14} {result.statement} {result.observed}", err=as_json)

    with on_signals(signal.default_int_handler), reporting(report) as draft:
        draft.contents.update(settings=settings.values, dialogue=operator.dialogue)
        traced = replace(settings, trace=replace(settings.trace, file=str(draft.trace)))
        try:
            station = LiveStation(for_probing(traced))
            draft.contents["log"] = station.log
            with closing(station.robot) as robot:
                _prepare(robot, operator.confirm, enable=enable, home=home)
                draft.contents["identity"] = asdict(robot.identify())
                probe_all(station, operator, show)
        except RobotBridgeError as error:
            outcome.problem = str(error)
        except KeyboardInterrupt:
            outcome.problem = "Interrupted. The arm was stopped where it was."
        summary = {
            "ok": outcome.is_well,
            "contradicted": outcome.contradiction.assumption if outcome.contradiction else None,
            "problem": outcome.problem,
            "results": [result._asdict() for result in outcome.results],
        }
        draft.contents.update(summary)
    if outcome.problem:
        click.echo(f"Error: {outcome.problem}", err=True)
    click.echo(json.dumps({**summary, "report": str(report)}) if as_json else _conclusion(outcome, report))
    sys.exit(0 if outcome.is_well else 1)


def _unused_name() -> Path:
    while (path := Path(time.strftime("verify-%Y%m%d-%H%M%S.zip"))).exists():
        time.sleep(0.2)
    return path


def _prepare(robot: Robot, confirm: Callable[[str], None], *, enable: bool, home: bool) -> None:
    robot.wait_first_attempt()
    if enable:
        if robot.status.in_error:
            robot.reset_alarm()
        robot.enable()
    if home:
        confirm("Return to the origin. This is no small move: clear the whole workspace.")
        robot.return_to_origin()


def _conclusion(outcome: Outcome, report: Path) -> str:
    verdicts = [result.verdict for result in outcome.results]
    if found := outcome.contradiction:
        text = f"Contradicted: {found.assumption}. {found.remedy}"
    else:
        text = f"{verdicts.count('held')} held, {verdicts.count('untested')} untested."
        text += " The run did not finish." * bool(outcome.problem)
    return f"{text}\nThe report is {report}."
