"""Runs a command that moves the arm, and stops it."""

import math
from functools import partial
from typing import Any

from robot_bridge.errors import ControllerError, LinkError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.io_channel import IoChannel
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, PROGRAM_RUNNING
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.model import Joints, Pose
from robot_bridge.settings import narrow

_STANDSTILL_SECONDS = 0.05


class Motion:
    def __init__(
        self, base: Driver, wire: Wire, slot: CommandSlot, position: Position, io_channel: IoChannel
    ) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._position = position
        self._io_channel = io_channel
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)
        self._is_in_slot = False

    def drive(
        self, name: str, arguments: dict[str, Any], target: Joints | Pose | None, speed: float
    ) -> Steps[dict[str, Any]]:
        self._slot.addressed(name, arguments)
        yield from self._slot.reserve()
        self._base.begin_motion(target, speed)
        self._is_in_slot = True
        answer = yield from self._slot.run(name, arguments, partial(self._position.watch_move, target))
        self.note_end()
        return answer

    def note_end(self) -> None:
        """No stop need wait for the command: it has ended, or failed in a way that counts as its end."""
        self._is_in_slot = self._slot.is_reserved = False

    def halt(self) -> None:
        self._wire.set_inputs(self._dialect.no_stop, high=False)
        self._io_channel.halt()
        if self._is_in_slot:
            self._slot.withdraw()

    def stop(self) -> Steps[None]:
        """After `halt`: confirm standstill, and lift the stop."""
        yield from self._base.wait_until(lambda: self._wire.inputs.stopping, math.inf)
        if self._is_in_slot:
            yield from self._slot.await_stopped_motion()
        yield from self._io_channel.end()
        self.note_end()
        yield from self._wire.wait_for_scan()
        yield from self._wire.expect(lambda: not self._wire.outputs & PROGRAM_RUNNING, "stop its program")
        # A failure here leaves the stop input low, and a new connection tries again.
        try:
            yield from self._confirm_standstill()
        except ControllerError as error:
            raise LinkError(f"The position cannot be read after a stop. {error}") from error
        yield from self._wire.change_inputs(self._dialect.no_stop, high=True)

    def _confirm_standstill(self) -> Steps[None]:
        """The manuals do not say whether the end status waits for the arm."""
        deadline = self._base.now + self._options.command_timeout
        before = yield from self._position.read_pulses()
        while self._base.now < deadline:
            yield from self._wire.pause(_STANDSTILL_SECONDS)
            yield from self._position.read_pulses()
            if not self._position.differs(before):
                return
            before = self._position.pulses
        raise LinkError("The arm still moves, although the stop input is set.")
