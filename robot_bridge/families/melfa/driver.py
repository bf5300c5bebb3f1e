"""Power, moves, jogs, the stop and the commands of the catalog."""

import math
from collections.abc import Callable
from typing import Any

from robot_bridge.errors import ControllerError, InvalidRequest, OutcomeUnknown, Refused, Unsupported
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Steps
from robot_bridge.families.melfa.parts import courses, units
from robot_bridge.families.melfa.parts.connection import Answer
from robot_bridge.families.melfa.parts.data import Data
from robot_bridge.families.melfa.parts.jog_guard import Headings, JogGuard, cartesian_headings
from robot_bridge.families.melfa.parts.units import FLICKER, Position
from robot_bridge.families.melfa.protocol.exchange import Ticket
from robot_bridge.model import CARTESIAN_AXES
from robot_bridge.motion.course import Course, Stored

# The controller ends a jog about 140 ms after the last JOG.
_JOG_REPEAT = 0.06
_JOG_LATEST = 0.11
_STILL_SECONDS = 0.06
_SAME_PLACE = 0.2


class MelfaDriver(Data):
    jog_ends_by_itself = True
    joints_need_geometry = False
    _halting: tuple[Ticket, ...] = ()
    _override_to_restore: int | None = None
    _outward_trial: tuple[int | str, int, Position] | None = None
    """A jog that was tried at a limit and went outward, and where. Repeating it would creep across."""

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
        yield from self._set_override(units.percent(speed))
        self._override_to_restore = None

    def halt(self) -> None:
        self.exchange.reserved = -math.inf
        self.exchange.withdraw_motion()
        # The last that is posted goes first.
        slots = (*self.slots.others, self.slots.own)
        self._halting = tuple(self.exchange.post(self.ticket("stop", slot=slot)) for slot in slots)

    def stop(self) -> Steps[None]:
        halting, self._halting = self._halting, ()
        for ticket in halting:
            yield from self.answer_to(ticket)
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
        self.slots.others.clear()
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
        override = yield from self._scaled_override(speed)
        if override < 1:
            raise InvalidRequest(
                f"A jog's speed, {speed:g}, times that of set_speed must be at least 0.01. Raise either."
            )
        bit, headings = yield from self._jog_axis(axis, direction)
        assert self.joints
        is_cartesian = isinstance(axis, str)
        guard = JogGuard(
            self.settings, self.joints, headings, is_cartesian=is_cartesian, stop_time=self.own.stop_time
        )
        override = guard.allowed_override(override, self._stop_delay)
        tried = self._outward_trial
        if tried and tried[:2] == (axis, direction) and tried[2].distance(self.latest["J"]) < _SAME_PLACE:
            raise InvalidRequest("A joint is at its limit. Jog the other way.")
        yield from self._slow_down(override)
        yield from self.read_joints()
        mask = "plus_mask" if direction > 0 else "minus_mask"
        try:
            for _ in self._hold_jog({"mode": "01" if is_cartesian else "00", mask: 1 << bit}, speed):
                guard.check(self.joints, self.now, self._stop_delay)
                yield
        except InvalidRequest:
            self._outward_trial = (
                (axis, direction, self.latest["J"]) if headings is None and override == 1 else None
            )
            raise

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored]:
        if 0 < len(joints) < len(self.settings.axes):
            raise Unsupported("MOVSP moves all joints to the safe position. Leave joint_names empty.")
        self.check_ready()
        if not (values := (yield from self.read_numbers("JSAFE"))):
            raise Unsupported("The controller has no safe position, the parameter JSAFE. Give joints.")
        safe = units.stored_position(values, (), (yield from self.read_position("J")))
        return Stored("The safe position, JSAFE", units.to_joints(self.settings, safe.axes))

    def go_to_origin(self, course: Course) -> Steps[None]:
        target = courses.encode(self, course).target
        has_unlisted_axes = sum(value is not None for value in target.axes.values()) > len(self.settings.axes)
        # MOVSP would move those too, and it has only the override for a speed.
        override = yield from self._scaled_override(course.speed)
        if has_unlisted_axes or override < 1:
            yield from self.follow(course)
        elif not self._stands_at(target):
            yield from self._slow_down(override)
            self.begin_motion(course.shown, course.speed)
            yield from self.ask("movsp")
            yield from self._await_standstill(target)
            yield from self._restore_override()

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        name = yield from self.existing_program(name)
        yield from self.take_right()
        yield from self.ask("slotinit")
        yield from self.ask("prgload", program=name)
        loaded = (yield from self.ask("prgrd"))["program"]
        if loaded.upper().partition(".")[0] != name.partition(".")[0]:
            raise ControllerError(f"The slot holds {loaded!r:.80} and not {name}, so nothing was started.")
        yield from self._start({"program": name, "cycle": int(not repeat)})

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
        slot = arguments.get("slot", self.edit_slot if ticket.command.edits else self.slots.own)
        joins_others = info.name == "run" and self.status.program_running and not self.slots.runs(slot)
        if not (info.danger or joins_others):  # Free BASIC may be an instruction that needs no servo.
            self.check_ready(needs_origin=info.effect is Effect.MOTION)
        yield from self.take_right()
        self.slots.starting(slot, self.edit_slot)
        if info.effect is Effect.JOG:
            yield from self._hold_jog(arguments, 0.0)
        elif info.name == "run":
            yield from self._start(arguments)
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

    def _start(self, run: dict[str, Any]) -> Steps[None]:
        slot = run.get("slot", self.slots.own)
        program = run.get("program") or (yield from self.ask("prgrd", slot=slot))["program"]
        before = (yield from self.ask("cycletime", program=program)) if program else {}
        self.begin_motion(None, 0.0)
        yield from self.ask("run", **run)
        is_seen = yield from self._await_state(
            lambda state: self.slots.runs(slot) or state["error"], self.own.start_timeout
        )
        self._check_faults(needs_servos=False)
        # A short program may have ended before the first look.
        if not (is_seen or (program and before != (yield from self.ask("cycletime", program=program)))):
            raise OutcomeUnknown(
                "RUN was accepted, but neither the run bit nor the cycle count shows a start."
            )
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

    def _jog_axis(self, axis: int | str, direction: int) -> Steps[tuple[int, Headings | None]]:
        """Its bit in JOG's masks, and where the joints will go."""
        joints = yield from self.read_joints()
        if isinstance(axis, int):
            name = units.joint_axes(self.settings, self.latest["J"].axes)[axis]
            return units.JOINT_AXES.index(name), {axis: direction}
        pose, bit = (yield from self.read_pose()), CARTESIAN_AXES.index(axis)
        axes = self.latest["P"].axes
        if axes.get(units.POSE_AXES[bit]) is None or (bit > 2 and axes.get("C") is None):
            raise Unsupported(f"This arm cannot jog along {axis}. Jog a joint.")
        if self.poses.base_is_turned:
            raise Unsupported("The parameter MEXBS turns the controller's axes against base. Jog in steps.")
        return bit, cartesian_headings(self.settings, joints, pose, bit, direction)

    @property
    def _stop_delay(self) -> float:
        """A STOP waits for the answer that is due, and then has to travel."""
        return 2 * self.exchange.round_trip + self.settings.link.cycle

    def _scaled_override(self, speed: float) -> Steps[int]:
        usual = self._override_to_restore or (yield from self.ask("ovrd"))["override"]
        return units.percent(speed * usual / 100)

    def _slow_down(self, override: int) -> Steps[None]:
        """JOG and MOVSP have no speed of their own, so the override is lowered for as long as they last."""
        if self._override_to_restore is None:
            self._override_to_restore = int((yield from self.ask("ovrd"))["override"])
        yield from self._set_override(override)

    def _restore_override(self) -> Steps[None]:
        if self._override_to_restore is not None and not self.state["teach"]:
            yield from self.ask("ovrd_set", override=self._override_to_restore)
        self._override_to_restore = None

    def _set_override(self, override: int) -> Steps[None]:
        yield from self.ask("ovrd_set", override=override)
        if (found := (yield from self.ask("ovrd"))["override"]) != override:
            raise ControllerError(f"The override stays at {found} %. Look for an input that selects it.")
