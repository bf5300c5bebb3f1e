"""Readings that the bridge can do without. One that is refused becomes unknown, and the rest goes on."""

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps, T
from robot_bridge.families.yamaha.parts.slot import CommandSlot

# Each refusal interrupts the position stream and may enter the alarm history, so the pause doubles.
_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0


class SideReadings:
    def __init__(self, base: Driver, slot: CommandSlot) -> None:
        self._base = base
        self._slot = slot
        self._refused: dict[str, tuple[float, float]] = {}
        """When each was last refused, and the pause that follows."""

    def may_try(self, subject: str) -> bool:
        refused_at, pause = self._refused.get(subject, (0.0, 0.0))
        return self._base.now >= refused_at + pause

    def attempt(self, subject: str, reading: Steps[T]) -> Steps[T | None]:
        """None if the controller refuses it."""
        try:
            value = yield from reading
        except ControllerError as error:
            self.note_refusal(subject, error)
            return None
        self.forget(subject)
        return value

    def note_refusal(self, subject: str, error: ControllerError) -> None:
        _, pause = self._refused.get(subject, (0.0, 0.0))
        self._refused[subject] = self._base.now, min(max(2 * pause, _FIRST_PAUSE), _LONGEST_PAUSE)
        if not pause:
            words = " ".join(f"{word:04X}" for word in self._slot.last_answer)
            self._base.say_once(f"The bridge goes on without {subject}. {error} The answer was {words}.")

    def forget(self, subject: str) -> None:
        self._refused.pop(subject, None)
