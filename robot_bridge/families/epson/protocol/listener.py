"""Puts recorded images into words."""

from collections.abc import Iterator

from robot_bridge.families.epson.protocol.codec import Command, Values
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.protocol.responses import fault_text, rejection
from robot_bridge.families.epson.protocol.table import COMMANDS
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.families.listener import Heard, Listener
from robot_bridge.settings import Settings, narrow


class EpsonListener(Listener):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._epson = narrow(settings.family, EpsonSettings)
        self._image = ImageMap(settings)
        self._requesting = self._faulted = False
        self._asked: tuple[Command, Values] | None = None

    def sent(self, data: bytes) -> Iterator[Heard]:
        host = self._image.unpack_host(bytes(data))
        stop = self._image.bit(data, self._epson.stop_bit)
        levels = {"interface_reset": not host.cmd_reset, "stop": stop}
        levels["remote_stop"] = self._image.bit(data, self._epson.remote_stop_bit)
        levels["start"] = self._image.bit(data, self._epson.start_bit)
        for place, bit in enumerate(self._epson.selection):
            levels[f"select_{1 << place}"] = self._image.bit(data, bit)
        yield from self.signals("host", levels)
        if host.cmd_set and not self._requesting:
            if command := COMMANDS.get(host.words[0]):
                self._asked = command, command.decode_request(host.words)
                yield Heard("request", command.name, self._asked[1])
            else:
                yield Heard("problem", "unknown request", {"words": host.words})
        self._requesting = host.cmd_set

    def received(self, data: bytes) -> Iterator[Heard]:
        robot = self._image.unpack_controller(bytes(data))
        names = ("estop", "safeguard", "alarm", "running", "paused")
        levels = {name: self._image.bit(data, getattr(self._epson, f"{name}_bit")) for name in names}
        yield from self.signals("robot", levels)
        if robot.error and not self._faulted:
            yield Heard("refusal", "interface", {"meaning": fault_text(*robot.words[1:3])})
        self._faulted = robot.error
        if robot.resp_set and self._asked:
            (command, request), self._asked = self._asked, None
            if robot.words[0] != command.code:
                yield Heard("problem", f"another's answer to {command.name}", {"words": robot.words})
            elif robot.cmd_result:
                error = rejection(command.name, *robot.words[1:3])
                yield Heard("refusal", command.name, {"error": error.code, "meaning": str(error)})
            else:
                yield Heard("answer", command.name, command.decode_response(request, robot.words))
