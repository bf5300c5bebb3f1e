"""The MXT packet as the simulated controller lays it out. It shares nothing with the driver's codec."""

import ctypes
from collections.abc import Sequence
from ctypes import LittleEndianStructure, c_float, c_int32, c_uint16, c_uint32
from typing import Any


class Block(LittleEndianStructure):
    """Ten words, each a float or an integer."""

    _fields_ = (("floats", c_float * 10),)

    @classmethod
    def of(cls, values: Sequence[float]) -> "Block":
        block = cls()
        block.floats[: len(values)] = values
        return block

    @property
    def integers(self) -> Any:
        return (c_int32.__ctype_le__ * 10).from_buffer(self)


class _Further(LittleEndianStructure):
    _fields_ = (("wanted", c_uint16), ("reserved", c_uint16), ("block", Block))


class Packet(LittleEndianStructure):
    _fields_ = (
        ("command", c_uint16),
        ("kind", c_uint16),
        ("wanted", c_uint16),
        ("reserved", c_uint16),
        ("first", Block),
        ("signals_sent", c_uint16),
        ("signals_wanted", c_uint16),
        ("first_signal", c_uint16),
        ("mask", c_uint16),
        ("bits", c_uint16),
        ("timeouts", c_uint16),
        ("counter", c_uint32),
        ("further", _Further * 3),
    )


SIZE = ctypes.sizeof(Packet)
