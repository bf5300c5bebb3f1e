"""The 48-byte image, and one command's way through it."""

import math
import struct
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from robot_bridge.errors import ControllerError, LinkError, ProtocolError, SettingsError
from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.protocol.codec import PORTS_AT, WORDS, Command, alarm_code
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, NO_EMERGENCY_STOP, SERVICE_MODE
from robot_bridge.families.yamaha.protocol.handshake import (
    ANSWERING,
    FAILED,
    READY,
    SPACING,
    DedicatedInputs,
    Handshake,
)
from robot_bridge.families.yamaha.protocol.io_table import io_commands
from robot_bridge.families.yamaha.protocol.table import SUB_ROBOT, commands
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.links import ImageSizes
from robot_bridge.model import Event
from robot_bridge.settings import Settings, narrow

IMAGE_SIZE = 48
GENERAL_PORTS = range(2, 0o16)
_LAYOUTS = {"little": struct.Struct(f"<{WORDS}H"), "big": struct.Struct(f">{WORDS}H")}
_PROBE = (0x0505, *[0] * (WORDS - 1))
_PROGRAM_CODES = range(0x0401, 0x0409)


@cache
def _catalog(controller: str) -> Mapping[str, CommandInfo]:
    tables = (commands(controller), io_commands(controller))
    return {name: table[name].info for table in tables for name in table}


