"""Runs one command at a time, from its request to its end status."""

from collections.abc import Callable, Sequence

from robot_bridge.families.yamaha.sim.codes import HANDLERS, code_table, only_reads
from robot_bridge.families.yamaha.sim.dialects import (
    FAILED,
    READY,
    RUNNING,
    SUCCEEDED,
    Alarm,
    Malformed,
    Refused,
)
from robot_bridge.families.yamaha.sim.machine import Machine, Motion, Outcome, Stream
from robot_bridge.families.yamaha.sim.words import Reply, Request


class Slot:
    def __init__(self, machine: Machine, violated: Callable[[str], None]) -> None:
        self.status = READY
        self.reply: Reply = []
        self.codes = code_table(machine.dialect)
        self.motion: Motion | None = None
        self._machine = machine
        self._violated = violated
        self._stream: Stream | None = None
        self._interruption: Alarm | None = None
        self._robot = 1

    def execute(self, words: Sequence[int], *, busy: bool = False) -> None:
        """`busy` says that another channel has a command under way."""
        if words[0] not in self.codes:
            self._violated(f"0x{words[0]:04X} is not a command of this controller")
            self._fail(Refused(Alarm.UNKNOWN_COMMAND))
            return
        request = Request(words, *self.codes[words[0]])
        self._robot = max(request.robot, 1)
        try:
            if self._machine.pendant and not only_reads(request.command):
                raise Refused(Alarm.PENDANT)
            if busy:
                raise Refused(Alarm.BUSY)
            if alarm := self._machine.refused.get(request.command):
                raise Refused(alarm)
            outcome = HANDLERS[request.command](self._machine, request)
            if stray := request.stray_words():
                self._violated(f"command 0x{words[0]:04X}: the unused words {stray} are not zero")
            self.begin(outcome)
        except Malformed as error:
            self._violated(f"command 0x{words[0]:04X}: {error}")
            self._fail(Refused(Alarm.BAD_FORMAT))
        except Refused as refusal:
            self._fail(refusal)

    def begin(self, outcome: Outcome) -> None:
        if isinstance(outcome, Stream):
            self._stream = outcome
        elif isinstance(outcome, Motion):
            if any(robot.arm.moving for robot, _ in outcome.paths):
                self._violated("a motion was commanded before the arm stood still")
                raise Refused(Alarm.BUSY)
            for robot, legs in outcome.paths:
                robot.arm.start(legs, outcome.speed)
            self.motion, self._interruption = outcome, None
            self.status, self.reply = RUNNING, []
        else:
            self.status, self.reply = SUCCEEDED, outcome or []

    def interrupt(self, alarm: Alarm) -> None:
        if self.motion and self._interruption in (None, Alarm.STOPPED):
            self._interruption = alarm
            for robot, _ in self.motion.paths:
                robot.arm.brake()

    def reset(self) -> None:
        """The status reset. It stops no motion."""
        if not self.motion:
            self.status, self.reply, self._stream = READY, [], None

    def update(self) -> None:
        if self._stream:
            self.status, self.reply = self._stream.status, self._stream.reply()
        if not (motion := self.motion):
            return
        switches = self._machine.switches
        moving = any(robot.arm.moving for robot, _ in motion.paths)
        if moving and not (self._interruption and switches.stop_reported_early):
            self.reply = [0, 0, *motion.position()] if switches.position_while_moving else []
            return
        self.motion = None
        try:
            if self._interruption:
                raise Refused(self._interruption)
            motion.arrived()
            self.status, self.reply = SUCCEEDED, [0, 0, *motion.position()]
        except Refused as refusal:
            self._fail(refusal)
        if self._interruption is Alarm.STOPPED:
            if motion.is_jog:
                self.reply += motion.position()
            if switches.stop_raises_alarm and self._machine.dialect.latches_stops:
                self._machine.alarm = self._machine.alarm or Alarm.STOPPED

    def _fail(self, refusal: Refused) -> None:
        entry = self._machine.log(refusal.alarm, self._robot, refusal.axis)
        self._machine.last_refusal = entry
        self.status, self.reply = FAILED, entry[:2]
