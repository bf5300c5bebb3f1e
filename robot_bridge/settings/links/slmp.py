"""`link.*` for CC-Link through a Mitsubishi PLC."""

from dataclasses import dataclass

from robot_bridge.settings.core import LinkSettings
from robot_bridge.settings.fields import setting


@dataclass(frozen=True)
class SlmpSettings(LinkSettings):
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
        -1,
        "The RX bit that asks for the initial handshake; the same RY bit answers. -1: none.",
        low=-1,
        high=127,
    )


SETTINGS = SlmpSettings
