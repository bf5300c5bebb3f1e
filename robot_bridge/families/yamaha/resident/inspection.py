"""What the doctor can read of continuous mode without running the program."""

from contextlib import suppress
from dataclasses import dataclass

from robot_bridge.commissioning.checks import Finding
from robot_bridge.errors import ControllerError
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.driver import YamahaDriver
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.resident.block import DONE, Block, is_cut_short
from robot_bridge.families.yamaha.resident.text import signature
from robot_bridge.goals.requests import Request
from robot_bridge.settings import narrow


@dataclass(frozen=True)
class Inspect(Request[Finding]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Finding]:
        yamaha, block = narrow(driver, YamahaDriver), Block.from_settings(driver.settings)
        problems = []
        stage = yield from driver.get_variable(block.variable)
        if is_cut_short(int(stage)):
            problems.append(
                f"A run of {block.program} was cut short, and OUTPOS may still be changed. Do not start the "
                "program at the pendant. The node puts both right when it connects."
            )
        elif stage != DONE:
            problems.append(f"{block.variable} holds {stage}, which the first move overwrites.")
        if foreign := (yield from _foreign_point(yamaha, block)):
            problems.append(f"{foreign} holds a point that is not the bridge's, and moves may overwrite it.")
        if driver.joints_unavailable:
            problems.append(driver.joints_unavailable)
        if problems:
            return Finding("continuous mode", "warning", " ".join(problems))
        given = f"Moves may overwrite P{block.points[0]} to P{block.points[-1]} and {block.variable}."
        if (yield from _is_loaded(yamaha, block)):
            return Finding("continuous mode", "ok", f"{block.program} is there. {given}")
        advice = f"No reading tells whether {block.program} is stored: 'robot-bridge verify' tries it."
        return Finding("continuous mode", "ok", f"{given} {advice}")


def _foreign_point(driver: YamahaDriver, block: Block) -> Steps[str]:
    """Only three are tried, since each empty one enters the alarm history."""
    first = block.points[0]
    for number in (first, block.points[len(block.points) // 2], block.points[-1]):
        with suppress(ControllerError):
            point = yield from driver.slot.execute("read_point", point=number)
            is_ours = (
                number == first
                and point["unit"] == "pulse"
                and point["position"][0] == signature(block.robot)
            )
            return "" if is_ours else f"P{number}"
    return ""


def _is_loaded(driver: YamahaDriver, block: Block) -> Steps[bool]:
    which = {"name": block.program} if DIALECTS[driver.settings.controller].addresses_programs else {}
    with suppress(ControllerError):
        return bool((yield from driver.slot.run("read_program_info", which))["name"] == block.program)
    return False
