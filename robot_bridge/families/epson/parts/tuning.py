"""Keeps the speeds and accelerations that the client chose, which the controller forgets easily."""

import math
from contextlib import suppress

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.operations import whole
from robot_bridge.families.epson.protocol.responses import Rejected
from robot_bridge.families.epson.protocol.table import BY_NAME
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.motion.conventions import Conventions

VOLATILE = ("speed", "speed_s", "speed_r", "accel", "accel_s", "accel_r", "fine", "lim_z", "auto_ljm")
# In per cent: those of a route's moves, one table row each. The row after them keeps the client's.
ACCELERATIONS = (1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 55, 75, 100)
_CLIENTS_ROW = len(ACCELERATIONS)
_RAMPS = ("accel_pct", "decel_pct")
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
    def __init__(
        self, mailbox: Mailbox, conventions: Conventions, initial: dict[str, Values], *, has_routes: bool
    ) -> None:
        self.most_accel_pct = 100
        """The lower of the Accel and Decel that a client has set."""
        self._has_routes = has_routes
        self._accel_may_be_a_routes = False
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

    def note(self, command: str, values: Values) -> Steps[None]:
        """A client's command has succeeded."""
        name = whole(BY_NAME[command]).name.removeprefix("set_")
        if name in VOLATILE:
            self._chosen[name] = values
            self._overwritten.discard(name)
        if name == "accel":
            self.most_accel_pct = min(values[ramp] for ramp in _RAMPS)
            yield from self._deposit_accel()

    def take_over(self, previous: "Tuning") -> None:
        """A route that was cut off may have left its own acceleration on the controller."""
        self._accel_may_be_a_routes = previous._accel_may_be_a_routes
        if "accel" in previous._overwritten:
            self._chosen["accel"] = previous._chosen["accel"]
            self._overwritten.add("accel")

    def doubt_accel(self) -> None:
        """The cycle process before this one may have been killed during a route."""
        self._accel_may_be_a_routes = self._has_routes

    def lost(self) -> None:
        self._mailbox.memory.forget()
        self._overwritten.update(self._chosen)

    def borrow(self, borrowed: dict[str, Values], *, presets: bool = False) -> Steps[None]:
        """Set values for one goal. All others are the client's, unless its moves bring `presets`."""
        yield from self.restore(but=(*borrowed, *_PRESETS * presets))
        if presets:
            if "accel" not in self._chosen:
                self._chosen["accel"] = yield from self._mailbox.call("get_accel")
            yield from self._deposit_accel()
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
        if self._accel_may_be_a_routes and "accel" not in self._chosen:
            yield from self._recover_accel()
        self._accel_may_be_a_routes = False
        for name in sorted(self._overwritten.difference(but)):
            yield from self._mailbox.ensure(f"set_{name}", **self._chosen[name])
            self._overwritten.discard(name)

    def _deposit_accel(self) -> Steps[None]:
        """On the controller, where it outlives this process."""
        if self._has_routes:
            ramps = {ramp: self._chosen["accel"][ramp] for ramp in _RAMPS}
            yield from self._mailbox.ensure("set_accel_table", table=_CLIENTS_ROW, **ramps)

    def _recover_accel(self) -> Steps[None]:
        # What empties the table also restores the default acceleration.
        with suppress(Rejected):
            present = yield from self._mailbox.call("get_accel")
            if present["accel_pct"] == present["decel_pct"] and present["accel_pct"] in ACCELERATIONS:
                row = yield from self._mailbox.call("get_accel_table", table=_CLIENTS_ROW)
                self._chosen["accel"] = {ramp: row[ramp] for ramp in _RAMPS}
                self._overwritten.add("accel")
