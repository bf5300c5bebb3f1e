"""The two images: the handshake, the stop bit, and the status bits that need no command."""

from robot_bridge.families.driver import Driver
from robot_bridge.families.epson.protocol.handshake import Handshake, Phase
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.settings import narrow


class Wire:
    def __init__(self, driver: Driver, handshake: Handshake) -> None:
        self._driver = driver
        self._handshake = handshake
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._image = ImageMap(driver.settings)
        self._stop_level = self._stop_was_sent = False
        self.safeguard_open = self.alarm = False
        self.e_stopped: bool | None = None

    def receive(self, data: bytes) -> None:
        self._handshake.update(self._image.unpack_controller(data), self._driver.now)
        self.safeguard_open = bool(self._image.bit(data, self._epson.safeguard_bit))
        self.alarm = bool(self._image.bit(data, self._epson.alarm_bit))
        self.e_stopped = self._image.bit(data, self._epson.estop_bit)

    def transmit(self) -> bytes:
        return self._image.pack_host(self._handshake.signals, stop=self._stop_level)

    def transmitted(self) -> None:
        self._handshake.sent(self._driver.now)
        self._stop_was_sent = self._stop_level or self._handshake.phase is Phase.RESET

    @property
    def stop_is_unsent(self) -> bool:
        phase = self._handshake.phase
        return not self._stop_was_sent and (phase is Phase.RESET or (phase is Phase.RUN and self._stop_level))

    def set_stop_bit(self, level: bool) -> None:
        self._stop_level = level
