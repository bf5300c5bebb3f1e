"""When the next image goes out. The caller brings the time."""

import math

# In periods. The lag is the time that the driver has to turn an input into the next output.
LAG = 0.12
LARGEST_STEP = 0.01
_GAIN = 0.1
_LEEWAY = 0.05


class Beat:
    def __init__(self, period: float, due: float) -> None:
        self.due = due
        self.leeway = _LEEWAY * period
        """How early an answer to an input may go. Waking again so soon would hold up that input's readers."""
        self._period = period
        self._step = 0.0
        self._follows = False

    def follow(self, arrived: float) -> None:
        """Ease the outputs towards the moment just after the controller's own packets.

        There an image has nearly a whole period to meet a scan before the next packet. At a chance
        phase it may miss that, and each turn of a handshake then takes two periods in place of one.
        """
        error = ((self.due - arrived) / self._period - LAG + 0.5) % 1 - 0.5
        self._step = max(-LARGEST_STEP, min(LARGEST_STEP, -_GAIN * error))
        self._follows = True

    def advance(self, now: float) -> None:
        # A burst after a late cycle would crowd the controller's scan. A phase that was found is kept.
        start = self.due
        if (late := (now - self.due) / self._period) >= 0.5:
            start = self.due + math.ceil(late) * self._period if self._follows else now
        self.due, self._step = start + self._period * (1 + self._step), 0.0
