"""Encodes a course as Go, Jump, Move or Arc3."""

import math
from abc import ABC
from collections.abc import Callable

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.core import EpsonCore
from robot_bridge.families.epson.parts.frames import Frame
from robot_bridge.families.epson.parts.jogs import Jogs
from robot_bridge.families.epson.parts.points import flag_numbers, point_number
from robot_bridge.families.epson.parts.rounding import check_stretch, rounded
from robot_bridge.families.epson.parts.targets import Source, Targets
from robot_bridge.families.epson.parts.tuning import path_speeds, ptp_speeds, turn_speeds
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.model import Event, PalletCell, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.course import Course, Place, Stored
from robot_bridge.settings import Settings

_COMMANDS = {Path.PTP: "go", Path.LINEAR: "move", Path.ARCH: "jump", Path.CIRCULAR: "arc3"}
# Twice the controller's resolution, in rad.
_NO_TURN = 4e-5


class EpsonMoves(EpsonCore, ABC):
    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        self._targets = Targets(settings, self.mailbox, self.points, self.frames)
        self._jogs = Jogs(self)

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        if isinstance(name, PalletCell):
            return self._targets.cell(name)
        return self._targets.point(name, as_offset=as_offset)

    def read_origin(self, joints: tuple[int, ...]) -> Steps[Stored | None]:
        if not self.epson.home_point:
            raise Unsupported("This protocol has no origin return. Teach a point, and set epson.home_point.")
        if 0 < len(joints) < self.axes:
            raise Unsupported("This controller takes all joints to its home point together. Name no joint.")
        return (yield from self.read_target(self.epson.home_point))

    def check_course(self, course: Course) -> None:
        self._encoded(course)

    def follow(self, course: Course) -> Steps[None]:
        target, via, borrowed = self._encoded(course)
        values = yield from self._aim(course.target, target, self.settings.scratch_point)
        if course.via:
            middle = yield from self._aim(course.via, via, self.settings.scratch_via_point)
            values = {"mid_point": middle["point"], "end_point": values["point"]}
        if "speed_r" in borrowed:
            values["rot"] = True
        # With AutoLJM on, the controller would choose other turns and sides than the point's.
        yield from self.tuning.borrow({**borrowed, "auto_ljm": {"enabled": False}})
        for name in values.keys() & {"point", "mid_point", "end_point"}:
            yield from self.points.check_reach(values[name])
        yield from self.run_motion(
            _COMMANDS[course.path], values, course.shown, course.speed * self.overall_speed
        )

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        return self._jogs.step(course, axis, distance)

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        return self._jogs.run(axis, direction, speed)

    def _encoded(self, course: Course) -> tuple[list[float], list[float], dict[str, Values]]:
        """The coordinates of target and via point, none where the name is sent, and the values to borrow."""
        if course.path is Path.ARCH and self.axes == 6:
            raise Unsupported("Jump is not for six-axis arms. Use linear moves, or the command jump3.")
        is_arc = course.path is Path.CIRCULAR
        target = self._coordinates(course.target, "scratch_point", takes_cell=not is_arc)
        via = self._coordinates(course.via, "scratch_via_point", takes_cell=False) if course.via else []
        return target, via, self._borrowed(course)

    def _coordinates(self, place: Place, scratch_setting: str, *, takes_cell: bool) -> list[float]:
        if self.axes == 6 and not place.is_cartesian:
            raise Unsupported(
                "Epson's remote I/O has no joint move, and a pose does not settle a six-axis arm's joints. "
                "Send a pose with arm flags or a stored point, or jog a joint."
            )
        if place.stored and _is_as_stored(place) and (takes_cell or isinstance(place.stored.name, str)):
            return []
        if place.pose is None and place.stored:
            raise Unsupported("An arc to a pallet's cell needs scratch_point and scratch_via_point.")
        if place.pose is None:
            raise Unsupported(
                "This controller takes joint targets as poses, which needs a kinematics.type and "
                "kinematics.lengths that fit the arm."
            )
        if not getattr(self.settings, scratch_setting):
            why = "This controller moves to stored points only."
            if place.stored:
                why = f"{place.stored.name} lies where a turn flag changes, so a shifted copy must be sent."
            raise Unsupported(f"{why} Set {scratch_setting} to a point that may be overwritten.")
        if not place.pose.flags.turns:
            raise InvalidRequest(
                "Without kinematics, the turn flags for so long a move cannot be told. Give the pose's "
                "turns, move in shorter steps, or set kinematics.lengths, tool.xyz and tool.rpy."
            )
        flag_numbers(place.pose.flags.turns, self.axes)
        if place.joints is None:
            return self._frame(place).coordinates(place.pose)
        if not place.is_cartesian:
            check_stretch(self.conventions, place.joints, self.paired)
        return rounded(self.conventions, self._frame(place), place.pose, place.joints)

    def _frame(self, place: Place) -> Frame:
        source = _source(place)
        return source.frame if source else self.frames.world

    def _borrowed(self, course: Course) -> dict[str, Values]:
        speed, here = course.speed * self.overall_speed, self.present
        if course.path is Path.LINEAR and self._turn_sets_pace(here.pose, course.target.pose):
            return {"speed_r": turn_speeds(self.epson, speed)}
        if course.path in (Path.LINEAR, Path.CIRCULAR):
            return {"speed_s": path_speeds(self.epson, speed)}
        borrowed = {"speed": ptp_speeds(course.speed, self.overall_speed)}
        if course.path is Path.ARCH:
            # LimZ is a position of joint 3, whatever the tool and the frames.
            assert here.pose
            height = course.arch_z + here.joints[2] - here.pose.position[2]
            low, high = self.conventions.grid_limits(2)
            if low - 1e-5 <= height <= high + 1e-5:
                height = min(max(height, low), high)
            borrowed["lim_z"] = {"z_mm": (height - self.settings.axes[2].offset) * 1000}
        return borrowed

    def _turn_sets_pace(self, start: Pose | None, end: Pose | None) -> bool:
        """Without its ROT option, a Move that mostly turns goes too fast or fails."""
        if not (start and end):
            return False
        turn = frames.angle_between(start.orientation, end.orientation)
        if self.axes == 4:
            turn = abs(frames.spin(end) - frames.spin(start))
        seconds = math.dist(start.position, end.position) / self.epson.tool_speed
        return turn > _NO_TURN and turn / self.epson.tool_turn_speed > seconds

    def _aim(self, place: Place, coordinates: list[float], scratch: str) -> Steps[Values]:
        if coordinates:
            assert place.pose
            point, source = point_number(scratch), _source(place)
            yield from self.points.aim(point, coordinates, place.pose.flags, source.point if source else None)
            return {"point": point}
        assert place.stored
        if isinstance(name := place.stored.name, PalletCell):
            return {"target": "pallet_position", "pallet": name.pallet, "position": name.cell}
        return {"point": point_number(name)}


def _source(place: Place) -> Source | None:
    record = place.stored.record if place.stored else None
    return record if isinstance(record, Source) else None


def _is_as_stored(place: Place) -> bool:
    """Whether the controller's own copy is the place, and can go by its name."""
    held, source = place.stored.value if place.stored else None, _source(place)
    if not (isinstance(held, Pose) and place.pose and source):
        return held is None
    return source.is_certain and (held.position, held.orientation) == (
        place.pose.position,
        place.pose.orientation,
    )
