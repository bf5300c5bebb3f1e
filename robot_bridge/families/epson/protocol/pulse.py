"""An input of the controller that acts on its rising edge."""

import math

# In seconds, for each level. It spans the controller's input filter and the bus's jitter.
HOLD = 0.05


class Pulse:
    """A level's time counts from its first departure, so that the controller sees every edge."""

    def __init__(self) -> None:
        self.level = False
        self._is_wanted = False
        self._sent_at = math.inf

    @property
    def is_over(self) -> bool:
        return not (self.level or self._is_wanted)

    @property
    def is_unsent(self) -> bool:
        return self.level and self._sent_at == math.inf

    def fire(self, now: float) -> None:
        self._is_wanted = True
        self.update(now)

    def cancel(self) -> None:
        self._is_wanted = False
        if self.level:
            self.level, self._sent_at = False, math.inf

    def sent(self, now: float) -> None:
        self._sent_at = min(self._sent_at, now)

    def update(self, now: float) -> None:
        if now - self._sent_at >= HOLD and not self.is_over:
            self._is_wanted &= self.level
            self.level, self._sent_at = not self.level, math.inf
