"""Turns a command's alarm into an error that names its cause and its remedy."""

from collections.abc import Mapping
from typing import Any

from robot_bridge.errors import ControllerError, NotFound
from robot_bridge.families.commands import Effect
from robot_bridge.families.yamaha.protocol.alarms import Kind
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import Settings, narrow

# Where the RCX340 has its alarm for an empty point. The older manuals print no number for theirs.
_EMPTY_POINT_GROUP = "6."


class Refusals:
    def __init__(self, settings: Settings) -> None:
        self._dialect = DIALECTS[settings.controller]
        given = ".".join(map(str, narrow(settings.family, YamahaSettings).empty_point_alarm))
        self._empty_point = given or self._dialect.empty_point_alarm
        self.last = ""
        """The alarm of the last command that failed."""
        self.last_harmless = ""
        """The same, among commands that a fault would not end: they neither move nor power anything."""

    def explain(self, command: Command, arguments: Mapping[str, Any], code: str) -> ControllerError:
        name, known = command.name, self._dialect.known_alarms.get(code)
        self.last = code
        if command.effect in (Effect.READ, Effect.WRITE) and not command.switches_power:
            self.last_harmless = code
        reads_point = name == "read_point"
        if reads_point and not self._empty_point and code.startswith(_EMPTY_POINT_GROUP):
            self._empty_point = code
        shown = ", ".join(f"{key}={value}" for key, value in arguments.items())
        ended = f"The controller ended {name}({shown}) with alarm {code}"
        if code and code == self._empty_point:
            remedy = f" Check that P{arguments['point']} is defined." if reads_point else ""
            return NotFound(f"{ended}: no such point.{remedy or ' Teach or import it first.'}", code)
        if known:
            is_missing = known.kind is Kind.MISSING and not reads_point
            return (NotFound if is_missing else ControllerError)(
                f"{ended}: {known.text}. {known.remedy}", code
            )
        hint = ""
        if reads_point and not self._empty_point:
            hint = " If it means an empty point, give its two numbers as yamaha.empty_point_alarm."
        elif self._dialect.jogs_in_manual_mode and name.endswith(("jog", "inch", "set_manual_speed")):
            hint = " Jogging needs MANUAL mode, which is chosen at the pendant."
        return ControllerError(f"{ended}: see the controller's manual.{hint}", code)
