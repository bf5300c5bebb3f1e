"""Puts recorded images into words."""

import struct
from collections.abc import Iterator, Sequence
from typing import Any

from robot_bridge.families.listener import Heard, Listener
from robot_bridge.families.yamaha.protocol import dialects as bits
from robot_bridge.families.yamaha.protocol.codec import PORTS_AT, WORDS, Command, alarm_code
from robot_bridge.families.yamaha.protocol.handshake import ANSWERING, FAILED, READY, RUNNING
from robot_bridge.families.yamaha.protocol.io_table import io_commands
from robot_bridge.families.yamaha.protocol.table import commands
from robot_bridge.settings import Settings


class YamahaListener(Listener):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        dialect = self._dialect = bits.DIALECTS[settings.controller]
        self._by_code = {each.code: each for each in commands(settings.controller).values()}
        self._io_names = {each.remote.code: name for name, each in io_commands(settings.controller).items()}
        self._inputs = {"no_emergency_stop": bits.NO_EMERGENCY_STOP, "no_stop": dialect.no_stop}
        self._outputs = {"program_running": bits.PROGRAM_RUNNING}
        if dialect.has_servo_input:
            self._inputs["servo_on"] = bits.SERVO_ON
        if dialect.has_alarm_reset_input:
            self._inputs["alarm_reset"] = bits.ALARM_RESET
        if dialect.has_state_outputs:
            self._outputs |= {"motor_power": bits.MOTOR_POWER, "homed": bits.HOMED}
            self._outputs |= {name: 1 << bit for name, bit in bits.RCX340_STATE_BITS.items()}
        if dialect.has_io_commands:
            self._inputs |= {"io_trigger": bits.IO_TRIGGER}
            self._outputs |= {"io_busy": bits.IO_BUSY, "io_succeeded": bits.IO_SUCCEEDED}
        self._order = ""
        self._request = self._answer = b""
        self._triggered = False
        self._asked: tuple[Command, dict[str, Any]] | None = None

    def sent(self, data: bytes) -> Iterator[Heard]:
        ports = data[PORTS_AT:]
        yield from self.signals("host", _levels(ports, self._inputs))
        triggered, self._triggered = self._triggered, bool(ports[0] & bits.IO_TRIGGER)
        if self._triggered and not triggered:
            name = self._io_names.get(ports[2], f"IO{ports[2]:02X}")
            yield Heard("request", name, {"data": int.from_bytes(ports[3:5], "little")})
        request = data[:PORTS_AT] if any(data[:2]) else b""
        if request != self._request:
            self._request, self._answer, self._asked = request, b"", None
            # Until a status has shown the byte order, a code could be read as another.
            if request and (self._order or request[0] == request[1]):
                yield self._name_request()

    def received(self, data: bytes) -> Iterator[Heard]:
        yield from self.signals("robot", _levels(data[PORTS_AT:], self._outputs))
        if not self._order:
            self._order = next((o for o in "<>" if struct.unpack_from(f"{o}H", data)[0] in ANSWERING), "")
            if self._order and self._request and not self._asked:
                yield self._name_request()
        words = self._words(data)
        if not self._request or words[0] == READY or data[:PORTS_AT] == self._answer:
            return
        self._answer = data[:PORTS_AT]
        name = self._asked[0].name if self._asked else "unknown"
        if words[0] not in ANSWERING:
            yield Heard("problem", "unknown status", {"words": _hexadecimal(words)})
        elif words[0] == FAILED:
            code = alarm_code(self._dialect, words)
            yield Heard("refusal", name, {"alarm": code, "meaning": self._dialect.alarms.get(code, "")})
        elif words[0] == RUNNING and not any(words[1:]):
            yield Heard("answer", name, {"running": True})
        elif self._asked:
            results = self._asked[0].decode(words, self._asked[1])
            yield Heard("answer", name, {"running": True, **results} if words[0] == RUNNING else results)

    def _name_request(self) -> Heard:
        words = self._words(self._request)
        command = self._by_code.get(words[0] & 0x0FFF if self._dialect.robot_in_code else words[0])
        if command is None or (arguments := command.decode_request(words)) is None:
            return Heard("problem", "unknown request", {"words": _hexadecimal(words)})
        self._asked = command, arguments
        return Heard("request", command.name, arguments)

    def _words(self, image: bytes) -> Sequence[int]:
        return struct.unpack_from(f"{self._order or '<'}{WORDS}H", image)


def _levels(ports: bytes, masks: dict[str, int]) -> dict[str, object]:
    dedicated = int.from_bytes(ports[:2], "little")
    return {**{name: int(bool(dedicated & mask)) for name, mask in masks.items()}, "ports": ports.hex()}


def _hexadecimal(words: Sequence[int]) -> str:
    return " ".join(f"{word:04X}" for word in words)
