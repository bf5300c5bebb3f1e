"""`link.*` for PROFIBUS through a Siemens PLC."""

from dataclasses import dataclass

from robot_bridge.links.plc_settings import Area, PlcSettings
from robot_bridge.settings.fields import setting


@dataclass(frozen=True)
class S7Settings(PlcSettings):
    port: int = setting(102, "The TCP port.", low=1, high=65535)
    rack: int = setting(0, "The CPU's rack.", low=0, high=7)
    slot: int = setting(1, "The CPU's slot.", low=0, high=31)
    data_block: int = setting(0, "The data block that the PLC copies to and from the bus.", low=0, high=65535)
    output_offset: int = setting(0, "The first byte of the data for the controller.", low=0, high=65535)
    input_offset: int = setting(64, "The first byte of the data from the controller.", low=0, high=65535)
    heartbeat_offset: int = setting(-1, "The word that takes the heartbeat. -1: none.", low=-1, high=65535)
    echo_offset: int = setting(-1, "The word that holds the heartbeat's echo. -1: none.", low=-1, high=65535)
    fault_offset: int = setting(
        -1, "A word that is not zero while the station is dead. -1: none.", low=-1, high=65535
    )

    def check_images(self, sent: int, received: int) -> None:
        lengths = {"output": sent, "input": received, "heartbeat": 2, "echo": 2, "fault": 2}
        areas = [
            Area(f"{name}_offset", "DB", getattr(self, f"{name}_offset"), n) for name, n in lengths.items()
        ]
        self.check_areas(areas, 65535)


SETTINGS = S7Settings
