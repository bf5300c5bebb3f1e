"""JOVRD and SPD belong to the task slot, so a paused program gets its own back after a move."""

import math
from dataclasses import dataclass

from robot_bridge.errors import ControllerError, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Answer, Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.names import number_text
from robot_bridge.families.melfa.parts.override import Override
from robot_bridge.families.melfa.settings import MelfaSettings

_LOST = (
    "The paused program would go on at the speed of the bridge's last move, since its own could not be "
    "given back. Reset it with the command 'slotinit', or start it anew with run_program."
)


@dataclass
class _Loan:
    theirs: float | None
    """None where it could not be read, or not be given back."""
    ours: frozenset[float]


_Keepsake = tuple[tuple[str, float | None, frozenset[float]], ...]


def _is_speed(answer: Answer) -> bool:
    return isinstance(value := answer.get("value"), int | float) and value > 0


class Pace:
    def __init__(
        self, driver: Driver, own: MelfaSettings, line: Line, monitor: Monitor, override: Override
    ) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._monitor = monitor
        self._override = override
        self._loans: dict[str, _Loan] = {}

    @property
    def keepsake(self) -> _Keepsake:
        return tuple((word, loan.theirs, loan.ours) for word, loan in self._loans.items())

    def inherit(self, keepsake: _Keepsake) -> None:
        self._loans = {word: _Loan(theirs, ours) for word, theirs, ours in keepsake}

    def borrow(self, word: str, value: float) -> Steps[None]:
        """Call it before JOVRD or SPD is set to this value."""
        if not self._monitor.state["waiting"]:
            self._loans.clear()
            return
        found, loan = (yield from self._read(word)), self._loans.get(word)
        if loan and (found is None or self._is_ours(loan, found)):
            loan.ours = frozenset({value, found or value})
        else:
            self._loans[word] = _Loan(found, frozenset({value}))
        if self._loans[word].theirs is None:
            self._driver.say_once(_LOST)

    def give_back(self, *, may_take_right: bool = False) -> Steps[None]:
        """Restore the override and the speeds, if the controller takes that now. Else they stay due."""
        state = self._monitor.state
        if not (state["waiting"] or state["running"]):
            self._loans.clear()
        if state["teach"] or state["running"] or not (may_take_right or self._line.has_right):
            return
        yield from self._override.restore()
        if state["servo"] and not state["fault"]:
            for word, loan in list(self._loans.items()):
                if loan.theirs is not None:
                    yield from self._give_back(word, loan)

    def before_resuming(self) -> Steps[None]:
        yield from self._monitor.read_state()
        yield from self.give_back(may_take_right=True)
        if self._loans and not self._monitor.state["running"]:
            raise Refused(_LOST)

    def _give_back(self, word: str, loan: _Loan) -> Steps[None]:
        assert loan.theirs
        found = yield from self._read(word)
        # Any other value is one that the program has set since.
        if found is None or self._is_ours(loan, found):
            ticket = self._line.ticket("exec", instruction=f"{word} {number_text(loan.theirs)}")
            ticket.outlasts_halt = True
            try:
                with self._monitor.own_instruction():
                    yield from self._line.send(ticket)
                    yield from self._monitor.await_state(
                        lambda state: not state["running"], self._own.settle_timeout
                    )
                found = yield from self._read(word)
            except ControllerError:
                found = None
            if found is None or not math.isclose(found, loan.theirs, abs_tol=0.005):
                loan.theirs = None
                self._driver.say_once(_LOST)
                return
        del self._loans[word]

    def _read(self, word: str) -> Steps[float | None]:
        answer = yield from self._line.ask_aside("val", _is_speed, name=f"M_{word}", kind="M")
        return float(answer["value"]) if answer else None

    @staticmethod
    def _is_ours(loan: _Loan, found: float) -> bool:
        return any(math.isclose(found, each, rel_tol=1e-5, abs_tol=0.005) for each in loan.ours)
