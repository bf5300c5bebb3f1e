"""Moves, from the first instruction to the standstill."""

import math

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
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.course import Course, Stored

# In millimetres or degrees. From the second, polling makes no pause.
_SAME_READING, _ALMOST_THERE = 0.51 * units.LAST_DIGIT, 0.5
# Too short for anyone to start a program, and for that to end unseen.
_PACE_HOLDS_SECONDS = 0.1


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
        self._last_pace: tuple[tuple[str, str], float] | None = None
        """What the last move has left in the slot, and when it ended."""
        self._arrival = (-math.inf, True)
        """When the last move was seen to have ended, and whether its goal was a pose."""
        self._holds_joints = False

    def follow(self, course: Course) -> Steps[None]:
        instructions = self._encoder.encode(course)
        if course.via is None and self._stands_at(instructions.target):
            return
        word, value = instructions.pace
        paces = () if self._slot_has(instructions.pace) else (f"{word} {value}",)
        self._last_pace = None
        yield from self._pace.borrow(word, float(value))
        for instruction in (*paces, *instructions.assignments):
            yield from self._prepare(instruction)
        self._driver.begin_motion(course.shown, course.speed)
        yield from self._line.ask("exec", instruction=instructions.move)
        yield from self.await_standstill(instructions.target)
        self._arrival = (self._driver.now, course.target.is_cartesian)
        self._holds_joints = True
        yield from self._pace.give_back()
        if not self._monitor.state["waiting"]:
            self._line.may_have_changed = False
            self._last_pace = instructions.pace, self._driver.now
        if course.shown is None and not (yield from self._is_near(instructions.target)):
            raise ControllerError(
                "The arm stopped short of the point. Look for a stop signal at the controller."
            )

    def read_joints(self) -> Steps[Joints]:
        """The reading that has just shown the arrival also serves to judge it, once."""
        holds, self._holds_joints = self._holds_joints, False
        if holds and self._arrival[0] == self._driver.now and self._driver.joints:
            return self._driver.joints.positions
        return (yield from self._readings.read_joints())

    def read_pose(self) -> Steps[Pose]:
        """After a goal of joints it is only published, so the base offset may be as old as polling's."""
        pose = yield from self._readings.read_pose(with_base=self._arrival != (self._driver.now, False))
        self._line.begin_round()  # Polling has nothing to add yet, and would hold up the next goal.
        return pose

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
            if not (started and self._gap_to(target) < _ALMOST_THERE):
                yield from self._line.await_round()
            running = (yield from self._monitor.read_state())["running"]
            self._monitor.check_faults(needs_servos=target is not None)
            if started and not running and self._gap_to(target) < _SAME_READING:
                self._driver.update_status(in_motion=False)
                return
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

    def _slot_has(self, pace: tuple[str, str]) -> bool:
        """Any program or instruction could have set another speed, so none may have run since."""
        if not self._last_pace or self._line.may_have_changed:
            return False
        return self._last_pace[0] == pace and self._driver.now - self._last_pace[1] < _PACE_HOLDS_SECONDS

    def _gap_to(self, target: Position | None) -> float:
        """By the latest joints. They say nothing of a pose."""
        return target.distance(self._readings.latest["J"]) if target and not target.is_pose else math.inf

    def _stands_at(self, target: Position) -> bool:
        present = self._readings.latest["P" if target.is_pose else "J"]
        return target.distance(present) < _SAME_READING and tuple(target.flags) == tuple(present.flags)

    def _is_near(self, target: Position) -> Steps[bool]:
        present = (
            (yield from self._readings.read_position("P")) if target.is_pose else self._readings.latest["J"]
        )
        return target.distance(present) <= self._own.arrival_tolerance
