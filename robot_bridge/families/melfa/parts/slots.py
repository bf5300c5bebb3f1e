"""The task slots in which this bridge has started something."""


class Slots:
    """The manual leaves open whether STOP reaches beyond its own slot, so each of these gets one."""

    def __init__(self, own: int) -> None:
        self.own = own
        self.others: set[int] = set()
        """They are watched from a start until the next confirmed stop."""
        self.running: set[int] = set()

    def starting(self, slot: int, edit_slot: int) -> None:
        """Slot 0 may mean all."""
        self.others |= ({slot} if slot else set(range(1, edit_slot))) - {self.own}

    def saw(self, slot: int, *, running: bool) -> None:
        self.running = self.running | {slot} if running else self.running - {slot}

    def runs(self, slot: int) -> bool:
        return slot in self.running if slot else bool(self.running)
