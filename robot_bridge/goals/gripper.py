"""Switches a gripper and reads its fingers. While they travel, the driver is free for other work."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from robot_bridge.errors import (
    Busy,
    GripFailed,
    InvalidRequest,
    LinkError,
    SettingsError,
    Stopped,
    Unsupported,
)
from robot_bridge.families.driver import LONGEST_GAP, Driver, Steps
from robot_bridge.goals.requests import Request
from robot_bridge.model import Grasp
from robot_bridge.motion.limits import ROUNDING, check_finite
from robot_bridge.settings import Settings
from robot_bridge.settings.gripper import GripperSettings

_SENSOR_PAUSE = 0.02
# Of the stroke: a goal this near to an end asks for that end.
_AT_AN_END = 0.1
_NOT_BESIDE = (
    "Busy: a motion is running, and this controller cannot switch the gripper's outputs meanwhile. "
    "Wait for its result, or see docs/gripper.md for outputs that it can."
)


class _Fingers(Enum):
    OPEN = "it is still open"
    CLOSED = "it is still closed"
    BETWEEN = "it is neither open nor closed"
    UNCLEAR = "both of its sensors are on"


@dataclass(frozen=True)
class Grip(Request[Grasp]):
    """Send the fingers to the end that is nearer to the position."""

    position: float
    drives_gripper = True

    def check(self, settings: Settings) -> None:
        own = settings.gripper
        if not own.is_configured:
            raise Unsupported("There is no gripper. Set gripper.close_output, .open_output or .hand.")
        check_finite("The position", self.position)
        low, high = sorted((own.open_position, own.closed_position))
        if not low - ROUNDING <= self.position <= high + ROUNDING:
            raise InvalidRequest(
                f"The position is {self.position:g}, but the gripper is closed at {own.closed_position:g} "
                f"and open at {own.open_position:g}."
            )

    def closes(self, own: GripperSettings) -> bool:
        return abs(self.position - own.closed_position) <= abs(self.position - own.open_position)

    def runs_beside_motion(self, driver: Driver) -> bool:
        return all(map(driver.writes_beside_motion, driver.settings.gripper.outputs))

    def run(self, driver: Driver) -> Steps[Grasp]:
        assert driver.gripper
        return driver.gripper.grip(self)


@dataclass(eq=False)
class _Goal:
    request: Grip
    closes: bool
    switched: float | None = None
    outcome: Grasp | Exception | None = None


class Gripper:
    """It lives for one connection. The session runs `work` when it `is_due`, and `work_beside`."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self._own = driver.settings.gripper
        self.position: float | None = None
        """What the last reading showed. Halfway stands for anywhere between the ends."""
        self._goal: _Goal | None = None
        self._switching: _Goal | None = None
        self._is_working = False
        self._beside: Steps[None] | None = None
        self._next_reading = -math.inf

    @property
    def is_switching(self) -> bool:
        return self._switching is not None

    @property
    def is_due(self) -> bool:
        now, joints = self._driver.now, self._driver.joints
        if self._is_working or now < self._next_reading:
            return False
        # With no goal the reading is for joint_states alone, and so it pauses whenever they do.
        return bool(self._goal or (joints and now - joints.sampled < LONGEST_GAP))

    def check_possible(self, request: Request[Grasp]) -> None:
        """For a goal that comes while a motion runs."""
        if not request.runs_beside_motion(self._driver):
            raise Busy(_NOT_BESIDE)

    def grip(self, request: Grip) -> Steps[Grasp]:
        self.end("A newer goal has taken over the gripper.")
        goal = self._goal = _Goal(request, request.closes(self._own))
        self._next_reading = -math.inf
        while goal.outcome is None or goal is self._switching:
            yield
        if isinstance(goal.outcome, Exception):
            raise goal.outcome
        return goal.outcome

    def end(self, reason: str) -> None:
        """No further output is switched, so what is held stays held."""
        self._conclude(self._goal, Stopped(reason))

    def work_beside(self, *, motion_runs: bool) -> None:
        """Call it in every update. Sensors that need the driver to themselves wait for the motion's end."""
        goal = self._goal
        if motion_runs and self.is_due:
            if goal and goal.switched is None:
                if goal.request.runs_beside_motion(self._driver):
                    self._beside = self._work(self._nothing)
                else:
                    self._conclude(goal, Busy(_NOT_BESIDE))
            elif all(map(self._driver.runs_beside_motion, self._signals_to_read())):
                self._beside = self._work(self._nothing)
        if self._beside:
            try:
                next(self._beside)
            except StopIteration:
                self._beside = None

    def work(self) -> Steps[None]:
        return self._work(self._driver.refresh_joints)

    def _work(self, after_command: Callable[[], Steps[None]]) -> Steps[None]:
        goal, self._is_working = self._goal, True
        try:
            if goal and goal.switched is None:
                yield from self._switch(goal, after_command)
            else:
                yield from self._look(goal, after_command)
        except LinkError:
            raise
        except Exception as error:
            if goal:
                self._conclude(goal, error)
            else:
                self._driver.say_once(f"The gripper cannot be read, so joint_states has no finger. {error}")
        finally:
            self._is_working, self._switching = False, None

    def _switch(self, goal: _Goal, after_command: Callable[[], Steps[None]]) -> Steps[None]:
        self._switching = goal
        for name, level in self._own.levels(closed=goal.closes).items():
            if goal is not self._goal:
                return
            yield from self._driver.set_io(name, level)
            yield from after_command()
        goal.switched = self._driver.now
        if goal is self._goal and not self._own.sensor(closed=goal.closes):
            self._next_reading = goal.switched + self._own.travel_time

    def _look(self, goal: _Goal | None, after_command: Callable[[], Steps[None]]) -> Steps[None]:
        own, began, values = self._own, self._driver.now, {}
        try:
            for name in self._signals_to_read():
                values[name] = yield from self._driver.get_io(name)
                yield from after_command()
        except Exception:
            self.position = None
            raise
        finally:
            if goal is self._goal:
                pause = _SENSOR_PAUSE if goal else self._driver.settings.watch_io_period
                self._next_reading = self._driver.now + pause
        fingers = _fingers(own, values)
        ends = {_Fingers.OPEN: own.open_position, _Fingers.CLOSED: own.closed_position}
        self.position = ends.get(fingers, sum(ends.values()) / 2)
        if goal and goal.switched is not None:
            self._conclude(goal, _outcome(own, goal, fingers, self.position, began - goal.switched))

    def _signals_to_read(self) -> list[str]:
        sensors = self._own.sensors
        return sensors if len(sensors) == 2 else [*sensors, *self._own.outputs]

    def _conclude(self, goal: _Goal | None, outcome: Grasp | Exception | None) -> None:
        if goal and goal is self._goal and outcome is not None:
            goal.outcome, self._goal = outcome, None

    def _nothing(self) -> Steps[None]:
        yield from ()


