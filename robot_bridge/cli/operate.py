"""`robot-bridge status`, `call`, `move` and `jog`."""

import functools
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict
from typing import Any

import click

from robot_bridge.archive import Kind
from robot_bridge.archive.requests import ReadRecord
from robot_bridge.cli.connection import connected
from robot_bridge.cli.keyboard import KeyboardJog
from robot_bridge.cli.options import json_option, with_settings, yes_option
from robot_bridge.controllers import driver_class
from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, Refused
from robot_bridge.families.commands import Argument, Effect, find_command
from robot_bridge.goals.motions import Jog, Move, ReturnToOrigin
from robot_bridge.goals.partial_pose import ANGLES, LENGTHS, MoveCoordinates
from robot_bridge.goals.requests import Command, Request
from robot_bridge.model import Path
from robot_bridge.motion.limits import check_joints
from robot_bridge.robot import Robot
from robot_bridge.rotations import to_rpy
from robot_bridge.settings import Settings

_REFRESH = 0.2
_FIRST_READING = 2.0
_STALE = 1.0
speed_option = click.option(
    "--speed", type=float, default=0.0, help="A fraction of full speed. Default: default_speed."
)
Opener = Callable[..., "AbstractContextManager[Robot]"]


def with_robot(command: Callable[..., None]) -> Callable[..., None]:
    """Like `powers_up`, with --home."""
    home = click.option("--home", is_flag=True, help="Return to the origin first, which moves the arm.")
    return home(powers_up(command))


def powers_up(command: Callable[..., None]) -> Callable[..., None]:
    """Pass the command a context manager, which checks its request, connects, and prepares as asked."""

    @with_settings
    @click.option("--enable", is_flag=True, help="First clear the alarm and switch the servos on.")
    @yes_option
    @functools.wraps(command)
    def run(settings: Settings, enable: bool, yes: bool, home: bool = False, **others: Any) -> None:
        @contextmanager
        def ready(request: Request[Any], point: str | None = None) -> Iterator[Robot]:
            request.admit(settings)
            reads_only = request.effect(settings) is Effect.READ and not (enable or home)
            with connected(settings, yes=yes, reads_only=reads_only) as robot:
                if enable and robot.status.in_error:
                    robot.reset_alarm()
                if point and robot.run(ReadRecord(Kind.POINT, point)).value is None:
                    raise NotFound(f"The controller has no point {point}. Teach or import it first.")
                if enable:
                    robot.enable()
                if home:
                    robot.return_to_origin()
                try:
                    yield robot
                except (Refused, ControllerError) as error:
                    moves = request.effect(settings) in (Effect.MOTION, Effect.JOG)
                    state = robot.status
                    can_home = not isinstance(request, ReturnToOrigin)
                    needs_power = state.motion_possible is False and not enable
                    if moves and (needs_power or (can_home and state.homed is False)) and not home:
                        hint = (
                            f"--enable clears the alarm and powers up first{', and --home homes' * can_home}."
                        )
                        raise Refused(f"{error} {hint}") from None
                    raise

        command(settings, ready, **others)

    return run


@click.command()
@with_settings
@click.option("--watch/--once", default=None, help="Default: --watch on a terminal, else --once.")
@json_option
@yes_option
def status(settings: Settings, watch: bool | None, as_json: bool, yes: bool) -> None:
    """Show the robot's state and position, live until Ctrl-C. It only reads.

    \b
    robot-bridge status --config robot.yaml
    robot-bridge status --config robot.yaml --once --json
    """
    on_screen = sys.stdout.isatty()
    with connected(settings, yes=yes, reads_only=True) as robot:
        deadline = time.monotonic() + _FIRST_READING
        while robot.pose is None and time.monotonic() < deadline:
            time.sleep(0.01)
        try:
            while True:
                snapshot = _snapshot(robot)
                is_live = on_screen if watch is None else watch
                if is_live and on_screen and not as_json:
                    click.clear()
                click.echo(json.dumps(snapshot) if as_json else _as_text(snapshot, settings))
                if not is_live:
                    return
                time.sleep(_REFRESH)
        except KeyboardInterrupt:
            return


def show_state(robot: Robot, as_json: bool) -> None:
    snapshot = _snapshot(robot)
    click.echo(json.dumps(snapshot) if as_json else _as_text(snapshot, robot.settings))


def _snapshot(robot: Robot) -> dict[str, Any]:
    state, joints, pose = robot.status, robot.joints, robot.pose
    return {
        **asdict(state),
        "mode": state.mode.name.lower(),
        "joints": dict(zip(robot.settings.joint_names, joints.positions, strict=True)) if joints else None,
        "joints_age": time.monotonic() - joints.sampled if joints else None,
        "position": pose.pose.position if pose else None,
        "orientation": pose.pose.orientation if pose else None,
    }


