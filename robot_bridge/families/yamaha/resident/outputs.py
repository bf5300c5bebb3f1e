"""Finds out whether resetting or ending the program clears the outputs, as a controller may be set to do."""

from collections import Counter

from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts.signals import Signals
from robot_bridge.families.yamaha.protocol.names import Signal

CLEARS = (
    "The controller clears its outputs when the program is reset or ends (assumption 'outputs-held'). "
    "Set it to hold them, and restart the bridge."
)
# The first run may need no reset.
_ENOUGH_RUNS = 2


class OutputWatch:
    """It watches the outputs that a client has switched on, until their port has outlasted some runs."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._runs: Counter[Signal] = Counter()
        self._watched: dict[Signal, int] = {}
        self.are_cleared = False

    def begin(self, *, every_port: bool = False) -> Steps[None]:
        self._watched = {}
        for port, bits in list(self._signals.raised.items()):
            is_in_doubt = every_port or self._runs[port] < _ENOUGH_RUNS
            if bits and is_in_doubt and (on := bits & (yield from self._signals.read_port(port))):
                self._watched[port] = on

    def find_loss(self) -> Steps[str]:
        """Name an output that has gone off since `begin`, and not at a client's request."""
        for port, on in self._watched.items():
            now = yield from self._signals.read_port(port)
            if lost := on & self._signals.raised[port] & ~now:
                self.are_cleared = True
                return f"{port.kind}({port.port:o}{lost.bit_length() - 1}) has been cleared. {CLEARS}"
        return ""

    def count_run(self) -> None:
        self._runs.update(port for port, on in self._watched.items() if on & self._signals.raised[port])
