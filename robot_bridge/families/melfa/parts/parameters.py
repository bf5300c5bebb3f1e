"""The controller's parameters."""

from robot_bridge.errors import InvalidRequest, NotFound, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.names import number_text
from robot_bridge.families.melfa.parts.readback import is_same, not_taken
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.protocol import answers
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.model import Value


def _last_digit(text: str) -> float:
    """What a number with decimals may have lost in being printed."""
    return 0.51 * 10.0 ** -len(text.partition(".")[2]) if "." in text else 0.0


class Parameters:
    def __init__(self, driver: Driver, own: MelfaSettings, line: Line, readings: Readings) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._readings = readings

    def get_parameter(self, name: str, joint: int | None) -> Steps[Value]:
        items, index = yield from self._parameter(name, joint)
        return answers.value(", ".join(items) if index is None else items[index])

    def set_parameter(self, name: str, joint: int | None, value: Value) -> Steps[None]:
        text = value if isinstance(value, str) else number_text(value)
        name = name.strip(" ").upper()
        self._line.ticket("prm", name=name, value=text)
        if not (
            self._driver.settings.allow_dangerous_commands
            or name in map(str.upper, self._own.writable_parameters)
        ):
            raise Refused(
                f"A parameter can hold calibration or a protection. To write {name}, list it in "
                "melfa.writable_parameters, or set allow_dangerous_commands."
            )
        items, index = yield from self._parameter(name, joint)
        if text.count(",") + 1 != (count := len(items) if index is None else 1):
            raise InvalidRequest(
                f"{name} takes {count} value(s) here. Give them as text, separated by commas."
            )
        if index is not None:
            text = ", ".join([*items[:index], text, *items[index + 1 :]])
        yield from self._line.ask("prm", name=name, value=text)
        found, _ = yield from self._parameter(name, None)
        written = [answers.value(item.strip()) for item in text.split(",")]
        if len(found) != len(written) or not all(
            is_same(answers.value(item), each, _last_digit(item))
            for item, each in zip(found, written, strict=True)
        ):
            raise not_taken(name)

    def _parameter(self, name: str, joint: int | None) -> Steps[tuple[list[str], int | None]]:
        """A parameter's values, and the index of the joint's."""
        answer = yield from self._line.ask("par", name=name.strip(" ").upper())
        if not answer:
            raise NotFound(f"The controller has no parameter {name!r:.80}. Check the name on the pendant.")
        items = [item.strip() for item in answer["value"].split(",")]
        if joint is None:
            return items, None
        axes = (yield from self._readings.read_position("J")).axes
        index = int(units.joint_axes(self._driver.settings, axes)[joint][1:]) - 1
        if not max(index + 1, len(self._driver.settings.axes)) <= len(items) <= 8:
            raise InvalidRequest(f"{name} does not hold one value per joint. Leave the joint out.")
        return items, index
