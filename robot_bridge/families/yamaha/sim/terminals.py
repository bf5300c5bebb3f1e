"""Where a simulated gripper is wired. A bit of SI or SO stands for a sequence program that passes it on."""

import re

from robot_bridge.errors import SettingsError
from robot_bridge.families.yamaha.sim.controller import YamahaController

_KINDS = ("DI", "DO", "MO", "LO", "TO", "SI", "SO")


class YamahaTerminals:
    def __init__(self, controller: YamahaController) -> None:
        self._ports = controller.machine.ports

    def level(self, output: str) -> int:
        port, bit = _place(output)
        return self._ports[port] >> bit & 1

    def drive(self, sensor: str, level: int) -> None:
        port, bit = _place(sensor)
        self._ports[port] = self._ports[port] & ~(1 << bit) | level << bit


def _place(name: str) -> tuple[tuple[int, int], int]:
    """The machine keeps a port's octal digits as hexadecimal ones."""
    found = re.fullmatch(rf"({'|'.join(_KINDS)})([0-7]*)\(([0-7]+)\)", name.upper().replace(" ", ""))
    if not found:
        raise SettingsError(f"The gripper's {name!r:.80} is no bit of this controller, such as DO(20).")
    port, bit = divmod(int(found[2] + found[3], 16), 16)
    return (_KINDS.index(found[1]), port), bit
