"""`robot-bridge doctor` and `calibrate`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import click

from robot_bridge.cli.connection import announce, connected
from robot_bridge.cli.options import FILE, json_option, with_settings, yes_option
from robot_bridge.commissioning.calibration import Calibration
from robot_bridge.commissioning.doctor import examine
from robot_bridge.controllers import family_of
from robot_bridge.errors import RobotBridgeError, Unsupported
from robot_bridge.settings import Settings
from robot_bridge.settings.edit import change_values
from robot_bridge.settings.yaml_text import as_yaml

_COLOURS = {"ok": "green", "warning": "yellow", "failed": "red", "skipped": None}


@click.command()
@with_settings
@json_option
@yes_option
def doctor(settings: Settings, as_json: bool, yes: bool) -> None:
    """Check the settings against the robot. It only reads, and exits with 1 if a check fails.

    \b
    robot-bridge doctor --config robot.yaml
    """
    announce(settings, yes=yes)
    findings = []
    for finding in examine(settings):
        findings.append(finding)
        if not as_json:
            verdict = click.style(f"{finding.verdict:<8}", fg=_COLOURS[finding.verdict])
            click.echo(f"{verdict} {finding.check:<13} {finding.message}".rstrip())
    is_well = all(finding.verdict != "failed" for finding in findings)
    if as_json:
        click.echo(json.dumps({"ok": is_well, "checks": [finding._asdict() for finding in findings]}))
    sys.exit(0 if is_well else 1)


@click.command()
@with_settings
@click.option("--record", type=FILE, help="Only add the present pose to this file.")
@click.option("--poses", type=FILE, help="Fit the poses of this file, without connecting.")
@click.option("--dry-run", is_flag=True, help="Print the result, and leave the settings file alone.")
@json_option
@yes_option
def calibrate(
    settings: Settings, record: Path | None, poses: Path | None, dry_run: bool, as_json: bool, yes: bool
) -> None:
    """Find a Yamaha's or Omron's pulse scales, offsets and arm lengths, and write them to the settings.

    It never moves the arm. You take it to five or more well-spread poses with the pendant, and press Enter
    at each. To move it with 'call' or 'jog' instead, --record one pose at a time and then fit the --poses.

    \b
    robot-bridge calibrate --config robot.yaml
    robot-bridge calibrate --config robot.yaml --record poses.json
    robot-bridge calibrate --config robot.yaml --poses poses.json
    """
    part = family_of(settings.controller).calibration
    if part is None:
        raise Unsupported("This controller reports its joints in degrees, so there is nothing to calibrate.")
    if record and (poses or dry_run):
        raise click.UsageError("--record goes with neither --poses nor --dry-run.")
    calibration = part.load()(settings)
    if record:
        if record.exists():
            calibration.load(record)
        with connected(settings, yes=yes, reads_only=True) as robot:
            pose = calibration.add_pose(robot)
        calibration.save(record)
        click.echo(json.dumps({"poses": calibration.pose_count}) if as_json else pose)
        return
    if poses:
        calibration.load(poses)
    else:
        _collect(calibration, yes)
    result = calibration.fit()
    options = click.get_current_context().params
    config = Path(options["config"])
    # First, so that a file that cannot be written does not cost the result.
    for name, value in result.values.items():
        click.echo(f"{name}: {as_yaml(value)}", err=as_json)
    if not dry_run:
        change_values(config, result.values, node=options["node"])
    if as_json:
        click.echo(json.dumps({**asdict(result), "written": not dry_run}))
        return
    click.echo(f"Largest residual: {result.residual_mm:.4f} mm, {result.residual_deg:.4f} degrees.")
    click.echo(f"Uncertainty anywhere in the workspace: {result.doubt_mm:.4f} mm.")
    click.echo("Nothing was written." if dry_run else f"Written to {config}. Run doctor again.")


def _collect(calibration: Calibration, yes: bool) -> None:
    with connected(calibration.settings, yes=yes, reads_only=True) as robot:
        while True:
            number = calibration.pose_count + 1
            click.echo(f"Take the arm to pose {number} and press Enter, or type 'done':", err=True)
            if not (line := sys.stdin.readline()):
                return
            # A mistake here must not cost the poses that were recorded.
            try:
                if line.strip().lower() == "done":
                    calibration.fit()
                    return
                if line.strip():
                    continue
                robot.wait_connected()
                click.echo(calibration.add_pose(robot), err=True)
            except RobotBridgeError as error:
                click.echo(str(error), err=True)
