"""Signals and robot parameters by name."""

import re
from typing import NamedTuple

from robot_bridge.errors import ControllerError, InvalidRequest, suggestion
from robot_bridge.families.commands import Argument
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.model import Value

_BANKS = {"in": "input", "out": "output", "mem": "memory"}
_WIDTHS = {"": ("bit", 1), "b": ("byte", 8), "w": ("word", 16)}


class Signal:
    """In8, OutB1 or MemW1: a bit, byte or word of the inputs, the outputs or the memory I/O."""

    def __init__(self, name: str, *, is_variable: bool = False) -> None:
        found = re.fullmatch(r"(in|out|mem)([bw]?)(?:([0-9]{1,5})|\(([0-9]{1,5})\))", name.strip().lower())
        if is_variable and not (found and found[1] == "mem"):
            raise InvalidRequest(
                f"Unknown variable {name!r:.80}. This protocol reaches no SPEL+ variable. "
                "Use memory I/O: Mem20 (a bit), MemB2 (a byte) or MemW1 (a word)."
            )
        if not found:
            raise InvalidRequest(
                f"Unknown signal {name!r:.80}. Write In8, Out8 or Mem8 for a bit, "
                "with B for a byte (InB1) or W for a word (OutW0)."
            )
        self._bank, self._number = _BANKS[found[1]], int(found[3] or found[4])
        self._unit, self._bits = _WIDTHS[found[2]]

    def read(self, mailbox: Mailbox) -> Steps[int]:
        if self._bits > 1 and self._bank != "output":
            return int(
                (yield from mailbox.call(f"get_{self._bank}_{self._unit}", port=self._number))["value"]
            )
        value = 0
        for place in range(self._bits):
            answer = yield from mailbox.call(f"get_{self._bank}_bit", bit=self._number * self._bits + place)
            value |= answer["on"] << place
        return value

    def write(self, mailbox: Mailbox, value: Value) -> Steps[None]:
        if self._bank == "input":
            raise InvalidRequest("An input cannot be written. Name an output, as in Out8.")
        level = int(value) if isinstance(value, bool) else value
        number = Argument("value", int, low=0, high=2**self._bits - 1).check(level)
        if self._bits > 1:
            yield from mailbox.call(f"set_{self._bank}_{self._unit}", port=self._number, value=number)
        elif self._bank == "memory":
            return (yield from mailbox.set_memory_bit(self._number, on=bool(number)))
        else:
            yield from mailbox.call("output_bit_on" if number else "output_bit_off", bit=self._number)
        if (held := (yield from self.read(mailbox))) != number:
            raise ControllerError(f"It was set to {number}, but reads {held}. Check what else writes it.")


class Parameter(NamedTuple):
    group: str
    """Its commands are get_<group> and set_<group>."""
    field: str
    axis: str = ""
    per_joint: bool = False


PARAMETERS = {
    "Speed": Parameter("speed", "speed_pct"),
    "SpeedS": Parameter("speed_s", "speed_mm_s"),
    "SpeedR": Parameter("speed_r", "speed_deg_s"),
    "Accel": Parameter("accel", "accel_pct"),
    "Decel": Parameter("accel", "decel_pct"),
    "AccelS": Parameter("accel_s", "accel_mm_s2"),
    "DecelS": Parameter("accel_s", "decel_mm_s2"),
    "AccelR": Parameter("accel_r", "accel_deg_s2"),
    "DecelR": Parameter("accel_r", "decel_deg_s2"),
    "Weight": Parameter("weight", "weight_kg"),
    "ArmLength": Parameter("weight", "arm_length_mm"),
    "Inertia": Parameter("inertia", "inertia_kg_m2"),
    "Eccentricity": Parameter("inertia", "eccentricity_mm"),
    "LimZ": Parameter("lim_z", "z_mm"),
    "Tool": Parameter("tool", "tool"),
    "Fine": Parameter("fine", "j{}", per_joint=True),
    "RangeMin": Parameter("joint_range", "lower_pulse", per_joint=True),
    "RangeMax": Parameter("joint_range", "upper_pulse", per_joint=True),
    **{f"{axis}Min": Parameter("xy_lim", "lower_mm", axis) for axis in "XYZ"},
    **{f"{axis}Max": Parameter("xy_lim", "upper_mm", axis) for axis in "XYZ"},
}


def find_parameter(name: str, joint: int | None) -> Parameter:
    for known, parameter in PARAMETERS.items():
        if known.lower() == name.strip().lower():
            if parameter.per_joint != (joint is not None):
                advice = "Name the joint" if parameter.per_joint else "Name no joint"
                raise InvalidRequest(f"{advice} for the parameter {known}.")
            return parameter._replace(field=parameter.field.format((joint or 0) + 1))
    raise InvalidRequest(
        f"Unknown parameter {name!r:.80}. There are: {', '.join(PARAMETERS)}.{suggestion(name, PARAMETERS)}"
    )