def _as_text(snapshot: dict[str, Any], settings: Settings) -> str:
    if not snapshot["connected"]:
        return f"Not connected. {snapshot['link_problem']}"
    flags = (
        "e_stopped",
        "in_error",
        "drives_powered",
        "homed",
        "in_motion",
        "program_running",
        "motion_possible",
    )
    rows = {name: {None: "unknown", True: "yes", False: "no"}[snapshot[name]] for name in flags}
    rows |= {
        "mode": snapshot["mode"],
        "alarm": f"{snapshot['alarm_code']} {snapshot['alarm_text']}".strip() or "-",
    }
    for axis, (name, position) in zip(settings.axes, (snapshot["joints"] or {}).items(), strict=False):
        usual = f"{position * 1000:.3f} mm" if axis.is_prismatic else f"{math.degrees(position):.3f} deg"
        age = f", {snapshot['joints_age']:.0f} s old" if snapshot["joints_age"] > _STALE else ""
        rows[name] = f"{position:.5f} {axis.unit} ({usual}){age}"
    if snapshot["position"]:
        rows["x, y, z (up)"] = ", ".join(f"{part * 1000:.3f}" for part in snapshot["position"]) + " mm"
        angles = (f"{math.degrees(part):.3f}" for part in to_rpy(snapshot["orientation"]))
        rows["roll, pitch, yaw"] = ", ".join(angles) + " deg"
    return "\n".join(f"{name:<17} {text}" for name, text in rows.items())


@click.command()
@click.argument("name")
@click.argument("arguments", nargs=-1)
@with_robot
@json_option
def call(settings: Settings, ready: Opener, name: str, arguments: tuple[str, ...], as_json: bool) -> None:
    """Send any command of the manual, by name or code, with NAME=VALUE arguments in the manual's units.

    'robot-bridge commands' lists them. A motion returns at standstill, and Ctrl-C stops it. Unless the
    command only reads, the arm and any program are stopped when this one ends.

    \b
    robot-bridge call read_point point=100 --config robot.yaml
    robot-bridge call move_mm position=250,100,20,0 speed_percent=10 --enable --config robot.yaml
    """
    info = find_command(driver_class(settings.controller).catalog(settings.controller), name)
    if info.effect is Effect.JOG:
        raise Refused(
            f"'{info.name}' runs until it is stopped, so it is hold-to-run. Use 'robot-bridge jog'."
        )
    known = {argument.name: argument for argument in info.arguments}
    request = Command(
        info.name, {key: _typed(known.get(key), text) for key, text in _pairs(arguments).items()}
    )
    position, count = request.arguments.get("position"), len(settings.axes)
    # One too many may stem from a decimal comma, and an axis that is left out would go to zero.
    is_whole_arm = info.effect is Effect.MOTION and not request.arguments.keys() & {"axes", "robot"}
    if is_whole_arm and isinstance(position, list) and len(position) != count:
        raise InvalidRequest(f"'position' has {len(position)} values, but the robot has {count} axes.")
    with ready(request) as robot:
        results = robot.run(request)
        if info.effect is Effect.MOTION and robot.status.program_running:
            click.echo("The program runs until it ends. Ctrl-C stops it.", err=True)
            while robot.status.program_running:
                time.sleep(_REFRESH)
    lines = [f"{key}: {value}" for key, value in results.items()]
    click.echo(json.dumps(results) if as_json else "\n".join(lines) or "Done.")


