"""Inputs and outputs: those in the image, and those that take a command."""

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.values import confirm
from robot_bridge.families.yamaha.parts.wire import GENERAL_PORTS, Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.names import Signal, parse_signal


class Signals:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._dialect = DIALECTS[base.settings.controller]

    def report(self) -> None:
        self._base.report_io(
            {
                f"{kind}({port:o}{bit})": image[port] >> bit & 1
                for kind, image in (("SI", self._wire.host_ports), ("SO", self._wire.controller_ports))
                for port in GENERAL_PORTS
                for bit in range(8)
            }
        )

    def runs_beside_motion(self, signal: str | None) -> bool:
        return signal is not None and _is_cyclic(parse_signal(self._dialect, signal))

    def writes_beside_motion(self, signal: str) -> bool:
        return self.runs_beside_motion(signal) and parse_signal(self._dialect, signal).kind == "SI"

    def get_io(self, name: str) -> Steps[int]:
        signal = parse_signal(self._dialect, name)
        if _is_cyclic(signal):
            port = (self._wire.host_ports if signal.kind == "SI" else self._wire.controller_ports)[
                signal.port
            ]
        else:
            port = (yield from self._slot.execute("read_port", signal=f"{signal.kind}{signal.port:o}()"))[
                "value"
            ]
        return port if signal.bit is None else port >> signal.bit & 1

    def set_io(self, name: str, value: int) -> Steps[None]:
        signal = parse_signal(self._dialect, name, writing=True)
        highest = 255 if signal.bit is None else 1
        if not isinstance(value, int) or not 0 <= value <= highest:
            raise InvalidRequest(f"{name} takes 0 to {highest}, not {value}.")
        if signal.kind == "SI" and _is_cyclic(signal):
            shift, port = signal.bit or 0, self._wire.host_ports[signal.port]
            self._wire.set_port(signal.port, port & ~(highest << shift) | value << shift)
            yield from self._wire.wait_for_scan()
        else:
            yield from self._slot.execute(
                "write_port" if signal.bit is None else "write_bit", signal=name, value=int(value)
            )
            port = (yield from self._slot.execute("read_port", signal=f"{signal.kind}{signal.port:o}()"))[
                "value"
            ]
            if not self._base.status.program_running:
                confirm(name, int(value), port >> (signal.bit or 0) & highest)


def _is_cyclic(signal: Signal) -> bool:
    return signal.kind in ("SI", "SO") and signal.port < GENERAL_PORTS.stop
