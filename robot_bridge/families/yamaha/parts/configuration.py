"""What the controller is, and which axes its robot has."""

from typing import Any

from robot_bridge.errors import LinkError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.axes import Axes
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.model import Identity
from robot_bridge.settings import narrow

# The option boards of the manuals' examples: CC-Link and PROFIBUS.
_BOARDS = {"rcx240": 16, "yrc": 18}


class Configuration:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot, side: SideReadings) -> None:
        self._side = side
        self._base = base
        self._wire = wire
        self._slot = slot
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)
        self.axes = Axes(len(base.settings.axes))

    def read(self) -> Steps[None]:
        if self._options.check_controller:
            yield from self._check_generation()
        yield from self._count_axes()

    def identify(self) -> Steps[Identity]:
        version = (yield from self._read("version")).get("host_version", "")
        build = yield from self._read("configuration")
        fitting = [name for name, board in _BOARDS.items() if board in build.get("boards", ())]
        other = fitting[0] if fitting and self._base.settings.controller not in fitting else ""
        return Identity(
            str(build.get("model_number", "")), version, self.axes.count, self._wire.byte_order, other
        )

    def _read(self, what: str) -> Steps[dict[str, Any]]:
        """Empty if the controller refuses."""
        return (
            yield from self._side.attempt(f"the controller's {what}", self._slot.execute(f"read_{what}"))
        ) or {}

    def _check_generation(self) -> Steps[None]:
        """Both generations take most codes alike, but their millimetres differ by a factor of ten."""
        if not (yield from self._read("version")):
            return
        # The older controllers fill these with their last three drivers, present or not. An RCX340 has none.
        lists_eight = any(self._slot.last_answer[9:12])
        if lists_eight != self._dialect.lists_eight_drivers:
            raise LinkError(
                f"The controller does not answer as the configured {self._base.settings.controller} would. "
                f"Set 'controller' to {'rcx240 or yrc' if lists_eight else 'rcx340'}. "
                "If it is right as it is, set yamaha.check_controller to false."
            )

    def _count_axes(self) -> Steps[None]:
        if answer := (yield from self._read("configuration")):
            self.axes = Axes.from_configuration(self._base.settings, answer)
        if self.axes.count and self.axes.unlisted:
            self._base.say_once(
                f"The robot has {self.axes.count} axes, but 'joints' lists {self.axes.listed}. "
                "The bridge neither moves nor homes the others."
            )
