"""`link.*` for CC-Link through a Mitsubishi PLC."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.links.images import check_sizes
from robot_bridge.links.plc_settings import Area, PlcSettings
from robot_bridge.settings.fields import setting

WORD_BYTES = 32
# With 128 bits. More would reach into the next station's devices.
_MOST_BYTES = WORD_BYTES + 16
_BIT_DEVICES = ("X", "Y", "DX", "DY", "B", "SB", "M", "SM", "L", "F", "V", "S")
_DEVICE = re.compile(r"(D?[XY]|S?[BW])([0-9A-F]{1,8})|(\S*[A-Z])([0-9]{1,10})")


@dataclass(frozen=True)
class SlmpSettings(PlcSettings):
    port: int = setting(5007, "The TCP port that is opened for binary SLMP on the PLC.", low=1, high=65535)
    plc_profile: str = setting("melsec:iq-r", "The PLC's series, as plc-comm-slmp names it.")
    ry: str = setting("", "The PLC device to which the station's first RY bit is refreshed, such as Y1000.")
    rx: str = setting("", "The same for RX.")
    rww: str = setting("", "The same for RWw.")
    rwr: str = setting("", "The same for RWr.")
    heartbeat_device: str = setting("", "The word that takes the heartbeat. Empty: none.")
    echo_device: str = setting("", "The word that holds the heartbeat's echo. Empty: none.")
    fault_device: str = setting("", "The word of link faults that holds this station's bit. Empty: none.")
    fault_bit: int = setting(0, "That bit. It is 1 while the station is dead.", low=0, high=15)
    initial_request_bit: int = setting(
        120,
        "The RX bit that asks for the initial handshake; the same RY bit answers. -1: none.",
        low=-1,
        high=127,
    )

    def check_images(self, sent: int, received: int) -> None:
        check_sizes(self.type, (sent, received), (_MOST_BYTES, _MOST_BYTES))
        sizes = {"rww": min(sent, WORD_BYTES), "ry": sent - WORD_BYTES}
        sizes |= {"rwr": min(received, WORD_BYTES), "rx": received - WORD_BYTES}
        sizes |= {"heartbeat_device": 2, "echo_device": 2, "fault_device": 2}
        areas = [self._area(name, (size + 1) // 2) for name, size in sizes.items() if getattr(self, name)]
        self.check_areas(areas, math.inf)

    def _area(self, name: str, words: int) -> Area:
        device = getattr(self, name)
        if match := _DEVICE.fullmatch(device.strip().upper()):
            kind = match[1] or match[3]
            # An iQ-F numbers its inputs and outputs in octal.
            is_octal = kind in ("X", "Y") and "iq-f" in self.plc_profile.lower()
            with suppress(ValueError):
                first = int(match[2] or match[4], 8 if is_octal else 16 if match[1] else 10)
                memory = {"DX": "X", "DY": "Y"}.get(kind, kind)
                return Area(name, memory, first, words * 16 if kind in _BIT_DEVICES else words)
        raise SettingsError(f"Setting 'link.{name}' is {device!r:.80}, but must be a device, such as W100.")


SETTINGS = SlmpSettings
