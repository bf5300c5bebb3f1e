"""The shipped program, with the variable and the robot of the settings written into it."""

import re
from pathlib import Path

from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.settings import Settings, narrow

VERSION = 1
_SHIPPED_VARIABLE = "SGI7"
_OF_A_ROBOT = re.compile(r"\b(MOVE|WHERE|OUTPOS|WAIT ARM)\b")


def signature(robot: int) -> int:
    """The program moves nothing unless the block begins with its own."""
    return 10 * VERSION + robot


def program_text(settings: Settings) -> str:
    is_new = DIALECTS[settings.controller].robot_in_code
    text = Path(__file__).with_name("rcx340.txt" if is_new else "rcx240.txt").read_text(encoding="ascii")
    variable = narrow(settings.family, YamahaSettings).program_variable.upper() or _SHIPPED_VARIABLE
    text = text.replace(_SHIPPED_VARIABLE, variable)
    if settings.robot == 1:
        return text
    suffix = f"[{settings.robot}]" if is_new else str(settings.robot)
    lines = text.replace(f"<>{signature(1)} ", f"<>{signature(settings.robot)} ").splitlines(keepends=True)
    return "".join(
        line if line.startswith("'") else _OF_A_ROBOT.sub(rf"\g<1>{suffix}", line) for line in lines
    )
