"""Stored points, which are the only way to give a move its target."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from robot_bridge.errors import ControllerError, InvalidRequest, NotFound, Refused
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.operations import Call, plan
from robot_bridge.families.epson.protocol.responses import Code, Rejected
from robot_bridge.families.epson.protocol.table import AXES
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import ArmFlags, Elbow, Hand, Wrist

_HANDS = {Hand.RIGHT: "righty", Hand.LEFT: "lefty"}
_ELBOWS = {Elbow.ABOVE: "above", Elbow.BELOW: "below"}
_WRISTS = {Wrist.FLIP: "flip", Wrist.NO_FLIP: "no_flip"}
_ARM_FLAGS, _WRIST_FLAGS = ("j1flag", "j2flag"), ("j4flag", "j6flag")
_NOT_FOR_THIS_ARM = (Code.FAILED, Code.BAD_PARAMETER, Code.CANNOT_EXECUTE)


def point_number(name: str) -> int:
    found = re.fullmatch(r"[Pp]?([0-9]{1,5})", name.strip())
    if not found or int(found[1]) > 0xFFFF:
        raise InvalidRequest(
            f"{name!r:.80} is not a point. Write its number, as in P100; labels do not work."
        )
    return int(found[1])


def route_block(epson: EpsonSettings) -> range:
    first = point_number(epson.route_point) if epson.route_point else 0
    return range(first, first + epson.route_points * bool(epson.route_point))


@contextmanager
def reading(point: int) -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        if error.response in (Code.FAILED, Code.BAD_PARAMETER):
            raise NotFound(f"Point P{point} cannot be read. Teach it first. {error}", error.code) from None
        raise


def flag_numbers(turns: Sequence[int], axes: int) -> Values:
    """The turn flags by name. A four-axis arm's fourth count is no flag, but part of U."""
    names = _ARM_FLAGS + _WRIST_FLAGS * (axes == 6)
    numbers = dict.fromkeys(names, 0)
    for joint, turn in enumerate(turns, 1):
        if (name := f"j{joint}flag") in names:
            highest = 127 if joint == 6 else 1
            if not 0 <= turn <= highest:
                raise InvalidRequest(f"Joint {joint}'s turn flag is {turn}, but must be 0 to {highest}.")
            numbers[name] = turn
        elif turn and joint != 4:
            raise InvalidRequest(f"Joint {joint} of this arm has no turn flag. Set it to 0.")
    return numbers


class RawPoint(NamedTuple):
    coordinates: list[float]
    flags: Values
    """By the names in the controller's answers, with `local`."""


