"""`link.*` for Modbus TCP, to a gateway or to an Epson controller."""

from dataclasses import dataclass

from robot_bridge.links.images import check_sizes
from robot_bridge.links.plc_settings import Area, PlcSettings
from robot_bridge.settings.fields import setting

# What one request can write, and read.
_MOST_BYTES = 246, 250


@dataclass(frozen=True)
class ModbusSettings(PlcSettings):
    port: int = setting(502, "The TCP port.", low=1, high=65535)
    unit: int = setting(1, "The unit identifier.", low=0, high=255)
    output_register: int = setting(
        0, "The first holding register of the data for the controller, from 0.", low=0, high=65535
    )
    input_register: int = setting(
        256, "The first register of the data from the controller.", low=0, high=65535
    )
    input_table: str = setting("holding", "Where all that is read lies.", choices=("holding", "input"))
    heartbeat_register: int = setting(-1, "Takes the heartbeat. -1: none.", low=-1, high=65535)
    echo_register: int = setting(-1, "Holds the heartbeat's echo. -1: none.", low=-1, high=65535)
    fault_register: int = setting(-1, "Is not zero while the station is dead. -1: none.", low=-1, high=65535)

    def check_images(self, sent: int, received: int) -> None:
        check_sizes(self.type, (sent, received), _MOST_BYTES)
        areas = [
            Area("output_register", "holding", self.output_register, (sent + 1) // 2),
            Area("heartbeat_register", "holding", self.heartbeat_register, 1),
            Area("input_register", self.input_table, self.input_register, (received + 1) // 2),
            Area("echo_register", self.input_table, self.echo_register, 1),
            Area("fault_register", self.input_table, self.fault_register, 1),
        ]
        self.check_areas(areas, 65535)


SETTINGS = ModbusSettings
