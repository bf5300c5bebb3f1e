"""What a client can ask for. A request is checked whole, crosses the pipe, and then runs on the driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, ClassVar, Generic, TypeVar

from robot_bridge.controllers import driver_class
from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.commands import CommandInfo, Effect, find_command
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.model import Alarm, Identity, Point, Pose, Value
from robot_bridge.motion.limits import check_finite, check_joints, checked_pose
from robot_bridge.settings import Settings

T = TypeVar("T")
MAX_TEXT = 255
MAX_ALARMS = 100
MAX_PROGRAM_LINES = 32767


def is_whole(value: Any) -> bool:
    """1.0 is, since that is how a spreadsheet or an array of floats gives it."""
    return isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())


def _is_texts(value: Any) -> bool:
    return (
        isinstance(value, Sequence) and not isinstance(value, str) and all(isinstance(v, str) for v in value)
    )


# A field's annotation: (its name for users, whether a value fits). Other fields are left to `check`.
_KINDS: dict[object, tuple[str, Callable[[Any], bool]]] = {
    str: ("a text", lambda value: isinstance(value, str)),
    bool: ("True or False", lambda value: value in (True, False)),
    int: ("a whole number", is_whole),
    float: ("a number", lambda value: isinstance(value, Real)),
    Value: ("a number or a text", lambda value: isinstance(value, Real | str)),
    Point: ("a Point", lambda value: isinstance(value, Point) and isinstance(value.comment, str)),
    Sequence[str]: ("a list of texts", _is_texts),
    tuple[str, ...]: ("a list of texts", _is_texts),
    dict[str, Any]: ("a dict", lambda value: isinstance(value, dict)),
}


class Request(ABC, Generic[T]):
    usual_effect: ClassVar[Effect] = Effect.WRITE
    stops_first: ClassVar[bool] = False
    """It ends a running motion, where other requests are refused as busy."""
    drives_gripper: ClassVar[bool] = False
    """It only waits for the driver's `gripper`, beside all other work. A stop or a cancel ends it."""
    is_bulk: ClassVar[bool] = False
    """One of thousands from a tool that shows no joints, so no reading is slipped in after it."""

    def effect(self, settings: Settings) -> Effect:
        return self.usual_effect

    def moves(self, settings: Settings) -> bool:
        return self.effect(settings) in (Effect.MOTION, Effect.JOG)

    def admit(self, settings: Settings) -> None:
        """Raise unless the request is well-formed and the safety settings allow it."""
        declared = getattr(self, "__dataclass_fields__", {})
        for name, value in vars(self).items():
            if name in declared and (kind := _KINDS.get(declared[name].type)) and not kind[1](value):
                raise InvalidRequest(f"'{name}' is {value!r:.80}, but must be {kind[0]}.")
            if isinstance(value, str) and len(value) > MAX_TEXT:
                raise InvalidRequest(f"'{name}' is longer than {MAX_TEXT} characters.")
        if settings.read_only and self.effect(settings) is not Effect.READ:
            raise Refused("The bridge runs with read_only, which refuses all motion and writes.")
        self.check(settings)

    def check(self, settings: Settings) -> None:
        """Check what can be checked without the controller."""

    def runs_beside_motion(self, driver: Driver) -> bool:
        return self.usual_effect is Effect.READ and driver.runs_beside_motion(None)

    @abstractmethod
    def run(self, driver: Driver) -> Steps[T]: ...


@dataclass(frozen=True)
class Enable(Request[None]):
    def run(self, driver: Driver) -> Steps[None]:
        return driver.enable()


@dataclass(frozen=True)
class Disable(Request[None]):
    stops_first = True

    def run(self, driver: Driver) -> Steps[None]:
        return driver.disable()


@dataclass(frozen=True)
class ResetAlarm(Request[None]):
    def run(self, driver: Driver) -> Steps[None]:
        return driver.reset_alarm()


@dataclass(frozen=True)
class Identify(Request[Identity]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Identity]:
        return driver.identify()


@dataclass(frozen=True)
class GetAlarms(Request[list[Alarm]]):
    count: int
    usual_effect = Effect.READ

    def check(self, settings: Settings) -> None:
        if not 1 <= self.count <= MAX_ALARMS:
            raise InvalidRequest(f"Ask for 1 to {MAX_ALARMS} alarms, not {self.count}.")

    def run(self, driver: Driver) -> Steps[list[Alarm]]:
        return driver.get_alarms(int(self.count))


@dataclass(frozen=True)
class SetSpeed(Request[None]):
    speed: float

    def check(self, settings: Settings) -> None:
        if not 0.01 <= self.speed <= 1:
            raise InvalidRequest(f"The speed is {self.speed:g}, but must be a fraction from 0.01 to 1.")

    def runs_beside_motion(self, driver: Driver) -> bool:
        return driver.sets_speed_beside_motion

    def run(self, driver: Driver) -> Steps[None]:
        return driver.set_speed(self.speed)


