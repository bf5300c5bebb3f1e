"""When the control cycles of a simulator run, whose thread wakes late at times. It reads no clock itself."""

from collections.abc import Iterable

# In periods: how much a late simulator makes up at once, and in each further cycle. A host may take a
# quicker beat for a fault.
_AT_ONCE, _EACH_CYCLE = 0.5, 0.04
_MOST_SECONDS_BEHIND = 0.25


class ControlClock:
    """The host has one whole period from each reply, however late that was, and no more."""

    def __init__(self, period: float, now: float) -> None:
        self._period = period
        self.time = now
        """Of the next cycle, on the controller's even beat."""
        self.earliest = now
        """When it may run."""
        self.deadline = now
        """A packet that arrives later belongs to a later cycle."""
        self._pace = now - period

    def is_due(self, now: float, arrivals: Iterable[float]) -> bool:
        return now >= (self.earliest if any(each <= self.deadline for each in arrivals) else self.deadline)

    def has_run(self, now: float, *, replies: bool) -> None:
        period = self._period
        shortest = period * (1 - _EACH_CYCLE)
        self.time = period + (now if now - self.time > _MOST_SECONDS_BEHIND else self.time)
        self._pace = max(self._pace + shortest, now) if replies else self._pace + shortest
        self.earliest = max(self.time, self._pace + shortest - _AT_ONCE * period)
        self.deadline = max(self.earliest, period + (now if replies else self.deadline))
