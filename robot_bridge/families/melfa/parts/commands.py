"""Runs a command of the catalog for a client, and tells the parts whose state it touches."""

from typing import Any

from robot_bridge.families.commands import CommandInfo, Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.jogger import Jogger
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.motion import Motion
from robot_bridge.families.melfa.parts.pace import Pace
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.slots import Slots
from robot_bridge.families.melfa.parts.starter import Starter


class Commands:
    def __init__(
        self,
        driver: Driver,
        slots: Slots,
        line: Line,
        readings: Readings,
        motion: Motion,
        jogger: Jogger,
        editor: Editor,
        starter: Starter,
        pace: Pace,
    ) -> None:
        self._driver = driver
        self._slots = slots
        self._line = line
        self._readings = readings
        self._motion = motion
        self._jogger = jogger
        self._editor = editor
        self._starter = starter
        self._pace = pace

    def command(self, info: CommandInfo, arguments: dict[str, Any]) -> Steps[dict[str, Any]]:
        ticket = self._line.ticket(info.name, **arguments)
        if info.effect in (Effect.READ, Effect.WRITE):
            answer = yield from self._line.send(ticket)
            if info.name in ("load", "save", "new"):
                self._editor.note_client(is_editing=info.name == "load")
            elif info.name == "cntl":
                self._line.note_right(taken=arguments["switch"] == "ON")
            elif info.name in ("home", "datinst"):
                self._driver.update_status(homed=None)
            return answer
        slot = arguments.get("slot", self._line.edit_slot if ticket.command.edits else self._slots.own)
        joins_others = (
            info.name == "run" and self._driver.status.program_running and not self._slots.runs(slot)
        )
        if not (info.danger or joins_others):  # Free BASIC may be an instruction that needs no servo.
            self._driver.check_ready(needs_origin=info.effect is Effect.MOTION)
        yield from self._line.take_right()
        if info.name in ("run", "step") and slot in (0, self._slots.own):
            yield from self._pace.before_resuming()
        self._slots.starting(slot, self._line.edit_slot)
        if info.effect is Effect.JOG:
            yield from self._jogger.hold(arguments, 0.0)
        elif info.name == "run":
            yield from self._starter.start(arguments)
        else:
            yield from self._readings.read_joints()
            self._driver.begin_motion(None, 0.0)
            yield from self._line.send(ticket)
            yield from self._motion.await_standstill(None)
        return {}
