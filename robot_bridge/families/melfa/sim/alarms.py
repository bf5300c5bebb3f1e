"""The active error, and the controller's logs of errors."""

from dataclasses import dataclass
from datetime import datetime

from robot_bridge.families.melfa.sim.clock import EPOCH, Clock
from robot_bridge.families.melfa.sim.errors import CAUTION, EMERGENCY, INJECTED, TEXTS
from robot_bridge.families.melfa.sim.listing import joined


@dataclass(frozen=True)
class LogEntry:
    when: datetime
    number: int

    @property
    def level(self) -> int:
        return {EMERGENCY: 1, INJECTED: 1, CAUTION: 3}.get(self.number, 2)

    @property
    def detail(self) -> str:
        return f"{self.number:04d}00000"


class Alarms:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.active: LogEntry | None = None
        """The error that blocks motion."""
        self._caution: LogEntry | None = None
        self._log: list[LogEntry] = []
        self._tally: list[LogEntry] = []
        self._log_cursor = 0
        self._log_filter = (0, "")
        self._began = [EPOCH, EPOCH]

    @property
    def shown(self) -> LogEntry | None:
        return self.active or self._caution

    def record(self, number: int) -> None:
        entry = LogEntry(self._clock.date, number)
        if number == CAUTION:
            self._caution = entry
        else:
            self.active = self.active or entry
        self._log, self._tally = [entry, *self._log[:127]], [entry, *self._tally[:999]]

    def do_error(self) -> str:
        return joined(self.shown.number, self.shown.level) if self.shown else ""

    def do_errormes(self, error: int) -> str:
        return TEXTS.get(error, "")

    def do_errorlog(self, place: str) -> str:
        return self.do_errlog2(place)

    def do_errlog2(self, place: str, level: int = 0, detail: str = "") -> str:
        if place in ("TOP", "END"):
            self._log_filter = (level, detail)
        level, detail = self._log_filter
        entries = [each for each in self._log if level in (0, each.level) and each.detail.startswith(detail)]
        index = {"TOP": 0, "END": len(entries) - 1}.get(place)
        self._log_cursor = index = self._log_cursor + int(place) if index is None else index
        if not 0 <= index < len(entries):
            return ""
        each = entries[index]
        return joined(
            f"{each.when:%y-%m-%d;%H:%M:%S}", each.number, TEXTS[each.number], each.level, "", 0, each.detail
        )

    def do_errlogclr(self, level: int) -> None:
        self._log = [each for each in self._log if level not in (0, each.level)]
        self._began[0] = self._clock.date

    def do_errsum(self, number: int) -> str:
        return self.do_errsum2(number).rsplit(";", 2)[0]

    def do_errsum2(self, number: int) -> str:
        kinds = sorted({each.number for each in self._tally})
        if number > len(kinds):
            return f"{len(kinds)};000000000;;;;;0;;"
        found = [each for each in self._tally if each.number == kinds[number - 1]]
        last, text = found[0], TEXTS[found[0].number]
        when = f"{last.when:%y-%m-%d;%H:%M:%S}"
        return joined(
            len(kinds), last.detail, "HLC"[last.level - 1], text, text, "Reset it", len(found), when
        )

    def do_errsumclr(self) -> None:
        self._tally, self._began[1] = [], self._clock.date

    def do_sumdate(self, function: int) -> str:
        return f"{self._began[function]:%y-%m-%d;%H:%M:%S}"

    def reset(self) -> None:
        self.active = self._caution = None
