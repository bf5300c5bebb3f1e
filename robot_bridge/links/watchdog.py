"""Notices a gap in our own writes in which the other side may have cleared its outputs."""

import time

from robot_bridge.errors import LinkError


class WriteGap:
    """After such a gap the controller would take the old image for a new command, and run it again."""

    def __init__(self, longest: float, setting: str) -> None:
        self._longest = longest
        self._setting = setting
        self._written_at: float | None = None

    def time_left(self) -> float:
        """Raises when there is none, and from then on."""
        gap = 0.0 if self._written_at is None else time.monotonic() - self._written_at
        if gap >= self._longest:
            raise LinkError(
                f"This PC wrote nothing for {gap * 1000:.0f} ms, so a watchdog may have cleared the "
                f"controller's inputs. If this PC or the network is overloaded, raise '{self._setting}'."
            )
        return self._longest - gap

    def written(self, began: float) -> None:
        """`began` is the earliest time at which that write can have arrived."""
        self._written_at = began
