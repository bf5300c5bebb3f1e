"""What `verify` tests of continuous mode."""

from contextlib import closing, suppress
from dataclasses import dataclass

from robot_bridge.commissioning.verify.assumptions import STOP, Assumption, Contradiction, Untested
from robot_bridge.commissioning.verify.probes import Probe
from robot_bridge.commissioning.verify.trial import SPEED, Trial
from robot_bridge.errors import ControllerError, Stopped, Unsupported
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.resident.router import ProgramRouter
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import GetIo, GetParameter, Request
from robot_bridge.goals.resolve import Resolver
from robot_bridge.goals.travel import look
from robot_bridge.model import Joints, Path, Value
from robot_bridge.motion.course import Course, Route
from robot_bridge.settings import narrow

_OTHER_MODE = "Set trajectory.mode to point_to_point, and send the report."
PROGRAM = Assumption(
    "program",
    "The shipped program compiles, and takes its moves.",
    "Enter the text that 'robot-bridge resident-program' prints. If it does not compile, send the message.",
)
SIX_VALUES = Assumption(
    "six-values", "A point keeps six values, however few axes the robot has.", _OTHER_MODE
)
OUTPUTS_HELD = Assumption(
    "outputs-held",
    "The outputs stay as they are when the program is selected, is reset or ends.",
    "Set the controller to hold its outputs at a program reset.",
)
LIVE_POSITION = Assumption("live-position", "The position is reported while the program runs.", _OTHER_MODE)
BLENDING = Assumption("blending", "With CONT, the next move begins before the last has ended.", _OTHER_MODE)
CORNER = Assumption("corner", "The next move begins no sooner than OUTPOS says.", _OTHER_MODE)
OUTPOS_BACK = Assumption(
    "outpos-back",
    "OUTPOS is as before after a run, and after a stop.",
    f"Set the parameter again by hand. {_OTHER_MODE}",
)
_OUTPUT_PORTS = ("DO2()", "DO3()", "MO2()", "SO2()")
# Two joints are away from the start together, so each takes only this share of its small move.
_SHARE = 0.75


@dataclass(frozen=True)
class TakeCorner(Request[list[Joints]]):
    """Two joints move one after the other, with a zone of half their ways. It returns every reading."""

    ways: tuple[tuple[int, float], ...]
    stops_midway: bool = False
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[list[Joints]]:
        driver.check_ready()
        start = yield from look(driver, for_joints=True)
        resolver, targets, courses = Resolver(driver.conventions, start), {}, []
        zones = [0.0] * len(start.joints)
        for joint, way in self.ways:
            targets[joint], zones[joint] = start.joints[joint] + way, abs(way) / 2
            courses.append(Course(resolver.joints(targets), Path.PTP, SPEED))
        route, router = (
            Route(start.joints, tuple(courses), tuple(zones)),
            narrow(driver.router(), ProgramRouter),
        )
        yield from router.load(route, keeps_time=False)
        readings, (first, way) = [start.joints], self.ways[0]
        with closing(router.follow(route)) as steps:
            for _ in steps:
                if driver.joints and driver.joints.positions != readings[-1]:
                    readings.append(driver.joints.positions)
                if self.stops_midway and (readings[-1][first] - start.joints[first]) / way > 0.2:
                    raise Stopped("The move was stopped on purpose.")
                yield
        return readings


def _run_on_the_spot(trial: Trial) -> None:
    trial.confirm(
        "Run the bridge's program with a move to where the arm stands. A controller that clears its outputs "
        "at a program reset will do so now: empty the gripper."
    )
    before = _outputs(trial)
    try:
        trial.run(Move({trial.settings.joint_names[0]: trial.start.joints[0]}, speed=SPEED))
    except (ControllerError, Unsupported) as error:
        named = (each for each in (SIX_VALUES, LIVE_POSITION, OUTPUTS_HELD) if f"'{each.name}'" in str(error))
        raise Contradiction(next(named, PROGRAM), str(error)) from None
    trial.held(PROGRAM, "It ran to its end.")
    trial.held(SIX_VALUES, "The program's checksum of the points agreed.")
    if not any(before.values()):
        raise Untested(f"No output was on in {', '.join(_OUTPUT_PORTS)}. Set a harmless one first.")
    if (after := _outputs(trial)) != before:
        raise Contradiction(OUTPUTS_HELD, f"The outputs went from {before} to {after}.")
    trial.held(OUTPUTS_HELD, f"They stayed at {before}.")


def _outputs(trial: Trial) -> dict[str, int]:
    ports = {}
    for name in _OUTPUT_PORTS:
        with suppress(ControllerError):  # The controller may lack that board.
            ports[name] = trial.run(GetIo(name))
    return ports


def _take_a_corner(trial: Trial) -> None:
    if len(trial.reaches) < 2 or not trial.has_held(STOP):
        raise Untested("It needs two joints that have been moved, and the stop.")
    slowest = sorted(trial.reaches, key=lambda joint: trial.full_speed(joint) / abs(trial.reaches[joint]))
    ways = tuple((joint, _SHARE * trial.reaches[joint]) for joint in slowest[:2])
    moves = (f"{trial.settings.joint_names[joint]} by {trial.amount(joint, way)}" for joint, way in ways)
    trial.confirm(f"Move {' and then '.join(moves)}, and back. Repeat that with a stop on the way.")
    before = _outpos(trial)
    readings = trial.run(TakeCorner(ways))
    after_run = _outpos(trial)
    trial.go_back()
    _judge_corner(trial, ways, readings)
    with suppress(Stopped):
        trial.run(TakeCorner(ways, stops_midway=True))
    trial.power_up_again()
    after_stop = _outpos(trial)
    observed = f"It was {before}, then {after_run} after a run, and {after_stop} after a stop."
    if not before == after_run == after_stop:
        raise Contradiction(OUTPOS_BACK, observed)
    trial.go_back()
    trial.held(OUTPOS_BACK, observed)


def _outpos(trial: Trial) -> list[Value]:
    return [trial.run(GetParameter("OUTPOS", name)) for name in trial.settings.joint_names]


def _judge_corner(trial: Trial, ways: tuple[tuple[int, float], ...], readings: list[Joints]) -> None:
    (first, way), (second, _) = ways
    start, still = readings[0], trial.stillness(first)
    gaps = [(abs(start[first] + way - each[first]), abs(each[second] - start[second])) for each in readings]
    if not (on_the_way := sum(still < left < abs(way) - still for left, _ in gaps)):
        raise Contradiction(LIVE_POSITION, "No reading showed the arm on its way.")
    trial.held(LIVE_POSITION, f"{on_the_way} readings showed the first move on its way.")
    early = max((left for left, gone in gaps if gone > trial.stillness(second)), default=0.0)
    observed = (
        f"The second move was under way with {trial.amount(first, early)} of the first left, "
        f"in a zone of {trial.amount(first, abs(way) / 2)}."
    )
    if early <= still:
        raise Contradiction(BLENDING, observed)
    trial.held(BLENDING, observed)
    if early > abs(way) / 2 + still:
        raise Contradiction(CORNER, observed)
    trial.held(CORNER, observed)


BEFORE_ANY_MOVE = Probe(_run_on_the_spot, (PROGRAM, SIX_VALUES, OUTPUTS_HELD))
AFTER_THE_STOP = Probe(_take_a_corner, (LIVE_POSITION, BLENDING, CORNER, OUTPOS_BACK))
