"""Epson: points, memory I/O, and those parameters that outlast an interface reset."""

from typing import Any

from robot_bridge.archive.base import Archive, Fields, Kind, Names, Record, coordinate, no_programs
from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Argument
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.driver import EpsonDriver
from robot_bridge.families.epson.parts.names import PARAMETERS, find_parameter
from robot_bridge.families.epson.parts.points import flag_numbers, point_number
from robot_bridge.families.epson.parts.tuning import VOLATILE
from robot_bridge.families.epson.protocol.operations import catalog
from robot_bridge.families.epson.protocol.table import AXES
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import ArmFlags, Elbow, Hand, Wrist
from robot_bridge.settings import Settings, narrow

_MEMORY_WORDS = [f"MemW{word}" for word in range(32)]
# By column: the answer's flag, and the words for false and true.
_SIDES = {
    "hand": ("righty", "left", "right"),
    "elbow": ("below", "above", "below"),
    "wrist": ("flip", "no_flip", "flip"),
}


class EpsonArchive(Archive):
    labels = ("label", "description")
    needs_saving = True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        count = len(settings.axes)
        self._last_point = narrow(settings.family, EpsonSettings).last_point
        self._axes = [axis.lower() for axis in AXES[:count]]
        self._sides = list(_SIDES) if count == 6 else ["hand"]
        self._numbers = ("local", "j1flag", *(("j4flag", "j6flag") if count == 6 else ("j2flag",)))
        self.columns = (
            *(coordinate(axis, required=True) for axis in self._axes),
            *(Argument(side, str, choices=_SIDES[side][1:]) for side in self._sides),
            *(
                Argument(name, int, required=False, low=0, high={"local": 15, "j6flag": 127}.get(name, 1))
                for name in self._numbers
            ),
        )

    def checked(self, record: Record) -> Record:
        kind, name, value = record
        if kind is Kind.POINT:
            if (number := point_number(name)) > self._last_point:
                raise InvalidRequest(f"P{number} is past epson.last_point, {self._last_point}.")
            fields = self.checked_fields(value)
            fields |= {axis: round(fields[axis] * 1000) / 1000 for axis in self._axes}
            return Record(kind, f"P{number}", {key: v for key, v in fields.items() if v or key in self._axes})
        if kind is Kind.VARIABLE:
            if name not in _MEMORY_WORDS:
                raise InvalidRequest(f"{name!r:.80} is none of MemW0 to {_MEMORY_WORDS[-1]}.")
            return Record(kind, name, Argument(name, int, low=0, high=0xFFFF).check(value))
        if kind is Kind.PARAMETER:
            find_parameter(*self.parameter_name(name))
            Argument(name, float).check(value)
            return record
        raise no_programs()

    def point_name(self, name: str) -> str:
        return f"P{point_number(name)}"

    def objection(self, record: Record, before: Any) -> str:
        if record.kind is not Kind.PARAMETER:
            return ""
        parameter = find_parameter(*self.parameter_name(record.name))
        info = catalog()[f"set_{parameter.group}"]
        if info.danger and not self.settings.allow_dangerous_commands:
            return f"{info.danger}, so it needs the setting allow_dangerous_commands."
        argument = next(each for each in info.arguments if each.name == parameter.field)
        try:
            argument.check([record.value] * argument.count[0] if argument.count else record.value)
        except InvalidRequest as error:
            return str(error)
        return ""

    def point_names(self, driver: EpsonDriver) -> Steps[Names]:
        yield from ()
        return range(self._last_point + 1)

    def inventory(self, driver: EpsonDriver) -> Steps[dict[Kind, Names]]:
        lasting = {name: each for name, each in PARAMETERS.items() if each.group not in VOLATILE}
        return {
            Kind.POINT: (yield from self.point_names(driver)),
            Kind.VARIABLE: _MEMORY_WORDS,
            Kind.PARAMETER: [
                each for name in lasting for each in self.per_axis(name, lasting[name].per_joint)
            ],
        }

    def read(self, driver: EpsonDriver, kind: Kind, name: str) -> Steps[Any]:
        if kind is not Kind.POINT:
            return (yield from self.read_value(driver, kind, name))
        coordinates, flags = yield from driver.points.read(point_number(name))
        fields: Fields = dict(zip(self._axes, coordinates, strict=True))
        for side in self._sides:
            flag, *words = _SIDES[side]
            fields[side] = words[flags[flag]]
        fields |= {flag: flags[flag] for flag in self._numbers if flags.get(flag)}
        return fields

    def write(self, driver: EpsonDriver, record: Record) -> Steps[None]:
        kind, name, value = record
        if kind is not Kind.POINT:
            yield from self.write_value(driver, record)
        else:
            numbers = flag_numbers((), len(self._axes)) | {f: value[f] for f in self._numbers if f in value}
            hand, elbow, wrist = (value.get(side, "any").upper() for side in _SIDES)
            flags = ArmFlags(Hand[hand], Elbow[elbow], Wrist[wrist])
            yield from driver.points.write(point_number(name), [value[a] for a in self._axes], flags, numbers)

    def keep(self, driver: EpsonDriver) -> Steps[None]:
        yield from driver.mailbox.call("save_points")