class Wire(Driver):
    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        dialect = self.dialect = DIALECTS[settings.controller]
        self.options = narrow(settings.family, YamahaSettings)
        robots = {"rcx340": 4, "rcx240": 2, "yrc": 1}[settings.controller]
        if settings.robot > robots or not 2 <= len(settings.axes) <= dialect.axes:
            raise SettingsError(
                f"On this controller, 'robot' is at most {robots} and 'joints' has 2 to {dialect.axes} names."
            )
        self.commands = commands(settings.controller)
        self.slot = Handshake(math.ceil(dialect.scan_time / settings.link.cycle - 1e-9))
        service = SERVICE_MODE if self.options.service_mode_input and not dialect.is_rcx340 else 0
        self.inputs = DedicatedInputs(NO_EMERGENCY_STOP | dialect.no_stop | service, dialect.no_stop)
        self.host_ports = bytearray(IMAGE_SIZE - PORTS_AT)
        """SI, by port. The dedicated ports come from `inputs`."""
        self.io_command_ports = b""
        """While an IO command is sent, these stand in for the ports from SI2 on."""
        self.controller_ports = b""
        """SO, by port."""
        self.byte_order = ""
        self.images_sent = 0
        self.last_answer: Sequence[int] = ()
        self.image_is_sound = False
        """Whether the last image was taken. If not, `slot.answer` is older than `received_at`."""
        self._sound_at = math.inf
        self._pause_until = 0.0

    @classmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        return _catalog(controller)

    @classmethod
    def image_sizes(cls, settings: Settings) -> ImageSizes:
        return ImageSizes(IMAGE_SIZE, IMAGE_SIZE)

    @property
    def outputs(self) -> int:
        """The dedicated outputs."""
        return int.from_bytes(self.controller_ports[:2], "little")

    def receive(self, data: bytes) -> None:
        if len(data) != IMAGE_SIZE:
            raise ProtocolError(f"The image has {len(data)} bytes, not {IMAGE_SIZE}. Check the link's sizes.")
        orders = [self.byte_order] if self.byte_order else _LAYOUTS
        if all(_LAYOUTS[order].unpack_from(data)[0] not in (READY, *ANSWERING) for order in orders):
            self._pass_over(data)
            return
        self._sound_at, self.image_is_sound = self.now, True
        if not self.byte_order and self.slot.code_sent:
            self.byte_order = next(
                (o for o, layout in _LAYOUTS.items() if layout.unpack_from(data)[0] in ANSWERING), ""
            )
        self.slot.receive(_LAYOUTS[self.byte_order or "little"].unpack_from(data))
        self.controller_ports = data[PORTS_AT:]

    def _pass_over(self, image: bytes) -> None:
        """With a status that no manual lists, nothing else in the image can be trusted either."""
        self.image_is_sound = False
        self._sound_at = min(self._sound_at, self.now)
        if self.now - self._sound_at > self.settings.link.timeout:
            raise ProtocolError(
                f"The image begins with {image[:2].hex(' ')}, which is no status of a remote command. "
                "Check the setting 'controller', and the address or assembly of the image received."
            )

    def transmit(self) -> bytes:
        self.host_ports[:2] = self.inputs.output(self.now).to_bytes(2, "little")
        ports = self.host_ports.copy()
        ports[2 : 2 + len(self.io_command_ports)] = self.io_command_ports
        return _LAYOUTS[self.byte_order or "little"].pack(*self.slot.output()) + ports

    def transmitted(self) -> None:
        self.slot.sent()
        self.inputs.sent(self.now)
        self.images_sent += 1

    @property
    def stop_is_unsent(self) -> bool:
        is_wanted = not self.inputs.wanted & self.dialect.no_stop
        return is_wanted and not self.inputs.stopping and (self.slot.code_sent or not self.slot.code)

    def halt(self) -> None:
        self.inputs.wanted &= ~self.dialect.no_stop

    def find_byte_order(self) -> Steps[None]:
        """Swapped, one code can be another that moves the arm. The probe reads the same both ways."""
        yield from self.free_slot()
        self.slot.begin(_PROBE)
        yield from self.expect(lambda: self.slot.ended, "answer the first position request")
        self.slot.release()
        if self.settings.link.byte_order not in ("auto", self.byte_order):
            raise LinkError(
                f"The controller's words are {self.byte_order}-endian, but link.byte_order is "
                f"'{self.settings.link.byte_order}'. Correct it, or set it to auto."
            )

    def expect(self, condition: Callable[[], object], deed: str) -> Steps[None]:
        if not (yield from self.wait_until(condition, self.options.command_timeout)):
            raise LinkError(
                f"The controller did not {deed} within yamaha.command_timeout. "
                "Check that remote commands are enabled on it."
            )

    def pause(self, seconds: float) -> Steps[None]:
        yield from self.wait_until(lambda: False, seconds)

    def change_inputs(self, wanted: int) -> Steps[None]:
        self.inputs.wanted = wanted
        yield from self.wait_until(lambda: self.inputs.settled, math.inf)
        yield from self.wait_for_scan()

    def wait_for_scan(self) -> Steps[None]:
        """Until the present image has been sent, and the controller has had time to read it."""
        sent = self.images_sent
        yield from self.wait_until(lambda: self.images_sent > sent, math.inf)
        yield from self.pause(2 * self.dialect.scan_time)

    def free_slot(self) -> Steps[None]:
        """End a position stream, or withdraw a request whose code has not gone out."""
        slot = self.slot
        if slot.code_sent:
            yield from self.expect(lambda: slot.answer[0] != READY, "take the last command")
        slot.release()
        yield from self.expect(lambda: slot.ready, "return to ready")
        yield from self.wait_until(lambda: self.now >= self._pause_until, math.inf)

    def addressed(self, name: str, arguments: Mapping[str, Any]) -> tuple[Command, list[int]]:
        """The command for the configured robot, with its words. Raises on a bad argument."""
        command = self.commands[name]
        if command.per_robot and self.dialect.is_rcx340:
            # Robot 0 would mean every robot to some commands.
            arguments = {"robot": self.settings.robot, **arguments}
        elif command.per_robot and self.settings.robot == 2:
            command = self.commands.get(SUB_ROBOT + name, command)
        return command, command.encode(arguments)

    def execute(self, name: str, /, **arguments: Any) -> Steps[dict[str, Any]]:
        command, words = self.addressed(name, arguments)
        yield from self.free_slot()
        if not command.code:
            return {}
        slot = self.slot
        slot.begin(words)
        if command.effect in (Effect.MOTION, Effect.JOG):
            yield from self.expect(lambda: slot.answer[0] != READY, f"take {name}")
            while not slot.surely_ended:
                if not slot.ended:
                    self.while_moving(command, slot.answer, arguments)
                yield
        else:
            streams = arguments.get("continuous")
            yield from self.expect(lambda: slot.ended or (streams and any(slot.answer[1:])), f"answer {name}")
        answer = self.last_answer = slot.answer
        slot.release()
        if command.code in _PROGRAM_CODES and not self.dialect.is_rcx340:
            self._pause_until = self.now + SPACING
        if answer[0] == FAILED:
            raise self._refusal(name, arguments, answer)
        return command.decode(answer, arguments)

    def while_moving(self, command: Command, words: Sequence[int], arguments: Mapping[str, Any]) -> None:
        """Called on each update while a motion command runs."""

    def _refusal(self, name: str, arguments: Mapping[str, Any], answer: Sequence[int]) -> ControllerError:
        code = alarm_code(self.dialect, answer)
        meaning = self.dialect.alarms.get(code, "see the controller's manual")
        shown = ", ".join(f"{key}={value}" for key, value in arguments.items())
        hint = ""
        if "point" in arguments and code not in self.dialect.alarms:
            hint = f" Check that P{arguments['point']} is defined."
        elif name in ("jog", "inch", "set_manual_speed") and not self.dialect.is_rcx340:
            hint = " Jogging needs MANUAL mode, which is chosen at the pendant."
        return ControllerError(
            f"The controller ended {name}({shown}) with alarm {code}: {meaning}.{hint}", code
        )