def _pairs(assignments: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for assignment in assignments:
        name, separator, text = assignment.partition("=")
        if not separator or name in pairs:
            raise InvalidRequest(f"Write {assignment!r:.80} as NAME=VALUE, and each name once.")
        pairs[name] = text
    return pairs


def _typed(argument: Argument | None, text: str) -> object:
    """By the declared type, so that text stays text. What does not convert is refused later."""
    if argument is None:
        return text

    def item(word: str) -> object:
        if argument.kind is str:
            return word
        if argument.kind is bool:
            return {"true": True, "1": True, "false": False, "0": False}.get(word.lower(), word)
        for convert in (int, functools.partial(int, base=0), float):
            try:
                return convert(word)
            except ValueError:
                continue
        return word

    if argument.count is None:
        return item(text)
    if argument.kind is not str:
        return [item(word) for word in text.strip("[] ").split(",")]
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return [text]


@click.command()
@click.argument("target", nargs=-1, required=True)
@with_robot
@speed_option
@click.option("--relative", is_flag=True, help="The values are distances.")
@click.option("--degrees", "--deg", is_flag=True, help="Angles are in degrees, not in rad.")
@click.option("--mm", is_flag=True, help="Lengths are in mm, not in m.")
@click.option("--linear", is_flag=True, help="Move the tool in a straight line.")
@click.option("--arch", type=float, metavar="Z", help="Rise to this z, cross, and descend.")
@json_option
def move(
    settings: Settings,
    ready: Opener,
    target: tuple[str, ...],
    speed: float,
    relative: bool,
    degrees: bool,
    mm: bool,
    linear: bool,
    arch: float | None,
    as_json: bool,
) -> None:
    """Move to joint positions, to a pose or to a stored point. Ctrl-C stops it.

    TARGET is a point's name, or NAME=VALUE pairs in rad and m. The names are those of joints, or else x, y,
    z (up), roll, pitch and yaw. What you leave out stays as it is.

    \b
    robot-bridge move joint_1=0.5 joint_3=-0.02 --enable --config robot.yaml
    robot-bridge move x=250 y=100 yaw=90 --mm --degrees --enable --config robot.yaml
    robot-bridge move P100 --speed 0.05 --enable --config robot.yaml
    """
    if linear and arch is not None:
        raise click.UsageError("Give --linear or --arch, not both.")
    length, angle = 0.001 if mm else 1.0, math.radians(1) if degrees else 1.0
    path = Path.LINEAR if linear else Path.PTP if arch is None else Path.ARCH
    arch_z = (arch or 0.0) * length
    point = target[0] if len(target) == 1 and "=" not in target[0] else None
    values = {} if point is not None else _numbers(target)
    request: Request[None]
    if values.keys() - set(settings.joint_names) and any(map(_coordinate, values)):
        coordinates = {
            name: value * (length if name in LENGTHS else angle)
            for name, value in _coordinates(settings, values).items()
        }
        request = MoveCoordinates(coordinates, path, speed, relative, arch_z)
    else:
        joints = {
            name: value * (length if settings.axes[settings.joint_index(name)].is_prismatic else angle)
            for name, value in values.items()
        }
        if not relative:
            _check_limits(settings, joints, has_units=degrees or mm)
        request = Move(joints if point is None else point, path, speed, relative, arch_z=arch_z)
    with ready(request, point) as robot:
        robot.run(request)
        show_state(robot, as_json)


def _check_limits(settings: Settings, joints: dict[str, float], *, has_units: bool) -> None:
    """Before anything connects, powers up or homes. An arm beyond a limit can still use --relative."""
    try:
        check_joints(settings, {settings.joint_index(name): value for name, value in joints.items()})
    except InvalidRequest as error:
        hint = "" if has_units else " For other units, give --degrees or --mm."
        raise InvalidRequest(f"{error}{hint}") from None


def _numbers(assignments: tuple[str, ...]) -> dict[str, float]:
    numbers = {name: (Argument(name, float), text) for name, text in _pairs(assignments).items()}
    return {name: number.check(_typed(number, text)) for name, (number, text) in numbers.items()}


def _coordinate(name: str) -> str:
    """Its name in lower case, or '' if it is none."""
    return name.lower() if name.lower() in LENGTHS + ANGLES else ""


def _coordinates(settings: Settings, values: dict[str, float]) -> dict[str, float]:
    for name in values:
        if name in settings.joint_names:
            raise InvalidRequest(f"'{name}' is a joint. Give either joints or the coordinates of a pose.")
        if not _coordinate(name):
            raise InvalidRequest(f"{name!r:.80} is none of {', '.join(LENGTHS + ANGLES)}.")
    coordinates = {_coordinate(name): value for name, value in values.items()}
    if len(coordinates) < len(values):
        raise InvalidRequest("Give each name once.")
    return coordinates


@click.command()
@with_robot
@speed_option
def jog(settings: Settings, ready: Opener, speed: float) -> None:
    """Jog from the keyboard. The arm moves only while a key is held.

    1 to 8 choose a joint, and x, y, z or r a Cartesian axis. Hold + or - (or an arrow) to move.
    [ and ] change the speed, any other key stops, and q leaves.

    \b
    robot-bridge jog --enable --config robot.yaml
    """
    if not sys.stdin.isatty():
        raise Refused("Jogging is hold-to-run, so it needs a keyboard. In a script, use 'move --relative'.")
    with ready(Jog(settings.joint_names[0], 1, speed)) as robot:
        KeyboardJog(robot, speed or settings.default_speed).run()
