"""What crosses the pipes, beside the events of `model`.

Piece and Submit have a pipe to themselves, so that nothing else waits behind them. Jobs are numbered in the
order in which they were asked for, which tells what a Stop or a Cancel has overtaken.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import RobotBridgeError
from robot_bridge.goals.requests import Request
from robot_bridge.settings import Settings

SHUTDOWN_SECONDS = 10.0
STOPPED_BY_REQUEST = "The motion was ended by a stop request."
STOPPED_TO_DISABLE = "The motion was stopped, to disable the robot."
STOPPED_BY_SHUTDOWN = "The motion was stopped, because the bridge is shutting down."
REPLACED = "The trajectory was replaced by a newer one."
CANCELLED_EARLY = "Cancelled before it started."
MOTION_RUNS = "Busy: a motion is running. Wait for its result, or cancel it."


@dataclass(frozen=True)
class Start:
    settings: Settings
    stop_owed: bool
    """An earlier cycle process died, maybe during a move."""
    keepsake: object
    """The last that it sent."""


@dataclass(frozen=True)
class Keepsake:
    """The driver's `keepsake` has changed. The parent holds it for the next cycle process."""

    value: object


@dataclass(frozen=True)
class Piece:
    """Part of a long field of the next Submit's request."""

    field: str
    items: Sequence[Any]


@dataclass(frozen=True)
class Submit:
    """Its request is admitted already."""

    job: int
    request: Request[Any]


@dataclass(frozen=True)
class Cancel:
    job: int


@dataclass(frozen=True)
class Stop:
    job: int


class KeepJogging:
    pass


class Heartbeat:
    pass


class ShutDown:
    pass


@dataclass(frozen=True)
class Farewell:
    """The last message of a cycle process that ends in order."""

    stop_problem: str
    """Why the arm may still move, or '' when no stop is owed."""


@dataclass(frozen=True)
class Answer:
    """Every Submit and every Stop gets exactly one."""

    job: int
    value: Any = None
    error: RobotBridgeError | None = None
