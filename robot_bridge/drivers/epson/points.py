"""Stored points, which are the only way to give a move its target."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.epson.mailbox import Mailbox
from robot_bridge.errors import InvalidRequest, NotFound, Refused, Unsupported
from robot_bridge.model import ArmFlags, Elbow, Hand, Pose, Wrist
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.protocols.epson.operations import plan
from robot_bridge.protocols.epson.poses import to_pose
from robot_bridge.protocols.epson.responses import Code, Rejected
from robot_bridge.protocols.epson.table import AXES

_HANDS = {Hand.RIGHT: "righty", Hand.LEFT: "lefty"}
_ELBOWS = {Elbow.ABOVE: "above", Elbow.BELOW: "below"}
_WRISTS = {Wrist.FLIP: "flip", Wrist.NO_FLIP: "no_flip"}


def point_number(name: str) -> int:
    found = re.fullmatch(r"[Pp]?([0-9]{1,5})", name.strip())
    if not found or int(found[1]) > 0xFFFF:
        raise InvalidRequest(
            f"{name!r:.80} is not a point. Write its number, as in P100; labels do not work."
        )
    return int(found[1])


@contextmanager
def reading(point: int) -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        if error.response in (Code.FAILED, Code.BAD_PARAMETER):
            raise NotFound(f"Point P{point} cannot be read. Teach it first. {error}", error.code) from None
        raise


class Points:
    def __init__(self, mailbox: Mailbox, axes: int) -> None:
        self._mailbox = mailbox
        self._axes = AXES[:axes]

    def read(self, point: int) -> Steps[Pose]:
        call, coordinates = self._mailbox.call, []
        parts = ("local", "hand", "elbow", "wrist", "j4flag", "j6flag")
        flags: Values = {}
        with reading(point):
            for part in parts if len(self._axes) == 6 else parts[:2]:
                flags |= yield from call(f"get_point_{part}", point=point)
            for axis in self._axes:
                coordinates.append((yield from call("get_point_axis", point=point, axis=axis))["value"])
        if flags["local"]:
            raise Unsupported(
                f"P{point} is in local frame {flags['local']}, not in base. Use the command get_point_axis."
            )
        return to_pose(coordinates, flags)

    def write(
        self, point: int, coordinates: Sequence[float], flags: ArmFlags, numbers: Values | None = None
    ) -> Steps[None]:
        """The point starts as the present pose, so that it exists and inherits the flags not given.

        `numbers` are further parts by their own names, such as local or j1flag.
        """
        steps: list[tuple[str, Values]] = [("store_here", {})]
        for first in range(0, len(coordinates), 2):
            (axis1, axis2), (value1, value2) = AXES[first : first + 2], coordinates[first : first + 2]
            steps.append(
                ("set_point_axes", {"axis1": axis1, "axis2": axis2, "value1": value1, "value2": value2})
            )
        sides = [_HANDS.get(flags.hand)]
        if len(self._axes) == 6:
            sides += [_ELBOWS.get(flags.elbow), _WRISTS.get(flags.wrist)]
        steps += [(f"set_point_{side}", {}) for side in sides if side]
        for joint, turn in enumerate(flags.turns, 1):
            if (len(self._axes) == 6 and joint in (4, 6)) or (turn and joint in (1, 2)):
                steps.append((f"set_point_j{joint}flag", {f"j{joint}flag": turn}))
            elif turn:
                raise InvalidRequest(f"Joint {joint} of this arm has no turn flag. Set it to 0.")
        steps += [(f"set_point_{part}", {part: number}) for part, number in (numbers or {}).items()]
        area = self._mailbox.area
        plans = [plan(name, {"point": point, **values}, area) for name, values in steps]
        if local := (yield from self._mailbox.call("get_motion_local"))["local"]:
            raise Refused(
                f"Local frame {local} is selected, but poses are in base. "
                "Select 0 with the command set_motion_local."
            )
        yield from self._mailbox.run(*plans)

    def check_reach(self, point: int) -> Steps[None]:
        with reading(point):
            answer = yield from self._mailbox.call("check_reach", point=point)
        if not answer["reachable"]:
            raise InvalidRequest(f"The target in P{point} is out of the arm's reach, or past its limits.")
