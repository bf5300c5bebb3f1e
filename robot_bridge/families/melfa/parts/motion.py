"""Moves, from the first instruction to the standstill."""

from robot_bridge.errors import ControllerError, Refused, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.courses import Encoder
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.override import Override
from robot_bridge.families.melfa.parts.pace import Pace
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.stopper import STILL_SECONDS
from robot_bridge.families.melfa.parts.units import Position
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.motion.course import Course, Stored


class Motion:
    def __init__(
        self,
        driver: Driver,
        own: MelfaSettings,
        line: Line,
        readings: Readings,
        monitor: Monitor,
        override: Override,
        pace: Pace,
        encoder: Encoder,
    ) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._readings = readings
        self._monitor = monitor
        self._override = override
        self._pace = pace
        self._encoder = encoder

    def follow(self, course: Course) -> Steps[None]:
        instructions = self._encoder.encode(course)
        if course.via is None and self._stands_at(instructions.target):
            return
        word, value = instructions.pace
        yield from self._pace.borrow(word, float(value))
        for instruction in (f"{word} {value}", *instructions.assignments):
            yield from self._prepare(instruction)
        self._driver.begin_motion(course.shown, course.speed)
        yield from self._line.ask("exec", instruction=instructions.move)
        yield from self.await_standstill(instructions.target)
        yield from self._pace.give_back()
        if course.shown is None and not (yield from self._is_near(instructions.target)):
            raise ControllerError(
                "The arm stopped short of the point. Look for a stop signal at the controller."
            )

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored]:
        if 0 < len(joints) < len(self._driver.settings.axes):
            raise Unsupported("MOVSP moves all joints to the safe position. Leave joint_names empty.")
        self._driver.check_ready()
        if not (values := (yield from self._readings.read_numbers("JSAFE"))):
            raise Unsupported("The controller has no safe position, the parameter JSAFE. Give joints.")
        safe = units.stored_position(values, (), (yield from self._readings.read_position("J")))
        return Stored("The safe position, JSAFE", units.to_joints(self._driver.settings, safe.axes))

    def go_to_origin(self, course: Course) -> Steps[None]:
        target = self._encoder.encode(course).target
        has_unlisted_axes = sum(value is not None for value in target.axes.values()) > len(
            self._driver.settings.axes
        )
        # MOVSP would move those too, and it has only the override for a speed.
        override = yield from self._override.scaled(course.speed)
        if has_unlisted_axes or override < 1:
            yield from self.follow(course)
        elif not self._stands_at(target):
            yield from self._override.slow_down(override)
            self._driver.begin_motion(course.shown, course.speed)
            yield from self._line.ask("movsp")
            yield from self.await_standstill(target)
            yield from self._override.restore()

    def await_standstill(self, target: Position | None) -> Steps[None]:
        """Before the first sign of life, an idle controller has only not started yet."""
        started, last_activity = False, self._driver.now
        while True:
            running = (yield from self._monitor.read_state())["running"]
            self._monitor.check_faults(needs_servos=target is not None)
            yield from self._readings.read_joints()
            if running or self._driver.status.in_motion:
                started, last_activity = True, self._driver.now
                continue
            idle = self._driver.now - last_activity
            overdue = idle > self._own.start_timeout
            if started and idle >= STILL_SECONDS:
                return
            if target is None:
                if overdue:
                    return
            elif (started or overdue) and (yield from self._is_near(target)):
                return
            elif overdue and not started:
                raise ControllerError(
                    "The arm did not start within melfa.start_timeout. Look for a stop signal."
                )

    def _prepare(self, instruction: str) -> Steps[None]:
        """Even an instruction that moves nothing keeps the slot busy for a moment."""
        with self._monitor.own_instruction():
            yield from self._line.ask("exec", instruction=instruction)
            idle = yield from self._monitor.await_state(
                lambda state: not state["running"], self._own.settle_timeout
            )
        if not idle:
            raise Refused("The controller stays busy. Call stop, then try again.")
        self._driver.check_ready()

    def _stands_at(self, target: Position) -> bool:
        present = self._readings.latest["P" if target.is_pose else "J"]
        return target.distance(present) < 0.51 * units.LAST_DIGIT and tuple(target.flags) == tuple(
            present.flags
        )

    def _is_near(self, target: Position) -> Steps[bool]:
        present = (
            (yield from self._readings.read_position("P")) if target.is_pose else self._readings.latest["J"]
        )
        return target.distance(present) <= self._own.arrival_tolerance