@dataclass(frozen=True)
class GetPoint(Request[Point]):
    name: str
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Point]:
        return driver.get_point(self.name)


@dataclass(frozen=True)
class SetPoint(Request[None]):
    name: str
    point: Point

    def check(self, settings: Settings) -> None:
        value = self.point.value
        if isinstance(value, Pose):
            checked_pose(value)
        elif len(value) != len(settings.axes):
            raise InvalidRequest(f"A joint point needs {len(settings.axes)} positions, not {len(value)}.")
        else:
            check_joints(settings, dict(enumerate(value)))

    def run(self, driver: Driver) -> Steps[None]:
        value = self.point.value
        value = checked_pose(value) if isinstance(value, Pose) else tuple(value)
        return driver.set_point(self.name, Point(value, self.point.comment))


@dataclass(frozen=True)
class TeachPoint(Request[Point]):
    name: str

    def run(self, driver: Driver) -> Steps[Point]:
        yield from driver.teach_point(self.name)
        return (yield from driver.get_point(self.name))


@dataclass(frozen=True)
class GetVariable(Request[Value]):
    name: str
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Value]:
        return driver.get_variable(self.name)


@dataclass(frozen=True)
class SetVariable(Request[None]):
    name: str
    value: Value

    def check(self, settings: Settings) -> None:
        _check_value(self.value)

    def run(self, driver: Driver) -> Steps[None]:
        return driver.set_variable(self.name, self.value)


@dataclass(frozen=True)
class GetParameter(Request[Value]):
    name: str
    joint: str = ""
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Value]:
        return driver.get_parameter(self.name, _joint(driver.settings, self.joint))


@dataclass(frozen=True)
class SetParameter(Request[None]):
    name: str
    value: Value
    joint: str = ""

    def check(self, settings: Settings) -> None:
        _check_value(self.value)

    def run(self, driver: Driver) -> Steps[None]:
        return driver.set_parameter(self.name, _joint(driver.settings, self.joint), self.value)


@dataclass(frozen=True)
class GetIo(Request[int]):
    name: str
    usual_effect = Effect.READ

    def runs_beside_motion(self, driver: Driver) -> bool:
        return driver.runs_beside_motion(self.name)

    def run(self, driver: Driver) -> Steps[int]:
        return driver.get_io(self.name)


@dataclass(frozen=True)
class SetIo(Request[None]):
    name: str
    value: int

    def runs_beside_motion(self, driver: Driver) -> bool:
        return driver.writes_beside_motion(self.name)

    def run(self, driver: Driver) -> Steps[None]:
        return driver.set_io(self.name, int(self.value))


@dataclass(frozen=True)
class ListPrograms(Request[list[str]]):
    usual_effect = Effect.READ

    def runs_beside_motion(self, driver: Driver) -> bool:
        return False

    def run(self, driver: Driver) -> Steps[list[str]]:
        return driver.list_programs()


@dataclass(frozen=True)
class ReadProgram(Request[list[str]]):
    name: str
    usual_effect = Effect.READ

    def runs_beside_motion(self, driver: Driver) -> bool:
        return False

    def run(self, driver: Driver) -> Steps[list[str]]:
        return driver.read_program(self.name)


@dataclass(frozen=True)
class WriteProgram(Request[None]):
    name: str
    lines: tuple[str, ...]

    def check(self, settings: Settings) -> None:
        if len(self.lines) > MAX_PROGRAM_LINES:
            raise InvalidRequest(f"A program has at most {MAX_PROGRAM_LINES} lines.")

    def run(self, driver: Driver) -> Steps[None]:
        return driver.write_program(self.name, self.lines)


@dataclass(frozen=True)
class Command(Request[dict[str, Any]]):
    """Any command of the manual, in the manual's own units."""

    name: str
    arguments: dict[str, Any] = field(default_factory=dict)

    def effect(self, settings: Settings) -> Effect:
        return self._info(settings).effect

    def check(self, settings: Settings) -> None:
        info = self._info(settings)
        if info.danger and not settings.allow_dangerous_commands:
            raise Refused(
                f"'{info.name}' is dangerous: {info.danger.rstrip('.')}. "
                "It needs the setting allow_dangerous_commands."
            )
        info.check(self.arguments)

    def run(self, driver: Driver) -> Steps[dict[str, Any]]:
        info = self._info(driver.settings)
        return driver.command(info, info.check(self.arguments))

    def _info(self, settings: Settings) -> CommandInfo:
        return find_command(driver_class(settings.controller).catalog(settings.controller), self.name)


def _check_value(value: Value) -> None:
    if isinstance(value, float):
        check_finite("The value", value)


def _joint(settings: Settings, name: str) -> int | None:
    return settings.joint_index(name) if name else None
