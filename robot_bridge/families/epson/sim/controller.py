"""The controller's side of the handshake. It records every rule that the host breaks."""

import math
from functools import lru_cache

from robot_bridge.errors import InvalidRequest, SettingsError
from robot_bridge.families.commands import Effect
from robot_bridge.families.epson.protocol.codec import Command, Values, Words
from robot_bridge.families.epson.protocol.handshake import ControllerSignals, HostSignals
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.protocol.responses import OVERLAP, Code
from robot_bridge.families.epson.protocol.table import COMMANDS
from robot_bridge.families.epson.settings import EpsonSettings, EpsonSimSettings
from robot_bridge.families.epson.sim.commands import Commands
from robot_bridge.families.epson.sim.motion import Move
from robot_bridge.families.epson.sim.programs import Programs
from robot_bridge.families.epson.sim.reporter import ReportTask
from robot_bridge.families.epson.sim.sequences import Sequences
from robot_bridge.families.epson.sim.state import Error, Refusal, State
from robot_bridge.links import ImageSizes
from robot_bridge.settings import Settings, narrow
from robot_bridge.sim.base import SimController

_RESET_TIME = 0.030
_SCANS_PER_COMMAND = 3


@lru_cache(64)
def _parsed(words: Words) -> tuple[Values, tuple[int, int], bool]:
    """A known command's values, the sizes of request and response, and whether the values are in range."""
    command = COMMANDS[words[0]]
    values = command.decode_request(words)
    try:
        command.encode_request(values)
    except InvalidRequest:
        return values, command.sizes(values), False
    return values, command.sizes(values), True


