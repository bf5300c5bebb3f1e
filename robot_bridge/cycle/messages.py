"""What crosses the pipe, beside the events of `model`."""

from dataclasses import dataclass
from typing import Any

from robot_bridge.cycle.requests import Request
from robot_bridge.errors import RobotBridgeError
from robot_bridge.settings import Settings


@dataclass(frozen=True)
class Start:
    settings: Settings
    stop_owed: bool
    """An earlier cycle process died, maybe during a move."""


@dataclass(frozen=True)
class Submit:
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
class Answer:
    """Every Submit and every Stop gets exactly one."""

    job: int
    value: Any = None
    error: RobotBridgeError | None = None
