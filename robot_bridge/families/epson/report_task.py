"""The text of the SPEL+ background task, for one robot's settings."""

import re
from pathlib import Path

from robot_bridge.errors import SettingsError
from robot_bridge.families.epson.protocol.report import misfit
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.settings import Settings, narrow


def program_text(settings: Settings) -> str:
    epson, axes = narrow(settings.family, EpsonSettings), len(settings.axes)
    if problem := misfit(epson, axes):
        raise SettingsError(f"The background task has no place for its report: {problem}.")
    text = Path(__file__).with_suffix(".prg").read_text()
    for name, value in (("RB_REPORT_WORD", epson.report_word), ("RB_JOINTS", axes)):
        text = re.sub(rf"(?<=#define {name} )\d+", str(value), text)
    return text