class EpsonController(SimController):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        if settings.kinematics.type == "none":
            raise SettingsError("The Epson simulator needs kinematics.type and kinematics.lengths.")
        self._epson = narrow(settings.family, EpsonSettings)
        self._switches = narrow(settings.sim, EpsonSimSettings)
        self._image = ImageMap(settings)
        self.state = State(settings, self.arm)
        self._commands = Commands(self.state)
        self._sequences = Sequences(self.state.axes, self.violations)
        self.programs = Programs(self.state, self.violations)
        self.task = ReportTask(self.state)
        self._host = HostSignals()
        self._out = ControllerSignals()
        self._request: Words | None = None
        """From the edge of ExtCmdSet until the response."""
        self._taken = False
        self._move: Move | None = None
        self._answered: Move | None = None
        """A move with CP that has had its answer, for as long as it is the arm's newest and goes on."""
        self._reset_since = self._next_scan = -math.inf

    @property
    def image_sizes(self) -> ImageSizes:
        return ImageSizes(self._epson.output_bytes, self._epson.input_bytes)

    @property
    def brakes_after_answer(self) -> bool:
        return self._answered is not None

    def link_up(self, now: float) -> None:
        """The mailbox does not know about the bus."""

    def link_down(self, now: float) -> None:
        if self._switches.inputs_drop_with_link:
            self.receive(bytes(self._epson.output_bytes), now)

    def receive(self, data: bytes, now: float) -> None:
        self._scan_until(now)
        data = bytes(data)
        before, host = self._host, self._image.unpack_host(data)
        self._host = host
        inputs = self.state.bits["input"]
        (inputs.add if self._image.bit(data, self._epson.stop_bit) else inputs.discard)(
            self._epson.stop_input
        )
        self.programs.receive(self._image.unpack_remote(data), now)
        if not host.cmd_reset:
            if before.cmd_reset:
                self._reset_since = now
                self._reset_interface()
        elif not before.cmd_reset:
            self._expect(now - self._reset_since >= _RESET_TIME, "ExtCmdReset was low for less than 30 ms.")
            self._expect(not host.cmd_set, "ExtCmdSet was high when the reset was released.")
        elif not self._out.error:
            self._follow(before, host)

    def advance(self, now: float) -> None:
        self._scan_beside_arm(now)
        self.arm.advance(now)
        self.programs.advance(now)
        self.task.advance(now)
        self._scan_until(now)

    def transmit(self) -> bytes:
        epson, state = self._epson, self.state
        status = (
            (epson.estop_bit, state.e_stopped),
            (epson.safeguard_bit, state.safeguard_open),
            (epson.alarm_bit, bool(state.error)),
            (epson.running_bit, self.programs.running is not None),
        )
        image = self._image.pack_controller(self._out, status)
        return self._image.with_report(image, self.task.words) if self.task.words else image

    def inject_alarm(self) -> None:
        self.state.fail(Error.SERVO)

    def inject_interface_fault(self, detail: int = 0x9901) -> None:
        self.arm.brake()
        self._request = self._move = None
        self._out = ControllerSignals(error=True, words=(0, Code.INTERFACE_FAULT, detail))

    def set_emergency_stop(self, pressed: bool) -> None:
        self.state.e_stop_pressed = pressed
        if pressed:
            self.state.e_stopped = True
            self.state.fail(self.state.error)

    def set_pendant(self, in_control: bool) -> None:
        self.state.pendant = in_control
        if in_control:
            self.arm.brake()

    def clear_alarm_at_pendant(self) -> None:
        self.state.clear()

    def restart(self) -> None:
        state = self.state
        state.fail(0)
        state.clear()
        self.programs.running = None
        self._reset_interface()
        state.forget(tables=True)
        state.points = {number: point.copy() for number, point in state.saved_points.items()}
        state.bits["output"].clear()
        state.bits["memory"].clear()
        self._host = HostSignals()

    def _expect(self, kept: object, rule: str) -> None:
        if not kept:
            self.violations.append(rule)

    def _reset_interface(self) -> None:
        if self._command_moves() and not self._switches.motor_survives_abort:
            self.state.values[("motor",)] = {"on": False}
        if not self._switches.speeds_survive_abort:
            power = self.state.get("power")
            self.state.forget(tables=True)
            self.state.values[("power",)] = power
        if self._command_moves() and (not self._answered or self._switches.stop_ends_answered_move):
            self.arm.brake()
        self._request = self._move = None
        self._sequences.held = []
        self._out = ControllerSignals()

    def _follow(self, before: HostSignals, host: HostSignals) -> None:
        if host.cmd_set and not before.cmd_set:
            self._expect(host.words == before.words, "ExtCmdSet rose in the same image as its words.")
            if self._request is not None or self._out.resp_set or self._is_too_early(host.words[0]):
                self.violations.append(f"Command {host.words[0]} was requested during a command or a move.")
                self.inject_interface_fault(OVERLAP)
            else:
                self._request, self._taken = host.words, False
        elif self._request is not None and not self._taken:
            self._expect(host.cmd_set, "ExtCmdSet fell before ExtCmdGet rose.")
            self._expect(host.words == self._request, "The command's words changed before ExtCmdGet rose.")
        if host.resp_get != before.resp_get:
            self._expect(host.resp_get == self._out.resp_set, "ExtRespGet did not wait for ExtRespSet.")

    def _command_moves(self) -> bool:
        return self.arm.moving and self.arm.starts != self.programs.last_move

    def _is_too_early(self, code: int) -> bool:
        """Only a move may follow the answer to a move with CP, unless no host could know that it goes on."""
        if not self._command_moves():
            return False
        is_motion = code in COMMANDS and COMMANDS[code].effect is Effect.MOTION
        return not (self._answered and (is_motion or self._switches.cp_answer == "start"))

    def _scan_beside_arm(self, now: float) -> None:
        """Around a move with CP, each scan sees the arm as it was then, however late this call comes."""
        while (self._answered or (self._move and self._move.blends)) and self._next_scan <= now:
            self.arm.advance(self._next_scan)
            self._next_scan += self._switches.scan_ms / 1000
            self._scan()

    def _scan_until(self, now: float) -> None:
        """Scans come more often than the calls that bring the time, so those that were due are made up."""
        self._scan_beside_arm(now)
        period = self._switches.scan_ms / 1000
        self._next_scan = max(self._next_scan, now - (_SCANS_PER_COMMAND - 1) * period)
        while self._next_scan <= now:
            self._next_scan += period
            self._scan()

    def _scan(self) -> None:
        if self._out.cmd_get and not self._host.cmd_set:
            self._out = self._out._replace(cmd_get=False)
        if self._host.resp_get and self._out.resp_set:
            # The words may change once they are acknowledged.
            self._out = ControllerSignals(cmd_get=self._out.cmd_get)
        if self._answered and not self.arm.moving:
            self._answered = None
        if self._answered and self._switches.stop_ends_answered_move:
            self._answered.watch_condition()
        if self._request is None:
            return
        if not self._taken:
            self._taken = True
            self._out = self._out._replace(cmd_get=True)
            return
        try:
            words, failed = self._continue_move() if self._move else self._begin(self._request), False
        except Refusal as refusal:
            words, failed = (self._request[0], refusal.response, refusal.detail), True
        if words:
            self._request = self._move = None
            self._out = self._out._replace(resp_set=True, cmd_result=failed, words=words)

    def _continue_move(self) -> Words:
        self.state.check_unlocked()
        if not (self._move and self._request and self._move.has_ended()):
            return ()
        if self.state.pendant:
            raise Refusal(Code.CANNOT_EXECUTE)
        self._answered = self._move if self.arm.moving else None
        return (self._request[0], 0, 0)

    def _has_to_wait(self, command: Command) -> bool:
        """A Go begins when the Go before it brakes. Any other pair stands in between."""
        if not (self._answered and command.effect is Effect.MOTION):
            return False
        overlaps = self._switches.cp_overlaps and command.name == self._answered.name == "go"
        return not (overlaps and self.arm.is_slowing)

    def _begin(self, words: Words) -> Words:
        if not (command := COMMANDS.get(words[0])) or words[0] == self._switches.refused_query:
            raise Refusal(Code.UNKNOWN_COMMAND)
        values = dict(_parsed(words)[0])
        self._check(command, words)
        if self._has_to_wait(command):
            return ()
        results: Values = {}
        for part, given in self._sequences.admit(command, values):
            if part.effect is Effect.MOTION:
                self._move, self._answered = Move(self.state, part.name, given), None
                return ()
            results = self._commands.execute(part, given)
        return command.encode_response(values, results)

    def _check(self, command: Command, words: Words) -> None:
        state, reads = self.state, command.effect is Effect.READ
        values, (request, response), is_in_range = _parsed(words)
        short = (request > self._epson.command_words, response > self._epson.response_words)
        if any(short):
            one = Code.COMMAND_AREA_SMALL if short[0] else Code.RESPONSE_AREA_SMALL
            raise Refusal(Code.BOTH_AREAS_SMALL if all(short) else one)
        if command.name != "reset_controller" and not (reads and self._switches.answers_in_error):
            state.check_unlocked()
        if self.programs.running is not None and not self._switches.answers_beside_program:
            raise Refusal(Code.CANNOT_EXECUTE)
        if self.task.runs and not self._switches.answers_beside_task:
            raise Refusal(Code.CANNOT_EXECUTE)
        if state.pendant and not reads:
            raise Refusal(Code.CANNOT_EXECUTE)
        if values.get("table", 0) > 15:
            raise Refusal(Code.ROW_OUT_OF_RANGE)
        if not is_in_range:
            raise Refusal(Code.BAD_PARAMETER)
