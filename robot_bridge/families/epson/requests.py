"""What `doctor` and `verify` need done in the cycle process, for continuous mode."""

from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from robot_bridge.commissioning.checks import Finding, Verdict
from robot_bridge.errors import ControllerError, Unsupported
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps, T
from robot_bridge.families.epson.driver import EpsonDriver
from robot_bridge.families.epson.parts.blending import Go, plain_go, unknown_limits
from robot_bridge.families.epson.parts.points import route_block
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Request
from robot_bridge.goals.resolve import Resolver
from robot_bridge.goals.travel import look
from robot_bridge.model import JointReading, Joints, Path
from robot_bridge.motion.course import Course
from robot_bridge.settings import Settings, narrow

_SLOWEST_PCT = 1


@dataclass(frozen=True)
class ReportProblem(Request[str]):
    """Why the background task's reports are not published, or ''."""

    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[str]:
        yield from ()
        return narrow(driver, EpsonDriver).reporter.problem


@dataclass(frozen=True)
class Inspect(Request[Finding]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Finding]:
        epson, settings = narrow(driver, EpsonDriver), driver.settings
        try:
            epson.router()
        except Unsupported as refusal:
            return Finding("continuous mode", "failed", str(refusal))
        block, doubts = route_block(narrow(settings.family, EpsonSettings)), []
        if lacking := unknown_limits(settings):
            doubts.append(f"The arm stops at each waypoint until {lacking} is set.")
        if problem := epson.reporter.problem:
            doubts.append(f"joint_states pauses during moves: {problem}.")
        with suppress(ControllerError):  # The other checks tell why.
            if (yield from epson.mailbox.call("get_cp"))["enabled"]:
                doubts.append("CP mode is on, so each stop takes epson.stop_time. Turn it off with set_cp.")
        verdict: Verdict = "warning" if doubts else "ok"
        rest = " ".join(doubts) or "The background task reports the joints."
        return Finding("continuous mode", verdict, f"Plans may overwrite P{block[0]} to P{block[-1]}. {rest}")


@dataclass(frozen=True)
class Timing:
    first: Go
    """What the settings predict of the first move."""
    seconds: list[float]
    """How long each move's exchange took."""
    exchange: float
    """How long another takes."""
    readings: list[JointReading]
    """Those that were published meanwhile."""


@dataclass(frozen=True)
class TimedGos(Request[Timing]):
    """Moves in a row at the lowest speed and acceleration, each with CP or without."""

    targets: tuple[tuple[Joints, bool], ...]
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[Timing]:
        epson, settings = narrow(driver, EpsonDriver), driver.settings
        router = epson.router()
        driver.check_ready()
        present = yield from look(driver, for_joints=True)
        resolver, ends = Resolver(driver.conventions, present), [joints for joints, _ in self.targets]
        courses = [
            Course(resolver.joints(dict(enumerate(end))), Path.PTP, _SLOWEST_PCT / 100) for end in ends
        ]
        if len(stops := (yield from router.store(courses))) < len(courses):
            raise Unsupported("The arm is too near to a singularity.")
        gos = [
            replace(
                plain_go(settings, *way, (1.0,) * len(way[0]), _SLOWEST_PCT),
                accel_pct=_SLOWEST_PCT,
                blends=cp,
            )
            for way, (_, cp) in zip(pairwise([present.joints, *ends]), self.targets, strict=True)
        ]
        seconds, readings = yield from _watching(driver, router.run((yield from router.tabulate(stops, gos))))
        return Timing(gos[0], seconds, epson.mailbox.exchange_seconds, readings)


@dataclass(frozen=True)
class Watched(Request[list[JointReading]]):
    """A move, and the joints that were published during it."""

    move: Move
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        self.move.admit(settings)

    def run(self, driver: Driver) -> Steps[list[JointReading]]:
        return (yield from _watching(driver, self.move.run(driver)))[1]


def _watching(driver: Driver, steps: Steps[T]) -> Steps[tuple[T, list[JointReading]]]:
    last = driver.joints
    readings: list[JointReading] = []
    with closing(steps):
        while True:
            try:
                next(steps)
            except StopIteration as end:
                return end.value, readings
            if driver.joints and driver.joints is not last:
                readings.append(last := driver.joints)
            yield
