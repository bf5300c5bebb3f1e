"""The simulated controller's standard remote inputs, and the two programs that they start."""

from robot_bridge.families.epson.protocol.image import RemoteInputs
from robot_bridge.families.epson.sim.state import Error, State

_SWING, _SPEED = 0.2, 0.05
_WAIT_SECONDS = 0.5


class Programs:
    """`main` swings joint 1 until it is stopped. `main1` selects high power, waits and ends."""

    def __init__(self, state: State, violations: list[str]) -> None:
        self._state = state
        self._violations = violations
        self._inputs = RemoteInputs()
        self._ends_at = 0.0
        self.running: int | None = None
        self.started: list[int] = []
        self.last_move = -1
        """The arm's count of starts at a program's newest move."""

    def receive(self, inputs: RemoteInputs, now: float) -> None:
        before, self._inputs = self._inputs, inputs
        state = self._state
        if inputs.stop and not before.stop:
            if self.running is not None or state.switches.stop_ends_move:
                state.arm.brake()
            self.running = None
        elif inputs.start and not before.start:
            if inputs.program != before.program:
                self._violations.append("Start rose in the same image as SelProg changed.")
            if self.running is None and not (inputs.stop or state.is_locked or state.pendant):
                self._start(inputs.program, now)

    def advance(self, now: float) -> None:
        if self.running is None:
            return
        state, arm = self._state, self._state.arm
        if state.is_locked or state.pendant or (self.running == 1 and now >= self._ends_at):
            self.running = None
        if self.running == 0 and not arm.moving and state.get("motor")["on"]:
            first, *rest = arm.position
            swing = -_SWING if first > arm.home[0] else _SWING
            arm.start(arm.ptp((first + swing, *rest)), _SPEED)
            self.last_move = arm.starts

    def _start(self, number: int, now: float) -> None:
        if number > 1:
            self._state.error = Error.UNDEFINED
            return
        self.running, self._ends_at = number, now + _WAIT_SECONDS
        self.started.append(number)
        if number == 1:
            self._state.values[("power",)] = {"high": True}
