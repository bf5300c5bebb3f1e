"""Variables, parameters and the automatic speed."""

import struct
from typing import Any

from robot_bridge.errors import ControllerError, InvalidRequest, suggestion
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.conventions import whole_percent
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, Dialect
from robot_bridge.model import Value

WRITE_ONLY_PARAMETERS = ("TORQUE",)


class Values:
    def __init__(self, base: Driver, slot: CommandSlot) -> None:
        self._base = base
        self._slot = slot
        self._dialect = DIALECTS[base.settings.controller]

    def get_variable(self, name: str) -> Steps[Value]:
        value: Value = (yield from self._slot.execute("read_variable", variable=name))["value"]
        return value

    def set_variable(self, name: str, value: Value) -> Steps[None]:
        yield from self._slot.execute("set_variable", variable=name, value=value)
        is_real = name.strip().upper().startswith("SGR")
        stored = yield from self.get_variable(name)
        if not self._base.status.program_running:  # A program may answer a value by changing it at once.
            confirm(name, struct.unpack("f", struct.pack("f", value))[0] if is_real else value, stored)

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        value: Value = (
            yield from self._slot.execute("read_parameter", **parameter_arguments(self._dialect, name, joint))
        )["value"]
        return value

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        yield from self._slot.execute(
            "set_parameter", value=value, **parameter_arguments(self._dialect, name, joint)
        )
        if name.strip().upper() not in WRITE_ONLY_PARAMETERS:
            confirm(name, value, (yield from self.get_parameter(name, joint)))

    def set_speed(self, speed: float) -> Steps[None]:
        percent = whole_percent(speed)
        yield from self._slot.execute("set_auto_speed", speed_percent=percent)
        is_sub_robot = self._base.settings.robot == 2 and not self._dialect.robot_in_code
        speeds = yield from self._slot.execute("read_speeds")
        confirm(
            "The automatic speed", percent, speeds["sub_auto_percent" if is_sub_robot else "auto_percent"]
        )


def confirm(what: str, written: object, read: object) -> None:
    if read != written:
        raise ControllerError(f"{what} reads {read!r} after {written!r} was written.")


def parameter_arguments(dialect: Dialect, name: str, joint: int | None) -> dict[str, Any]:
    known, name = dialect.parameters, name.strip().upper()
    if name not in known:
        raise InvalidRequest(
            f"Unknown parameter {name!r}. They are {', '.join(known)}.{suggestion(name, known)}"
        )
    if known[name].per_axis != (joint is not None):
        need = "Each axis has its own: name a joint" if joint is None else "It has no joint: leave that empty"
        raise InvalidRequest(f"Parameter {name}: {need}.")
    return {"parameter": name} if joint is None else {"parameter": name, "axis": joint + 1}
