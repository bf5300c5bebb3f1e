"""Power, moves, jogs, the stop and the commands of the catalog."""

import math
from collections.abc import Callable
from typing import Any

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.melfa import courses, units
from robot_bridge.drivers.melfa.connection import FLICKER, Answer
from robot_bridge.drivers.melfa.data import Data
from robot_bridge.drivers.melfa.units import Position
from robot_bridge.errors import ControllerError, InvalidRequest, OutcomeUnknown, Refused, Unsupported
from robot_bridge.model import CARTESIAN_AXES
from robot_bridge.motion.course import Course, Stored
from robot_bridge.motion.limits import travel
from robot_bridge.protocols.commands import CommandInfo, Effect
from robot_bridge.protocols.melfa import answers
from robot_bridge.protocols.melfa.exchange import Ticket

# The controller ends a jog about 140 ms after the last JOG.
_JOG_REPEAT = 0.06
_JOG_LATEST = 0.11
_STILL_SECONDS = 0.06


class MelfaDriver(Data):
    jog_ends_by_itself = True
    joints_need_geometry = False
    _halting: Ticket | None = None
    _override_to_restore: int | None = None

    def enable(self) -> Steps[None]:
        state = yield from self.read_state()
        if state["error"] or state["emergency_stop"] or state["teach"]:
            raise Refused(self.obstacle(needs_origin=False))
        yield from self._switch_servos(on=True)

    def disable(self) -> Steps[None]:
        state = yield from self.read_state()
        if state["running"]:
            self.halt()
            yield from self.stop()
        if state["servo"]:
            yield from self._switch_servos(on=False)
        if self.took_right:
            yield from self.ask("cntl", switch="OFF")
            self.took_right = False

    def reset_alarm(self) -> Steps[None]:
        yield from self.ask("rstalrm")
        if not (yield from self._await_state(lambda state: not state["error"], self.own.start_timeout)):
            raise ControllerError(f"The alarm stays. {self.obstacle()}", self.status.alarm_code)

    def set_speed(self, speed: float) -> Steps[None]:
        yield from self.ask("ovrd_set", override=units.percent(speed))
        self._override_to_restore = None

    def halt(self) -> None:
        self.exchange.reserved = -math.inf
        self._halting = self.exchange.post(self.ticket("stop"))

    def stop(self) -> Steps[None]:
        if self._halting:
            halting, self._halting = self._halting, None
            yield from self.answer_to(halting)
        deadline = self.now + self.own.settle_timeout
        resting, since = (yield from self.read_position("J")), self.now
        while True:
            running = (yield from self.read_state())["running"]
            asked = self.now
            joints = yield from self.read_position("J")
            if running or joints.distance(resting) > FLICKER:
                resting, since = joints, self.now
            elif asked - since >= _STILL_SECONDS:
                break
            if self.now > deadline:
                raise OutcomeUnknown("The controller still runs after STOP. Use the emergency stop.")
        yield from self._restore_override()

    def check_course(self, course: Course) -> None:
        courses.encode(self, course)

    def follow(self, course: Course) -> Steps[None]:
        instructions = courses.encode(self, course)
        if self._stands_at(instructions.target):
            return
        for instruction in instructions.preparations:
            yield from self._prepare(instruction)
        self.begin_motion(course.shown, course.speed)
        yield from self.ask("exec", instruction=instructions.move)
        yield from self._await_standstill(instructions.target)
        if course.shown is None and not (yield from self._is_near(instructions.target)):
            raise ControllerError(
                "The arm stopped short of the point. Look for a stop signal at the controller."
            )

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        return self.follow(course)

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        axes = (yield from self.read_position("P" if isinstance(axis, str) else "J")).axes
        if isinstance(axis, str):
            bit = CARTESIAN_AXES.index(axis)
            if axes.get(units.POSE_AXES[bit]) is None or (bit > 2 and axes.get("C") is None):
                raise Unsupported(f"This arm cannot jog along {axis}. Jog a joint.")
        else:
            bit = int(units.joint_axes(self.settings, axes)[axis][1:]) - 1
            self._check_travel(axis, direction)
        yield from self._slow_down(speed)
        mask = "plus_mask" if direction > 0 else "minus_mask"
        for _ in self._hold_jog({"mode": "01" if isinstance(axis, str) else "00", mask: 1 << bit}, speed):
            if isinstance(axis, int):
                self._check_travel(axis, direction)
            yield

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored]:
        if 0 < len(joints) < len(self.settings.axes):
            raise Unsupported("MOVSP moves all joints to the safe position. Leave joint_names empty.")
        self.check_ready()
        text = str((yield from self.get_parameter("JSAFE", None)))
        values = [value for item in text.split(",") if (value := answers.number(item)) is not None]
        safe = units.stored_position(values, (), (yield from self.read_position("J")))
        return Stored("The safe position, JSAFE", units.to_joints(self.settings, safe.axes))

    def go_to_origin(self, course: Course) -> Steps[None]:
        target = courses.encode(self, course).target
        has_unlisted_axes = sum(value is not None for value in target.axes.values()) > len(self.settings.axes)
        # MOVSP would move those too, and it has only the override for a speed.
        if has_unlisted_axes or course.speed * (yield from self.ask("ovrd"))["override"] < 1:
            yield from self.follow(course)
        elif not self._stands_at(target):
            yield from self._slow_down(course.speed)
            self.begin_motion(course.shown, course.speed)
            yield from self.ask("movsp")
            yield from self._await_standstill(target)
            yield from self._restore_override()

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        name = yield from self.existing_program(name)
        yield from self.take_right()
        yield from self.ask("slotinit")
        yield from self.ask("prgload", program=name)
        yield from self._start(self.ticket("run", program=name, cycle=int(not repeat)))

    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        ticket = self.ticket(info.name, **arguments)
        if info.effect in (Effect.READ, Effect.WRITE):
            answer = yield from self.send(ticket)
            if info.name in ("load", "save", "new"):
                self.client_is_editing = info.name == "load"
            elif info.name == "cntl":
                self.took_right = arguments["switch"] == "ON"
            elif info.name in ("home", "datinst"):
                self.update_status(homed=None)
            return answer
        if not info.danger:  # Free BASIC may be an instruction that needs no servo.
            self.check_ready(needs_origin=info.effect is Effect.MOTION)
        yield from self.take_right()
        if info.effect is Effect.JOG:
            yield from self._hold_jog(arguments, 0.0)
        elif info.name == "run":
            yield from self._start(ticket)
        else:
            yield from self.read_joints()
            self.begin_motion(None, 0.0)
            yield from self.send(ticket)
            yield from self._await_standstill(None)
        return {}

    def _switch_servos(self, *, on: bool) -> Steps[None]:
        yield from self.ask("srv", switch="ON" if on else "OFF")
        if not (yield from self._await_state(lambda state: state["servo"] == on, self.own.settle_timeout)):
            raise ControllerError(f"The servos did not switch within melfa.settle_timeout. {self.obstacle()}")

    def _await_state(self, condition: Callable[[Answer], object], seconds: float) -> Steps[bool]:
        deadline = self.now + seconds
        while not condition((yield from self.read_state())):
            if self.now > deadline:
                return False
            yield from self.read_joints()
        return True

    def _prepare(self, instruction: str) -> Steps[None]:
        """Even an instruction that moves nothing keeps the slot busy for a moment."""
        self.preparing = True
        try:
            yield from self.ask("exec", instruction=instruction)
            idle = yield from self._await_state(lambda state: not state["running"], self.own.settle_timeout)
        finally:
            self.preparing = False
        if not idle:
            raise Refused("The controller stays busy. Call stop, then try again.")
        self.check_ready()

    def _start(self, run: Ticket) -> Steps[None]:
        self.begin_motion(None, 0.0)
        yield from self.send(run)
        # A short program may have ended before the first look.
        yield from self._await_state(lambda state: state["running"] or state["error"], self.own.start_timeout)
        self._check_faults(needs_servos=False)
        self.update_status(program_running=self.state["running"])

    def _stands_at(self, target: Position) -> bool:
        present = self.latest["P" if target.is_pose else "J"]
        return target.distance(present) < 0.51 * units.LAST_DIGIT and tuple(target.flags) == tuple(
            present.flags
        )

    def _await_standstill(self, target: Position | None) -> Steps[None]:
        """Before the first sign of life, an idle controller has only not started yet."""
        started, last_activity = False, self.now
        while True:
            running = (yield from self.read_state())["running"]
            self._check_faults(needs_servos=target is not None)
            yield from self.read_joints()
            if running or self.status.in_motion:
                started, last_activity = True, self.now
                continue
            idle = self.now - last_activity
            overdue = idle > self.own.start_timeout
            if started and idle >= _STILL_SECONDS:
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

    def _is_near(self, target: Position) -> Steps[bool]:
        present = (yield from self.read_position("P")) if target.is_pose else self.latest["J"]
        return target.distance(present) <= self.own.arrival_tolerance

    def _check_faults(self, *, needs_servos: bool = True) -> None:
        state = self.state
        if (
            state["error"]
            or state["emergency_stop"]
            or state["teach"]
            or (needs_servos and not state["servo"])
        ):
            raise ControllerError(
                f"The controller ended the motion. {self.obstacle()}", self.status.alarm_code
            )

    def _hold_jog(self, arguments: dict[str, Any], speed: float) -> Steps[None]:
        """Repeat JOG until closed. Readings get only the time that is left between two of them."""
        self.begin_motion(None, speed)
        watching = self._watch_jog()
        try:
            while True:
                ticket = self.ticket("jog", **arguments)
                yield from self.send(ticket)
                sent = self.now if ticket.sent is None else ticket.sent
                self.exchange.reserved = sent + _JOG_LATEST
                while self.now < sent + _JOG_REPEAT:
                    next(watching)
                    yield
        finally:
            watching.close()

    def _watch_jog(self) -> Steps[None]:
        while True:
            yield from self.read_state()
            self._check_faults()
            yield from self.read_joints()

    def _check_travel(self, joint: int, direction: int) -> None:
        limit = travel(self.settings.axes[joint])[direction > 0]
        if self.joints and direction * (self.joints.positions[joint] - limit) > -2e-4:
            raise InvalidRequest(f"{self.settings.joint_names[joint]} is at its limit. Jog the other way.")

    def _slow_down(self, speed: float) -> Steps[None]:
        """JOG and MOVSP have no speed of their own, so the override is lowered for as long as they last."""
        if self._override_to_restore is None:
            self._override_to_restore = int((yield from self.ask("ovrd"))["override"])
        yield from self.ask(
            "ovrd_set", override=max(1, units.percent(speed * self._override_to_restore / 100))
        )

    def _restore_override(self) -> Steps[None]:
        if self._override_to_restore is not None and not self.state["teach"]:
            yield from self.ask("ovrd_set", override=self._override_to_restore)
        self._override_to_restore = None
