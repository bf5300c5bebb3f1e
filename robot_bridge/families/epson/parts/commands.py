"""The manual's commands by name, and the speeds and parameters that are set through them."""

from robot_bridge.errors import ControllerError, InvalidRequest, Refused
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.motion import Motion
from robot_bridge.families.epson.parts.names import Parameter, find_parameter
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.status import StatusReader
from robot_bridge.families.epson.parts.tuning import Tuning, speed_values
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.operations import catalog
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import Value
from robot_bridge.settings import narrow

_RESTORE_DEFAULTS = ("set_motor", "set_excitation", "reset_controller")
_FRAME_SETTERS = ("set_plane", "set_local", "set_base")


class Commands:
    def __init__(
        self,
        driver: Driver,
        mailbox: Mailbox,
        readings: Readings,
        status: StatusReader,
        known_frames: Frames,
        tuning: Tuning,
        motion: Motion,
    ) -> None:
        self._driver = driver
        self._mailbox = mailbox
        self._readings = readings
        self._status = status
        self._frames = known_frames
        self._tuning = tuning
        self._motion = motion
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._axes = len(driver.settings.axes)

    def run(self, info: CommandInfo, arguments: Values) -> Steps[Values]:
        name = info.name
        if name in _FRAME_SETTERS and len(arguments["value"]) != self._axes:
            raise InvalidRequest(f"A frame of this arm has {self._axes} coordinates.")
        if name == "set_power" and arguments["high"] and not self._epson.high_power:
            raise Refused("High power is refused, because the setting epson.high_power is false.")
        if info.effect is Effect.MOTION:
            self._driver.check_ready()
        if not (self._driver.settings.read_only or self._driver.obstacle()):
            # Undo the speed of the last goal, so that the client finds what it has set.
            yield from self._tuning.restore()
        if info.effect is Effect.MOTION:
            try:
                yield from self._motion.run(name, arguments, None, self._driver.settings.default_speed)
            finally:
                self._mailbox.memory.forget()  # A preset sets a speed.
        elif name in ("memory_bit_on", "memory_bit_off"):
            yield from self._mailbox.set_memory_bit(arguments["bit"], on=name == "memory_bit_on")
        elif name == "get_model_name":
            if not (model := (yield from self._mailbox.model_name())):
                raise ControllerError("The controller does not give its model name. The log has its answer.")
            return {"model": model}
        elif name == "get_parallel_outputs":
            return (yield from self._mailbox.parallel_outputs(arguments["list"]))
        elif info.effect is Effect.READ:
            return (yield from self._mailbox.call(name, **arguments))
        else:
            return (yield from self._write(name, arguments))
        return {}

    def set_speed(self, speed: float) -> Steps[None]:
        # These are for moves through `run`. A goal brings its own speed, which is scaled.
        for name, values in speed_values(self._epson, speed).items():
            yield from self.run(catalog()[f"set_{name}"], values)
        self._tuning.scale(speed)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        parameter = find_parameter(name, joint)
        value: Value = (yield from self._read_group(parameter, joint, parameter.axis))[parameter.field]
        return value

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        parameter = find_parameter(name, joint)
        info = catalog()[f"set_{parameter.group}"]
        if info.danger and not self._driver.settings.allow_dangerous_commands:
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
        yield from self.run(info, info.check(values))

    def _write(self, name: str, arguments: Values) -> Steps[Values]:
        try:
            results = yield from self._mailbox.write(name, arguments)
        finally:
            if name == "set_base":
                self._frames.forget()
            self._readings.forget_pairing()
        yield from self._tuning.note(name, arguments)
        if name in _RESTORE_DEFAULTS:
            self._tuning.lost()
            yield from self._status.read()
        return results

    def _read_group(self, parameter: Parameter, joint: int | None, axis: str) -> Steps[Values]:
        return self.run(catalog()[f"get_{parameter.group}"], {"joint": (joint or 0) + 1, "axis": axis})
