"""Yamaha and Omron: points with their comments, static variables, and the parameters that commands reach."""

import struct
from typing import Any

from robot_bridge.archive.base import (
    MAX_MILLIMETRES,
    Archive,
    Fields,
    Kind,
    Names,
    Record,
    coordinate,
    no_programs,
)
from robot_bridge.errors import ControllerError, InvalidRequest, NotFound
from robot_bridge.families.commands import Argument
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.driver import YamahaDriver
from robot_bridge.families.yamaha.parts.values import WRITE_ONLY_PARAMETERS, parameter_arguments
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.names import point_number
from robot_bridge.families.yamaha.protocol.table import commands
from robot_bridge.settings import Settings

_AXES = "xyzrab"
_FLAGS = ("hand", "turns_1", "turns_2")


class YamahaArchive(Archive):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        dialect = self._dialect = DIALECTS[settings.controller]
        self._commands = commands(settings.controller)
        turns = [Argument(name, int, required=False, low=-1, high=1) for name in _FLAGS[1:]]
        self.columns = (
            Argument("unit", str, choices=("mm", "pulse")),
            *(
                coordinate(name, required=index < len(settings.axes), bound=2**31 - 1)
                for index, name in enumerate(_AXES)
            ),
            Argument("hand", str, required=False, choices=("right", "left")),
            *turns * dialect.has_turn_flags,
            Argument("comment", str, required=False),
        )

    def checked(self, record: Record) -> Record:
        kind, name, value = record
        if kind is Kind.POINT:
            return Record(kind, f"P{point_number(self._dialect, name)}", self._checked_point(value))
        if kind is Kind.VARIABLE:
            self._commands["set_variable"].encode({"variable": name, "value": value})
            is_real = name.strip().upper().startswith("SGR")
            return Record(kind, name, struct.unpack("f", struct.pack("f", value))[0] if is_real else value)
        if kind is Kind.PARAMETER:
            which = parameter_arguments(self._dialect, *self.parameter_name(name))
            self._commands["set_parameter"].encode({**which, "value": value})
            return record
        raise no_programs()

    def is_stored_as(self, record: Record, stored: Any) -> bool:
        if record.kind is Kind.POINT and stored:
            # A file without the column leaves the comments alone.
            return bool(stored == {"comment": stored["comment"], **record.value})
        return super().is_stored_as(record, stored)

    def point_names(self, driver: YamahaDriver) -> Steps[Names]:
        yield from ()
        return range(self._dialect.last_point + 1)

    def inventory(self, driver: YamahaDriver) -> Steps[dict[Kind, Names]]:
        dialect = self._dialect
        return {
            Kind.POINT: (yield from self.point_names(driver)),
            Kind.VARIABLE: [f"SG{kind}{n}" for kind in "IR" for n in range(dialect.last_variable + 1)],
            Kind.PARAMETER: [
                each
                for name, known in dialect.parameters.items()
                for each in self.per_axis(name, known.per_axis)
                if name not in WRITE_ONLY_PARAMETERS
            ],
        }

    def read(self, driver: YamahaDriver, kind: Kind, name: str) -> Steps[Any]:
        if kind is not Kind.POINT:
            try:
                return (yield from self.read_value(driver, kind, name))
            except ControllerError as error:
                # A robot lacks some parameters, and the alarm for that is none of the known ones.
                if kind is not Kind.PARAMETER or error.code in self._dialect.alarms:
                    raise
                raise NotFound(str(error), error.code) from None
        number = point_number(self._dialect, name)
        answer = yield from driver.slot.execute("read_point", point=number)
        comment = _writable((yield from driver.points.comment_of(number)))
        position = dict(zip(_AXES, answer["position"], strict=True))
        return {"unit": answer["unit"], **position, **_flags(answer), "comment": comment}

    def write(self, driver: YamahaDriver, record: Record) -> Steps[None]:
        kind, name, value = record
        if kind is not Kind.POINT:
            yield from self.write_value(driver, record)
        else:
            number = point_number(self._dialect, name)
            if driver.continuous and number in driver.continuous.block.points:
                driver.say_once("Points were written within yamaha.program_points. Moves may overwrite them.")
            yield from driver.slot.execute("define_point", point=number, **_point_arguments(value))
            stored = _writable((yield from driver.points.comment_of(number)))
            if value.get("comment", stored) != stored:
                yield from driver.slot.execute("define_point_comment", point=number, comment=value["comment"])

    def _checked_point(self, value: object) -> Fields:
        fields = self.checked_fields(value)
        in_mm, scale = fields["unit"] == "mm", self._dialect.scale
        position = {}
        for axis in _AXES:
            given = fields.get(axis, 0.0)
            if in_mm and abs(given) > MAX_MILLIMETRES:
                raise InvalidRequest(
                    f"'{axis}' is {given:.10g} mm, out of any reach. Check the unit and the decimal mark."
                )
            if not in_mm and given != int(given):
                raise InvalidRequest(f"'{axis}' is {given:.10g}, but pulses are whole numbers.")
            position[axis] = round(given * scale) / scale if in_mm else int(given)
        point = {"unit": fields["unit"], **position, **_flags(fields)}
        if "comment" in fields:
            point["comment"] = fields["comment"].rstrip(" ")
            self._commands["define_point_comment"].encode({"point": 0, "comment": point["comment"]})
        return point


def _writable(comment: str) -> str:
    """Remote commands cannot write back what the pendant may have put in beyond ASCII."""
    return "".join(character if " " <= character <= "~" else "?" for character in comment)


def _flags(fields: Fields) -> Fields:
    return {name: fields[name] for name in _FLAGS if fields.get(name)}


def _point_arguments(point: Fields) -> Fields:
    return {"unit": point["unit"], "position": [point[axis] for axis in _AXES], **_flags(point)}