class Points:
    """No command reads or writes a point's further axes, S and T. They come from what it starts as."""

    def __init__(self, mailbox: Mailbox, axes: int) -> None:
        self._mailbox = mailbox
        self._axes = AXES[:axes]
        self._has_flags: bool | None = True if axes == 6 else None
        self._flags_matter = axes == 6

    def take_type(self, robot_type: str) -> None:
        if robot_type == "rs":
            self._has_flags = self._flags_matter = True

    def read(self, point: int) -> Steps[RawPoint]:
        call, coordinates = self._mailbox.call, []
        flags: Values = {}
        with reading(point):
            for axis in self._axes:
                coordinates.append((yield from call("get_point_axis", point=point, axis=axis))["value"])
            parts = ["local", "hand", *(_ARM_FLAGS if (yield from self._takes_flags(point)) else ())]
            for part in parts + ["elbow", "wrist", *_WRIST_FLAGS] * (len(self._axes) == 6):
                flags |= yield from call(f"get_point_{part}", point=point)
        return RawPoint(coordinates, flags)

    def write(
        self, point: int, coordinates: Sequence[float], sides: ArmFlags, numbers: Values
    ) -> Steps[None]:
        """A user's point keeps its further axes. `numbers` are its turn flags and its local, by name."""
        try:
            with reading(point):
                yield from self._mailbox.call("get_point_axis", point=point, axis="X")
                local = (yield from self._mailbox.call("get_point_local", point=point))["local"]
        except NotFound:
            local = None
        # Only storing the present pose creates a point, or takes it out of a local frame.
        is_kept = local is not None and (not local or "local" in numbers)
        if not self._flags_matter and any(numbers.get(name) for name in _ARM_FLAGS):
            yield from self._require_flags(point, exists=local is not None)
        yield from self._fill(point, coordinates, sides, numbers, point if is_kept else None)

    def confirm(
        self, point: int, coordinates: Sequence[float], sides: ArmFlags, numbers: Values
    ) -> Steps[None]:
        held = yield from self.read(point)
        wanted = {"local": 0, **numbers}
        for name, side, meaning in (
            ("righty", sides.hand, Hand.RIGHT),
            ("below", sides.elbow, Elbow.BELOW),
            ("flip", sides.wrist, Wrist.FLIP),
        ):
            wanted |= {name: side == meaning} if side else {}
        # The controller keeps single precision, and may give a six-axis angle in another turn.
        gaps = [a - b for a, b in zip(coordinates, held.coordinates, strict=True)]
        gaps[3:] = [(gap + 180) % 360 - 180 if len(gaps) == 6 else gap for gap in gaps[3:]]
        if max(map(abs, gaps)) > 0.0015 or any(held.flags.get(k, v) != v for k, v in wanted.items()):
            raise ControllerError(f"P{point} was written, but reads back differently. Look at it in RC+.")

    def aim(
        self, point: int, coordinates: Sequence[float], flags: ArmFlags, source: int | None
    ) -> Steps[None]:
        """Fill a scratch point. It starts as a copy of `source`, or else as the present pose."""
        numbers = flag_numbers(flags.turns, len(self._axes)) if self._flags_matter else {}
        return self._fill(point, coordinates, flags, numbers, source)

    def fill_block(
        self, point: int, coordinates: Sequence[float], flags: ArmFlags, before: Sequence[float]
    ) -> Steps[None]:
        """`before`: the coordinates that the point before it has just been given. The first has none."""
        known = self._mailbox.memory.points
        if before and point in known:
            yield from self._vary(point, coordinates, flags, [math.nan] * len(before), known[point])
        elif before and (had := known.get(point - 1)):
            yield from self._mailbox.call("copy_point", destination_point=point, source_point=point - 1)
            yield from self._vary(point, coordinates, flags, before, had)
        else:
            yield from self.aim(point, coordinates, flags, None)
        known[point] = flags

    def forget_further_axes(self) -> None:
        """They may move, or may have."""
        self._mailbox.memory.points.clear()

    def _vary(
        self, point: int, coordinates: Sequence[float], flags: ArmFlags, held: Sequence[float], had: ArmFlags
    ) -> Steps[None]:
        call, count = self._mailbox.call, len(self._axes)
        changed = [(axis, new) for axis, new, old in zip(AXES, coordinates, held, strict=False) if new != old]
        for (axis1, value1), (axis2, value2) in zip(changed[::2], changed[1::2], strict=False):
            yield from call(
                "set_point_axes", point=point, axis1=axis1, axis2=axis2, value1=value1, value2=value2
            )
        if len(changed) % 2:
            yield from call("set_point_axis", point=point, axis=changed[-1][0], value=changed[-1][1])
        for side in self._sides(flags):
            if side not in self._sides(had):
                yield from call(f"set_point_{side}", point=point)
        for name, number in flag_numbers(flags.turns, count).items():
            if self._flags_matter and number != flag_numbers(had.turns, count)[name]:
                yield from call(f"set_point_{name}", point=point, **{name: number})

    def check_reach(self, point: int) -> Steps[None]:
        with reading(point):
            answer = yield from self._mailbox.call("check_reach", point=point)
        if not answer["reachable"]:
            raise InvalidRequest(f"The target in P{point} is out of the arm's reach, or past its limits.")

    def check_no_local(self) -> Steps[None]:
        if local := (yield from self._mailbox.ensure("get_motion_local"))["local"]:
            raise Refused(
                f"Local frame {local} is selected, but poses are in base. "
                "Select 0 with the command set_motion_local."
            )

    def _fill(
        self, point: int, coordinates: Sequence[float], flags: ArmFlags, numbers: Values, source: int | None
    ) -> Steps[None]:
        def planned(name: str, values: Values) -> list[Call]:
            calls = plan(name, {"point": point, **values}, self._mailbox.area)
            for call in calls:
                call.command.encode_request(call.values)
            return calls

        plans = []
        if source is None:
            plans.append(planned("store_here", {}))
        elif source != point:
            plans.append(planned("copy_point", {"destination_point": point, "source_point": source}))
        for first in range(0, len(coordinates), 2):
            (axis1, axis2), (value1, value2) = AXES[first : first + 2], coordinates[first : first + 2]
            pair = {"axis1": axis1, "axis2": axis2, "value1": value1, "value2": value2}
            plans.append(planned("set_point_axes", pair))
        plans += [planned(f"set_point_{side}", {}) for side in self._sides(flags)]
        parts = {part: planned(f"set_point_{part}", {part: number}) for part, number in numbers.items()}
        yield from self.check_no_local()
        yield from self._mailbox.run(*plans)
        for part, calls in parts.items():
            if part not in _ARM_FLAGS or (yield from self._takes_flags(point)):
                yield from self._mailbox.run(calls)

    def _sides(self, flags: ArmFlags) -> list[str]:
        sides = [_HANDS.get(flags.hand)]
        if len(self._axes) == 6:
            sides += [_ELBOWS.get(flags.elbow), _WRISTS.get(flags.wrist)]
        return [side for side in sides if side]

    def _require_flags(self, point: int, *, exists: bool) -> Steps[None]:
        if self._has_flags is None and not exists:
            yield from self._mailbox.call("store_here", point=point)
        if not (yield from self._takes_flags(point)):
            raise Refused("This arm has no j1flag and no j2flag. Leave them at 0.")

    def _takes_flags(self, point: int) -> Steps[bool]:
        """The manual offers J1Flag and J2Flag to six-axis arms only, so a SCARA is asked once."""
        if self._has_flags is None:
            try:
                yield from self._mailbox.call("get_point_j1flag", point=point)
            except Rejected as error:
                if error.response not in _NOT_FOR_THIS_ARM:
                    raise
                self._has_flags = False
            else:
                self._has_flags = True
        return self._has_flags
