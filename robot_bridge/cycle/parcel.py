"""Makes a request ready for the pipe. The sender does all work that grows with a client's input."""

import copy
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from robot_bridge.cycle.channel import encode
from robot_bridge.cycle.messages import Piece
from robot_bridge.errors import InvalidRequest
from robot_bridge.goals.requests import Request
from robot_bridge.settings import Settings

T = TypeVar("T")
_PIECE_ITEMS = 128


@dataclass(frozen=True)
class Parcel(Generic[T]):
    """An admitted request. Its long fields go ahead in pieces, so that no message holds the cycle up."""

    pieces: bytes
    rest: Request[T]
    moves: bool


def admit(request: Request[Any], settings: Settings) -> None:
    try:
        request.admit(settings)
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InvalidRequest(f"The request is malformed: {error}") from None


def pack(request: Request[T], settings: Settings) -> Parcel[T]:
    admit(request, settings)
    rest, pieces = copy.copy(request), []
    for name, value in vars(request).items():
        if isinstance(value, tuple | list) and len(value) > _PIECE_ITEMS:
            vars(rest)[name] = value[:0]
            for start in range(0, len(value), _PIECE_ITEMS):
                pieces.append(encode(Piece(name, value[start : start + _PIECE_ITEMS])))
    return Parcel(b"".join(pieces), rest, request.moves(settings))
