"""The task slots in which this bridge has started something."""


class Slots:
    """The manual leaves open whether STOP reaches beyond its own slot, so each of these gets one."""

    def __init__(self, own: int) -> None:
        self.own = own
        self._others: set[int] = set()
        """They are watched from a start until the next confirmed stop."""
        self._running: set[int] = set()

    @property
    def others(self) -> tuple[int, ...]:
        return tuple(self._others)

    def inherit(self, others: tuple[int, ...]) -> None:
        self._others.update(others)

    def all_stopped(self) -> None:
        self._others.clear()

    def starting(self, slot: int, edit_slot: int) -> None:
        """Slot 0 may mean all."""
        self._others |= ({slot} if slot else set(range(1, edit_slot))) - {self.own}

    def saw(self, slot: int, *, running: bool) -> None:
        self._running = self._running | {slot} if running else self._running - {slot}

    def runs(self, slot: int) -> bool:
        """Slot 0 stands for any."""
        return slot in self._running if slot else bool(self._running)
