"""The two images: the handshake, the stop bit, and the standard remote signals."""

import math

from robot_bridge.families.driver import Driver
from robot_bridge.families.epson.protocol.handshake import Handshake, Phase
from robot_bridge.families.epson.protocol.image import ImageMap, RemoteInputs
from robot_bridge.families.epson.protocol.pulse import HOLD, Pulse
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.settings import narrow


class Wire:
    def __init__(self, driver: Driver, handshake: Handshake) -> None:
        self._driver = driver
        self._handshake = handshake
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._image = ImageMap(driver.settings)
        self._stop_level = self._stop_was_sent = False
        self.remote_stop, self.start = Pulse(), Pulse()
        self._program, self._program_sent_at = 0, math.inf
        self.safeguard_open = False
        self.alarm: bool | None = None
        self.e_stopped: bool | None = None
        self.program_running: bool | None = None
        """A paused program counts, since it may go on."""

    def receive(self, data: bytes) -> None:
        now, epson, bit = self._driver.now, self._epson, self._image.bit
        self._handshake.update(self._image.unpack_controller(bytes(data)), now)
        self.remote_stop.update(now)
        self.start.update(now)
        self.safeguard_open = bool(bit(data, epson.safeguard_bit))
        self.alarm = bit(data, epson.alarm_bit)
        self.e_stopped = bit(data, epson.estop_bit)
        self.program_running = bit(data, epson.paused_bit) or bit(data, epson.running_bit)

    def transmit(self) -> bytes:
        remote = RemoteInputs(self.remote_stop.level, self.start.level, self._program)
        return self._image.pack_host(self._handshake.signals, stop=self._stop_level, remote=remote)

    def transmitted(self) -> None:
        now = self._driver.now
        self._handshake.sent(now)
        self.remote_stop.sent(now)
        self.start.sent(now)
        self._program_sent_at = min(self._program_sent_at, now)
        self._stop_was_sent = self._stop_level or self._handshake.phase is Phase.RESET

    @property
    def stop_is_unsent(self) -> bool:
        phase = self._handshake.phase
        if self.remote_stop.is_unsent and phase not in (Phase.LOAD, Phase.REQUEST):
            return True
        return not self._stop_was_sent and (phase is Phase.RESET or (phase is Phase.RUN and self._stop_level))

    @property
    def selection_has_settled(self) -> bool:
        return self._driver.now - self._program_sent_at >= HOLD

    def select(self, program: int) -> None:
        self._program, self._program_sent_at = program, math.inf

    def set_stop_bit(self, level: bool) -> None:
        self._stop_level = level
