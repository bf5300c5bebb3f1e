"""Hour meters, maintenance dates and origin data."""

from datetime import datetime, timedelta

from robot_bridge.families.melfa.sim.clock import EPOCH, Clock
from robot_bridge.families.melfa.sim.errors import SYNTAX, Rejected
from robot_bridge.families.melfa.sim.listing import joined
from robot_bridge.families.melfa.sim.mechanism import Mechanism


class Maintenance:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._meters = dict.fromkeys("TSDB", 0.0)
        self._maintained: dict[tuple[int, int], list[datetime]] = {}
        self._origin = ["SIM000"] * 9
        self._origin_axes = 6

    def advance(self, seconds: float, *, servo: bool, running: bool) -> None:
        for meter, counts in zip("TSDB", (True, servo, running, True), strict=True):
            self._meters[meter] += seconds * counts

    def do_ptime(self) -> str:
        power, servo, program, battery = (int(self._meters[key] / 3600) for key in "TSDB")
        return joined(power, servo, servo, *[0] * 14, program, 0, battery, 14600 - battery, 1)

    def do_ptimedel(self, meter: str) -> None:
        self._meters |= {key: 0.0 for key in self._meters if meter in (key, "Z")}

    def do_encbattm(self) -> str:
        return joined(int(self._meters["T"] / 3600), 14600 - int(self._meters["B"] / 3600))

    def do_mftime(self, part: int) -> str:
        resets = [self._maintained.get((part, axis), []) for axis in range(8)]
        return joined(
            *(f"{max(each, default=EPOCH):%Y/%m/%d;%H:%M:%S}" for each in resets), *map(len, resets)
        )

    def do_mfrst(self, axes_mask: int, parts: int) -> None:
        for axis in range(8):
            for part in (2, 3):
                if axes_mask >> axis & 1 and parts & part - 1:
                    self._maintained.setdefault((part, axis), []).append(self._clock.date)

    def do_mffcst(self, part: int) -> str:
        ages = (self._clock.date - max(self._maintained.get((part, axis), [EPOCH])) for axis in range(8))
        return joined(*(max(0, 24000 - age // timedelta(hours=1)) for age in ages))

    def do_calib(self, mechanism: Mechanism) -> str:
        return "N" + 2 * f"{mechanism.mask:02X}"

    def do_home(self, mechanism: Mechanism, method: str, axes_mask: int) -> None:
        for axis, position in enumerate(mechanism.arm.position):
            if axes_mask >> axis & 1:
                self._origin[axis] = f"{round(position * 1e5) & 0xFFFFFF:06X}"

    def do_axdatinst(self) -> None:
        self._origin_axes = 8

    def do_datinst(self, codes: list[str]) -> None:
        if len(codes) != self._origin_axes + 1:
            raise Rejected(SYNTAX)
        self._origin[: self._origin_axes], self._origin[8] = codes[:-1], codes[-1]

    def do_datrd(self) -> str:
        return joined(*self._origin[: self._origin_axes], self._origin[8])
