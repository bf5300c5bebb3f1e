"""The simulated controller's clock, errors, parameters, signals and monitors."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from robot_bridge.families.melfa.settings import MelfaSimSettings
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.task import EDIT_SLOT, Task
from robot_bridge.motion.limits import travel
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow
from robot_bridge.sim.arm import Arm
from robot_bridge.sim.base import SimController

# The manual explains 60 and 4140; users report the next five. Those from 9000 are the simulator's own.
EMERGENCY, NO_PROGRAM = 60, 4140
SYNTAX, ERROR_ACTIVE, RUNNING, UNKNOWN_COMMAND, NO_RIGHT = 4220, 5600, 5640, 6010, 6020
INJECTED, NOT_READY, OUT_OF_RANGE, UNDEFINED, NOT_OPEN, PROTECTED = range(9000, 9006)
_TEXTS = {
    EMERGENCY: "Emergency stop at the panel",
    NO_PROGRAM: "No such program",
    SYNTAX: "Syntax error",
    ERROR_ACTIVE: "An error is active",
    RUNNING: "Still running",
    UNKNOWN_COMMAND: "Unknown command",
    NO_RIGHT: "No operation right",
    INJECTED: "Simulated fault (過負荷)",
    NOT_READY: "Servo off, teach mode or start blocked",
    OUT_OF_RANGE: "Target out of range",
    UNDEFINED: "Not defined",
    NOT_OPEN: "Nothing is open",
    PROTECTED: "The file exists or is protected",
}
_EPOCH = datetime(2020, 1, 1)


class Rejected(Exception):
    def __init__(self, number: int, place: str = "") -> None:
        self.number, self.place = number, place


@dataclass(frozen=True)
class LogEntry:
    when: datetime
    number: int

    @property
    def level(self) -> int:
        return 1 if self.number in (EMERGENCY, INJECTED) else 2

    @property
    def detail(self) -> str:
        return f"{self.number:04d}00000"


def joined(*fields: object) -> str:
    return ";".join(map(str, fields))


class Records(SimController):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.switches = narrow(settings.sim, MelfaSimSettings)
        self.now = 0.0
        self.error: LogEntry | None = None
        self.outputs = self.inputs = 0
        self.mechanisms = {
            robot: Mechanism(
                settings,
                self.arm if robot == settings.robot else Arm(settings),
                five_axes=self.switches.five_axes,
            )
            for robot in range(1, max(self.switches.robots, settings.robot) + 1)
        }
        self.tasks = {slot: Task() for slot in range(1, EDIT_SLOT + 1)}
        self.robot, self.slot = settings.robot, 1
        """What the present request names."""
        safe = self.mechanism.figures(self.arm.home)
        lows, highs = (self.mechanism.figures(ends) for ends in zip(*map(travel, settings.axes), strict=True))
        tool = [*(1000 * part for part in settings.tool.xyz), *map(math.degrees, settings.tool.rpy)]
        self._factory = {
            "MEJAR": ", ".join(f"{low:.2f}, {high:.2f}" for low, high in zip(lows, highs, strict=True)),
            "BZR": "1",
            "HANDDLY": "0",
            "TASKMAX": "8",
            "MEXTL": ", ".join(f"{value:.2f}" for value in tool),
            **{f"MEXTL{number}": ", ".join(["0.00"] * 6) for number in range(1, 17)},
            "MEXBS": ", ".join(["0.00"] * 6),
            "JSAFE": ", ".join(f"{value:.2f}" for value in safe),
        }
        self.parameters = dict(self._factory)
        self.after_restart: dict[str, str] = {}
        self.meters = dict.fromkeys("TSDB", 0.0)
        self.speeds = [0.0] * 8
        self.top_speeds = [0.0] * 8
        self._pseudo_inputs: int | None = None
        self._registers: dict[tuple[str, int], int] = {}
        self._log: list[LogEntry] = []
        self._tally: list[LogEntry] = []
        self._log_cursor = 0
        self._log_filter = (0, "")
        self._began = [_EPOCH, _EPOCH]
        self._clock_set = (_EPOCH, 0.0)
        self._maintained: dict[tuple[int, int], list[datetime]] = {}
        self.uptime = 0.0

    @property
    def mechanism(self) -> Mechanism:
        return self.mechanisms[self.robot]

    @property
    def task(self) -> Task:
        return self.tasks[self.slot]

    @property
    def other_arms(self) -> list[Arm]:
        return [each.arm for each in self.mechanisms.values() if each.arm is not self.arm]

    @property
    def running_files(self) -> set[str]:
        return {task.selected for task in self.tasks.values() if task.running}

    @property
    def clock(self) -> datetime:
        return self._clock_set[0] + timedelta(seconds=self.uptime - self._clock_set[1])

    @property
    def sensed_inputs(self) -> int:
        return self.inputs if self._pseudo_inputs is None else self._pseudo_inputs

    @property
    def has_pseudo_inputs(self) -> bool:
        return self._pseudo_inputs is not None

    def record_error(self, number: int) -> None:
        entry = LogEntry(self.clock, number)
        self.error = self.error or entry
        self._log, self._tally = [entry, *self._log[:127]], [entry, *self._tally[:999]]

    def do_time(self) -> str:
        return f"{self.clock:%y-%m-%d%H:%M:%S}"

    def do_time_set(self, date: str, time: str) -> None:
        try:
            self._clock_set = (datetime.strptime(date + time, "%y-%m-%d%H:%M:%S"), self.uptime)
        except ValueError:
            raise Rejected(SYNTAX) from None

    def do_error(self) -> str:
        return joined(self.error.number, self.error.level) if self.error else ""

    def do_errormes(self, error: int) -> str:
        return _TEXTS.get(error, "")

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
            f"{each.when:%y-%m-%d;%H:%M:%S}", each.number, _TEXTS[each.number], each.level, "", 0, each.detail
        )

    def do_errlogclr(self, level: int) -> None:
        self._log = [each for each in self._log if level not in (0, each.level)]
        self._began[0] = self.clock

    def do_errsum(self, number: int) -> str:
        return self.do_errsum2(number).rsplit(";", 2)[0]

    def do_errsum2(self, number: int) -> str:
        kinds = sorted({each.number for each in self._tally})
        if number > len(kinds):
            return f"{len(kinds)};000000000;;;;;0;;"
        found = [each for each in self._tally if each.number == kinds[number - 1]]
        last, text = found[0], _TEXTS[found[0].number]
        when = f"{last.when:%y-%m-%d;%H:%M:%S}"
        return joined(len(kinds), last.detail, "HL"[last.level - 1], text, text, "Reset it", len(found), when)

    def do_errsumclr(self) -> None:
        self._tally, self._began[1] = [], self.clock

    def do_sumdate(self, function: int) -> str:
        return f"{self._began[function]:%y-%m-%d;%H:%M:%S}"

    def do_par(self, name: str) -> str:
        value = self.parameters.get(name.upper())
        return "" if value is None else joined(name.upper(), value, value.count(",") + 1)

    def do_paw(self, name: str, value: str) -> None:
        self.parameters[self._parameter(name)] = value

    do_pnr, do_prm = do_par, do_paw

    def do_paw2(self, name: str, value: str) -> None:
        self.after_restart[self._parameter(name)] = value

    def do_prminit(self) -> None:
        self.parameters = dict(self._factory)

    def do_prmundo(self, mech: int, name: str) -> None:
        self.do_paw(name, self._factory.get(name.upper(), ""))

    def do_pmr(self, resume: int) -> str:
        changed = [
            name for name, value in self.parameters.items() if value != self._factory.get(name) and not resume
        ]
        return joined(0, len(changed), "\x0b".join(changed))

    def do_keywd(self, keyword: str) -> None:
        """Every parameter here is open at every level."""

    def _parameter(self, name: str) -> str:
        if name.upper() not in self.parameters:
            raise Rejected(UNDEFINED)
        return name.upper()

    def do_in(self, start: int) -> str:
        return f"{self.sensed_inputs >> start & 0xFFFF:04X}"

    def do_out(self, start: int) -> str:
        return f"{self.outputs >> start & 0xFFFF:04X}"

    def do_iosignal(self, input: int, output: int) -> str:
        return self.do_in(input) + self.do_out(output)

    def do_out_set(self, start: int, value: int) -> None:
        self.outputs = self.outputs & ~(0xFFFF << start) | value << start

    def do_rstio(self) -> None:
        self.outputs = 0

    def do_indmy(self) -> None:
        self._pseudo_inputs = 0

    def do_inset(self) -> None:
        self._pseudo_inputs = None

    def do_in_set(self, start: int, value: int) -> None:
        if self._pseudo_inputs is not None:
            self._pseudo_inputs = self._pseudo_inputs & ~(0xFFFF << start) | value << start

    def do_din(self, start: int) -> str:
        return joined(
            *(self.has_pseudo_inputs * self._registers.get(("in", start + n), 0) for n in range(16))
        )

    def do_dout(self, start: int) -> str:
        return joined(*(self._registers.get(("out", start + n), 0) for n in range(16)))

    def do_din_set(self, register: int, value: int) -> None:
        self._registers["in", register] = value

    def do_dout_set(self, register: int, value: int) -> None:
        self._registers["out", register] = value

    def do_hnd(self, switch: str, hand: int) -> None:
        first = 898 + 2 * hand
        self.outputs = self.outputs & ~(3 << first) | (1 if switch == "ON" else 2) << first

    def do_hndsts(self) -> str:
        hands = (joined(first, 1 if self.outputs >> first & 1 else 2, 1) for first in range(900, 908, 2))
        return joined(*hands, *[-1] * 12)

    def do_ptime(self) -> str:
        power, servo, program, battery = (int(self.meters[key] / 3600) for key in "TSDB")
        return joined(power, servo, servo, *[0] * 14, program, 0, battery, 14600 - battery, 1)

    def do_ptimedel(self, meter: str) -> None:
        self.meters |= {key: 0.0 for key in self.meters if meter in (key, "Z")}

    def do_encbattm(self) -> str:
        return joined(int(self.meters["T"] / 3600), 14600 - int(self.meters["B"] / 3600))

    def do_mftime(self, part: int) -> str:
        resets = [self._maintained.get((part, axis), []) for axis in range(8)]
        return joined(
            *(f"{max(each, default=_EPOCH):%Y/%m/%d;%H:%M:%S}" for each in resets), *map(len, resets)
        )

    def do_mfrst(self, axes_mask: int, parts: int) -> None:
        for axis in range(8):
            for part in (2, 3):
                if axes_mask >> axis & 1 and parts & part - 1:
                    self._maintained.setdefault((part, axis), []).append(self.clock)

    def do_mffcst(self, part: int) -> str:
        ages = (self.clock - max(self._maintained.get((part, axis), [_EPOCH])) for axis in range(8))
        return joined(*(max(0, 24000 - age // timedelta(hours=1)) for age in ages))

    def do_srvenc(self) -> str:
        counts = [round(1000 * value) for value in self.mechanism.figures(self.mechanism.arm.position)]
        return joined(*(joined(count, 0, 0, count) for count in counts))

    def do_srvspd(self) -> str:
        pairs = zip(self.speeds, self.top_speeds, strict=True)
        return joined(*(joined(round(now), round(top), round(now)) for now, top in pairs))

    def do_svmonrst(self) -> None:
        self.top_speeds = [0.0] * 8


FIXED_READINGS = {
    "userareasts": "0",
    "opnumrd": "3",
    "opstsrd": "Ethernet;Simulated\x0b",
    "thmrd": "25.0",
    "etemp": joined(*[25] * 16),
    "emiss": joined(*[0] * 8),
    "srvdrp": joined(*[0] * 16),
    "srvcur": joined(*["0.00"] * 24),
    "srvlcr": joined(*["0.00"] * 16),
    "srvvol": joined(*[0] * 11),
    "raread": "1;SIMULATED;2020/01/01 00:00:00",
}
"""What the simulator has no physics for."""
