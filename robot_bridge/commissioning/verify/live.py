"""A real connection as the probes' station."""

import time
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from robot_bridge.commissioning.verify.requests import Stall
from robot_bridge.errors import LinkError, OutcomeUnknown
from robot_bridge.goals.requests import Request
from robot_bridge.model import CycleReport, Event, MotionStarted, Notice, Status
from robot_bridge.robot import Robot
from robot_bridge.settings import Settings

T = TypeVar("T")


class LiveStation:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.motion_started: float | None = None
        self.heartbeat_is_echoed = False
        self.log: list[str] = []
        self.robot = Robot(settings, self._take)

    @property
    def status(self) -> Status:
        return self.robot.status

    @property
    def now(self) -> float:
        return time.monotonic()

    def submit(self, request: Request[T]) -> "Future[T]":
        self.motion_started = None
        return self.robot.submit(request).future

    def keep_jogging(self) -> None:
        self.robot.keep_jogging()

    def pause(self) -> None:
        time.sleep(0.005)

    def fall_silent(self, seconds: float) -> float:
        began = self.now
        with suppress(LinkError, OutcomeUnknown):
            self.robot.run(Stall(seconds))
        return self.now - began

    def _take(self, event: Event) -> None:
        if isinstance(event, MotionStarted) and self.motion_started is None:
            self.motion_started = event.started
        elif isinstance(event, CycleReport):
            self.heartbeat_is_echoed = event.link.get("heartbeat") == "echoed"
        elif isinstance(event, Notice):
            self.log.append(event.text)
