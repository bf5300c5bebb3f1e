"""Holds the parts of a command back until the last, and notices when their order is broken."""

from robot_bridge.families.epson.protocol.codec import Command, Values
from robot_bridge.families.epson.protocol.responses import Code
from robot_bridge.families.epson.protocol.table import AXES
from robot_bridge.families.epson.sim.state import Refusal

Part = tuple[Command, Values]


class Sequences:
    def __init__(self, axes: int, violations: list[str]) -> None:
        runs: list[list[tuple[int, object]]] = [
            [(first, None), (first + 1, None)] for first in (51, 54, 101, 104, 201, 204, 351, 401, 451, 801)
        ]
        runs += [[(code, axis) for code in codes for axis in "XYZ"] for codes in ((600,), (750,))]
        runs += [[(code, axis) for code in codes for axis in "XYZ"] for codes in ((601, 602), (751, 752))]
        runs += [[(code, axis) for axis in AXES[:axes]] for code in (650, 700, 850)]
        runs += [[(553, selector) for selector in (0, middle, 2)] for middle in (1, 3)]
        self._runs = runs
        self._members = {code for run in runs for code, _ in run}
        self._violations = violations
        self.held: list[Part] = []

    def admit(self, command: Command, values: Values) -> list[Part]:
        """Return what is to be carried out now."""
        parts, self.held = [*self.held, (command, values)], []
        if len(parts) == 1 and command.code not in self._members:
            return parts
        so_far = [(each.code, given.get("axis", given.get("selector"))) for each, given in parts]
        if so_far in self._runs:
            return parts
        if not any(run[: len(so_far)] == so_far for run in self._runs):
            self._violations.append(f"The parts of a command came out of order: {so_far}.")
            raise Refusal(Code.OUT_OF_ORDER)
        self.held = parts
        return []
