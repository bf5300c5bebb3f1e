"""Runs whole commands through the handshake, with time-outs."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from robot_bridge.errors import ControllerError, LinkError, OutcomeUnknown, Unsupported
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.memory import Memory
from robot_bridge.families.epson.protocol.codec import Values, Words
from robot_bridge.families.epson.protocol.handshake import Handshake, Phase, Transaction
from robot_bridge.families.epson.protocol.operations import Area, Call, plan, read_backs, wears_card
from robot_bridge.families.epson.protocol.responses import Code, Rejected, fault_text, rejection
from robot_bridge.families.epson.protocol.table import BY_NAME
from robot_bridge.families.epson.settings import EpsonSettings

_LONGEST_NAME = 64
_POINTS_AND_SIGNALS = {*range(1200, 1229), 2051, *range(2100, 2115)}
_AWAITED = {
    Phase.RELEASE: "ExtCmdGet, ExtRespSet and ExtError to fall after the interface reset",
    Phase.REQUEST: "ExtCmdGet",
    Phase.RUN: "ExtRespSet",
}


def _encoded(calls: Sequence[Call]) -> list[Words]:
    return [call.command.encode_request(call.values) for call in calls]


@lru_cache(64)
def _prepared(name: str, values: tuple[tuple[str, Any], ...], area: Area) -> tuple[list[Call], list[Words]]:
    """Polling repeats the same few queries."""
    calls = plan(name, dict(values), area)
    return calls, _encoded(calls)


class Mailbox:
    def __init__(self, driver: Driver, epson: EpsonSettings, make_room: Callable[[int], Steps[None]]) -> None:
        """`make_room` may read the joints, ahead of so many exchanges that must stay together."""
        self._driver = driver
        self.make_room = make_room
        self._epson = epson
        self._asks_aside = False
        self._odd: set[str] = set()
        self.memory = Memory(driver)
        self._resets_remembered = 0
        self._last_durations: deque[float] = deque(maxlen=15)
        self.area = Area(epson.command_words, epson.response_words)
        self.handshake = Handshake(
            reset_hold=epson.reset_hold_ms / 1000, settle=epson.stop_time, data_lead=epson.data_lead_ms / 1000
        )

    @property
    def exchange_seconds(self) -> float:
        """The median of the last few, moves apart."""
        return sorted(self._last_durations)[len(self._last_durations) // 2]

    def call(self, name: str, /, **values: Any) -> Steps[Values]:
        return self.run(plan(name, values, self.area))

    def call_at_once(self, name: str, /, **values: Any) -> Steps[Values]:
        """With no joint reading ahead of it."""
        return self._exchange(*_prepared(name, tuple(values.items()), self.area))

    def ensure(self, name: str, /, **values: Any) -> Steps[Values]:
        """A setter or a query, unless the move before has just sent the same. See `Memory`."""
        if (answer := self.recall(name, values)) is None:
            calls = plan(name, values, self.area)
            yield from self.make_room(len(calls))
            answer = yield from self._exchange(calls, _encoded(calls), is_remembered=True)
            self.memory.keep(name, values, answer)
        return answer

    def recall(self, name: str, values: Values) -> Values | None:
        if self._resets_remembered != self.handshake.resets:
            self._resets_remembered = self.handshake.resets
            self.memory.forget()
        return self.memory.answer(name, values)

    def aside(self, name: str, /, **values: Any) -> Steps[Values | None]:
        """A query that the bridge can do without. None if it is refused, and the position is not."""
        # The state that caused a first refusal may have ended before the position was asked.
        for _ in range(1 if name in self._odd else 2):
            self._asks_aside = True
            try:
                return (yield from self.call_at_once(name, **values))
            except Rejected as error:
                refusal = error
            finally:
                self._asks_aside = False
            if name == "get_error" and refusal.response == Code.CONTROLLER_ERROR:
                raise refusal
            yield from self.call_at_once("get_position", frame="joint", axis=1)
        self.report_odd(name, f"{refusal.response:04X} {refusal.detail:04X}")
        return None

    def report_odd(self, name: str, answer: str) -> None:
        self._odd.add(name)
        self._driver.say_once(
            f"The controller answered '{name}' (command {BY_NAME[name].code}) with {answer}. "
            "That reading is unknown, and the rest goes on."
        )

    def run(self, *plans: Sequence[Call]) -> Steps[Values]:
        """All are encoded before the first goes out, and nothing can come between the calls of one plan."""
        results: Values = {}
        for calls, requests in [(calls, _encoded(calls)) for calls in plans]:
            yield from self.make_room(len(calls))
            results |= yield from self._exchange(calls, requests)
        return results

    def finish(
        self, calls: Sequence[Call], transaction: Transaction, *, moves: bool = False
    ) -> Steps[Values]:
        """A move may take any time, once the controller has accepted it."""
        yield from self._wait(lambda: transaction.done, patient=moves)
        if transaction.fault is not None:
            raise OutcomeUnknown(
                f"The interface halted during '{calls[0].command.name}' "
                f"({fault_text(*transaction.fault[1:3])}), so its outcome is unknown. It is being reset."
            )
        if transaction.refused:
            self.memory.forget()
            name = calls[len(transaction.responses) - 1].command.name
            e_stopped = bool(self._driver.status.e_stopped)
            error = rejection(name, *transaction.responses[-1][1:3], e_stopped=e_stopped)
            if error.response == Code.CONTROLLER_ERROR and not (e_stopped or self._asks_aside):
                self._driver.update_status(in_error=True, alarm_code=error.code, drives_powered=None)
            raise error
        results: Values = {}
        for (command, values), words in zip(calls, transaction.responses, strict=True):
            results |= command.decode_response(command.complete(values), words)
        return results

    def until_idle(self) -> Steps[None]:
        return self._wait(lambda: self.handshake.phase is Phase.IDLE)

    def write(self, name: str, values: Values) -> Steps[Values]:
        """Read the value back where a query has it. Spare the memory card one that is there already."""
        calls, checks = plan(name, values, self.area), read_backs(name, values)
        with suppress(Rejected):
            if wears_card(name) and (yield from self._difference(checks)) == "":
                return {}
        results = yield from self.run(calls)
        if field := (yield from self._difference(checks)):
            # Low power may lower a speed or an acceleration as it is set.
            is_capped = name.startswith(("set_speed", "set_accel"))
            if not is_capped or (yield from self.call("get_power"))["high"]:
                raise ControllerError(f"The controller took '{name}', but '{field}' reads back differently.")
        return results

    def _difference(self, checks: Sequence[tuple[Call, Values]]) -> Steps[str | None]:
        """The first field that reads otherwise, or '' for none. None when the query cannot be had."""
        axes = len(self._driver.settings.axes)
        for (getter, keys), wanted in checks:
            try:
                present = yield from self.call(getter.name, **keys)
            except Unsupported:
                return None
            except Rejected as error:
                if error.response != Code.UNKNOWN_COMMAND:
                    raise
                self.report_odd(getter.name, f"{error.response:04X} {error.detail:04X}")
                return None
            for field in sorted(wanted.keys() & present.keys() - {f"j{n}" for n in range(axes + 1, 7)}):
                gap = wanted[field] != present[field]
                if gap and field == "value" and keys.get("axis") in ("U", "V", "W"):
                    gap = abs(math.remainder(wanted[field] - present[field], 360)) > 1e-6
                if gap:
                    return field
        return ""

    def set_memory_bit(self, bit: int, *, on: bool) -> Steps[None]:
        """The manual has 2112 and 2113 both ways round.

        Only a bit that differs is written, so the wrong one of the two changes nothing.
        """
        names = ("memory_bit_on", "memory_bit_off")
        for name in (*(names if on else names[::-1]), ""):
            if (yield from self.call("get_memory_bit", bit=bit))["on"] == on:
                return
            if name:
                yield from self.call(name, bit=bit)
        raise ControllerError(f"Memory bit {bit} did not change. Check whether a program writes it.")

    # The controller keeps the place in these two lists, and another command might make it lose that.

    def model_name(self) -> Steps[str]:
        name = ""
        for index in range(_LONGEST_NAME):
            if not (letter := (yield from self.aside("get_model_name", from_top=index == 0))):
                return ""
            if letter["progress"] != "finished":
                name += chr(letter["character"] & 0x7F)
            if letter["progress"] != "more":
                break
        return name

    def parallel_outputs(self, number: int) -> Steps[Values]:
        entries: list[Values] = []
        while True:
            entry = yield from self.call_at_once("get_parallel_outputs", list=number, from_top=not entries)
            entries.append(entry)
            if len(entries) >= entry["count"]:
                names = (slot.fields[0].name for slot in BY_NAME["get_parallel_outputs"].response[1:])
                return {name: [each[name] for each in entries[: entry["count"]]] for name in names}

    def _exchange(
        self, calls: Sequence[Call], requests: Sequence[Words], *, is_remembered: bool = False
    ) -> Steps[Values]:
        yield from self.until_idle()
        command, began = calls[0].command, self._driver.now
        if is_remembered:
            # If the goal is closed meanwhile, neither the old values nor the new are sure.
            self.memory.drop(command.name, calls[0].values.get("table"))
        elif command.effect is not Effect.READ and command.code not in _POINTS_AND_SIGNALS:
            self.memory.forget()
        elif command.effect is not Effect.READ:
            values = calls[0].values
            name = "destination_point" if "destination_point" in values else "point"
            self.memory.points.pop(values.get(name, -1), None)
        results = yield from self.finish(calls, self.handshake.submit(requests))
        self._last_durations.append((self._driver.now - began) / len(calls))
        return results

    def _wait(self, condition: Callable[[], bool], *, patient: bool = False) -> Steps[None]:
        epson, handshake = self._epson, self.handshake
        while not condition():
            phase = handshake.phase
            seconds = epson.reply_timeout
            if phase in (Phase.RESET, Phase.RELEASE):
                seconds += epson.stop_time + epson.reset_hold_ms / 1000
            deadline = self._driver.now + seconds
            while handshake.phase is phase and not condition():
                if self._driver.now > deadline and not (patient and phase is Phase.RUN):
                    raise LinkError(
                        f"Waited {seconds:g} s for {_AWAITED.get(phase, 'the mailbox to empty')}. "
                        "Check that Remote I/O is the control device, and that the epson.*_bit settings "
                        "and link.byte_order agree with RC+."
                    )
                yield
