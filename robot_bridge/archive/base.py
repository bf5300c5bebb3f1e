"""A controller's stored data as records, in the pendant's own units, so that a copy rounds nothing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import Any, NamedTuple

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Argument
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.motion.limits import MAX_DISTANCE
from robot_bridge.settings import Settings

MAX_MILLIMETRES = 1000 * MAX_DISTANCE
Fields = dict[str, Any]


class Kind(str, Enum):
    """In the order of a restore: a MELFA program has to exist before its points do."""

    PROGRAM = "program"
    POINT = "point"
    VARIABLE = "variable"
    PARAMETER = "parameter"


class Record(NamedTuple):
    kind: Kind
    name: str
    value: Any
    """A point's fields by column, a program's lines, or else a number or text."""


Names = Sequence[str] | range
"""A range stands for points by number."""


class Archive(ABC):
    """The methods that take the family's driver run in the cycle process."""

    columns: tuple[Argument, ...]
    """A point's fields."""
    labels: tuple[str, ...] = ()
    """A point's texts that the protocol cannot reach, so that only files hold them."""
    needs_saving = False
    """Written points outlast a power cycle only after `keep`."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def checked(self, record: Record) -> Record:
        """Return the record as the controller would store it, or raise InvalidRequest."""

    def point_name(self, name: str) -> str:
        """As an export spells it. Only an archive with `labels` is asked."""
        return name

    def objection(self, record: Record, before: Any) -> str:
        """Why this may not replace `before`, or '' when it may. Only the presence of `before` counts."""
        return ""

    def is_stored_as(self, record: Record, stored: Any) -> bool:
        return bool(stored == record.value)

    @abstractmethod
    def point_names(self, driver: Any) -> Steps[Names]:
        """The points that may exist."""

    @abstractmethod
    def inventory(self, driver: Any) -> Steps[dict[Kind, Names]]:
        """Everything that a backup looks for."""

    @abstractmethod
    def read(self, driver: Any, kind: Kind, name: str) -> Steps[Any]:
        """Raises NotFound, with the controller's code, for what is not there."""

    @abstractmethod
    def write(self, driver: Any, record: Record) -> Steps[None]: ...

    def read_positions(self, driver: Any, program: str) -> Steps[list[str]]:
        """The lines that follow the statements in the program's file."""
        raise no_programs()

    def keep(self, driver: Any) -> Steps[None]:
        yield from ()

    def read_value(self, driver: Driver, kind: Kind, name: str) -> Steps[Any]:
        """A variable or a parameter, where the driver's own operations lose nothing."""
        if kind is Kind.VARIABLE:
            return driver.get_variable(name)
        return driver.get_parameter(*self.parameter_name(name))

    def write_value(self, driver: Driver, record: Record) -> Steps[None]:
        if record.kind is Kind.VARIABLE:
            return driver.set_variable(record.name, record.value)
        return driver.set_parameter(*self.parameter_name(record.name), record.value)

    def checked_fields(self, value: object) -> Fields:
        known = {column.name: column for column in self.columns}
        if not isinstance(value, dict) or not value.keys() <= known.keys():
            raise InvalidRequest(f"A point of this robot has only the fields {', '.join(known)}.")
        for column in self.columns:
            if column.required and column.name not in value:
                raise InvalidRequest(f"'{column.name}' is empty. Give it a value.")
        try:
            return {name: column.check(value[name]) for name, column in known.items() if name in value}
        except InvalidRequest as error:
            raise InvalidRequest(str(error).removeprefix("Argument ")) from None

    def parameter_name(self, name: str) -> tuple[str, int | None]:
        """ACCEL[2] is the parameter of the second axis. Joints' names may change, so none is stored."""
        plain, _, axis = name.removesuffix("]").partition("[")
        if axis and axis not in map(str, range(1, len(self.settings.axes) + 1)):
            raise InvalidRequest(f"{name!r:.80} names an axis that this robot does not have.")
        return plain, int(axis) - 1 if axis else None

    def per_axis(self, name: str, has_axes: bool) -> list[str]:
        return [f"{name}[{axis + 1}]" for axis in range(len(self.settings.axes))] if has_axes else [name]


def coordinate(name: str, *, required: bool = False, bound: float = MAX_MILLIMETRES) -> Argument:
    return Argument(name, float, required=required, low=-bound, high=bound)


def no_programs() -> InvalidRequest:
    return InvalidRequest("This controller's protocol cannot write programs.")
