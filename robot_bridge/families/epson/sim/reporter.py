"""The simulated background task. It does what report_task.prg does."""

import math

from robot_bridge.families.epson.protocol.report import misfit
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.families.epson.sim.state import State
from robot_bridge.settings import narrow

_PERIOD = 0.02


class ReportTask:
    def __init__(self, state: State) -> None:
        self._state = state
        settings, self._way = state.settings, state.switches.report_task
        epson = narrow(settings.family, EpsonSettings)
        is_entered = settings.trajectory.is_continuous if self._way == "auto" else self._way != "absent"
        self.runs = is_entered and not misfit(epson, state.axes)
        self.words: tuple[int, ...] = ()
        self._whole: tuple[int, ...] = ()
        self._counter = 0
        self._due = -math.inf
        self._joints = state.arm.position

    def advance(self, now: float) -> None:
        if not self.runs:
            return
        if now >= self._due - _PERIOD / 2:
            self.words = self._whole
        if now < self._due or (self._way == "frozen" and self._state.arm.starts):
            return
        self._due = max(self._due + _PERIOD, now + _PERIOD / 2)
        self._counter = self._counter % 65535 + 1
        if self._way != "stale":
            self._joints = self._state.arm.position
        old, self._whole = self._whole, self._encode() or self._whole
        self.words = self._whole[:3] + old[3:] if self._way == "torn" and old else self._whole

    def _encode(self) -> tuple[int, ...]:
        state, words, mark = self._state, [self._counter], (self._counter % 3 + 1) * 16384
        counts = [round(state.joint_reading(self._joints, n) * 1000) + 1048576 for n in range(state.axes)]
        if not all(0 <= count < 2097152 for count in counts):
            return ()
        for first, second in zip(counts[::2], counts[1::2], strict=True):
            upper = first // 16384 + second // 16384 * 128
            words += [mark + first % 16384, mark + second % 16384, mark + upper]
        return tuple(words)
