"""The 48-byte image: the command words, the dedicated signals and the general ports."""

import math
import struct
from collections.abc import Callable, Sequence

from robot_bridge.errors import LinkError, ProtocolError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.protocol.codec import PORTS_AT, WORDS
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, NO_EMERGENCY_STOP, SERVICE_MODE
from robot_bridge.families.yamaha.protocol.handshake import ANSWERING, READY, DedicatedInputs, Handshake
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import narrow

IMAGE_SIZE = 48
GENERAL_PORTS = range(2, 0o16)
_LAYOUTS = {"little": struct.Struct(f"<{WORDS}H"), "big": struct.Struct(f">{WORDS}H")}


class Wire:
    def __init__(self, base: Driver) -> None:
        self._base = base
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)
        dialect, link = self._dialect, base.settings.link
        lead = math.ceil(dialect.scan_time / link.cycle - 1e-9)
        self.handshake = Handshake(lead, may_tear=link.type != "ethernet_ip")
        """The command words. `CommandSlot` fills them."""
        service = SERVICE_MODE if self._options.service_mode_input and dialect.has_service_input else 0
        self.inputs = DedicatedInputs(NO_EMERGENCY_STOP | dialect.no_stop | service, dialect.no_stop)
        self.controller_ports = b""
        """SO, by port."""
        self.controller_words: Sequence[int] = ()
        self.byte_order = ""
        self.image_is_sound = False
        """Whether the last image was taken. If not, the handshake's answer is older than `received_at`."""
        self._host_ports = bytearray(IMAGE_SIZE - PORTS_AT)
        self._cover = b""
        self._images_sent = 0
        self._sound_at = math.inf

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
        self._sound_at, self.image_is_sound = self._base.now, True
        if not self.byte_order and self.handshake.code_sent:
            self.byte_order = next(
                (o for o, layout in _LAYOUTS.items() if layout.unpack_from(data)[0] in ANSWERING), ""
            )
        self.controller_words = _LAYOUTS[self.byte_order or "little"].unpack_from(data)
        self.handshake.receive(self.controller_words)
        self.controller_ports = data[PORTS_AT:]

    def transmit(self) -> bytes:
        self._host_ports[:2] = self.inputs.output(self._base.now).to_bytes(2, "little")
        ports = self._host_ports.copy()
        ports[2 : 2 + len(self._cover)] = self._cover
        return _LAYOUTS[self.byte_order or "little"].pack(*self.handshake.output()) + ports

    def transmitted(self) -> None:
        self.handshake.sent()
        self.inputs.sent(self._base.now)
        self._images_sent += 1

    @property
    def stop_is_unsent(self) -> bool:
        is_wanted = not self.inputs.wanted & self._dialect.no_stop
        return (
            is_wanted and not self.inputs.stopping and (self.handshake.code_sent or not self.handshake.code)
        )

    def expect(self, condition: Callable[[], object], deed: str) -> Steps[None]:
        if not (yield from self._base.wait_until(condition, self._options.command_timeout)):
            raise LinkError(
                f"The controller did not {deed} within yamaha.command_timeout. "
                "Check that remote commands are enabled on it."
            )

    def pause(self, seconds: float) -> Steps[None]:
        yield from self._base.wait_until(lambda: False, seconds)

    def wait_for_scan(self) -> Steps[None]:
        """Until the present image has been sent, and the controller has had time to read it."""
        sent = self._images_sent
        yield from self._base.wait_until(lambda: self._images_sent > sent, math.inf)
        yield from self.pause(2 * self._dialect.scan_time)

    @property
    def host_ports(self) -> bytes:
        """SI, by port."""
        return bytes(self._host_ports)

    def set_port(self, port: int, value: int) -> None:
        self._host_ports[port] = value

    def cover_ports(self, ports: bytes) -> None:
        """Send these in place of the ports from SI2 on. With b'', the ports' own values go out again."""
        self._cover = ports

    def set_inputs(self, mask: int, high: bool) -> None:
        """Ask for a level of dedicated inputs, without waiting."""
        self.inputs.wanted = self.inputs.wanted | mask if high else self.inputs.wanted & ~mask

    def change_inputs(self, mask: int, high: bool) -> Steps[None]:
        self.set_inputs(mask, high)
        yield from self._base.wait_until(lambda: self.inputs.settled, math.inf)
        yield from self.wait_for_scan()

    def _pass_over(self, image: bytes) -> None:
        """With a status that no manual lists, nothing else in the image can be trusted either."""
        self.image_is_sound = False
        self._sound_at = min(self._sound_at, self._base.now)
        if self._base.now - self._sound_at > self._base.settings.link.timeout:
            raise ProtocolError(
                f"The image begins with {image[:2].hex(' ')}, which is no status of a remote command. "
                "Check the setting 'controller', and the address or assembly of the image received."
            )
