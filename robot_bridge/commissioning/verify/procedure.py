"""Runs the probes, up to the first contradiction."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from robot_bridge.commissioning.verify.assumptions import JOINT_MOVES, Contradiction, Result, Untested
from robot_bridge.commissioning.verify.parties import Operator, Station
from robot_bridge.commissioning.verify.probes import Probe
from robot_bridge.commissioning.verify.stop_probes import JOG_TIMEOUT
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.controllers import family_of
from robot_bridge.errors import Refused, RobotBridgeError
from robot_bridge.motion.limits import check_joints
from robot_bridge.settings import Settings

_NOT_BACK = "The arm may be a few millimetres from its start."


@dataclass
class Outcome:
    """Filled as the run goes, so that one that is interrupted has a report too."""

    results: list[Result] = field(default_factory=list)
    problem: str = ""
    """What ended the run, or kept the arm from its start, other than a contradiction."""

    @property
    def contradiction(self) -> Result | None:
        return next((result for result in self.results if result.verdict == "contradicted"), None)

    @property
    def is_well(self) -> bool:
        return not (self.problem or self.contradiction)


def for_probing(settings: Settings) -> Settings:
    """The settings that the station must have."""
    return replace(settings, jog_timeout=JOG_TIMEOUT, watch_io=())


def probe_all(station: Station, operator: Operator, show: Callable[[Result], None]) -> None:
    """`show` gets each result as it comes. What is neither a result nor a contradiction is raised."""
    settings = station.settings
    probes = family_of(settings.controller).probes.load()(settings)
    _check_ready(station)
    trial = Trial(station, operator, show)
    check_joints(settings, dict(enumerate(trial.start.joints)))
    probes.check_safe(trial)
    try:
        for probe in probes.in_order():
            _run(trial, probe)
    except Contradiction as found:
        name, statement, _ = found.assumption
        remedy = f"{probes.advice(found.assumption)} {found.remedy}".strip()
        trial.record(Result(name, statement, "contradicted", str(found), remedy))
        _return_if_safe(trial)


def _check_ready(station: Station) -> None:
    status = station.status
    if status.program_running:
        raise Refused("A robot program is running. End it first.")
    if status.motion_possible is False:
        raise Refused(
            "The robot is not ready to move. 'robot-bridge doctor' says why. "
            "--enable clears the alarm and powers up first, and --home homes."
        )


def _run(trial: Trial, probe: Probe) -> None:
    try:
        probe.run(trial)
    except Untested as reason:
        for name, statement, _ in probe.tests:
            if name not in trial.results:
                trial.record(Result(name, statement, "untested", str(reason)))
        trial.go_back()


def _return_if_safe(trial: Trial) -> None:
    """The way back is a joint move, so it is taken only if those have held."""
    try:
        if not trial.strays():
            return trial.go_back()
        if trial.has_held(JOINT_MOVES):
            trial.confirm("Move back to the start.")
            return trial.go_back()
    except RobotBridgeError as error:
        raise Refused(f"{_NOT_BACK} {error}") from None
    raise Refused(f"{_NOT_BACK} No further move was risked.")
