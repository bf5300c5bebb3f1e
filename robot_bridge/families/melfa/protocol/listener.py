"""Puts recorded text into words."""

import re
from collections import deque
from collections.abc import Iterator

from robot_bridge.errors import ProtocolError
from robot_bridge.families.listener import Heard, Listener
from robot_bridge.families.melfa.protocol import mxt
from robot_bridge.families.melfa.protocol.answers import Failure
from robot_bridge.families.melfa.protocol.codec import Command, command_of
from robot_bridge.families.melfa.protocol.exchange import MAX_ANSWER
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.settings import Settings, narrow


class MelfaListener(Listener):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._encoding = narrow(settings.family, MelfaSettings).encoding
        self._open: deque[Command] = deque(maxlen=2)
        self._buffer = b""
        self._has_begun = False

    def sent(self, data: bytes) -> Iterator[Heard]:
        # Without a terminator, only the next request shows where an answer ended.
        yield from self.ended()
        self._has_begun = True
        text = data.decode(self._encoding, "replace").rstrip("\r\n")
        body = text.split(";", 2)[-1]
        command = command_of(body)
        if command is None or (arguments := command.read_arguments(body)) is None:
            yield Heard("problem", "unknown request", {"text": text})
        else:
            self._open.append(command)
            yield Heard("request", command.info.name, arguments)

    def received(self, data: bytes) -> Iterator[Heard]:
        if self._has_begun:
            *whole, self._buffer = re.split(rb"[\r\n]+", self._buffer + data)
            yield from map(self._name_answer, filter(None, whole))
        if len(self._buffer) > MAX_ANSWER:
            yield from self.ended()

    def sent_datagram(self, data: bytes) -> Iterator[Heard]:
        if request := mxt.decode_request(data):
            yield Heard("request", "mxt", request._asdict())
        else:
            yield from super().sent_datagram(data)

    def received_datagram(self, data: bytes) -> Iterator[Heard]:
        if reply := mxt.decode_reply(data):
            yield Heard("answer", "mxt", reply._asdict())
        else:
            yield from super().received_datagram(data)

    def ended(self) -> Iterator[Heard]:
        rest, self._buffer = self._buffer, b""
        pieces = re.split(rb"(?<=Qo[Kk])(?=Q)", rest) if len(self._open) > 1 else [rest]
        yield from map(self._name_answer, filter(None, pieces))

    def _name_answer(self, raw: bytes) -> Heard:
        text = {"text": raw.decode(self._encoding, "replace")}
        if not self._open:
            return Heard("problem", "answer to no request", text)
        command = self._open.popleft()
        try:
            answer = command.decode(raw, self._encoding)
        except ProtocolError:
            return Heard("problem", f"misshapen answer to {command.info.name}", text)
        if isinstance(answer, Failure):
            return Heard("refusal", command.info.name, {"error": answer.number})
        return Heard("answer", command.info.name, answer)
