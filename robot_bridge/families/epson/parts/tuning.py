"""Keeps the speeds and accelerations that the client chose, which the controller forgets easily."""

import math

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.operations import whole
from robot_bridge.families.epson.protocol.table import BY_NAME
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.motion.conventions import Conventions

VOLATILE = ("speed", "speed_s", "speed_r", "accel", "accel_s", "accel_r", "fine", "lim_z", "auto_ljm")
_PRESETS = ("speed", "accel")
_SLOWEST_PTP = 0.01
_PHASES = ("speed", "depart", "approach")


def ptp_speeds(speed: float, overall: float = 1.0) -> Values:
    """Whole percentages, and never faster than asked."""
    if not (percent := math.floor(speed * overall * 100 + 1e-6)):
        scaled = f", which set_speed scales by {overall:g}" * (overall < 1)
        raise InvalidRequest(
            f"The speed is {speed:g}{scaled}, but this controller's slowest is {_SLOWEST_PTP}."
        )
    return {f"{phase}_pct": percent for phase in _PHASES}


def path_speeds(epson: EpsonSettings, speed: float) -> Values:
    return {f"{phase}_mm_s": _thousandths(speed * epson.tool_speed * 1000, "mm") for phase in _PHASES}


def turn_speeds(epson: EpsonSettings, speed: float) -> Values:
    return {"speed_deg_s": _thousandths(math.degrees(speed * epson.tool_turn_speed), "degrees")}


def speed_values(epson: EpsonSettings, speed: float) -> dict[str, Values]:
    """A fraction of full speed, for PTP moves and for paths."""
    return {"speed": ptp_speeds(speed), "speed_s": path_speeds(epson, speed)}


def _thousandths(rate: float, unit: str) -> float:
    if not (count := math.floor(rate * 1000 + 1e-6)):
        raise InvalidRequest(f"The speed is below this controller's slowest, 0.001 {unit} per second.")
    return count / 1000


class Tuning:
    def __init__(self, mailbox: Mailbox, conventions: Conventions, initial: dict[str, Values]) -> None:
        self.overall = 1.0
        """What `set_speed` scales every goal by. No command reaches the controller's own factor."""
        self._conventions = conventions
        self._mailbox = mailbox
        self._chosen = initial
        self._overwritten: set[str] = set()
        self._resets = mailbox.handshake.resets

    def scale(self, factor: float) -> None:
        self.overall = factor
        self._conventions.slowest_speed = _SLOWEST_PTP / factor

    def note(self, command: str, values: Values) -> None:
        """A client's command has succeeded."""
        name = whole(BY_NAME[command]).name.removeprefix("set_")
        if name in VOLATILE:
            self._chosen[name] = values
            self._overwritten.discard(name)

    def take_over(self, previous: "Tuning") -> None:
        """A route that was cut off may have left its own acceleration on the controller."""
        self.scale(previous.overall)
        if "accel" in previous._overwritten:
            self._chosen["accel"] = previous._chosen["accel"]
            self._overwritten.add("accel")

    def lost(self) -> None:
        self._mailbox.memory.forget()
        self._overwritten.update(self._chosen)

    def borrow(self, borrowed: dict[str, Values], *, presets: bool = False) -> Steps[None]:
        """Set values for one goal. All others are the client's, unless its moves bring `presets`."""
        yield from self.restore(but=(*borrowed, *_PRESETS * presets))
        if presets and "accel" not in self._chosen:
            self._chosen["accel"] = yield from self._mailbox.call("get_accel")
        for name, values in borrowed.items():
            if name not in self._chosen and f"get_{name}" in BY_NAME:
                self._chosen[name] = yield from self._mailbox.call(f"get_{name}")
            if name in self._chosen:
                self._overwritten.add(name)
            yield from self._mailbox.ensure(f"set_{name}", **values)

    def overwrite_by_presets(self) -> None:
        for name in _PRESETS:
            self._overwritten.add(name)
            self._mailbox.memory.drop(f"set_{name}")

    def restore(self, *, but: tuple[str, ...] = ()) -> Steps[None]:
        yield from self._mailbox.until_idle()
        if self._resets != self._mailbox.handshake.resets:
            self._resets = self._mailbox.handshake.resets
            self.lost()
        for name in sorted(self._overwritten.difference(but)):
            yield from self._mailbox.ensure(f"set_{name}", **self._chosen[name])
            self._overwritten.discard(name)
