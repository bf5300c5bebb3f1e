"""What the doctor has to know of a Yamaha or Omron."""

from collections.abc import Callable

from robot_bridge.commissioning.checks import Checks, Finding
from robot_bridge.families.yamaha.resident.inspection import Inspect
from robot_bridge.goals.requests import Request
from robot_bridge.model import Status

_LINK_ALARMS = {"rcx340": ("12.551", "12.552", "12.600")}


class YamahaChecks(Checks):
    geometry_remedy = "Run 'robot-bridge calibrate'."

    def unknown_mode(self, status: Status) -> Finding:
        return Finding("mode", "skipped", "Not known without yamaha.auto_mode_bit. Moves need AUTO.")

    def unknown_alarms(self) -> Finding:
        return Finding("alarms", "skipped", "Not known without yamaha.alarm_bit. Look at the pendant.")

    def follows_closed_link(self, alarm_code: str) -> bool:
        return alarm_code in _LINK_ALARMS.get(self.settings.controller, ())

    def continuous_mode(self, run: Callable[[Request[Finding]], Finding]) -> Finding:
        return run(Inspect())

    def unreadable_position(self, status: Status) -> Finding | None:
        for axis in self.settings.axes:
            if not axis.pulses_per_unit:
                text = f"No joint space without joint.{axis.name}.pulses_per_unit."
                return Finding("geometry", "warning", f"{text} {self.geometry_remedy}")
        return None
