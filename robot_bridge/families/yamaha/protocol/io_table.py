"""The RCX240's and YRC's IO commands: a code and one number, sent in the ports SI2 to SI4."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

from robot_bridge.families.commands import CommandInfo
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.fields import Values
from robot_bridge.families.yamaha.protocol.table import commands

IO_PREFIX = "io_"
_PALLET_MOVE = 0x18
# By code: the word of the remote command that holds the number.
_DATA_WORDS = {
    **dict.fromkeys((0x01, 0x03, 0x09), 4),
    _PALLET_MOVE: 5,
    **dict.fromkeys((0x20, 0x24, 0x28, 0x30, 0x31, 0x32, *range(0x34, 0x3F)), 2),
}


@dataclass(frozen=True)
class IoCommand:
    remote: Command
    """The remote command of the same code, of which this is the short form."""

    @cached_property
    def info(self) -> CommandInfo:
        info = self.remote.info
        is_move = self.remote.code & 0x7F <= _PALLET_MOVE
        left_out = {"pallet", "report_position"}
        arguments = tuple(
            each for each in info.arguments if each.name not in left_out and (each.required or not is_move)
        )
        return replace(
            info,
            name=IO_PREFIX + info.name,
            code=f"IO{info.code:02X}",
            summary=f"{info.summary} As an IO command{', on pallet 0' * self._on_pallet}.",
            arguments=arguments,
            results=(),
        )

    @property
    def _on_pallet(self) -> bool:
        return self.remote.code & 0x7F == _PALLET_MOVE

    def encode(self, arguments: Values) -> bytes:
        """The ports SI2, SI3 and SI4."""
        words = self.remote.encode(self.info.check(arguments) | ({"pallet": 0} if self._on_pallet else {}))
        return bytes([words[0]]) + words[_DATA_WORDS[words[0] & 0x7F]].to_bytes(2, "little")


@cache
def io_commands(controller: str) -> Mapping[str, IoCommand]:
    if not DIALECTS[controller].has_io_commands:
        return {}
    found = (IoCommand(each) for each in commands(controller).values() if each.code & ~0x80 in _DATA_WORDS)
    return {each.info.name: each for each in found}
