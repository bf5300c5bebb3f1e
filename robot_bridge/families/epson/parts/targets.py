"""Finds out where a stored point or a pallet's cell is."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from robot_bridge.errors import InvalidRequest, NotFound, Unsupported
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.frames import Frame, Frames
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.points import Points, point_number
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import PalletCell, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.course import Stored
from robot_bridge.settings import Settings, narrow

_SAME_ORIENTATION = 1e-3


class Source(NamedTuple):
    """The `record` of a located target."""

    point: int
    """The point that holds its further axes and its local number."""
    frame: Frame
    is_certain: bool = True
    """The controller, given the name, is sure to go there."""


class Targets:
    def __init__(self, settings: Settings, mailbox: Mailbox, points: Points, known: Frames) -> None:
        self._settings = settings
        self._mailbox = mailbox
        self._points = points
        self._frames = known

    def read(self, name: str | PalletCell, *, as_offset: bool) -> Steps[Stored]:
        return self._cell(name) if isinstance(name, PalletCell) else self._point(name, as_offset=as_offset)

    def origin(self, joints: tuple[int, ...]) -> Steps[Stored]:
        if not (home := narrow(self._settings.family, EpsonSettings).home_point):
            raise Unsupported("This protocol has no origin return. Teach a point, and set epson.home_point.")
        if 0 < len(joints) < len(self._settings.axes):
            raise Unsupported("This controller takes all joints to its home point together. Name no joint.")
        return (yield from self._point(home, as_offset=False))

    def _point(self, name: str, *, as_offset: bool) -> Steps[Stored]:
        number = point_number(name)
        coordinates, flags = yield from self._points.read(number)
        frame = yield from self._frames.of_target(f"P{number}", flags["local"])
        if not as_offset:
            return Stored(f"P{number}", frame.pose(coordinates, flags), record=Source(number, frame))
        # An offset lies along its frame's axes, and does not count from the origin.
        offset, axes = self._frames.plain.pose(coordinates, flags), frame.origin.orientation
        turn = frames.multiply(frames.multiply(axes, offset.orientation), frames.inverse(axes))
        # set_point gives a pose within reach the turns of a move there, which an offset must not make.
        return Stored(f"P{number}", Pose(frames.rotate(axes, offset.position), turn))

    def _cell(self, cell: PalletCell) -> Steps[Stored]:
        """The corners can only be read by copying them into points, which takes both scratch points."""
        call, settings = self._mailbox.call, self._settings
        if not 1 <= cell.cell <= 32767:
            raise InvalidRequest(f"The cell is {cell.cell}, but cells count from 1 to at most 32767.")
        if not (count := (yield from call("get_pallet_corners", pallet=cell.pallet))["corner_count"]):
            raise NotFound(f"Pallet {cell.pallet} is not defined. Define it with the command set_pallet3.")
        if not (settings.scratch_point and settings.scratch_via_point) or self._mailbox.area[0] < count + 2:
            return Stored(cell, None)
        scratch, rest = point_number(settings.scratch_point), point_number(settings.scratch_via_point)
        corners: list[Pose] = []
        # The first corner comes last, and so stays in the scratch point.
        for corner in range(count, 0, -1):
            names = {f"p{each}": scratch if each == corner else rest for each in range(1, count + 1)}
            grid = yield from call(f"copy_pallet{count}", pallet=cell.pallet, **names)
            if cell.cell > (cells := grid["columns"] * grid["rows"]):
                raise InvalidRequest(f"The cell is {cell.cell}, but pallet {cell.pallet} has {cells}.")
            coordinates, flags = yield from self._points.read(scratch)
            frame = yield from self._frames.of_target(f"Pallet {cell.pallet}", flags["local"])
            corners.insert(0, frame.pose(coordinates, flags))
        row, column = divmod(cell.cell - 1, grid["columns"])
        pose = _between(corners, column / max(1, grid["columns"] - 1), row / max(1, grid["rows"] - 1))
        is_certain = all(
            each.flags == corners[0].flags
            and frames.angle_between(each.orientation, corners[0].orientation) < _SAME_ORIENTATION
            for each in corners
        )
        return Stored(cell, pose, record=Source(scratch, frame, is_certain), corner=corners[0])


def _between(corners: Sequence[Pose], along: float, across: float) -> Pose:
    def mixed(a: float, b: float, c: float, *fourth: float) -> float:
        twist = fourth[0] - (b + c - a) if fourth else 0.0
        return a + (b - a) * along + (c - a) * across + twist * along * across

    x, y, z = (mixed(*values) for values in zip(*(each.position for each in corners), strict=True))
    flags = corners[0].flags
    if len(flags.turns) == 4:
        spin = mixed(*map(frames.spin, corners))
        pose = Pose((x, y, z), frames.about(2, spin))
        # A flag that changes between the corners says nothing about the cell, which takes the nearest turn.
        if any(each.flags.turns[: frames.SPIN] != flags.turns[: frames.SPIN] for each in corners):
            return replace(pose, flags=replace(flags, turns=()))
        return replace(pose, flags=frames.with_spin(flags, pose, spin))
    first, second, third = (each.orientation for each in corners[:3])
    turn = frames.multiply(frames.blend(first, second, along), frames.inverse(first))
    if any(each.flags.turns != flags.turns for each in corners):
        flags = replace(flags, turns=())
    return Pose((x, y, z), frames.multiply(turn, frames.blend(first, third, across)), flags)
