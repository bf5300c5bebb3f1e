"""Where a simulated gripper is wired."""

import re

from robot_bridge.errors import SettingsError
from robot_bridge.families.epson.sim.controller import EpsonController

_BANKS = {"in": "input", "out": "output", "mem": "memory"}


class EpsonTerminals:
    def __init__(self, controller: EpsonController) -> None:
        self._banks = controller.state.bits

    def level(self, output: str) -> int:
        bits, number = self._place(output)
        return int(number in bits)

    def drive(self, sensor: str, level: int) -> None:
        bits, number = self._place(sensor)
        (bits.add if level else bits.discard)(number)

    def _place(self, name: str) -> tuple[set[int], int]:
        if not (found := re.fullmatch(r"(in|out|mem)\(?([0-9]{1,5})\)?", name.strip().lower())):
            raise SettingsError(f"The gripper's {name!r:.80} is no bit of this controller, such as Out8.")
        return self._banks[_BANKS[found[1]]], int(found[2])
