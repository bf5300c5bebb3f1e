"""The RCX240's and YRC's second command channel, which uses bits only."""

from collections.abc import Callable

from robot_bridge.families.yamaha.sim.dialects import SUB_ROBOT, SUCCEEDED
from robot_bridge.families.yamaha.sim.machine import SI, Machine
from robot_bridge.families.yamaha.sim.slot import Slot
from robot_bridge.families.yamaha.sim.words import padded

TRIGGER = 0x0020
SHORTEST_TRIGGER = 0.1
_LINGER = 0.1
_SUCCESS_OUTPUT, _BUSY_OUTPUT = 0x4000, 0x8000
# The word of the remote command of the same code that takes the data.
_DATA_WORD = {
    **dict.fromkeys((0x01, 0x03, 0x09), 4),
    0x18: 5,
    **dict.fromkeys((0x20, 0x24, 0x28, 0x30, 0x31, 0x32, *range(0x34, 0x3F)), 2),
}
_ACCEPT_DELAY = 0.02


class IoCommands:
    def __init__(self, machine: Machine, violated: Callable[[str], None]) -> None:
        self.slot = Slot(machine, violated)
        self.busy = False
        self.idle_since = float("-inf")
        self._machine = machine
        self._violated = violated
        self._succeeded = False
        self._triggered: float | None = None
        self._ended: float | None = None

    @property
    def outputs(self) -> int:
        return _BUSY_OUTPUT if self.busy else _SUCCESS_OUTPUT * self._succeeded

    def scan(self, inputs: int, rising: int, now: float, *, remote_busy: bool) -> None:
        if rising & TRIGGER and not self.busy:
            self._triggered = now
        if not inputs & TRIGGER:
            self._triggered = None
        if self._triggered is not None and now - self._triggered >= _ACCEPT_DELAY:
            self._triggered, self._ended, self.busy = None, None, True
            self._execute(remote_busy)
        elif self.busy:
            self.slot.update()
            if self.slot.motion:
                return
            self._ended = now if self._ended is None else self._ended
            if not inputs & TRIGGER or now - self._ended >= _LINGER:
                self.busy, self.idle_since = False, now
                self._succeeded = self.slot.status == SUCCEEDED

    def _execute(self, remote_busy: bool) -> None:
        code, low, high = (self._machine.ports[SI, port] for port in (2, 3, 4))
        self.slot.reset()
        if code & ~SUB_ROBOT not in _DATA_WORD:
            self._violated(f"0x{code:02X} is not an IO command")
            return
        busy = remote_busy or self._machine.program_running
        if busy:
            self._violated("an IO command was sent beside a remote command or a running program")
        words = padded([code], 16)
        words[_DATA_WORD[code & ~SUB_ROBOT]] = high << 8 | low
        self.slot.execute(words, busy=busy)
