"""Power, moves, jogs, the stop and the commands of the catalog."""

import math
from collections.abc import Callable
from typing import Any

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.melfa import units
from robot_bridge.drivers.melfa.connection import Answer
from robot_bridge.drivers.melfa.data import Data
from robot_bridge.errors import ControllerError, InvalidRequest, OutcomeUnknown, Refused, Unsupported
from robot_bridge.model import CARTESIAN_AXES, Joints, Motion, PalletCell, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.limits import check_joints, checked_pose, travel
from robot_bridge.protocols.commands import CommandInfo, Effect
from robot_bridge.protocols.melfa import answers
from robot_bridge.protocols.melfa.exchange import Ticket

# The controller ends a jog about 140 ms after the last JOG.
_JOG_REPEAT = 0.06
_JOG_LATEST = 0.11
_STILL_SECONDS = 0.06


def _percent(fraction: float) -> int:
    return max(1, round(100 * fraction))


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
        yield from self.ask("ovrd_set", override=_percent(speed))
        self._override_to_restore = None

    def halt(self) -> None:
        self.exchange.reserved = -math.inf
        self._halting = self.exchange.post(self.ticket("stop"))

    def stop(self) -> Steps[None]:
        if self._halting:
            halting, self._halting = self._halting, None
            yield from self.answer_to(halting)
        deadline = self.now + self.own.settle_timeout
        resting, since = (yield from self.read_joints()), self.now
        while True:
            running = (yield from self.read_state())["running"]
            asked = self.now
            joints = yield from self.read_joints()
            if running or self.distance(joints, resting) > 0.015:
                resting, since = joints, self.now
            elif asked - since >= _STILL_SECONDS:
                break
            if self.now > deadline:
                raise OutcomeUnknown("The controller still runs after STOP. Use the emergency stop.")
        yield from self._restore_override()

    def move(self, motion: Motion) -> Steps[None]:
        target = motion.target
        if isinstance(target, PalletCell) or motion.path not in (Path.PTP, Path.LINEAR):
            raise Unsupported(
                "MELFA moves are PTP or linear, to joints, a pose or a point. Use a program for more."
            )
        if isinstance(target, str):
            target = yield from self._point_target(target, motion.relative)
        if isinstance(target, Pose):
            present = yield from self.read_axes("P")
            variable, text = "PBRIDGE", units.pose_text(target, present["axes"], present["flags"])
        else:
            axes = (yield from self.read_axes("J"))["axes"]
            if self.distance(target, units.to_joints(self.settings, axes)) < 0.0051:
                return
            variable, text = "JBRIDGE", units.joint_text(self.settings, target, axes)
        verb, pace = "MOV", f"JOVRD {_percent(motion.speed)}"
        if motion.path is Path.LINEAR:
            verb, pace = "MVS", f"SPD {max(0.01, 1000 * self.own.linear_speed * motion.speed):.2f}"
        for instruction in (pace, f"{variable}={text}"):
            yield from self._prepare(instruction)
        self.begin_motion(target, motion.speed)
        yield from self.ask("exec", instruction=f"{verb} {variable}")
        yield from self._follow(target)

    def jog(self, axis: int | str, direction: int, speed: float, step: float = 0.0) -> Steps[None]:
        axes = (yield from self.read_axes("P" if isinstance(axis, str) else "J"))["axes"]
        if isinstance(axis, str):
            bit = CARTESIAN_AXES.index(axis)
            if axes.get(units.POSE_AXES[bit]) is None or (bit > 2 and axes.get("C") is None):
                raise Unsupported(f"This arm cannot jog along {axis}. Jog a joint.")
            if step:
                pose = frames.shifted(units.to_pose(axes, ()), frames.along(bit, direction * step))
                return (yield from self.move(Motion(pose, Path.LINEAR, speed)))
        else:
            bit = int(units.joint_axes(self.settings, axes)[axis][1:]) - 1
            if step:
                joints = list(units.to_joints(self.settings, axes))
                joints[axis] += direction * step
                return (yield from self.move(Motion(tuple(joints), Path.PTP, speed)))
            self._check_travel(axis, direction)
        yield from self._slow_down(speed)
        mask = "plus_mask" if direction > 0 else "minus_mask"
        for _ in self._hold_jog({"mode": "01" if isinstance(axis, str) else "00", mask: 1 << bit}, speed):
            if isinstance(axis, int):
                self._check_travel(axis, direction)
            yield

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        if 0 < len(joints) < len(self.settings.axes):
            raise Unsupported("MOVSP moves all joints to the safe position. Leave joint_names empty.")
        self.check_ready()
        text = str((yield from self.get_parameter("JSAFE", None)))
        values = [value for item in text.split(",") if (value := answers.number(item)) is not None]
        axes = (yield from self.read_axes("J"))["axes"]
        target = units.to_joints(self.settings, units.stored_axes(values, axes))
        check_joints(self.settings, dict(enumerate(target)))
        if self.distance(target, units.to_joints(self.settings, axes)) < 0.0051:
            return
        yield from self._slow_down(self.settings.default_speed)
        self.begin_motion(target, self.settings.default_speed)
        yield from self.ask("movsp")
        yield from self._follow(target)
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
            yield from self._follow(None)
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

    def _point_target(self, name: str, relative: bool) -> Steps[Joints | Pose]:
        value = (yield from self.get_point(name)).value
        if relative:
            raise Unsupported("A MELFA point cannot be an offset. Give the offset as a pose or as joints.")
        if isinstance(value, Pose):
            return checked_pose(value)
        check_joints(self.settings, dict(enumerate(value)))
        return value

    def _follow(self, target: Joints | Pose | None) -> Steps[None]:
        """Wait for the end. Before the first sign of life, an idle controller has only not started yet."""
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
            if target is None:
                if overdue or (started and idle >= _STILL_SECONDS):
                    return
            elif (started or overdue) and (yield from self._miss(target)) <= self.own.arrival_tolerance:
                return
            elif overdue:
                what = (
                    "stopped short of the target" if started else "did not start within melfa.start_timeout"
                )
                raise ControllerError(f"The arm {what}. Look for a stop signal at the controller.")

    def _miss(self, target: Joints | Pose) -> Steps[float]:
        if not isinstance(target, Pose):
            return self.distance(target, (yield from self.read_joints()))
        pose = yield from self.read_pose()
        angle = frames.angle_between(pose.orientation, target.orientation)
        return max(1000 * math.dist(pose.position, target.position), math.degrees(angle))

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
        yield from self.ask("ovrd_set", override=_percent(speed * self._override_to_restore / 100))

    def _restore_override(self) -> Steps[None]:
        if self._override_to_restore is not None and not self.state["teach"]:
            yield from self.ask("ovrd_set", override=self._override_to_restore)
        self._override_to_restore = None