def _fingers(own: GripperSettings, values: dict[str, int]) -> _Fingers:
    """The outputs speak only for an end that has no sensor."""
    ends = {_Fingers.OPEN: False, _Fingers.CLOSED: True}
    sensors = {end: own.sensor(closed=closed) for end, closed in ends.items()}
    sensed = [end for end, name in sensors.items() if name and bool(values[name]) != own.sensors_active_low]
    if sensed:
        return sensed[0] if len(sensed) == 1 else _Fingers.UNCLEAR
    for end, closed in ends.items():
        if not sensors[end] and own.levels(closed=closed).items() <= values.items():
            return end
    return _Fingers.BETWEEN


def _outcome(
    own: GripperSettings, goal: _Goal, fingers: _Fingers, position: float, seconds: float
) -> Grasp | GripFailed | None:
    """None while the fingers may still be on their way."""
    if fingers is (_Fingers.CLOSED if goal.closes else _Fingers.OPEN):
        near = _AT_AN_END * abs(own.open_position - own.closed_position)
        return Grasp(position, stalled=False, reached_goal=abs(position - goal.request.position) <= near)
    stalled = fingers is _Fingers.BETWEEN
    may_hold = stalled and goal.closes and bool(own.closed_sensor)
    if may_hold and own.allow_stalling and seconds >= own.travel_time:
        return Grasp(position, stalled=True, reached_goal=False)
    if seconds < own.timeout:
        return None
    advice = " If it has closed on a part, set gripper.allow_stalling." * may_hold
    return GripFailed(
        f"The gripper did not {'close' if goal.closes else 'open'} within {own.timeout:g} s: "
        f"{fingers.value}. Check its air, wiring and sensors.{advice}",
        position,
        stalled=stalled,
    )


def check_signals(new_driver: Callable[[], Driver]) -> None:
    """Raise unless the controller has the signals. Each is tried on a new driver, which has no link."""
    own = new_driver().settings.gripper

    def refusal(name: str, value: int | None = None) -> str:
        driver = new_driver()
        try:
            next(driver.get_io(name) if value is None else driver.set_io(name, value), None)
        except InvalidRequest as error:
            return str(error)
        return ""

    for name in own.outputs:
        if problem := refusal(name, 1):
            subject = (
                "Setting 'gripper.hand' does not fit" if own.hand else "The gripper's output is wrong for"
            )
            raise SettingsError(f"{subject} this controller. {problem}")
        if not refusal(name, 2):
            raise SettingsError(f"The gripper's output {name} must be a single bit.")
    for name in own.sensors:
        if problem := refusal(name):
            raise SettingsError(f"The gripper's sensor is wrong for this controller. {problem}")
