"""The two that a probe deals with: the robot and the person who watches it."""

from concurrent.futures import Future
from typing import Literal, Protocol, TypeVar

from robot_bridge.goals.requests import Request
from robot_bridge.model import Status
from robot_bridge.settings import Settings

T = TypeVar("T")
Sight = Literal["yes", "no", "again", "unsure"]


class Station(Protocol):
    """A connected robot and its clock. Probes wait only through it, so they also run in virtual time."""

    @property
    def settings(self) -> Settings: ...

    @property
    def status(self) -> Status: ...

    @property
    def now(self) -> float: ...

    @property
    def motion_started(self) -> float | None:
        """When the first motion command since the last `submit` went out."""

    @property
    def heartbeat_is_echoed(self) -> bool: ...

    def submit(self, request: Request[T]) -> "Future[T]": ...

    def keep_jogging(self) -> None: ...

    def pause(self) -> None:
        """Let a few milliseconds pass."""

    def fall_silent(self, seconds: float) -> float:
        """Write nothing to the link, as a stalled PC would. Return how long that really lasted."""


class Operator(Protocol):
    @property
    def is_present(self) -> bool:
        """False when everything was agreed to beforehand, and nobody answers."""

    def confirm(self, announcement: str) -> None:
        """Raise Refused unless the operator agrees."""

    def sees(self, question: str) -> Sight: ...
