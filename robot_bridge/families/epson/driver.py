"""The short operations, and the manual's commands by name."""

from dataclasses import replace

from robot_bridge.errors import ControllerError, InvalidRequest, Refused, Unsupported
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.moves import EpsonMoves
from robot_bridge.families.epson.parts.names import Parameter, Signal, find_parameter
from robot_bridge.families.epson.parts.points import flag_numbers, point_number
from robot_bridge.families.epson.parts.tuning import speed_values
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.operations import catalog
from robot_bridge.goals.resolve import Resolver
from robot_bridge.model import Alarm, ArmFlags, Path, Point, Pose, Value

_RESTORE_DEFAULTS = ("set_motor", "set_excitation", "reset_controller")
_SAME_MM = 0.1
_FRAME_SETTERS = ("set_plane", "set_local", "set_base")


class EpsonDriver(EpsonMoves):
    def enable(self) -> Steps[None]:
        yield from self.read_status()
        if self.status.e_stopped or self.status.in_error:
            self.check_ready()
        # Motor on restores low power and the default speeds, hence this order.
        if not self.status.drives_powered:
            yield from self.mailbox.call("set_motor", on=True)
        yield from self.mailbox.write("set_power", {"high": self.epson.high_power})
        self.tuning.lost()
        yield from self.tuning.restore()
        yield from self.read_status()
        if not self.status.drives_powered:
            raise ControllerError("The motors did not come on. Look at the controller's error history.")

    def disable(self) -> Steps[None]:
        yield from self.mailbox.call_at_once("set_motor", on=False)
        yield from self.read_status()
        if self.status.drives_powered:
            raise ControllerError("The motors are still on. Switch them off at the controller.")

    def reset_alarm(self) -> Steps[None]:
        # The reset may turn every output off, so it is not sent without need.
        yield from self.read_status()
        if self.status.in_error or self.status.e_stopped:
            yield from self.mailbox.call("reset_controller")
            self.tuning.lost()
            yield from self.read_status()
        if self.status.in_error:
            raise ControllerError(
                "The error is still there. Remove its cause; a critical error needs a power cycle.",
                self.status.alarm_code,
            )

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        yield from self.read_status()
        code = self.status.alarm_code
        return [Alarm(code, "The present error. Epson's list of error codes has its text.")] if code else []

    def set_speed(self, speed: float) -> Steps[None]:
        # These are for moves through `command`. A goal brings its own speed, which is scaled.
        for name, values in speed_values(self.epson, speed).items():
            yield from self.command(catalog()[f"set_{name}"], values)
        self.scale_speeds(speed)

    def run_program(self, name: str, repeat: bool) -> Steps[None]:
        raise Unsupported("Epson's extended remote I/O cannot start a program. Use the remote input Start.")

    def get_point(self, name: str) -> Steps[Point]:
        coordinates, flags = yield from self.points.read(number := point_number(name))
        if flags["local"]:
            raise Unsupported(
                f"P{number} is in local frame {flags['local']}, not in base. Use the command get_point_axis."
            )
        return Point((yield from self.frames.read()).pose(coordinates, flags))

    def set_point(self, name: str, point: Point) -> Steps[None]:
        if point.comment:
            raise Unsupported("This protocol cannot store a point's comment. Leave it empty.")
        if isinstance(point.value, tuple):
            raise Unsupported(
                "Epson's points are Cartesian. Store a pose, or move there and teach the point."
            )
        number, pose = point_number(name), (yield from self._with_all_flags(point.value))
        coordinates = (yield from self.frames.read()).coordinates(pose)
        numbers = flag_numbers(pose.flags.turns, self.axes)
        yield from self.points.write(number, coordinates, pose.flags, numbers)
        yield from self.points.confirm(number, coordinates, pose.flags, numbers)

    def teach_point(self, name: str) -> Steps[None]:
        call, number = self.mailbox.call, point_number(name)
        yield from call("teach_point", point=number)
        # An older point under this number would pass for the taught one.
        if (yield from call("get_motion_local"))["local"]:
            return
        for index, axis in enumerate("XYZ", 1):
            held = (yield from call("get_point_axis", point=number, axis=axis))["value"]
            if abs(held - (yield from call("get_position", frame="world", axis=index))["value"]) > _SAME_MM:
                raise ControllerError(f"P{number} was taught, but does not hold the arm's position.")

    def get_variable(self, name: str) -> Steps[Value]:
        return (yield from Signal(name, is_variable=True).read(self.mailbox))

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        return Signal(name, is_variable=True).write(self.mailbox, value)

    def get_io(self, name: str) -> Steps[int]:
        return (yield from Signal(name).read(self.mailbox))

    def set_io(self, name: str, value: int) -> Steps[None]:
        return Signal(name).write(self.mailbox, value)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        parameter = find_parameter(name, joint)
        value: Value = (yield from self._read_group(parameter, joint, parameter.axis))[parameter.field]
        return value

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        parameter = find_parameter(name, joint)
        info = catalog()[f"set_{parameter.group}"]
        if info.danger and not self.settings.allow_dangerous_commands:
            raise Refused(f"{name} needs the setting allow_dangerous_commands. {info.danger}.")
        values: Values = {}
        if parameter.axis:
            for axis in "XYZ":
                bounds = yield from self._read_group(parameter, joint, axis)
                if axis == parameter.axis:
                    bounds[parameter.field] = value
                for end in ("lower_mm", "upper_mm"):
                    values.setdefault(end, []).append(bounds[end])
        else:
            values = {**(yield from self._read_group(parameter, joint, "")), parameter.field: value}
        yield from self.command(info, info.check(values))

    def command(self, info: CommandInfo, arguments: Values) -> Steps[Values]:
        name = info.name
        if name in _FRAME_SETTERS and len(arguments["value"]) != self.axes:
            raise InvalidRequest(f"A frame of this arm has {self.axes} coordinates.")
        if name == "set_power" and arguments["high"] and not self.epson.high_power:
            raise Refused("High power is refused, because the setting epson.high_power is false.")
        if info.effect is Effect.MOTION:
            self.check_ready()
        if not (self.settings.read_only or self.obstacle()):
            # Undo the speed of the last goal, so that the client finds what it has set.
            yield from self.tuning.restore()
        if info.effect is Effect.MOTION:
            yield from self.run_motion(name, arguments, None, self.settings.default_speed)
        elif name in ("memory_bit_on", "memory_bit_off"):
            yield from self.mailbox.set_memory_bit(arguments["bit"], on=name == "memory_bit_on")
        elif name == "get_model_name":
            return {"model": (yield from self.mailbox.model_name())}
        elif name == "get_parallel_outputs":
            return (yield from self.mailbox.parallel_outputs(arguments["list"]))
        elif info.effect is Effect.READ:
            return (yield from self.mailbox.call(name, **arguments))
        else:
            return (yield from self._write(name, arguments))
        return {}

    def _with_all_flags(self, pose: Pose) -> Steps[Pose]:
        """A point has every flag. Those left open are what a move from here would take, else cleared."""
        asked = pose.flags
        if asked.turns and asked.hand and (self.axes == 4 or (asked.elbow and asked.wrist)):
            return pose
        if self._pose_is_stale:
            yield from self.read_joints()
            yield from self.read_pose()
        here = self.present
        assert here.pose
        try:
            resolved = (yield from Resolver(self.conventions, here).course(pose, Path.PTP, 1.0)).target.pose
        except InvalidRequest:
            resolved = None
        rest = resolved.flags if resolved else replace(here.pose.flags, turns=())
        sides = asked.hand or rest.hand, asked.elbow or rest.elbow, asked.wrist or rest.wrist
        return replace(pose, flags=ArmFlags(*sides, asked.turns or rest.turns))

    def _write(self, name: str, arguments: Values) -> Steps[Values]:
        try:
            results = yield from self.mailbox.write(name, arguments)
        finally:
            if name == "set_base":
                self.frames.forget()
            self.frames_changed()
        self.tuning.note(name, arguments)
        if name in _RESTORE_DEFAULTS:
            self.tuning.lost()
            yield from self.read_status()
        return results

    def _read_group(self, parameter: Parameter, joint: int | None, axis: str) -> Steps[Values]:
        return self.command(catalog()[f"get_{parameter.group}"], {"joint": (joint or 0) + 1, "axis": axis})
