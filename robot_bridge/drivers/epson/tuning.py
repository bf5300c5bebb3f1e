"""Keeps the speeds and accelerations that the client chose, which the controller forgets easily."""

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.epson.mailbox import Mailbox
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.protocols.epson.operations import whole
from robot_bridge.protocols.epson.table import BY_NAME
from robot_bridge.settings.epson import EpsonSettings

VOLATILE = ("speed", "speed_s", "speed_r", "accel", "accel_s", "accel_r", "fine", "lim_z")


def speed_values(epson: EpsonSettings, speed: float) -> dict[str, Values]:
    """A fraction of full speed, for PTP moves and for paths."""
    phases = ("speed", "depart", "approach")
    return {
        "speed": {f"{phase}_pct": max(1, round(speed * 100)) for phase in phases},
        "speed_s": {f"{phase}_mm_s": max(0.001, speed * epson.tool_speed * 1000) for phase in phases},
    }


class Tuning:
    def __init__(self, mailbox: Mailbox, initial: dict[str, Values]) -> None:
        self._mailbox = mailbox
        self._chosen = initial
        self._overwritten: set[str] = set()
        self._resets = mailbox.handshake.resets

    def note(self, command: str, values: Values) -> None:
        """A client's command has succeeded."""
        name = whole(BY_NAME[command]).name.removeprefix("set_")
        if name in VOLATILE:
            self._chosen[name] = values
            self._overwritten.discard(name)

    def lost(self) -> None:
        self._overwritten.update(self._chosen)

    def borrow(self, name: str, values: Values) -> Steps[None]:
        """Set a value for one goal."""
        if name not in self._chosen:
            self._chosen[name] = yield from self._mailbox.call(f"get_{name}")
        self._overwritten.add(name)
        yield from self._mailbox.call(f"set_{name}", **values)

    def restore(self, *, but: tuple[str, ...] = ()) -> Steps[None]:
        yield from self._mailbox.until_idle()
        if self._resets != self._mailbox.handshake.resets:
            self._resets = self._mailbox.handshake.resets
            self.lost()
        for name in sorted(self._overwritten.difference(but)):
            yield from self._mailbox.call(f"set_{name}", **self._chosen[name])
            self._overwritten.discard(name)
