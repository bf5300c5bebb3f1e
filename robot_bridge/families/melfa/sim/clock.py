"""The simulator's time, and the controller's calendar."""

from datetime import datetime, timedelta

from robot_bridge.families.melfa.sim.errors import SYNTAX, Rejected

EPOCH = datetime(2020, 1, 1)


class Clock:
    def __init__(self) -> None:
        self.now = 0.0
        self._uptime = 0.0
        self._clock_set = (EPOCH, 0.0)

    @property
    def date(self) -> datetime:
        return self._clock_set[0] + timedelta(seconds=self._uptime - self._clock_set[1])

    def do_time(self) -> str:
        return f"{self.date:%y-%m-%d%H:%M:%S}"

    def do_time_set(self, date: str, time: str) -> None:
        try:
            self._clock_set = (datetime.strptime(date + time, "%y-%m-%d%H:%M:%S"), self._uptime)
        except ValueError:
            raise Rejected(SYNTAX) from None

    def advance(self, now: float) -> float:
        """Return the seconds that have passed. Time never goes back."""
        seconds = max(0.0, now - (self.now or now))
        self.now = max(now, self.now)
        self._uptime += seconds
        return seconds
