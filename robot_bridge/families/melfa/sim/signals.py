"""The simulated controller's inputs, outputs, registers and hands."""

from robot_bridge.families.melfa.sim.listing import joined


class Signals:
    def __init__(self) -> None:
        self.outputs = self.inputs = 0
        self._pseudo_inputs: int | None = None
        self._registers: dict[tuple[str, int], int] = {}

    @property
    def sensed_inputs(self) -> int:
        return self.inputs if self._pseudo_inputs is None else self._pseudo_inputs

    @property
    def has_pseudo_inputs(self) -> bool:
        return self._pseudo_inputs is not None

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

    def set_output(self, number: int, value: int) -> None:
        self.outputs = self.outputs & ~(1 << number) | value << number
