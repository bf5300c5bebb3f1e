"""The simulated controller's parameters."""

import math

from robot_bridge.families.melfa.sim.errors import SYNTAX, UNDEFINED, Rejected
from robot_bridge.families.melfa.sim.listing import joined
from robot_bridge.families.melfa.sim.mechanism import Mechanism, pose_of
from robot_bridge.model import Pose
from robot_bridge.motion.limits import travel
from robot_bridge.settings import Settings


class Parameters:
    def __init__(self, settings: Settings, mechanism: Mechanism) -> None:
        safe = mechanism.figures(mechanism.arm.home)
        lows, highs = (mechanism.figures(ends) for ends in zip(*map(travel, settings.axes), strict=True))
        tool = [*(1000 * part for part in settings.tool.xyz), *map(math.degrees, settings.tool.rpy)]
        self._factory = {
            "MEJAR": ", ".join(f"{low:.2f}, {high:.2f}" for low, high in zip(lows, highs, strict=True)),
            "BZR": "1",
            "HANDDLY": "0",
            "MXTTOUT": "-1",
            "MONMODE": "0",
            "TASKMAX": "8",
            "MEXTL": ", ".join(f"{value:.2f}" for value in tool),
            **{f"MEXTL{number}": ", ".join(["0.00"] * 6) for number in range(1, 17)},
            "MEXBS": ", ".join(["0.00"] * 6),
            "JSAFE": ", ".join(f"{value:.2f}" for value in safe),
        }
        self.values = dict(self._factory)
        self._after_restart: dict[str, str] = {}

    def build_in(self, name: str, value: str) -> None:
        self._factory[name] = self.values[name] = value

    def pose(self, name: str) -> Pose:
        try:
            return pose_of([float(item) for item in self.values[name].split(",")] + [0.0] * 5)
        except ValueError:
            raise Rejected(SYNTAX) from None

    def do_par(self, name: str) -> str:
        value = self.values.get(name.upper())
        return "" if value is None else joined(name.upper(), value, value.count(",") + 1)

    def do_paw(self, name: str, value: str) -> None:
        self.values[self._parameter(name)] = value

    def do_paw2(self, name: str, value: str) -> None:
        self._after_restart[self._parameter(name)] = value

    def do_prminit(self) -> None:
        self.values = dict(self._factory)

    def do_prmundo(self, mech: int, name: str) -> None:
        self.do_paw(name, self._factory.get(name.upper(), ""))

    def do_pmr(self, resume: int) -> str:
        changed = [
            name for name, value in self.values.items() if value != self._factory.get(name) and not resume
        ]
        return joined(0, len(changed), "\x0b".join(changed))

    def do_keywd(self, keyword: str) -> None:
        """Every parameter here is open at every level."""

    def _parameter(self, name: str) -> str:
        if name.upper() not in self.values:
            raise Rejected(UNDEFINED)
        return name.upper()

    do_pnr, do_prm = do_par, do_paw

    def set_at_restart(self, name: str, value: str) -> None:
        self._after_restart[name] = value

    def restart(self) -> None:
        self.values |= self._after_restart
        self._after_restart = {}
