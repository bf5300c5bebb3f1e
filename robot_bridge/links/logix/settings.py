"""`link.*` for a robot that belongs to an Allen-Bradley PLC."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from robot_bridge.errors import SettingsError
from robot_bridge.links.plc_settings import Area, PlcSettings
from robot_bridge.settings.fields import setting

TAGS = ("output_tag", "input_tag", "heartbeat_tag", "echo_tag", "fault_tag")
_WIDEST_ELEMENT = 4
_NAME = r"[A-Za-z_]\w{0,39}"
_TAG = re.compile(
    rf"((?:{_NAME}(?::\w{{1,40}}){{0,2}}(?:\[\d{{1,9}}\])?\.){{0,3}}{_NAME})(?:\[(\d{{1,9}})\])?", re.ASCII
)
_ROUTE = re.compile(r"(\w+[/,][\w.]+([/,]\w+[/,][\w.]+){0,7})?", re.ASCII)


@dataclass(frozen=True)
class LogixSettings(PlcSettings):
    port: int = setting(44818, "The TCP port.", low=1, high=65535)
    route: str = setting(
        "1/0", "The way to the CPU as port/address pairs; 1/0 is slot 0 of the backplane. Empty: none."
    )
    output_tag: str = setting(
        "ToRobot", "The array of SINT, INT or DINT that the PLC copies to the controller."
    )
    input_tag: str = setting("FromRobot", "The array that it fills with the data from the controller.")
    heartbeat_tag: str = setting("", "The INT or DINT that takes the heartbeat. Empty: none.")
    echo_tag: str = setting("", "The INT or DINT that holds the heartbeat's echo. Empty: none.")
    fault_tag: str = setting(
        "", "A BOOL or an integer that is not zero while the station is dead. Empty: none."
    )

    def check_images(self, sent: int, received: int) -> None:
        if not _ROUTE.fullmatch(self.route):
            raise SettingsError(
                f"Setting 'link.route' is {self.route!r:.80}, but must be port/address pairs, as in 1/0."
            )
        # Only the PLC knows its tags' types, so the link checks again once it has asked.
        images = {"output_tag": sent, "input_tag": received}
        self.check_tags({name: math.ceil(size / _WIDEST_ELEMENT) for name, size in images.items()})

    def check_tags(self, lengths: Mapping[str, int]) -> None:
        """`lengths` are in elements. A tag that it leaves out has one."""
        areas = []
        for name in TAGS:
            if (tag := getattr(self, name)) or name in lengths:
                if not (found := _TAG.fullmatch(tag)):
                    raise SettingsError(
                        f"Setting 'link.{name}' is {tag!r:.80}, but must be a tag, such as ToRobot or "
                        "Program:Main.Cell[8]."
                    )
                areas.append(Area(name, found[1].lower(), int(found[2] or 0), lengths.get(name, 1)))
        self.check_areas(areas, math.inf)


SETTINGS = LogixSettings
