"""The command words, which carry one remote command at a time."""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from robot_bridge.errors import ControllerError, LinkError
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps, T
from robot_bridge.families.yamaha.parts.refusals import Refusals
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.codec import WORDS, Command, alarm_code
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.handshake import FAILED, READY, SPACING
from robot_bridge.families.yamaha.protocol.table import SUB_ROBOT, commands

_PROBE = (0x0505, *[0] * (WORDS - 1))
_PROGRAM_CODES = range(0x0401, 0x0409)
Watcher = Callable[[Command, Sequence[int], Mapping[str, Any]], bool]
"""Gets a running motion command, its answer so far and its arguments. True: that answer is surely its end."""


class CommandSlot:
    def __init__(self, base: Driver, wire: Wire, note_refusal: Callable[[str], None]) -> None:
        self._note_refusal = note_refusal
        self.refusals = Refusals(base.settings)
        self._base = base
        self._wire = wire
        self._dialect = DIALECTS[base.settings.controller]
        self._handshake = wire.handshake
        self.commands = commands(base.settings.controller)
        self.last_answer: Sequence[int] = ()
        """The words with which the last command ended."""
        self._pause_until = 0.0
        self._turns: deque[object] = deque()
        self._errands: deque[object] = deque()
        self.is_reserved = False
        """A motion has the slot until it ends, so no errand can run beside it."""

    @property
    def answer(self) -> Sequence[int]:
        return self._handshake.answer

    def find_byte_order(self) -> Steps[None]:
        """Swapped, one code can be another that moves the arm. The probe reads the same both ways."""
        yield from self.free()
        self._handshake.begin(_PROBE)
        yield from self._wire.expect(lambda: self._handshake.ended, "answer the first position request")
        self._handshake.release()
        if self._base.settings.link.byte_order not in ("auto", self._wire.byte_order):
            raise LinkError(
                f"The controller's words are {self._wire.byte_order}-endian, but link.byte_order is "
                f"'{self._base.settings.link.byte_order}'. Correct it, or set it to auto."
            )

    @property
    def is_wanted(self) -> bool:
        """A stream has to give way."""
        return bool(self._turns)

    def errand(self, steps: Steps[T]) -> Steps[T]:
        """Commands that may run beside another operation. The two take turns, command by command.

        Errands wait for one another, so that a crowd of them cannot keep the other from its turn.
        """
        return _in_turn(self._errands, steps)

    def reserve(self) -> Steps[None]:
        """Whoever ends the motion clears `is_reserved`."""
        self.is_reserved = True
        yield from self._base.wait_until(lambda: not self._errands, math.inf)
        yield from self.free()

    def free(self) -> Steps[None]:
        """End a position stream, or withdraw a request whose code has not gone out."""
        return _in_turn(self._turns, self._free())

    def _free(self) -> Steps[None]:
        slot = self._handshake
        if slot.code_sent:
            yield from self._wire.expect(lambda: slot.answer[0] != READY, "take the last command")
        self._release()
        yield from self._wire.expect(lambda: slot.ready, "return to ready")
        yield from self._base.wait_until(lambda: self._base.now >= self._pause_until, math.inf)

    def _release(self) -> None:
        """A program command needs its pause also when a stop has ended the wait for its answer."""
        slot = self._handshake
        if slot.code_sent and slot.code in _PROGRAM_CODES and not self._dialect.addresses_programs:
            self._pause_until = self._base.now + SPACING
        slot.release()

    def addressed(self, name: str, arguments: Mapping[str, Any]) -> tuple[Command, list[int]]:
        """The command for the configured robot, with its words. Raises on a bad argument."""
        command = self.commands[name]
        if command.per_robot and self._dialect.robot_in_code:
            # Robot 0 would mean every robot to some commands.
            arguments = {"robot": self._base.settings.robot, **arguments}
        elif command.per_robot and self._base.settings.robot == 2:
            command = self.commands.get(SUB_ROBOT + name, command)
        return command, command.encode(arguments)

    def execute(self, name: str, /, **arguments: Any) -> Steps[dict[str, Any]]:
        return self.run(name, arguments)

    def run(
        self, name: str, arguments: Mapping[str, Any], watch: Watcher | None = None
    ) -> Steps[dict[str, Any]]:
        """`watch` is called on each update while a motion command runs."""
        yield from self._base.refresh_joints()
        return (yield from _in_turn(self._turns, self._exchange(name, arguments, watch)))

    def _exchange(
        self, name: str, arguments: Mapping[str, Any], watch: Watcher | None
    ) -> Steps[dict[str, Any]]:
        command, words = self.addressed(name, arguments)
        yield from self._free()
        if not command.code:
            return {}
        slot = self._handshake
        slot.begin(words)
        if command.effect in (Effect.MOTION, Effect.JOG):
            try:
                yield from self._wire.expect(lambda: slot.answer[0] != READY, f"take {name}")
            except GeneratorExit:
                self.withdraw()
                raise
            while not (slot.surely_ended or (watch and watch(command, slot.answer, arguments))):
                yield
        else:
            streams = arguments.get("continuous")
            yield from self._wire.expect(
                lambda: slot.ended or (streams and any(slot.answer[1:])), f"answer {name}"
            )
        answer = self.last_answer = slot.answer
        self._release()
        if answer[0] == FAILED:
            raise self.refusal(command, arguments, answer)
        return command.decode(answer, arguments)

    def open_stream(self, words: Sequence[int], gives_way: Callable[[], bool]) -> Steps[bool]:
        """Start a continuous reading, or go on with the open one. False if other work came first."""
        return _in_turn(self._turns, self._open_stream(words, gives_way))

    def _open_stream(self, words: Sequence[int], gives_way: Callable[[], bool]) -> Steps[bool]:
        if self._handshake.code != words[0]:
            yield from self._free()
            if gives_way():
                return False
            self._handshake.begin(words)
        yield from self._wire.expect(lambda: gives_way() or self.answer[0] != READY, "send its position")
        return True

    def withdraw(self) -> None:
        """Take back a request whose code has not gone out."""
        if not self._handshake.code_sent:
            self._handshake.release()

    def await_stopped_motion(self) -> Steps[None]:
        if self._handshake.code_sent:
            yield from self._wire.expect(lambda: self._handshake.surely_ended, "end the stopped motion")

    def refusal(
        self, command: Command, arguments: Mapping[str, Any], answer: Sequence[int]
    ) -> ControllerError:
        self.last_answer, code = answer, alarm_code(self._dialect, answer)
        self._note_refusal(code)
        return self.refusals.explain(command, arguments, code)


def _in_turn(line: deque[object], steps: Steps[T]) -> Steps[T]:
    line.append(steps)
    try:
        while line[0] is not steps:
            yield
        return (yield from steps)
    finally:
        line.remove(steps)
