"""A simulated air gripper, wired to the outputs and sensors that the settings name."""

from typing import Protocol

from robot_bridge.settings import Settings

# Of gripper.travel_time, which is the most that the fingers may need.
_USUAL_TIME = 0.6
_PART_WIDTH = 0.5


class Terminals(Protocol):
    """Single bits by their names. A name that the controller does not have raises SettingsError."""

    def level(self, output: str) -> int: ...

    def drive(self, sensor: str, level: int) -> None: ...


class Gripper:
    """One solenoid works against a spring. With two, the valve stays where it was while neither is on."""

    def __init__(self, settings: Settings, terminals: Terminals) -> None:
        self._own = settings.gripper
        self._terminals = terminals
        self.has_part = settings.sim.gripper_part
        self.has_air = True
        self._closes = False
        self._set_valve()
        self.opening = 0.0 if self._closes else 1.0
        """From 0 when closed to 1 when open."""
        self.advance(0.0)

    def advance(self, seconds: float) -> None:
        own = self._own
        self._set_valve()
        if self.has_air:
            step = seconds / max(_USUAL_TIME * own.travel_time, 1e-6)
            least = _PART_WIDTH if self.has_part and self.opening >= _PART_WIDTH else 0.0
            self.opening = max(least, self.opening - step) if self._closes else min(1.0, self.opening + step)
        for name, end in ((own.open_sensor, 1.0), (own.closed_sensor, 0.0)):
            if name:
                self._terminals.drive(name, int((self.opening == end) != own.sensors_active_low))

    def _set_valve(self) -> None:
        own = self._own
        closing, opening = (
            bool(self._terminals.level(name)) != own.outputs_active_low if name else None
            for name in (own.close_output, f"HAND{own.hand}" if own.hand else own.open_output)
        )
        if closing is None:
            self._closes = not opening
        elif opening is None or closing != opening:
            self._closes = closing
