"""Starts a program. A program command's success means only that it arrived, so each is read back."""

from robot_bridge.errors import ControllerError, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.motion import Motion
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, PROGRAM_RESET

_EFFECT_SECONDS = 0.5
_PRIORITY = 32


class Programs:
    def __init__(self, base: Driver, wire: Wire, slot: CommandSlot, state: State, motion: Motion) -> None:
        self._base = base
        self._wire = wire
        self._slot = slot
        self._state = state
        self._motion = motion
        self._dialect = DIALECTS[base.settings.controller]

    def run(self, name: str, repeat: bool) -> Steps[None]:
        if repeat:
            raise Unsupported("This controller cannot be told to repeat a program. Write the loop in it.")
        which = {"name": name} if self._dialect.addresses_programs else {}
        yield from self._load(name) if which else self._select(name)
        yield from self._confirm(name, which, at_start=True)
        starts = self._state.program_starts
        yield from self._motion.drive("run_program", dict(which), None, 0)
        yield from self._await_start(name, which, starts)

    def _load(self, name: str) -> Steps[None]:
        try:
            yield from self._slot.execute("reset_program", name=name)
        except ControllerError:  # It is in no task yet.
            yield from self._slot.execute("load_program", name=name, priority=_PRIORITY)

    def _select(self, name: str) -> Steps[None]:
        yield from self._slot.execute("select_program", name=name)
        # Confirmed first, or the reset would hit the program that was selected before.
        yield from self._confirm(name, {}, at_start=False)
        yield from self._slot.execute("reset_program")

    @property
    def _may_be_reset(self) -> bool:
        """Where programs are addressed, the reset signal speaks for all tasks, and so says nothing of one."""
        return self._dialect.addresses_programs or bool(self._wire.outputs & PROGRAM_RESET)

    def _await_start(self, name: str, which: dict[str, str], starts: int) -> Steps[None]:
        """`starts` is the count of starts from before the command. A short program may be over already."""
        if (yield from self._base.wait_until(lambda: self._state.program_starts > starts, _EFFECT_SECONDS)):
            return
        if self._may_be_reset and (yield from self._slot.execute("read_program_info", **which))["line"] == 1:
            self._base.say_once(
                f"The controller accepted the start of {name}, but it was not seen to run. "
                "That is normal for a program that ends within one scan. Otherwise look at the pendant."
            )

    def _confirm(self, name: str, which: dict[str, str], *, at_start: bool) -> Steps[None]:
        deadline = self._base.now + _EFFECT_SECONDS
        while True:
            info = yield from self._slot.execute("read_program_info", **which)
            is_reset = info["line"] == 1 and self._may_be_reset
            if info["name"] != name.upper():
                problem = f"did not select {name}, but has {info['name'] or 'no program'}. Check the name"
            elif at_start and not is_reset:
                problem = f"did not reset {name}, which is at line {info['line']}"
            else:
                return
            if self._base.now > deadline:
                raise ControllerError(f"The controller {problem}. Nothing was started.")
