"""What every family's command table tells the rest of the program."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from robot_bridge.errors import InvalidRequest, suggestion


class Effect(Enum):
    READ = "read"
    WRITE = "write"
    MOTION = "motion"
    """Moves the arm, or starts a program that may."""
    JOG = "jog"
    """Moves the arm until it is stopped, so it is hold-to-run."""


@dataclass(frozen=True)
class Argument:
    """An argument or a result, in the manual's own unit."""

    name: str
    kind: type
    """bool, int, float or str."""
    description: str = ""
    required: bool = True
    low: float | None = None
    high: float | None = None
    choices: tuple[str | int, ...] = ()
    count: tuple[int, int] | None = None
    """For a list: the fewest and the most items."""

    def check(self, value: object) -> Any:
        if self.count is None:
            return self._check_item(value)
        fewest, most = self.count
        if not isinstance(value, list | tuple) or not fewest <= len(value) <= most:
            size = str(most) if fewest == most else f"{fewest} to {most}"
            raise self._refuse(value, f"a list of {size} values")
        return [self._check_item(item) for item in value]

    def _check_item(self, value: object) -> object:
        if self.choices:
            for choice in self.choices:
                if str(choice).lower() == str(value).lower():
                    return choice
            raise self._refuse(value, "one of " + ", ".join(map(str, self.choices)))
        if self.kind in (bool, str):
            if not isinstance(value, self.kind):
                raise self._refuse(value, "true or false" if self.kind is bool else "text")
            return value
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
            raise self._refuse(value, "a finite number")
        if self.kind is int and value != int(value):
            raise self._refuse(value, "a whole number")
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= value <= high:
            raise self._refuse(value, f"from {low} to {high}")
        return self.kind(value)

    def _refuse(self, value: object, expected: str) -> InvalidRequest:
        return InvalidRequest(f"Argument '{self.name}' is {value!r:.80}, but must be {expected}.")


@dataclass(frozen=True)
class CommandInfo:
    name: str
    """Lower case with underscores."""
    code: int | str
    """The manual's number or word."""
    summary: str
    effect: Effect
    arguments: tuple[Argument, ...] = ()
    results: tuple[Argument, ...] = ()
    danger: str = ""
    """Why it needs `allow_dangerous_commands`. Empty when it does not."""

    def check(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Return the given arguments in their declared types. Optional ones may be absent."""
        known = {argument.name: argument for argument in self.arguments}
        takes = f"'{self.name}' takes: {', '.join(known) or 'no arguments'}."
        for name in given:
            if name not in known:
                raise InvalidRequest(f"Unknown argument {name!r:.80}; {takes}{suggestion(name, known)}")
        for argument in self.arguments:
            if argument.required and argument.name not in given:
                raise InvalidRequest(f"Argument '{argument.name}' is missing; {takes}")
        return {name: known[name].check(value) for name, value in given.items()}


def find_command(catalog: Mapping[str, CommandInfo], name: str) -> CommandInfo:
    """Find a command by its name, or by its code as a word, a decimal or a 0x number."""
    wanted = name.strip().lower()
    if wanted in catalog:
        return catalog[wanted]
    for info in catalog.values():
        spellings = {str(info.code).lower()}
        if isinstance(info.code, int):
            spellings |= {f"{info.code:#06x}", f"{info.code:#x}"}
        if wanted in spellings:
            return info
    raise InvalidRequest(
        f"Unknown command {name!r:.80}. 'robot-bridge commands' lists them.{suggestion(wanted, catalog)}"
    )
