"""The joints as the optional background task reports them, beside the mailbox."""

import math
from collections.abc import Sequence

from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.protocol.poses import to_joints
from robot_bridge.families.epson.protocol.report import decode, misfit, word_count
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.settings import narrow

# In mm or degrees. Two readings this near are one position, since a servo never stands quite still.
_SAME_PLACE = 0.01
_OTHER_PLACE = 0.1
# A counter that leaps further may be noise, or a task that has started anew.
_LONGEST_LEAP = 50
_LONGEST_SILENCE = 0.2
# A report that arrives sooner after some moment may be from before it.
_CYCLES_UNDER_WAY = 2


def is_same_place(some: Sequence[float], others: Sequence[float], within: float = _SAME_PLACE) -> bool:
    return all(abs(a - b) <= within for a, b in zip(some, others, strict=True))


class Reporter:
    """A report is published once, when its counter is new.

    None is unless the mailbox's latest joints have agreed with one, and the reports have been seen to change.
    """

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        settings = driver.settings
        epson = narrow(settings.family, EpsonSettings)
        self._image = ImageMap(settings)
        self._place = epson.report_word, word_count(len(settings.axes))
        self._misfit = misfit(epson, len(settings.axes))
        self._patience = max(_LONGEST_SILENCE, 4 * settings.link.cycle)
        self._counter: int | None = None
        self._values: list[float] = []
        self._resting_at = [math.inf] * len(settings.axes)
        self._heard_at = self._resting_since = -math.inf
        self._has_changed = self._agrees = self._has_agreed = self._has_disagreed = False

    @property
    def task_runs(self) -> bool:
        return self._driver.now - self._heard_at <= self._patience

    @property
    def is_live(self) -> bool:
        return self._has_changed and self._agrees and not self._has_disagreed and self.task_runs

    @property
    def problem(self) -> str:
        """Why no report is published, or '' when they are."""
        if self._misfit:
            return self._misfit
        if self._has_disagreed:
            return "the background task reports other joints than the mailbox (assumption report-task)"
        if not self.task_runs:
            return "the background task's counter does not advance (assumption report-task)"
        return "" if self._agrees else "no report agrees with the mailbox's latest joints"

    def receive(self, data: bytes) -> None:
        if self._misfit:
            return
        words = self._image.words(data, *self._place)
        if words[0] == self._counter or not (report := decode(words)):
            return
        before, self._counter = self._counter, report.counter
        if before is None or (report.counter - before) % 0x10000 > _LONGEST_LEAP:
            return
        self._values, self._heard_at = report.values, self._driver.now
        if not is_same_place(report.values, self._resting_at):
            self._has_changed = self._resting_since > -math.inf
            self._resting_at, self._resting_since = report.values, self._driver.now
        if self.is_live:
            self._driver.report_joints(to_joints(report.values, self._driver.settings.axes))

    def compare(self, values: Sequence[float], since: float) -> bool:
        """Take joints that the mailbox has read from then on. Return whether they are published already."""
        if not self.task_runs:
            return False
        was_live, self._agrees = self.is_live, is_same_place(values, self._values)
        self._has_agreed |= self._agrees
        rested = self._resting_since <= since < self._heard_at
        if rested and not is_same_place(values, self._values, _OTHER_PLACE):
            self._has_disagreed = True
            self._warn()
        return was_live and self._agrees

    def shows(self, values: Sequence[float]) -> Steps[bool]:
        """Whether a report from after this call has the arm standing there."""
        fresh = self._driver.now + _CYCLES_UNDER_WAY * self._driver.settings.link.cycle
        while self.is_live and self._heard_at < fresh:
            yield
        return self.is_live and self._resting_since < self._heard_at and is_same_place(values, self._values)

    def warn_if_missed(self) -> None:
        """Point-to-point mode expects no task."""
        if self.problem and (self._has_agreed or self._driver.settings.trajectory.is_continuous):
            self._warn()

    def _warn(self) -> None:
        self._driver.say_once(
            f"joint_states pauses during moves: {self.problem}. See docs/epson-continuous.md."
        )
