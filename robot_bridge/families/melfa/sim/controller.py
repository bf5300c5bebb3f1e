"""The simulated controller's side of the wire, its status, and the rules that it holds the host to."""

import re
from collections import deque

from robot_bridge.families.melfa.protocol.codec import MAX_REQUEST, command_of
from robot_bridge.families.melfa.settings import TERMINATORS, MelfaSettings
from robot_bridge.families.melfa.sim import records
from robot_bridge.families.melfa.sim.records import Rejected, joined
from robot_bridge.families.melfa.sim.task import EDIT_SLOT
from robot_bridge.families.melfa.sim.tasks import Tasks
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow

_REQUEST_GAP = 0.01
_PIECE_GAP = 0.004
_NOT_ON_OLD = re.compile(
    "exec2|edins|fpath|brkpt.*|tool.*|gpos|errlog2|errsum2|emiss|srv...|svmonrst|raread|paw2|rstpwr|rpwrchk"
)
_BREACHES = {
    records.SYNTAX: "is malformed",
    records.UNKNOWN_COMMAND: "is no command of this controller",
    records.NO_RIGHT: "was sent without the operation right",
    records.RUNNING: "was sent while something ran or was paused",
    records.NOT_OPEN: "was sent with nothing open",
}


class MelfaController(Tasks):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.has_right = False
        self.requests: deque[str] = deque(maxlen=2000)
        """The latest requests, without robot and slot."""
        self._encoding = narrow(settings.family, MelfaSettings).encoding
        self._incoming = b""
        self._heard_at = self._next_piece = 0.0
        self._outgoing: deque[bytes] = deque()
        self._owes_exec2 = False
        self._exec2_slot = 1

    def link_up(self, now: float) -> None:
        self.link_down(now)

    def link_down(self, now: float) -> None:
        """The manual does not say that a lost link stops anything, so it does not."""
        self._incoming, self._owes_exec2 = b"", False
        self._outgoing.clear()

    def receive(self, data: bytes, now: float) -> None:
        self.advance(now)
        *requests, self._incoming = re.split(rb"[\r\n]+", self._incoming + data)
        self._heard_at = self.now
        for request in filter(None, requests):
            self._take(request)

    def advance(self, now: float) -> None:
        seconds = now - (self.now or now)
        self.now = max(now, self.now)
        if seconds > 0:
            self.uptime += seconds
            for meter, counts in zip("TSDB", (True, self.servo, self.running_files, True), strict=True):
                self.meters[meter] += seconds * bool(counts)
            self.advance_arms(seconds)
            self.advance_tasks()
        if self._owes_exec2 and not self.waits(self._exec2_slot):
            self._owes_exec2 = False
            self._answer("QoK")
        if self._incoming and self.now - self._heard_at >= _REQUEST_GAP:
            request, self._incoming = self._incoming, b""
            self._take(request)

    def transmit(self) -> bytes:
        if not self._outgoing or self.now < self._next_piece:
            return b""
        self._next_piece = self.now + _PIECE_GAP * self.switches.split_answers
        return self._outgoing.popleft()

    def _take(self, request: bytes) -> None:
        text = request.decode(self._encoding, errors="replace")
        if self._owes_exec2 and text.endswith(";STOP"):
            self._owes_exec2 = False
            self._answer("QoK")
        elif self._owes_exec2 or b"".join(self._outgoing).strip():
            self.violations.append(f"{text!r:.80} was sent before the last answer had come.")
        try:
            if len(request) > MAX_REQUEST:
                raise Rejected(records.SYNTAX)
            data = self._carry_out(text)
        except Rejected as error:
            if error.number in _BREACHES:
                self.violations.append(f"{text!r:.80} {_BREACHES[error.number]}.")
            if self.switches.errors_latch:
                self.record_error(error.number)
            self._answer(f"QeR{error.number:04d}00000{error.place}")
        else:
            if not self._owes_exec2:
                self._answer("QoK" + data)
        self.robot, self.slot = self.settings.robot, 1

    def _carry_out(self, text: str) -> str:
        match = re.fullmatch(r"([0-3]?);(\d{0,2}); ?(.*)", text, re.ASCII | re.DOTALL)
        command = command_of(match[3]) if match else None
        if not (match and command) or (
            self.switches.old_controller and _NOT_ON_OLD.fullmatch(command.info.name)
        ):
            raise Rejected(records.UNKNOWN_COMMAND)
        name, body = command.info.name, match[3]
        robot, slot = int(match[1] or 1) or 1, int(match[2] or 1) or 1
        if robot not in self.mechanisms or slot not in self.tasks:
            raise Rejected(records.UNDEFINED)
        self.robot, self.slot = robot, slot
        self.requests.append(body)
        if name in ("run", "val") and ";" not in body:
            body += ";0" if name == "run" else f";{body[3:4].upper()}"
        if name == "ovrd_set":
            body = re.sub(r"\.0*$", "", body)  # Clients in the field send OVRD=50.00.
        arguments = command.read_arguments(body)
        if arguments is None:
            raise Rejected(records.SYNTAX)
        if command.needs_right and not self.has_right:
            raise Rejected(records.NO_RIGHT)
        self._owes_exec2 = False
        if name in records.FIXED_READINGS:
            return records.FIXED_READINGS[name]
        data: str | None = getattr(self, f"do_{name}")(**arguments)
        self._owes_exec2, self._exec2_slot = name == "exec2", self.slot
        return data or ""

    def _answer(self, text: str) -> None:
        if self.error:
            text = text[:2] + text[2].lower() + text[3:]
        whole = text.encode(self._encoding, errors="replace") + TERMINATORS[self.switches.terminator]
        cuts = sorted({0, 2, len(whole) // 2, len(whole) - 1}) if self.switches.split_answers else [0]
        self._outgoing.extend(whole[a:b] for a, b in zip(cuts, [*cuts[1:], None], strict=True))

    def do_open(self, device: str) -> str:
        mask = f"{self.mechanism.mask:02X}"
        series = "CRn-5xx" if self.switches.old_controller else "CRn-7xx"
        maker = f"RV-SIM;{series};MELFA;20-01-01;Ver.S1;ENG;SIMULATED"
        return f"{mask};{mask};7,0;3,5,A,1E,32,46,64;MB5;PRM;{maker};1;1;{EDIT_SLOT - 1};"

    def do_close(self) -> None:
        self.edited = None

    def do_cntl(self, switch: str) -> None:
        if switch == "ON" and self.teach:
            raise Rejected(records.NOT_READY)
        self.has_right = switch == "ON"

    @property
    def _status(self) -> str:
        running = self.busy and (self.mechanism.starting is None or self.task.running)
        run = (
            self.task.repeat,
            self.task.cycle_stop,
            self.machine_lock,
            self.teach,
            0,
            self.servo,
            running,
            self.has_right,
        )
        stop = (
            self.emergency,
            not running,
            self.task.paused,
            self.stop_latched,
            not (running or self.task.paused),
            0,
            self.has_pseudo_inputs,
        )
        masks = "".join(f"{sum(bit << place for place, bit in enumerate(bits)):02X}" for bits in (run, stop))
        return f"{masks}{self.error.number if self.error else 0}"

    def do_dstate(self) -> str:
        return joined(self._status, self.do_lineno(), int(self.busy))

    def do_state(self) -> str:
        edit, line = bool(self.edited) + 2 * self.task.running, self.do_lineno()
        return joined(
            self.task.selected,
            line,
            self.override,
            edit,
            self._status,
            line,
            1,
            *[""] * 7,
            self.do_slotrd(),
            int(self.busy),
        )

    def do_stpsig(self) -> str:
        return joined(2 * self.stop_latched, 2 * self.emergency)

    def do_rstalrm(self) -> None:
        if not self.emergency:
            self.error = None

    def do_rpwrchk(self) -> str:
        return str(int(not self.busy))

    def do_rstpwr(self) -> None:
        self.restart()

    def _trip(self, number: int) -> None:
        self.record_error(number)
        self.stop_all()
        self.drop_servos()

    def inject_alarm(self) -> None:
        self._trip(records.INJECTED)

    def set_emergency_stop(self, pressed: bool) -> None:
        self.emergency = pressed
        if pressed:
            self._trip(records.EMERGENCY)

    def set_pendant(self, in_control: bool) -> None:
        self.teach = in_control
        if in_control:
            self.has_right = False
            self.stop_all()
            self.drop_servos()

    def clear_alarm_at_pendant(self) -> None:
        self.do_rstalrm()

    def restart(self) -> None:
        self.stop_all()
        self.drop_servos()
        for reset in (self.do_slotinit, self.do_rstalrm, self.do_rstio, self.do_inset, self.do_new):
            reset()
        self.has_right = False
        self.parameters |= self.after_restart
        self.after_restart = {}
