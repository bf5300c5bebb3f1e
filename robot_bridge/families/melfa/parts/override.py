"""The controller's speed override."""

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Steps
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor


class Override:
    def __init__(self, line: Line, monitor: Monitor) -> None:
        self._line = line
        self._monitor = monitor
        self._to_restore: int | None = None

    def set_speed(self, speed: float) -> Steps[None]:
        yield from self._set(units.percent(speed))
        self._to_restore = None

    def scaled(self, speed: float) -> Steps[int]:
        usual = self._to_restore or (yield from self._line.ask("ovrd"))["override"]
        return units.percent(speed * usual / 100)

    def slow_down(self, override: int) -> Steps[None]:
        """JOG and MOVSP have no speed of their own, so the override is lowered for as long as they last."""
        if self._to_restore is None:
            self._to_restore = int((yield from self._line.ask("ovrd"))["override"])
        yield from self._set(override)

    def restore(self) -> Steps[None]:
        if self._to_restore is not None and not self._monitor.state["teach"]:
            yield from self._line.ask("ovrd_set", override=self._to_restore)
        self._to_restore = None

    def _set(self, override: int) -> Steps[None]:
        yield from self._line.ask("ovrd_set", override=override)
        if (found := (yield from self._line.ask("ovrd"))["override"]) != override:
            raise ControllerError(f"The override stays at {found} %. Look for an input that selects it.")
