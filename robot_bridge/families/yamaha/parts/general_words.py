"""SIW, SID, SOW and SOD: a robot program's data, in the words that remote commands use too."""

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.names import GeneralWord


class GeneralWords:
    """They travel only while the command code is zero, so none can be taken for a command or its data."""

    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._handshake = wire.handshake
        self._are_wanted = self._were_lent = False

    @property
    def are_lent(self) -> bool:
        """A program may be using them, so the bridge sends no command of its own accord."""
        return self._are_wanted and bool(self._base.status.program_running)

    def note_outputs(self) -> None:
        if self._were_lent and not self._base.status.program_running:
            self._are_wanted = any(self._handshake.general_words)
        self._were_lent = self.are_lent

    def rest(self) -> Steps[None]:
        """In place of polling."""
        self._base.say_once(
            "The running program has the general words, so joint_states and tool_pose pause until it ends."
        )
        self._base.update_status(in_motion=None)
        yield from self._slot.free()
        while self.are_lent and not self._base.work_waiting:
            yield

    def await_in_place(self) -> Steps[None]:
        """Before a bit tells the program that its words are valid."""
        if self.are_lent:
            yield from self._wire.expect(
                lambda: self._handshake.ready or not self.are_lent, "return to ready"
            )
            yield from self._wire.wait_for_scan()

    def get(self, word: GeneralWord) -> Steps[int]:
        words = self._handshake.general_words
        if not word.is_input:
            yield from self._clear_the_way()
            words = self._wire.controller_words
        if not word.is_double:
            return words[word.number]
        value = words[word.number] | words[word.number + 1] << 16
        return value - (value >> 31 << 32)

    def set(self, word: GeneralWord, value: int) -> Steps[None]:
        if not word.is_input:
            raise InvalidRequest(f"{word} is written by the robot's program. Write SIW or SID.")
        low, high = (-(2**31), 2**31 - 1) if word.is_double else (0, 0xFFFF)
        if not low <= value <= high:
            raise InvalidRequest(f"{word} takes {low} to {high}, not {value}.")
        words = list(self._handshake.general_words)
        for index in range(1 + word.is_double):
            words[word.number + index] = value >> 16 * index & 0xFFFF
        self._handshake.general_words = tuple(words)
        yield from self._clear_the_way()

    def _clear_the_way(self) -> Steps[None]:
        self._are_wanted = True
        self._were_lent = self.are_lent
        yield from self._slot.free()
        yield from self._wire.wait_for_scan()
        yield from self._wire.expect(
            lambda: self._wire.image_is_sound and self._handshake.ready, "stay ready"
        )
