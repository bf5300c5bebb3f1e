"""Finds out whether running the program clears the outputs, as a controller may be set to do."""

from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts.signals import Signals

_CLEARS = (
    "The controller clears its outputs when the program is reset or ends (assumption 'outputs-held'). "
    "Set it to hold them, and restart the bridge."
)


class OutputWatch:
    """It watches an output that a client has set, until one has outlasted a run."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._are_held: bool | None = None
        self._watched: tuple[str, int] | None = None

    def before_run(self) -> Steps[None]:
        if self._are_held is False:
            raise Refused(_CLEARS)
        raised, self._watched = self._signals.last_raised, None
        if raised and self._are_held is None and (yield from self._signals.get_io(raised[0])) == raised[1]:
            self._watched = raised

    def after_run(self) -> Steps[None]:
        if not self._watched:
            return
        name, value = self._watched
        now = yield from self._signals.get_io(name)
        if self._watched is self._signals.last_raised:
            self._are_held = now == value
            if not self._are_held:
                raise ControllerError(f"{name} has been cleared. {_CLEARS}")
