"""A client's points, as poses in the frame `base`."""

from dataclasses import replace

from robot_bridge.errors import ControllerError, InvalidRequest, Unsupported
from robot_bridge.families.driver import Steps
from robot_bridge.families.epson.parts.conventions import EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.points import Points, flag_numbers, point_number
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.goals.resolve import Resolver
from robot_bridge.model import ArmFlags, Path, Point, Pose

_SAME_MM = 0.1


class UserPoints:
    def __init__(
        self,
        mailbox: Mailbox,
        points: Points,
        known_frames: Frames,
        readings: Readings,
        conventions: EpsonConventions,
    ) -> None:
        self._mailbox = mailbox
        self._points = points
        self._frames = known_frames
        self._readings = readings
        self._conventions = conventions
        self._axes = conventions.arm_axes

    def read(self, name: str) -> Steps[Point]:
        coordinates, flags = yield from self._points.read(number := point_number(name))
        if flags["local"]:
            raise Unsupported(
                f"P{number} is in local frame {flags['local']}, not in base. Use the command get_point_axis."
            )
        return Point((yield from self._frames.read()).pose(coordinates, flags))

    def write(self, name: str, point: Point) -> Steps[None]:
        if point.comment:
            raise Unsupported("This protocol cannot store a point's comment. Leave it empty.")
        if isinstance(point.value, tuple):
            raise Unsupported(
                "Epson's points are Cartesian. Store a pose, or move there and teach the point."
            )
        number, pose = point_number(name), (yield from self._with_all_flags(point.value))
        coordinates = (yield from self._frames.read()).coordinates(pose)
        numbers = flag_numbers(pose.flags.turns, self._axes)
        yield from self._points.write(number, coordinates, pose.flags, numbers)
        yield from self._points.confirm(number, coordinates, pose.flags, numbers)

    def teach(self, name: str) -> Steps[None]:
        call, number = self._mailbox.call, point_number(name)
        yield from call("teach_point", point=number)
        # An older point under this number would pass for the taught one.
        if (yield from call("get_motion_local"))["local"]:
            return
        for index, axis in enumerate("XYZ", 1):
            held = (yield from call("get_point_axis", point=number, axis=axis))["value"]
            if abs(held - (yield from call("get_position", frame="world", axis=index))["value"]) > _SAME_MM:
                raise ControllerError(f"P{number} was taught, but does not hold the arm's position.")

    def _with_all_flags(self, pose: Pose) -> Steps[Pose]:
        """A point has every flag. Those left open are what a move from here would take, else cleared."""
        asked = pose.flags
        if asked.turns and asked.hand and (self._axes == 4 or (asked.elbow and asked.wrist)):
            return pose
        here = yield from self._readings.read_if_stale()
        assert here.pose
        try:
            resolved = (yield from Resolver(self._conventions, here).course(pose, Path.PTP, 1.0)).target.pose
        except InvalidRequest:
            resolved = None
        rest = resolved.flags if resolved else replace(here.pose.flags, turns=())
        sides = asked.hand or rest.hand, asked.elbow or rest.elbow, asked.wrist or rest.wrist
        return replace(pose, flags=ArmFlags(*sides, asked.turns or rest.turns))
