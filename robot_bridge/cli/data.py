"""`robot-bridge points`, `backup` and `restore`."""

import json
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import click

from robot_bridge.archive import Kind, Record, make_archive
from robot_bridge.archive.backup_file import read_backup, write_backup
from robot_bridge.archive.plan import Plan
from robot_bridge.archive.points_csv import PointFile, write_points
from robot_bridge.archive.report import json_report, text_report
from robot_bridge.archive.transfer import Download, Upload
from robot_bridge.cli.connection import connected, on_signals
from robot_bridge.cli.options import FILE, json_option, with_settings, yes_option
from robot_bridge.errors import InvalidRequest, Refused, RobotBridgeError
from robot_bridge.files import replacing
from robot_bridge.settings import Settings


def _spans(_: click.Context, __: click.Parameter, text: str | None) -> list[range]:
    found = [
        re.fullmatch(r" *P?(\d{1,9})(?: *- *P?(\d{1,9}))? *", each, re.I) for each in (text or "").split(",")
    ]
    spans = [range(int(match[1]), int(match[2] or match[1]) + 1) for match in found if match]
    if text is not None and (len(spans) < len(found) or not all(spans)):
        raise click.BadParameter("write point numbers and rising spans, as in 0-99,500.")
    return spans


range_option = click.option(
    "--range", "spans", callback=_spans, metavar="0-99,500", help="Look at these point numbers only."
)
dry_run_option = click.option("--dry-run", is_flag=True, help="Show the difference, and write nothing.")


@click.group()
def points() -> None:
    """Copy stored points to and from CSV, in the pendant's units."""


@points.command("export")
@click.argument("file", type=FILE)
@with_settings
@range_option
@json_option
@yes_option
def export_points(settings: Settings, file: Path, spans: list[range], as_json: bool, yes: bool) -> None:
    """Write the controller's points to FILE.

    Only a MELFA can list its points. The others are asked for every number, which takes about ten minutes
    on an RCX340, and each empty one may enter the alarm history. --range narrows that.

    \b
    robot-bridge points export points.csv --config robot.yaml --range 0-999
    """
    with replacing(file) as text, _download(settings, file, spans, as_json, yes, only_points=True) as records:
        write_points(text, make_archive(settings).columns, records)


@points.command("import")
@click.argument("file", type=FILE)
@with_settings
@dry_run_option
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if it is unclear.")
@json_option
@yes_option
def import_points(
    settings: Settings, file: Path, dry_run: bool, decimal: str | None, as_json: bool, yes: bool
) -> None:
    """Store the points of FILE, and read each back. Other points stay as they are.

    \b
    robot-bridge points import points.csv --config robot.yaml --dry-run
    """
    table = PointFile(file, make_archive(settings).columns, {"point": ".", "comma": ",", None: ""}[decimal])
    if table.ignored:
        click.echo(f"Note: these columns are passed over: {', '.join(table.ignored)}.", err=True)
    _upload(settings, file, table, dry_run, as_json, yes, table.absent)


@click.command()
@click.argument("file", type=FILE)
@with_settings
@range_option
@json_option
@yes_option
def backup(settings: Settings, file: Path, spans: list[range], as_json: bool, yes: bool) -> None:
    """Write points, variables, parameters and a MELFA's programs to FILE.

    The points take as long as with 'points export'.

    \b
    robot-bridge backup robot.backup --config robot.yaml
    """
    with (
        replacing(file) as text,
        _download(settings, file, spans, as_json, yes, only_points=False) as records,
    ):
        write_backup(text, settings, records)


