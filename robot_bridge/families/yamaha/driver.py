"""Power, motion and stopping."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from robot_bridge.errors import ControllerError, LinkError, Refused, Stopped, Unsupported
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts import jogging, programs, targets
from robot_bridge.families.yamaha.parts.conventions import whole_percent
from robot_bridge.families.yamaha.parts.encoding import Encoder
from robot_bridge.families.yamaha.parts.io_channel import IoChannel
from robot_bridge.families.yamaha.protocol.dialects import ALARM_RESET, SERVO_ON
from robot_bridge.families.yamaha.protocol.io_table import IO_PREFIX
from robot_bridge.model import Joints, PalletCell, Path, Pose
from robot_bridge.motion.course import Course, Stored

_Z = 2
_JOG_AXES = {"x": 1, "y": 2, "z": 3, "rz": 4}
# A move that stands in for a jog gets the share of full speed that the manual speed is taken to have.
_JOG_SHARE = 0.2
_SOFT_LIMIT = "2.334"
_STANDSTILL_SECONDS = 0.05
# An emergency stop that was released a moment ago may still show.
_RELEASE_SECONDS = 0.5


class YamahaDriver(IoChannel):
    _display_unit_to_restore = ""
    _motion_in_slot = False

    def enable(self) -> Steps[None]:
        if self.status.e_stopped or self.status.in_error:
            raise Refused(self.obstacle())
        if self.dialect.is_rcx340:
            yield from self._pulse(SERVO_ON, lambda: self.status.drives_powered, "switch its servos on")
        else:
            yield from self.execute("servo_on")
        yield from self._await_servos(lambda states: states <= {"on"}, "on")

    def disable(self) -> Steps[None]:
        yield from self.execute("motor_power_off" if self.dialect.is_rcx340 else "servo_off")
        yield from self._await_servos(lambda states: "on" not in states, "off")

    def reset_alarm(self) -> Steps[None]:
        if not self.dialect.is_rcx340:
            raise Unsupported("No command of this controller clears an alarm. Clear it at the pendant.")
        if not (yield from self.wait_until(lambda: not self.status.e_stopped, _RELEASE_SECONDS)):
            raise Refused("The emergency stop is still active. Release it first.")
        if self.status.in_error:
            yield from self._pulse(ALARM_RESET, lambda: not self.status.in_error, "clear its alarm")

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        return targets.read_target(self, name, as_offset)

    def check_course(self, course: Course) -> None:
        Encoder(self).calls(course)

    def follow(self, course: Course) -> Steps[None]:
        encoder, place = Encoder(self), course.target
        *preparations, (name, arguments) = encoder.calls(course)
        # Without scales, nobody else can judge the arrival at a point that is stored in pulses.
        is_unjudged = place.stored and place.stored.record and not (place.joints or place.pose)
        pulses = encoder.fields(place, relative=course.relative)["position"] if is_unjudged else ()
        for preparation, values in preparations:
            yield from self.execute(preparation, **values)
        if name == "movei_linear":
            # Repeated after a stop, a relative move resumes to its old end, unless another came between.
            stay = {key: value for key, value in arguments.items() if key != "point"}
            position = list((yield from self.read_pulses()))
            yield from self._drive("move_pulse", stay | {"position": position}, None, course.speed)
        yield from self._drive(name, arguments, course.shown, course.speed)
        if pulses:
            yield from self._confirm_pulses(pulses)

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        """A PTP move to the same end needs no scratch point."""
        self._axis_number(axis)
        return self.follow(replace(course, path=Path.PTP))

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        number, percent = self._axis_number(axis), whole_percent(speed)
        end = yield from jogging.check_way(self, axis, direction)
        if end and self.dialect.is_rcx340:
            try:
                yield from self._drive(
                    "drive_pulse", end | self.conventions.speed_argument(speed * _JOG_SHARE), None, speed
                )
            except ControllerError as error:
                if error.code != _SOFT_LIMIT:  # With that, the controller's own limit comes first.
                    raise
                self._motion_in_slot = False
            else:
                raise Stopped(f"The jog ended at the limit of {self.settings.joint_names[end['axis'] - 1]}.")
        flipped = axis == "z" if isinstance(axis, str) else self.settings.axes[axis].pulses_per_unit < 0
        way = {"axis": number, "direction": "+" if (direction > 0) != flipped else "-"}
        yield from self.execute("set_manual_speed", speed_percent=percent)
        name = "jog_cartesian" if isinstance(axis, str) else "jog_joint"
        if not self.dialect.is_rcx340:
            name = "jog"
            yield from self._borrow_display_unit("mm" if isinstance(axis, str) else "pulse")
        yield from self._drive(name, way, None, speed)

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        # Z goes first, which lifts the tool clear.
        chosen = joints or sorted(range(self.axes.listed), key=lambda joint: joint != _Z)
        if joints or self.axes.unlisted or self.axes.has_neighbour:
            one_axis = "return_axis_to_origin" if self.dialect.is_rcx340 else "return_to_origin"
            for joint in chosen:
                yield from self._drive(one_axis, {"axis": joint + 1}, None, 0)
        else:
            yield from self._drive("return_to_origin", {}, None, 0)
        origins = yield from self.read_origins()
        if left := [self.settings.joint_names[joint] for joint in chosen if origins[joint] == "not_done"]:
            raise ControllerError(
                f"The origin return has ended, but left {', '.join(left)} unhomed. "
                "An absolute or mark-method axis needs an absolute reset, at the pendant."
            )

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        if repeat:
            raise Unsupported("This controller cannot be told to repeat a program. Write the loop in it.")
        which = yield from programs.prepare(self, name)
        starts = self.program_starts
        yield from self._drive("run_program", dict(which), None, 0)
        yield from programs.await_start(self, name, which, starts)

    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        if info.effect is Effect.READ:
            return (yield from self.execute(info.name, **arguments))
        self.pulses_at_pose, self.state_due = (), 0.0
        answer = {}
        if info.name.startswith(IO_PREFIX):
            yield from self.execute_io(info.name, arguments)
        elif info.effect is Effect.WRITE:
            answer = yield from self.execute(info.name, **arguments)
        else:
            answer = yield from self._drive(info.name, arguments, None, 0)
        self.shifts.note_command(info.name, arguments)
        return answer

    def stop(self) -> Steps[None]:
        slot = self.slot
        yield from self.wait_until(lambda: self.inputs.stopping, math.inf)
        if self._motion_in_slot and slot.code_sent:
            yield from self.expect(lambda: slot.surely_ended, "end the stopped motion")
        self._motion_in_slot = False
        yield from self.end_io_command()
        yield from self.wait_for_scan()
        yield from self.expect(lambda: not self.status.program_running, "stop its program")
        # A failure here leaves the stop input low, and a new connection tries again.
        try:
            yield from self._confirm_standstill()
        except ControllerError as error:
            raise LinkError(f"The position cannot be read after a stop. {error}") from error
        yield from self.change_inputs(self.inputs.wanted | self.dialect.no_stop)
        if unit := self._display_unit_to_restore:
            self._display_unit_to_restore = ""
            yield from self.execute("set_display_unit", unit=unit)
        yield from self.read_state()

    def halt(self) -> None:
        super().halt()
        if self._motion_in_slot and not self.slot.code_sent:
            self.slot.release()

    def halt_before_connecting(self) -> None:
        # A PLC may have kept the move going, and the slot gets ready only when that has ended.
        self.halt()

    def _drive(
        self, name: str, arguments: dict[str, Any], target: Joints | Pose | None, speed: float
    ) -> Steps[dict[str, Any]]:
        self.addressed(name, arguments)
        yield from self.free_slot()
        self.begin_motion(target, speed)
        self._motion_in_slot = True
        answer = yield from self.execute(name, **arguments)
        self._motion_in_slot = False
        return answer

    def _confirm_standstill(self) -> Steps[None]:
        """The manuals do not say whether the end status waits for the arm."""
        deadline = self.now + self.options.command_timeout
        before = yield from self.read_pulses()
        while self.now < deadline:
            yield from self.pause(_STANDSTILL_SECONDS)
            yield from self.read_pulses()
            if not self.differs(before):
                return
            before = self.pulses
        raise LinkError("The arm still moves, although the stop input is set.")

    def _confirm_pulses(self, target: Sequence[int]) -> Steps[None]:
        pulses = yield from self.read_pulses()
        for joint, name in enumerate(self.settings.joint_names):
            gap = abs(pulses[joint] - target[joint])
            if gap > self.options.standstill_pulses and gap > int(
                (yield from self.get_parameter("TOLE", joint))
            ):
                raise ControllerError(f"The arm stopped short of the target: {name} is {gap} pulses away.")

    def _await_servos(self, is_done: Callable[[set[str]], bool], state: str) -> Steps[None]:
        deadline = self.now + self.options.command_timeout
        while not is_done((yield from self.read_servos())):
            if self.now > deadline:
                raise ControllerError(
                    f"The controller did not switch its servos {state}. Look at the pendant."
                )

    def _axis_number(self, axis: int | str) -> int:
        number = axis + 1 if isinstance(axis, int) else _JOG_AXES.get(axis, 0)
        if not 1 <= number <= self.axes.listed:
            raise Unsupported(f"This robot cannot move along or about {axis}.")
        return number

    def _pulse(self, bit: int, answered: Callable[[], object], deed: str) -> Steps[None]:
        def pulse() -> Steps[bool]:
            yield from self.change_inputs(self.inputs.wanted | bit)
            done = yield from self.wait_until(answered, self.options.command_timeout)
            yield from self.change_inputs(self.inputs.wanted & ~bit)
            return done

        if not (yield from self.beside_readings(pulse())):
            raise ControllerError(f"The controller did not {deed}. Look at the pendant. {self.obstacle()}")

    def _borrow_display_unit(self, unit: str) -> Steps[None]:
        """The older jog moves a joint or a Cartesian axis, whichever the pendant displays."""
        shown = (yield from self.execute("read_display_unit")).get("unit", unit)
        if shown != unit:
            self._display_unit_to_restore = shown
            yield from self.execute("set_display_unit", unit=unit)
