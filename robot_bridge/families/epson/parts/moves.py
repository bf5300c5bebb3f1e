"""Encodes a course as Go, Jump, Move or Arc3."""

import math
from dataclasses import replace

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.conventions import CLEAR_SIDE, EpsonConventions
from robot_bridge.families.epson.parts.frames import Frame, Frames
from robot_bridge.families.epson.parts.motion import Motion
from robot_bridge.families.epson.parts.points import Points, flag_numbers, point_number
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.rounding import check_stretch, rounded
from robot_bridge.families.epson.parts.targets import Source
from robot_bridge.families.epson.parts.tuning import Tuning, path_speeds, ptp_speeds, turn_speeds
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import ArmFlags, Elbow, Hand, PalletCell, Path, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.motion.course import Course, Place, Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import narrow

_COMMANDS = {Path.PTP: "go", Path.LINEAR: "move", Path.ARCH: "jump", Path.CIRCULAR: "arc3"}
# Twice the controller's resolution, in rad.
_NO_TURN = 4e-5


class Moves:
    def __init__(
        self,
        driver: Driver,
        conventions: EpsonConventions,
        readings: Readings,
        known_frames: Frames,
        points: Points,
        tuning: Tuning,
        motion: Motion,
    ) -> None:
        self._driver = driver
        self._conventions = conventions
        self._readings = readings
        self._frames = known_frames
        self._points = points
        self._tuning = tuning
        self._motion = motion
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._axes = len(driver.settings.axes)
        self._settings = driver.settings

    def check(self, course: Course) -> None:
        self._encoded(course)

    def follow(self, course: Course) -> Steps[None]:
        target, via, borrowed = self._encoded(course)
        values = yield from self._aim(course.target, target, self._settings.scratch_point)
        if course.via:
            middle = yield from self._aim(course.via, via, self._settings.scratch_via_point)
            values = {"mid_point": middle["point"], "end_point": values["point"]}
        if course.target.stored or (course.via and course.via.stored):
            self._points.forget_further_axes()
        if "speed_r" in borrowed:
            values["rot"] = True
        # With AutoLJM on, the controller would choose other turns and sides than the point's.
        yield from self._tuning.borrow({**borrowed, "auto_ljm": {"enabled": False}})
        for name in values.keys() & {"point", "mid_point", "end_point"}:
            yield from self._points.check_reach(values[name])
        yield from self._motion.run(
            _COMMANDS[course.path], values, course.shown, course.speed * self._tuning.overall
        )
        if not (course.target.is_cartesian or course.target.stored):
            self.expect(course.target, target)

    def coordinates(self, place: Place) -> list[float]:
        """Of a place that is no stored point."""
        return self._coordinates(place, "scratch_point", takes_cell=False)

    def expect(self, place: Place, coordinates: list[float]) -> None:
        """The controller has taken the arm to these coordinates, which were computed from the joints."""
        assert place.joints and place.pose
        pose = replace(self._frames.world.pose(coordinates, {}), flags=place.pose.flags)
        self._readings.expect(Present(place.joints, pose))

    def _encoded(self, course: Course) -> tuple[list[float], list[float], dict[str, Values]]:
        """The coordinates of target and via point, none where the name is sent, and the values to borrow."""
        if course.path is Path.ARCH and self._axes == 6:
            raise Unsupported("Jump is not for six-axis arms. Use linear moves, or the command jump3.")
        is_arc = course.path is Path.CIRCULAR
        target = self._coordinates(course.target, "scratch_point", takes_cell=not is_arc)
        via = self._coordinates(course.via, "scratch_via_point", takes_cell=False) if course.via else []
        return target, via, self._borrowed(course)

    def _coordinates(self, place: Place, scratch_setting: str, *, takes_cell: bool) -> list[float]:
        if place.stored and _is_as_stored(place) and (takes_cell or isinstance(place.stored.name, str)):
            return []
        if place.pose is None and place.stored:
            raise Unsupported("An arc to a pallet's cell needs scratch_point and scratch_via_point.")
        if place.pose is None:
            raise Unsupported(
                "This controller takes joint targets as poses, which needs a kinematics.type and "
                "kinematics.lengths that fit the arm."
            )
        if not getattr(self._settings, scratch_setting):
            why = "This controller moves to stored points only."
            if place.stored:
                why = f"{place.stored.name} lies where a turn flag changes, so a shifted copy must be sent."
            raise Unsupported(f"{why} Set {scratch_setting} to a point that may be overwritten.")
        if not place.pose.flags.turns:
            raise InvalidRequest(
                "Without kinematics, the turn flags for so long a move cannot be told. Give the pose's "
                "turns, move in shorter steps, or set kinematics.lengths, tool.xyz and tool.rpy."
            )
        flag_numbers(place.pose.flags.turns, self._axes)
        if place.joints is None:
            return self._frame(place).coordinates(place.pose)
        if not place.is_cartesian:
            check_stretch(self._conventions, place.joints, self._readings.paired)
        return rounded(self._conventions, self._frame(place), place.pose, place.joints)

    def _frame(self, place: Place) -> Frame:
        source = _source(place)
        return source.frame if source else self._frames.world

    def _borrowed(self, course: Course) -> dict[str, Values]:
        speed, here = course.speed * self._tuning.overall, self._readings.present
        if course.path is Path.LINEAR and self._turn_sets_pace(here.pose, course.target.pose):
            return {"speed_r": turn_speeds(self._epson, speed)}
        if course.path in (Path.LINEAR, Path.CIRCULAR):
            return {"speed_s": path_speeds(self._epson, speed)}
        borrowed = {"speed": ptp_speeds(course.speed, self._tuning.overall)}
        if course.path is Path.ARCH:
            # LimZ is a position of joint 3, whatever the tool and the frames.
            assert here.pose
            direction = (self._settings.kinematics.directions[2:] or (1,))[0]
            height = here.joints[2] + direction * (course.arch_z - here.pose.position[2])
            low, high = self._conventions.grid_limits(2)
            if low - 1e-5 <= height <= high + 1e-5:
                height = min(max(height, low), high)
            borrowed["lim_z"] = {"z_mm": (height - self._settings.axes[2].offset) * 1000}
        return borrowed

    def _turn_sets_pace(self, start: Pose | None, end: Pose | None) -> bool:
        """Without its ROT option, a Move that mostly turns goes too fast or fails."""
        if not (start and end):
            return False
        turn = frames.angle_between(start.orientation, end.orientation)
        if self._axes == 4:
            turn = abs(frames.spin(end) - frames.spin(start))
        seconds = math.dist(start.position, end.position) / self._epson.tool_speed
        return turn > _NO_TURN and turn / self._epson.tool_turn_speed > seconds

    def _aim(self, place: Place, coordinates: list[float], scratch: str) -> Steps[Values]:
        if coordinates:
            assert place.pose
            point, source = point_number(scratch), _source(place)
            flags = place.pose.flags if source else self._other_sides(place.pose.flags)
            yield from self._points.aim(point, coordinates, flags, source.point if source else None)
            return {"point": point}
        assert place.stored
        if isinstance(name := place.stored.name, PalletCell):
            return {"target": "pallet_position", "pallet": name.pallet, "position": name.cell}
        return {"point": point_number(name)}

    def _other_sides(self, flags: ArmFlags) -> ArmFlags:
        """Without the sides that the present pose, which the point starts as, was just seen to have."""
        seen = self._readings.present_pairing
        if not (seen and seen.pose) or self._settings.kinematics.type == "none":
            return flags
        if Chain(self._settings).is_singular(seen.joints, CLEAR_SIDE):
            return flags
        held = seen.pose.flags
        return ArmFlags(
            Hand.ANY if flags.hand == held.hand else flags.hand,
            Elbow.ANY if flags.elbow == held.elbow else flags.elbow,
            Wrist.ANY if flags.wrist == held.wrist else flags.wrist,
            flags.turns,
        )


def _source(place: Place) -> Source | None:
    record = place.stored.record if place.stored else None
    return record if isinstance(record, Source) else None


def _is_as_stored(place: Place) -> bool:
    """Whether the controller's own copy is the place, and can go by its name."""
    held, source = place.stored.value if place.stored else None, _source(place)
    if not (isinstance(held, Pose) and place.pose and source):
        return held is None
    if place.stored and place.stored.corner and held.flags.turns != place.pose.flags.turns:
        return False
    return source.is_certain and (held.position, held.orientation) == (
        place.pose.position,
        place.pose.orientation,
    )
