"""Power, motion and stopping."""

import math
from collections.abc import Callable
from typing import Any

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.yamaha import units
from robot_bridge.drivers.yamaha.io_channel import IoChannel
from robot_bridge.errors import ControllerError, InvalidRequest, LinkError, Refused, Unsupported
from robot_bridge.model import CARTESIAN_AXES, Joints, Motion, PalletCell, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.protocols.commands import CommandInfo, Effect
from robot_bridge.protocols.yamaha.dialects import ALARM_RESET, SERVO_ON
from robot_bridge.protocols.yamaha.io_table import IO_PREFIX
from robot_bridge.protocols.yamaha.names import point_number

_Z_AXIS = 3
_JOG_AXES = {"x": 1, "y": 2, "z": 3, "rz": 4}
_STANDSTILL_SECONDS = 0.05
_PROGRAM_START_SECONDS = 0.5
# An emergency stop that was released a moment ago may still show.
_RELEASE_SECONDS = 0.5
_BY_POINT = {
    Path.PTP: "move_point",
    Path.LINEAR: "move_linear",
    Path.ARCH: "move_arch",
    Path.CIRCULAR: "move_circular",
}
_BY_OFFSET = {Path.PTP: "movei_point", Path.LINEAR: "movei_linear"}
_BY_PALLET = {Path.PTP: "move_pallet", Path.ARCH: "move_pallet_arch"}
_Call = tuple[str, dict[str, Any]]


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
            yield from self.read_state()

    def disable(self) -> Steps[None]:
        yield from self.execute("motor_power_off" if self.dialect.is_rcx340 else "servo_off")
        yield from self.read_state()

    def reset_alarm(self) -> Steps[None]:
        if not self.dialect.is_rcx340:
            raise Unsupported("No command of this controller clears an alarm. Clear it at the pendant.")
        if not (yield from self.wait_until(lambda: not self.status.e_stopped, _RELEASE_SECONDS)):
            raise Refused("The emergency stop is still active. Release it first.")
        if self.status.in_error:
            yield from self._pulse(ALARM_RESET, lambda: not self.status.in_error, "clear its alarm")

    def move(self, motion: Motion) -> Steps[None]:
        if isinstance(motion.target, Pose) or isinstance(motion.via, Pose):
            yield from self.read_pose()
        *preparations, (name, arguments) = self._plan(motion)
        arguments["speed_percent"] = _percent(motion.speed)
        if self.options.position_while_moving:
            arguments["report_position"] = "pulse" if self.dialect.is_rcx340 else True
        for call in (*preparations, (name, arguments)):
            self.addressed(*call)
        for preparation, values in preparations:
            yield from self.execute(preparation, **values)
        shown = motion.target if isinstance(motion.target, tuple | Pose) else None
        yield from self._drive(name, arguments, shown, motion.speed)

    def jog(self, axis: int | str, direction: int, speed: float, step: float = 0.0) -> Steps[None]:
        number = axis + 1 if isinstance(axis, int) else _JOG_AXES.get(axis, 0)
        if not 1 <= number <= len(self.settings.axes):
            raise Unsupported(f"This robot cannot move along or about {axis}.")
        if step:
            target = yield from self._stepped(axis, direction * step)
            yield from self.move(Motion(target, Path.PTP, speed))
            return
        flipped = axis == "z" if isinstance(axis, str) else self.settings.axes[axis].pulses_per_unit < 0
        way = {"axis": number, "direction": "+" if (direction > 0) != flipped else "-"}
        yield from self.execute("set_manual_speed", speed_percent=_percent(speed))
        name = "jog_cartesian" if isinstance(axis, str) else "jog_joint"
        if not self.dialect.is_rcx340:
            name = "jog"
            yield from self._borrow_display_unit("mm" if isinstance(axis, str) else "pulse")
        yield from self._drive(name, way, None, speed)

    def return_to_origin(self, joints: tuple[int, ...]) -> Steps[None]:
        one_axis = "return_axis_to_origin" if self.dialect.is_rcx340 else "return_to_origin"
        for joint in joints:
            yield from self._drive(one_axis, {"axis": joint + 1}, None, 0)
        if not joints:
            yield from self._drive("return_to_origin", {}, None, 0)
        yield from self.read_state()

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        if repeat:
            raise Unsupported("This controller cannot be told to repeat a program. Write the loop in it.")
        if not self.dialect.is_rcx340:
            yield from self.execute("select_program", name=name)
        else:
            try:
                yield from self.execute("reset_program", name=name)
            except ControllerError:  # It is in no task yet.
                yield from self.execute("load_program", name=name, priority=32)
        yield from self._drive("run_program", {"name": name} if self.dialect.is_rcx340 else {}, None, 0)
        # A short program may be over before its signal is seen, so its absence is no failure.
        yield from self.wait_until(lambda: self.status.program_running, _PROGRAM_START_SECONDS)

    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        if info.effect is Effect.READ:
            return (yield from self.execute(info.name, **arguments))
        self.pulses_at_pose, self.state_due = (), 0.0
        if info.name.startswith(IO_PREFIX):
            yield from self.execute_io(info.name, arguments)
            return {}
        if info.effect is Effect.WRITE:
            return (yield from self.execute(info.name, **arguments))
        return (yield from self._drive(info.name, arguments, None, 0))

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

    def _stepped(self, axis: int | str, distance: float) -> Steps[Joints | Pose]:
        if isinstance(axis, str):
            if axis == "rz" and abs(distance) >= math.pi:
                raise InvalidRequest("A step about z must be less than half a turn.")
            return frames.shifted(
                (yield from self.read_pose()), frames.along(CARTESIAN_AXES.index(axis), distance)
            )
        joints = yield from self.read_joints()
        return (*joints[:axis], joints[axis] + distance, *joints[axis + 1 :])

    def _plan(self, motion: Motion) -> list[_Call]:
        """The commands of a move, the moving one last."""
        target, path = motion.target, motion.path
        arguments: dict[str, Any] = {}
        if path is Path.ARCH:
            if len(self.settings.axes) < _Z_AXIS:
                raise Unsupported("An arch needs a Z axis.")
            arguments = {"arch_axis": _Z_AXIS, "arch_position_mm": -motion.arch_z * 1000}
        if isinstance(target, PalletCell):
            if path not in _BY_PALLET:
                raise Unsupported("This controller reaches a pallet on a PTP or an arch path only.")
            return [(_BY_PALLET[path], {"pallet": target.pallet, "work_position": target.cell, **arguments})]
        if path is Path.PTP and not isinstance(target, str):
            return self._direct(self._coordinates(target))
        name = (_BY_OFFSET if motion.relative else _BY_POINT).get(path, "")
        if name not in self.commands:
            raise Unsupported(f"This controller has no relative {path.name} move by a stored point.")
        calls: list[_Call] = []
        ends = (("point", target, "scratch_point"), ("via_point", motion.via, "scratch_via_point"))
        for key, place, setting in ends:
            if isinstance(place, str):
                arguments[key] = point_number(self.dialect, place)
                # An undefined point then fails before anything is written or commanded.
                calls.insert(0, ("read_point", {"point": arguments[key]}))
            elif place is not None:
                arguments[key] = self._scratch(setting)
                calls.append(("define_point", {"point": arguments[key], **self._coordinates(place)}))
        if arguments["point"] == arguments.get("via_point"):
            raise InvalidRequest(f"P{arguments['point']} cannot be both the via point and the end of an arc.")
        return [*calls, (name, arguments)]

    def _direct(self, fields: dict[str, Any]) -> list[_Call]:
        name = f"move_{fields.pop('unit')}"
        if self.dialect.is_rcx340 or "hand" not in fields:
            return [(name, fields)]
        return [("select_arm", {"arm": fields.pop("hand")}), (name, fields)]

    def _coordinates(self, place: Joints | Pose) -> dict[str, Any]:
        if not isinstance(place, Pose):
            return {"unit": "pulse", "position": units.to_pulses(self.settings, place)}
        # With no side given the controller would take its selected one, and might swing the arm over.
        present = units.flag_arguments(self.pose.pose.flags) if self.pose else {}
        position = units.to_millimetres(self.settings, place, self.millimetres)
        return {"unit": "mm", "position": position, **present, **units.flag_arguments(place.flags)}

    def _scratch(self, setting: str) -> int:
        if not (name := getattr(self.settings, setting)):
            raise Unsupported(
                f"This path takes stored points only. Set {setting} to a point that may be overwritten."
            )
        return point_number(self.dialect, name)


def _percent(speed: float) -> int:
    if speed < 0.01:
        raise InvalidRequest(f"The speed is {speed:g}, but this controller's slowest is 0.01.")
    return round(speed * 100)
