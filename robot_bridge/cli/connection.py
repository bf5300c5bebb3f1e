"""A subcommand's connection to the robot."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from typing import Any

import click

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.families.commands import Effect
from robot_bridge.goals.requests import Request
from robot_bridge.model import Event, Notice
from robot_bridge.robot import Robot
from robot_bridge.settings import Settings


def announce(settings: Settings, *, yes: bool) -> None:
    """Say what the connection itself will do, and at a terminal wait for consent."""
    if effect := CONTROLLERS[settings.controller].link_effect:
        click.echo(f"Note: {effect}", err=True)
        if sys.stdin.isatty() and not yes:
            click.confirm("Connect?", abort=True, err=True)


@contextmanager
def connected(settings: Settings, *, yes: bool, reads_only: bool) -> Iterator[Robot]:
    announce(settings, yes=yes)
    was_connected = False

    def show(event: Event) -> None:
        if was_connected and isinstance(event, Notice) and event.is_problem:
            click.echo(f"Warning: {event.text}", err=True)

    with on_signals(signal.default_int_handler):
        robot = Robot(replace(settings, read_only=settings.read_only or reads_only), show)
        with closing(robot):
            robot.wait_first_attempt()
            was_connected = True
            yield robot


def admitted(settings: Settings, *requests: Request[Any], yes: bool) -> AbstractContextManager[Robot]:
    """Check the requests before connecting, since the connection alone may stop a robot."""
    for request in requests:
        request.admit(settings)
    reads_only = all(request.effect(settings) is Effect.READ for request in requests)
    return connected(settings, yes=yes, reads_only=reads_only)


@contextmanager
def on_signals(handler: Callable[..., object]) -> Iterator[None]:
    # Under nohup, a hang-up stays ignored.
    hang_up = [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    earlier = {number: signal.signal(number, handler) for number in (signal.SIGINT, signal.SIGTERM, *hang_up)}
    try:
        yield
    finally:
        for number, restored in earlier.items():
            signal.signal(number, restored)
