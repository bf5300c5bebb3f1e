"""Declares a setting as a dataclass field, and checks a user's value against it."""

import math
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from robot_bridge.errors import SettingsError, suggestion

T = TypeVar("T")
MAX_LIST_LENGTH = 256


def setting(
    default: T,
    description: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a field of type bool, int, float or str, or a tuple of one of them."""
    metadata = {"description": description, "low": low, "high": high, "choices": choices}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Declaration:
    name: str
    kind: type
    is_list: bool
    default: Any
    description: str
    low: float
    high: float
    choices: tuple[str, ...]

    def check(self, value: object) -> Any:
        """Return the value in the declared type."""
        if value is None:
            raise SettingsError(f"Setting '{self.name}' has no value. Give it one, or remove it.")
        if not self.is_list:
            return self._check_item(value)
        if not isinstance(value, list | tuple) or len(value) > MAX_LIST_LENGTH:
            raise self._refuse(value, f"a list, as in [a, b], of at most {MAX_LIST_LENGTH} items")
        # ROS has no empty list on the command line, so [""] stands for one.
        return tuple(self._check_item(item) for item in value if item != "")

    def _check_item(self, value: object) -> Any:
        if self.kind is bool:
            if value in ("y", "Y", "n", "N"):  # Truth values to ROS, and text to other readers of YAML.
                return value in ("y", "Y")
            if not isinstance(value, bool):
                raise self._refuse(value, "true or false")
            return value
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise self._refuse(value, "text (put it in quotes)" if self.kind is str else "a number")
        return self._check_text(value) if self.kind is str else self._check_number(value)

    def _check_text(self, value: float | str) -> str:
        if isinstance(value, float):
            raise self._refuse(value, "text (put it in quotes)")
        text = str(value)
        if not self.choices:
            return text
        text = text.strip().lower()
        if text not in self.choices:
            raise self._refuse(value, f"one of {', '.join(self.choices)}", suggestion(text, self.choices))
        return text

    def _check_number(self, value: float | str) -> float:
        try:
            # YAML 1.1 reads 1e-3 as text.
            number = float(value)
        except (ValueError, OverflowError):
            raise self._refuse(value, "a number, with a decimal point and no unit") from None
        if not math.isfinite(number) and number != self.default:
            raise self._refuse(value, "a finite number")
        if not self.low <= number <= self.high:
            raise self._refuse(value, f"from {self.low:g} to {self.high:g}")
        if self.kind is float:
            return number
        if not number.is_integer():
            raise self._refuse(value, "a whole number")
        return int(number)

    def _refuse(self, value: object, expected: str, hint: str = "") -> SettingsError:
        return SettingsError(f"Setting '{self.name}' is {value!r:.80}, but must be {expected}.{hint}")


def declarations(group: Any, prefix: str = "") -> dict[str, Declaration]:
    """Return the settings that a dataclass declares, by their full names."""
    hints = typing.get_type_hints(group)
    found = {}
    for each in fields(group):
        if each.metadata:
            hint = hints[each.name]
            is_list = typing.get_origin(hint) is tuple
            kind = typing.get_args(hint)[0] if is_list else hint
            name = prefix + each.name
            found[name] = Declaration(name, kind, is_list, each.default, **each.metadata)
    return found


def build(group: type[T], prefix: str, values: Mapping[str, object], /, **parts: object) -> T:
    """Make the dataclass from those values that belong to it."""
    given = {
        name.removeprefix(prefix): declaration.check(values[name])
        for name, declaration in declarations(group, prefix).items()
        if name in values
    }
    return group(**{**given, **parts})
