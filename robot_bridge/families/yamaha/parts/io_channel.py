"""One IO command's way through the ports, the trigger and the two outputs that answer it."""

import math
from collections.abc import Mapping
from typing import Any

from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, IO_BUSY, IO_SUCCEEDED, IO_TRIGGER
from robot_bridge.families.yamaha.protocol.handshake import SPACING
from robot_bridge.families.yamaha.protocol.io_table import IO_PREFIX, io_commands
from robot_bridge.families.yamaha.protocol.table import SUB_ROBOT


class IoChannel:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._dialect = DIALECTS[base.settings.controller]
        self._moves = False
        self._covers_ports = False

    def halt(self) -> None:
        # A write runs to its end before the stop is confirmed, so it keeps its trigger.
        if self._moves:
            self._wire.set_inputs(IO_TRIGGER, high=False)

    def execute(self, name: str, arguments: Mapping[str, Any]) -> Steps[None]:
        table = io_commands(self._base.settings.controller)
        command = table[name]
        if self._base.settings.robot == 2:
            command = table.get(IO_PREFIX + SUB_ROBOT + name.removeprefix(IO_PREFIX), command)
        ports = command.encode(arguments)
        if self._base.status.program_running:
            raise Refused("An IO command cannot run beside a robot program. Stop the program first.")
        yield from self._slot.reserve()
        yield from self._wire.expect(lambda: not self._wire.outputs & IO_BUSY, "end the last IO command")
        self._wire.cover_ports(ports)
        self._covers_ports = True
        yield from self._wire.wait_for_scan()
        # This covers both the 30 ms for the data to settle and the 100 ms after the last IO command.
        yield from self._wire.pause(SPACING)
        self._moves = command.info.effect is not Effect.WRITE
        if self._moves:
            self._base.begin_motion(None, 0)
        self._wire.set_inputs(IO_TRIGGER, high=True)
        # Until busy is seen, the success output still tells of the command before.
        yield from self._wire.expect(lambda: self._wire.outputs & IO_BUSY, f"take {name}")
        if self._moves:
            yield from self._drop_trigger()
            yield from self._base.wait_until(lambda: not self._wire.outputs & IO_BUSY, math.inf)
        else:
            yield from self.end()
        self._slot.is_reserved = False
        if not self._wire.outputs & IO_SUCCEEDED:
            raise ControllerError(f"{name} failed. An IO command gives no reason: call get_alarms.")

    def end(self) -> Steps[None]:
        if self._dialect.has_io_commands:
            yield from self._drop_trigger()
            yield from self._wire.expect(lambda: not self._wire.outputs & IO_BUSY, "end its IO command")

    def _drop_trigger(self) -> Steps[None]:
        """The user's port values come back only after it, or they might run as a command."""
        if self._covers_ports:
            yield from self._wire.change_inputs(IO_TRIGGER, high=False)
            self._wire.cover_ports(b"")
            self._covers_ports = False
