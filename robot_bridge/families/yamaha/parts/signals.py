"""Inputs and outputs: those in the image, and those that take a command."""

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.general_words import GeneralWords
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.values import confirm
from robot_bridge.families.yamaha.parts.wire import GENERAL_PORTS, Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, SEQUENCE_ENABLE
from robot_bridge.families.yamaha.protocol.names import Signal, parse_signal, parse_word

_SEQUENCE_ENABLE = Signal("SI", 1, 0)
# CPU OK, ready for motor power, sequence program running, and warning.
_STATE_OUTPUTS = (Signal("SO", 0, 1), Signal("SO", 0, 4), Signal("SO", 1, 2), Signal("SO", 1, 5))


class Signals:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot, words: GeneralWords) -> None:
        self._words = words
        self._base = base
        self._wire = wire
        self._slot = slot
        self._dialect = DIALECTS[base.settings.controller]
        self.raised: dict[Signal, int] = {}
        """For each port, the bits that a client has switched on by command."""
        self._reported = [
            *(Signal(kind, port, bit) for kind in ("SI", "SO") for port in GENERAL_PORTS for bit in range(8)),
            *[_SEQUENCE_ENABLE] * self._dialect.has_sequence_input,
            *_STATE_OUTPUTS * self._dialect.has_state_outputs,
        ]

    def report(self) -> None:
        images = {"SI": self._wire.host_ports, "SO": self._wire.controller_ports}
        self._base.report_io(
            {
                f"{kind}({port:o}{bit})": images[kind][port] >> (bit or 0) & 1
                for kind, port, bit in self._reported
            }
        )

    def runs_beside_motion(self, signal: str | None) -> bool:
        if signal is None:
            return False
        word = parse_word(signal)
        return word.is_input if word else _is_cyclic(parse_signal(self._dialect, signal)) or self._can_command

    def writes_beside_motion(self, signal: str) -> bool:
        if parse_word(signal):
            return False
        parsed = parse_signal(self._dialect, signal)
        return (parsed.kind == "SI" and _is_cyclic(parsed)) or self._can_command

    @property
    def _can_command(self) -> bool:
        """While the program moves the arm, the command slot carries only the position."""
        return self._base.settings.trajectory.is_continuous and not self._slot.is_reserved

    def get_io(self, name: str) -> Steps[int]:
        if word := parse_word(name):
            return (yield from self._words.get(word))
        signal = parse_signal(self._dialect, name)
        port = yield from self.read_port(signal)
        return port if signal.bit is None else port >> signal.bit & 1

    def read_port(self, signal: Signal) -> Steps[int]:
        if _is_cyclic(signal):
            return (self._wire.host_ports if signal.kind == "SI" else self._wire.controller_ports)[
                signal.port
            ]
        return (yield from self._slot.errand(self._ask_for_port(signal)))

    def set_io(self, name: str, value: int) -> Steps[None]:
        if word := parse_word(name):
            return (yield from self._words.set(word, value))
        is_sequence = (
            self._dialect.has_sequence_input and parse_signal(self._dialect, name) == _SEQUENCE_ENABLE
        )
        signal = parse_signal(self._dialect, name, writing=not is_sequence)
        highest = 255 if signal.bit is None else 1
        if not isinstance(value, int) or not 0 <= value <= highest:
            raise InvalidRequest(f"{name} takes 0 to {highest}, not {value}.")
        if is_sequence:
            yield from self._wire.change_inputs(SEQUENCE_ENABLE, high=bool(value))
        elif signal.kind == "SI" and _is_cyclic(signal):
            yield from self._words.await_in_place()
            shift, port = signal.bit or 0, self._wire.host_ports[signal.port]
            self._wire.set_port(signal.port, port & ~(highest << shift) | value << shift)
            yield from self._wire.wait_for_scan()
        else:
            whole, shift = Signal(signal.kind, signal.port, None), signal.bit or 0
            self.raised[whole] = self.raised.get(whole, 0) & ~(highest << shift)
            port = yield from self._slot.errand(self._write_port(name, signal, int(value)))
            self.raised[whole] |= int(value) << shift
            if not self._base.status.program_running:
                confirm(name, int(value), port >> shift & highest)

    def _ask_for_port(self, signal: Signal) -> Steps[int]:
        return int(
            (yield from self._slot.execute("read_port", signal=f"{signal.kind}{signal.port:o}()"))["value"]
        )

    def _write_port(self, name: str, signal: Signal, value: int) -> Steps[int]:
        """Return the port as it reads afterwards."""
        yield from self._slot.execute(
            "write_port" if signal.bit is None else "write_bit", signal=name, value=value
        )
        return (yield from self._ask_for_port(signal))


def _is_cyclic(signal: Signal) -> bool:
    return signal.kind in ("SI", "SO") and signal.port < GENERAL_PORTS.stop
