"""The mode. An RCX340 in automatic mode obeys only once its pendant has released control."""

import math

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.protocol.alarms import NO_CONTROL_RIGHT
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.model import Mode

# Each refused probe may enter the alarm history, where it must not bury a fault.
_PERIOD, _PERIOD_UNDER_ALARM = 2.0, 30.0


class Control:
    def __init__(self, base: Driver, slot: CommandSlot) -> None:
        self._base = base
        self._slot = slot
        self._has_control_right = DIALECTS[base.settings.controller].has_control_right
        self._is_automatic: bool | None = None
        self._is_held = False
        self.due_at = math.inf
        """When `probe` should run."""

    def note_mode(self, is_automatic: bool | None) -> None:
        if is_automatic != self._is_automatic:
            self._is_automatic = is_automatic
            self.due_at = 0.0 if is_automatic and self._has_control_right else math.inf
            self._show()

    def note_refusal(self, code: str) -> None:
        if code == NO_CONTROL_RIGHT and self._has_control_right:
            self._is_held = True
            self.due_at = self._base.now + (_PERIOD_UNDER_ALARM if self._base.status.in_error else _PERIOD)
            self._show()

    def probe(self) -> Steps[None]:
        """No signal tells who has control, but this one reading is refused while the pendant has."""
        self.due_at = math.inf
        if not (self._has_control_right and self._is_automatic):
            return
        try:
            yield from self._slot.execute("read_program_info", task=1)
        except ControllerError as error:
            if error.code == NO_CONTROL_RIGHT:
                return
        self._is_held = False
        self._show()

    def obstacle(self) -> str:
        if not self._has_control_right or self._base.status.mode is not Mode.MANUAL:
            return ""
        if self._is_automatic:
            return "The controller is in automatic mode, but the pendant has control. Release control there."
        return "The controller is not in automatic mode. Select it at the pendant, and release control there."

    def _show(self) -> None:
        obeys = self._is_automatic and not self._is_held
        self._base.update_status(mode=Mode.UNKNOWN if obeys is None else Mode.AUTO if obeys else Mode.MANUAL)
