"""`robot-bridge points`, `backup` and `restore`."""

import json
import re
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path

import click

from robot_bridge.archive import Archive, Kind, Record, make_archive
from robot_bridge.archive.backup_file import read_backup, write_backup
from robot_bridge.archive.maker_file import MakerFile
from robot_bridge.archive.plan import Plan
from robot_bridge.archive.points_csv import PointFile, write_points
from robot_bridge.archive.report import json_report, text_report
from robot_bridge.archive.sources import check_csv_name, has_labels, open_points, read_labels, with_labels
from robot_bridge.archive.transfer import Download, Upload
from robot_bridge.cli.connection import connected, on_signals
from robot_bridge.cli.options import (
    FILE,
    check_not_settings,
    encoding_option,
    json_option,
    with_settings,
    yes_option,
)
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
decimal_option = click.option(
    "--decimal",
    "mark",
    type=click.Choice(["point", "comma"]),
    callback=lambda _, __, word: {"point": ".", "comma": ",", None: ""}[word],
    help="A CSV file's decimal mark, if it is unclear.",
)


@click.group()
def points() -> None:
    """Copy stored points to and from files, in the pendant's units."""


@points.command("export")
@click.argument("file", type=FILE)
@with_settings
@range_option
@click.option("--labels", "labelled", type=FILE, help="Epson: take the labels from this .pts or CSV file.")
@encoding_option
@json_option
@yes_option
def export_points(
    settings: Settings,
    file: Path,
    spans: list[range],
    labelled: Path | None,
    encoding: str,
    as_json: bool,
    yes: bool,
) -> None:
    """Write the controller's points to FILE.

    Only a MELFA can list its points. The others are asked for every number, which takes about ten minutes
    on an RCX340, and each empty one may enter the alarm history. --range narrows that.

    An Epson does not give its labels. Those that FILE has already are kept.

    \b
    robot-bridge points export points.csv --config robot.yaml --range 0-999
    """
    archive = make_archive(settings)
    check_csv_name(file)
    if labelled and not archive.labels:
        raise InvalidRequest("This controller's points have no labels. Leave --labels out.")
    labelled = labelled or (file if has_labels(file, archive) else None)
    labels = read_labels(labelled, archive, encoding) if labelled else {}
    with replacing(file) as text, _download(settings, file, spans, as_json, yes, only_points=True) as records:
        rows = (with_labels(record, labels) for record in records)
        write_points(text, archive.columns, rows, archive.labels if labelled else ())


@points.command("import")
@click.argument("file", type=FILE)
@with_settings
@dry_run_option
@decimal_option
@json_option
@yes_option
def import_points(settings: Settings, file: Path, dry_run: bool, mark: str, as_json: bool, yes: bool) -> None:
    """Store the points of FILE, and read each back. Other points stay as they are.

    FILE is CSV, an Epson's .pts or a MELFA's .prg. Untaught points are left out and counted.

    \b
    robot-bridge points import robot1.pts --config robot.yaml
    robot-bridge points import points.csv --config robot.yaml --dry-run
    """
    _check_writable(settings, dry_run)
    archive = make_archive(settings)
    source = open_points(file, archive, mark)
    with _checked_points(archive, file, source) as plan:
        if next(source.labelled(), None):
            advice = f"'points export --labels {file}' puts them into an export."
            click.echo(f"Note: The controller takes no labels this way. {advice}", err=True)
        kept, untaught = (source.absent, 0) if isinstance(source, PointFile) else ((), source.untaught)
        _upload(settings, plan, dry_run, as_json, yes, kept, untaught)


@points.command("convert")
@click.argument("file", type=FILE)
@click.argument("output", type=FILE, required=False)
@with_settings
@click.option("--overwrite", is_flag=True, help="Replace OUTPUT if it exists.")
@decimal_option
@encoding_option
def convert_points(
    settings: Settings, file: Path, output: Path | None, overwrite: bool, mark: str, encoding: str
) -> None:
    """Check FILE as an import would, and write its points as CSV, with an Epson's labels.

    It connects to nothing. Without OUTPUT, the CSV is printed.

    \b
    robot-bridge points convert robot1.pts points.csv --config robot.yaml
    """
    if output:
        check_csv_name(output)
        check_not_settings(output)
        if output.exists() and not overwrite:
            raise Refused(f"{output} exists. --overwrite replaces it.")
    archive = make_archive(settings)
    source = open_points(file, archive, mark, encoding)
    with _checked_points(archive, file, source) as plan:
        labels = read_labels(file, archive, encoding) if archive.labels else {}
        # An empty cell clears what is stored, but a column that is left out keeps it.
        absent = source.absent if isinstance(source, PointFile) else []
        columns = [column for column in archive.columns if column.name not in absent]
        with replacing(output) if output else nullcontext(sys.stdout) as text:
            rows = (with_labels(entry.record, labels) for entry in plan.all_entries())
            write_points(text, columns, rows, archive.labels if labels else ())
        click.echo(f"Converted {plan.size} point(s).", err=True)


@contextmanager
def _checked_points(archive: Archive, file: Path, source: PointFile | MakerFile) -> Iterator[Plan]:
    with closing(Plan(archive, str(file), source)) as plan:
        for remark in source.remarks():
            click.echo(f"Note: {remark}.", err=True)
        if not plan.size:
            raise InvalidRequest(f"{file} holds nothing to write.")
        yield plan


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

    _check_writable(settings, dry_run)
    with closing(Plan(make_archive(settings), str(file), chosen())) as plan:
        if not plan.size:
            raise InvalidRequest(f"{file} holds nothing to write.")
        _upload(settings, plan, dry_run, as_json, yes)


def _check_writable(settings: Settings, dry_run: bool) -> None:
    if settings.read_only and not dry_run:
        raise Refused("The setting read_only refuses all writes. --dry-run works.")


@contextmanager
def _progress(label: str, length: int) -> Iterator[Callable[[], None]]:
    with click.progressbar(length=length, label=label, file=sys.stderr, show_pos=True) as bar:
        yield lambda: bar.update(1)


@contextmanager
def _download(
    settings: Settings, file: Path, spans: list[range], as_json: bool, yes: bool, *, only_points: bool
) -> Iterator[Iterator[Record]]:
    check_not_settings(file)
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
        code = download.empty_code
        cause = (
            f"number(s) gave error {code} and count as empty" if code else "untaught point(s) were left out"
        )
        click.echo(f"{download.empty_points} {cause}.")
    if download.unreadable:
        click.echo(f"The controller does not give: {', '.join(download.unreadable)}.")


def _upload(
    settings: Settings,
    plan: Plan,
    dry_run: bool,
    as_json: bool,
    yes: bool,
    kept: Sequence[str] = (),
    untaught: int = 0,
) -> None:
    interrupted, problem = threading.Event(), ""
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
    for piece in json_report(plan, problem.strip(), untaught) if as_json else text_report(plan):
        click.echo(piece)
    if problem:
        raise RobotBridgeError(problem.strip())
