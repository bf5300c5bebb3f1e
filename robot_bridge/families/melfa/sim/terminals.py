"""Where a simulated gripper is wired."""

import re

from robot_bridge.errors import SettingsError
from robot_bridge.families.melfa.sim.controller import MelfaController


class MelfaTerminals:
    def __init__(self, controller: MelfaController) -> None:
        self._signals = controller.signals

    def level(self, output: str) -> int:
        return self._signals.outputs >> _number(output) & 1

    def drive(self, sensor: str, level: int) -> None:
        number = _number(sensor)
        self._signals.inputs = self._signals.inputs & ~(1 << number) | level << number


def _number(name: str) -> int:
    """A hand is open while the first of its two outputs is on."""
    if not (found := re.fullmatch(r"(?:M_)?(IN|OUT|HAND)\(?([0-9]{1,5})\)?", name.strip().upper())):
        raise SettingsError(f"The gripper's {name!r:.80} is no bit of this controller, such as OUT8.")
    return 898 + 2 * int(found[2]) if found[1] == "HAND" else int(found[2])