@click.command()
@click.argument("file", type=FILE)
@with_settings
@dry_run_option
@click.option(
    "--only", multiple=True, type=click.Choice([kind.value for kind in Kind]), help="Only this kind."
)
@click.option("--skip", multiple=True, metavar="NAME", help="Leave this record out.")
@json_option
@yes_option
def restore(
    settings: Settings,
    file: Path,
    dry_run: bool,
    only: tuple[str, ...],
    skip: tuple[str, ...],
    as_json: bool,
    yes: bool,
) -> None:
    """Store what differs from the backup FILE, and read it back. Nothing is deleted.

    \b
    robot-bridge restore robot.backup --config robot.yaml --dry-run
    robot-bridge restore robot.backup --config robot.yaml --only point --skip P100
    """

    def chosen() -> Iterator[tuple[int, Record | InvalidRequest]]:
        skipped = {name.upper() for name in skip}
        unseen = set(skipped)
        for line, record in read_backup(file, settings):
            if isinstance(record, Record) and record.name.upper() in skipped:
                unseen.discard(record.name.upper())
            elif isinstance(record, InvalidRequest) or not only or record.kind in only:
                yield line, record
        # A misspelt name would let the record through that it was meant to protect.
        if unseen:
            raise InvalidRequest(f"--skip names {min(unseen)}, which is not in {file}. Nothing was written.")

    _upload(settings, file, chosen(), dry_run, as_json, yes)


@contextmanager
def _progress(label: str, length: int) -> Iterator[Callable[[], None]]:
    with click.progressbar(length=length, label=label, file=sys.stderr, show_pos=True) as bar:
        yield lambda: bar.update(1)


@contextmanager
def _download(
    settings: Settings, file: Path, spans: list[range], as_json: bool, yes: bool, *, only_points: bool
) -> Iterator[Iterator[Record]]:
    if file.exists() and file.samefile(click.get_current_context().params["config"]):
        raise Refused(f"{file} is the settings file. Name another.")
    with connected(settings, yes=yes, reads_only=True) as robot:
        download = Download(robot, only_points=only_points, spans=spans)
        if download.last_point is not None and any(span[-1] > download.last_point for span in spans):
            click.echo(f"Note: the last point is P{download.last_point}.", err=True)
        with _progress("Reading", download.size) as advance:
            yield download.records(advance)
    if not download.counts and file.exists() and file.stat().st_size:
        raise Refused(f"The controller has none of those points, so {file} was left as it was.")
    if as_json:
        absent = {name: getattr(download, name) for name in ("empty_points", "empty_code", "unreadable")}
        click.echo(json.dumps({"read": download.counts, **absent}))
        return
    click.echo(f"Read {', '.join(f'{n} {kind}(s)' for kind, n in download.counts.items()) or 'nothing'}.")
    if download.empty_points:
        click.echo(f"{download.empty_points} number(s) gave error {download.empty_code} and count as empty.")
    if download.unreadable:
        click.echo(f"The controller does not give: {', '.join(download.unreadable)}.")


def _upload(
    settings: Settings,
    file: Path,
    lines: Iterable[tuple[int, Record | InvalidRequest]],
    dry_run: bool,
    as_json: bool,
    yes: bool,
    kept: Sequence[str] = (),
) -> None:
    if settings.read_only and not dry_run:
        raise Refused("The setting read_only refuses all writes. --dry-run works.")
    interrupted, problem = threading.Event(), ""
    with closing(Plan(make_archive(settings), str(file), lines)) as plan:
        if not plan.size:
            raise InvalidRequest(f"{file} holds nothing to write.")
        with connected(settings, yes=yes, reads_only=dry_run) as robot:
            upload = Upload(robot, plan, kept)
            # The record under way is finished first, so that its outcome is known.
            with on_signals(lambda *_: interrupted.set()):
                try:
                    with _progress("Comparing" if dry_run else "Writing", plan.size) as advance:
                        upload.run(advance, interrupted.is_set, dry_run=dry_run)
                except RobotBridgeError as error:
                    problem = str(error)
                if upload.unsaved:
                    with suppress(RobotBridgeError):
                        upload.keep()
                if upload.unsaved:
                    problem += " The points were not saved, so a power cycle would lose them."
        for piece in json_report(plan, problem.strip()) if as_json else text_report(plan):
            click.echo(piece)
    if problem:
        raise RobotBridgeError(problem.strip())
