"""One IO command's way through the ports, the trigger and the two outputs that answer it."""

import math
from collections.abc import Mapping
from typing import Any

from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts.data import StoredData
from robot_bridge.families.yamaha.protocol.dialects import IO_BUSY, IO_SUCCEEDED, IO_TRIGGER
from robot_bridge.families.yamaha.protocol.handshake import SPACING
from robot_bridge.families.yamaha.protocol.io_table import IO_PREFIX, io_commands
from robot_bridge.families.yamaha.protocol.table import SUB_ROBOT


class IoChannel(StoredData):
    _io_command_moves = False

    def halt(self) -> None:
        super().halt()
        # A write runs to its end before the stop is confirmed, so it keeps its trigger.
        if self._io_command_moves:
            self.inputs.wanted &= ~IO_TRIGGER

    def execute_io(self, name: str, arguments: Mapping[str, Any]) -> Steps[None]:
        table = io_commands(self.settings.controller)
        command = table[name]
        if self.settings.robot == 2:
            command = table.get(IO_PREFIX + SUB_ROBOT + name.removeprefix(IO_PREFIX), command)
        ports = command.encode(arguments)
        if self.status.program_running:
            raise Refused("An IO command cannot run beside a robot program. Stop the program first.")
        yield from self.free_slot()
        yield from self.expect(lambda: not self.outputs & IO_BUSY, "end the last IO command")
        self.io_command_ports = ports
        yield from self.wait_for_scan()
        # This covers both the 30 ms for the data to settle and the 100 ms after the last IO command.
        yield from self.pause(SPACING)
        self._io_command_moves = command.info.effect is not Effect.WRITE
        if self._io_command_moves:
            self.begin_motion(None, 0)
        self.inputs.wanted |= IO_TRIGGER
        # Until busy is seen, the success output still tells of the command before.
        yield from self.expect(lambda: self.outputs & IO_BUSY, f"take {name}")
        if self._io_command_moves:
            yield from self._drop_trigger()
            yield from self.wait_until(lambda: not self.outputs & IO_BUSY, math.inf)
        else:
            yield from self.end_io_command()
        if not self.outputs & IO_SUCCEEDED:
            raise ControllerError(f"{name} failed. An IO command gives no reason: call get_alarms.")

    def end_io_command(self) -> Steps[None]:
        if not self.dialect.is_rcx340:
            yield from self._drop_trigger()
            yield from self.expect(lambda: not self.outputs & IO_BUSY, "end its IO command")

    def _drop_trigger(self) -> Steps[None]:
        """The user's port values come back only after it, or they might run as a command."""
        if self.io_command_ports:
            yield from self.change_inputs(self.inputs.wanted & ~IO_TRIGGER)
            self.io_command_ports = b""
