"""Starts a program. A program command's success means only that it arrived, so each is read back."""

import re
from contextlib import suppress
from typing import Any

from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts.motion import Motion
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.state import State
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS, PROGRAM_RESET

_EFFECT_SECONDS = 0.5
_PRIORITY = 32
_LONGEST_NAME = 32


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
        which = self._selector(name) if self._dialect.addresses_programs else {}
        yield from self._load(which) if which else self._select(name)
        info = yield from self._confirm(name, which, at_start=True)
        if "name" in which and which["name"] != name:
            self._base.say_once(
                f"The controller compares only {which['name']}, and takes program {info['program']}. "
                "If another program begins alike, give the number, as in #7."
            )
        starts = self._state.program_starts
        yield from self._motion.drive("run_program", dict(which), None, 0)
        yield from self._await_start(name, which, starts)

    def prepare(self, name: str, *, is_likely_selected: bool) -> Steps[dict[str, Any]]:
        """See that `run_program` would run this one from its first line, and return its arguments.

        The older controllers need a pause after each of these commands, so none is sent without need.
        """
        which = self._selector(name) if self._dialect.addresses_programs else {}
        line = 0
        if is_likely_selected:
            with suppress(ControllerError):
                line = yield from self._line_of(name, which)
        if which and line != 1:
            yield from self._load(which)
            yield from self._confirm(name, which, at_start=True)
        elif not line:
            yield from self._slot.execute("select_program", name=name)
            line = (yield from self._confirm(name, which, at_start=False))["line"]
        if not which and line != 1:
            yield from self._reset(name, which)
        return which

    def rewind(self, name: str) -> Steps[None]:
        """See that this program cannot be resumed. No other is touched."""
        which = self._selector(name) if self._dialect.addresses_programs else {}
        if (yield from self._line_of(name, which)) > 1:
            yield from self._reset(name, which)

    def _line_of(self, name: str, which: dict[str, Any]) -> Steps[int]:
        """0 unless it is selected, or in a task."""
        with suppress(NotFound):
            info = yield from self._slot.execute("read_program_info", **which)
            return int(info["line"]) if info["name"] == name else 0
        return 0

    def _reset(self, name: str, which: dict[str, Any]) -> Steps[None]:
        was_signalled = self._may_be_reset
        yield from self._slot.execute("reset_program", **which)
        if was_signalled or not (
            yield from self._base.wait_until(lambda: self._may_be_reset, _EFFECT_SECONDS)
        ):
            yield from self._confirm(name, which, at_start=True)

    def _selector(self, name: str) -> dict[str, Any]:
        if number := re.fullmatch(r"#([0-9]{1,3})", name):
            return {"program": int(number[1])}
        if not re.fullmatch(f"[A-Za-z0-9_]{{1,{_LONGEST_NAME}}}", name):
            raise InvalidRequest(
                f"The name {name!r:.80} must be at most {_LONGEST_NAME} letters, digits or underscores, "
                "or a program's number, as in #7."
            )
        return {"name": name[: self._dialect.name_length]}

    def _load(self, which: dict[str, Any]) -> Steps[None]:
        try:
            yield from self._slot.execute("reset_program", **which)
        except ControllerError:  # It is in no task yet.
            yield from self._slot.execute("load_program", **which, priority=_PRIORITY)

    def _select(self, name: str) -> Steps[None]:
        yield from self._slot.execute("select_program", name=name)
        # Confirmed first, or the reset would hit the program that was selected before.
        yield from self._confirm(name, {}, at_start=False)
        yield from self._slot.execute("reset_program")

    @property
    def _may_be_reset(self) -> bool:
        """Where programs are addressed, the reset signal speaks for all tasks, and so says nothing of one."""
        return self._dialect.addresses_programs or bool(self._wire.outputs & PROGRAM_RESET)

    def _await_start(self, name: str, which: dict[str, Any], starts: int) -> Steps[None]:
        """`starts` is the count of starts from before the command. A short program may be over already."""
        if (yield from self._base.wait_until(lambda: self._state.program_starts > starts, _EFFECT_SECONDS)):
            return
        if self._may_be_reset and (yield from self._slot.execute("read_program_info", **which))["line"] == 1:
            self._base.say_once(
                f"The controller accepted the start of {name}, but it was not seen to run. "
                "That is normal for a program that ends within one scan. Otherwise look at the pendant."
            )

    def _confirm(self, name: str, which: dict[str, Any], *, at_start: bool) -> Steps[dict[str, Any]]:
        deadline = self._base.now + _EFFECT_SECONDS
        while True:
            info = yield from self._slot.execute("read_program_info", **which)
            is_reset = info["line"] == 1 and self._may_be_reset
            key, wanted = next(iter(which.items()), ("name", name))
            if str(info[key]) != str(wanted).upper():
                problem = f"did not select {name}, but has {info['name'] or 'no program'}. Check the name"
            elif at_start and not is_reset:
                problem = f"did not reset {name}, which is at line {info['line']}"
            else:
                return info
            if self._base.now > deadline:
                raise ControllerError(f"The controller {problem}. Nothing was started.")
