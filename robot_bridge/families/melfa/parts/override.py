"""The controller's speed override."""

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.line import Line


class Override:
    def __init__(self, driver: Driver, line: Line) -> None:
        self._driver = driver
        self._line = line
        self._to_restore: int | None = None
        self._lowered: frozenset[int] = frozenset()
        self.fraction = 1.0
        """As it was last read."""

    @property
    def keepsake(self) -> tuple[int | None, frozenset[int]]:
        return self._to_restore, self._lowered

    def inherit(self, keepsake: tuple[int | None, frozenset[int]]) -> None:
        self._to_restore, self._lowered = keepsake

    def set_speed(self, speed: float) -> Steps[None]:
        yield from self._set(units.percent(speed))
        self._to_restore = None

    def read(self) -> Steps[int]:
        override = int((yield from self._line.ask("ovrd"))["override"])
        self.fraction = min(max(override, 1), 100) / 100
        return override

    def scaled(self, speed: float) -> Steps[int]:
        usual = self._to_restore or (yield from self.read())
        return units.percent(speed * usual / 100)

    def slow_down(self, override: int) -> Steps[None]:
        """JOG and MOVSP have no speed of their own, so the override is lowered for as long as they last."""
        if self._to_restore is None:
            self._to_restore = yield from self.read()
            self._lowered = frozenset()
        self._lowered |= {override}
        yield from self._set(override)

    def restore(self) -> Steps[None]:
        """Any other value than the lowered one is somebody's choice since, and stays."""
        if self._to_restore is None:
            return
        try:
            if (yield from self.read()) in self._lowered:
                yield from self._line.ask("ovrd_set", override=self._to_restore)
        except ControllerError as error:
            self._driver.say_once(f"The override stays lowered. Call set_speed. {error}")
        self._to_restore = None

    def _set(self, override: int) -> Steps[None]:
        yield from self._line.ask("ovrd_set", override=override)
        if (found := (yield from self.read())) != override:
            raise ControllerError(f"The override stays at {found} %. Look for an input that selects it.")
