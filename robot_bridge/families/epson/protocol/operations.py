"""Whole operations: the exchanges that must follow one another, and the forms that fit a small area."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.commands import Argument, CommandInfo
from robot_bridge.families.epson.protocol.codec import Command, Slot, Values
from robot_bridge.families.epson.protocol.table import AXES, BY_NAME, COMMANDS, CORNERS, GRID

# The two commands after each of these are its halves.
_SPLIT_SETTERS = (50, 53, 100, 103, 200, 203, 350, 400, 450, 600, 750, 800)
_SPLIT_GETTERS = (56, 59, 106, 109, 206, 209, 353, 403, 453, 603, 753, 803)
_WHOLE_OF_PART = {code + half: code for code in _SPLIT_SETTERS for half in (1, 2)}
_AXIS_COUNTS = {600: (3, 3), 750: (3, 3), 650: (4, 6), 700: (4, 6), 850: (4, 6)}
_PALLET_PARTS = 553
_WEARING = (300, 301, 350, 500, 600, 650, 750, 800, 850)


class Call(NamedTuple):
    """One exchange."""

    command: Command
    values: Values


class Area(NamedTuple):
    """The words that RC+ assigns to the mailbox."""

    command_words: int
    response_words: int

    def holds(self, call: Call) -> bool:
        if self == _WHOLE_AREA:
            return True
        request, response = call.command.sizes(call.values)
        return request <= self.command_words and response <= self.response_words


_WHOLE_AREA = Area(8, 8)


def whole(command: Command) -> Command:
    """The command of which this one is a half, or else itself."""
    return COMMANDS[_WHOLE_OF_PART.get(command.code, command.code)]


def plan(name: str, values: Values, area: Area) -> list[Call]:
    """The exchanges of one command of the catalog, in a form that fits."""
    command = BY_NAME[name]
    calls = _per_axis(whole(command), values)
    if command.code == _PALLET_PARTS:
        calls = _pallet_parts(values)
    elif command is not whole(command) or not all(map(area.holds, calls)):
        calls = _split(calls)
    for call in calls:
        if not area.holds(call):
            request, response = call.command.sizes(call.values)
            raise Unsupported(
                f"'{name}' needs {request} command words and {response} response words, but there are "
                f"{area.command_words} and {area.response_words}. Assign more in RC+, and raise "
                "epson.command_words and epson.response_words."
            )
    return calls


def wears_card(name: str) -> bool:
    """Whether the setter writes the memory card."""
    return whole(BY_NAME[name]).code in _WEARING


def read_backs(name: str, values: Values) -> list[tuple[Call, Values]]:
    """For a setter: the queries that show its effect, and the answers that they should give."""
    command = whole(BY_NAME[name])
    getter = BY_NAME.get("get_" + command.name.removeprefix("set_").removesuffix("_only"))
    if getter is None:
        return []
    return [
        (Call(getter, call.values), command.decode_request(command.encode_request(call.values)))
        for call in _per_axis(command, values)
    ]


@cache
def catalog() -> Mapping[str, CommandInfo]:
    return {COMMANDS[code].name: _describe(COMMANDS[code]) for code in sorted(COMMANDS)}


def _per_axis(command: Command, values: Values) -> list[Call]:
    if command.code not in _AXIS_COUNTS:
        return [Call(command, values)]
    lists = {name: value for name, value in values.items() if isinstance(value, list)}
    count = min(map(len, lists.values()))
    if count == 5:
        raise InvalidRequest("A frame has 4 coordinates on a four-axis arm, and 6 on a six-axis arm.")
    return [
        Call(command, {**values, "axis": axis, **{name: each[index] for name, each in lists.items()}})
        for index, axis in enumerate(AXES[:count])
    ]


def _split(calls: list[Call]) -> list[Call]:
    command, values = calls[0]
    if command.code in _SPLIT_SETTERS + _SPLIT_GETTERS:
        return [Call(COMMANDS[command.code + half], call.values) for half in (1, 2) for call in calls]
    if command.code in (550, 551):
        return _pallet_parts(values)
    if command.code in (1201, 1203):
        pairs = ({"axis": values[f"axis{half}"], "value": values[f"value{half}"]} for half in (1, 2))
        return [Call(COMMANDS[command.code + 1], {**values, **pair}) for pair in pairs]
    return calls


def _pallet_parts(values: Values) -> list[Call]:
    middle = (1, "p3", "p4") if "p4" in values else (3, "p3", "")
    return [
        Call(
            COMMANDS[_PALLET_PARTS],
            {"pallet": values["pallet"], "selector": selector, "data1": values[a], "data2": values.get(b, 0)},
        )
        for selector, a, b in ((0, "p1", "p2"), middle, (2, "columns", "rows"))
    ]


def _arguments(slots: Iterable[Slot]) -> tuple[Argument, ...]:
    return tuple(each.argument(required=slot.when is None) for slot in slots for each in slot.fields)


def _describe(command: Command) -> CommandInfo:
    parent, summary = whole(command), command.summary
    arguments, results = _arguments(parent.request), _arguments(command.response)
    if parent is not command:
        summary = f"{parent.summary} Sent as both parts, {parent.code + 1} and {parent.code + 2}."
    if counts := _AXIS_COUNTS.get(parent.code):
        listed = {"count": counts, "description": f"One for each of {', '.join(AXES[: counts[1]])}."}
        arguments = tuple(
            replace(each, **listed) if each.kind is float else each  # type: ignore[arg-type]
            for each in arguments
            if each.name != "axis"
        )
    elif command.code == _PALLET_PARTS:
        corners = (each.argument(required=each.name != "p4") for each in (*CORNERS, *GRID))
        arguments = (arguments[0], *corners)
    elif command.name == "get_model_name":
        arguments, results = (), (Argument("model", str),)
    elif command.name == "get_parallel_outputs":
        arguments, results = arguments[:1], tuple(replace(each, count=(0, 16)) for each in results[2:])
    return CommandInfo(
        command.name, command.code, summary, command.effect, arguments, results, command.danger
    )
