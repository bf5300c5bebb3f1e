"""Stored points and their comments."""

from collections.abc import Sequence
from contextlib import suppress

from robot_bridge.errors import ControllerError, NotFound, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.axes import POSITION_VALUES
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.conventions import YamahaConventions
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.units import Fields
from robot_bridge.families.yamaha.parts.values import confirm
from robot_bridge.families.yamaha.protocol.alarms import DATA_DESTROYED_GROUP
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.names import point_number
from robot_bridge.model import Point, Pose

_ZEROS: Sequence[int] = (0,) * POSITION_VALUES


class Points:
    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        configuration: Configuration,
        position: Position,
        conventions: YamahaConventions,
    ) -> None:
        self._base = base
        self._slot = slot
        self._configuration = configuration
        self._position = position
        self._conventions = conventions
        self._dialect = DIALECTS[base.settings.controller]
        self._written: dict[int, tuple[Fields, Fields]] = {}

    def get_point(self, name: str) -> Steps[Point]:
        point = point_number(self._dialect, name)
        answer = yield from self._slot.execute("read_point", point=point)
        comment = yield from self.comment_of(point)
        if answer["unit"] == "mm":
            yield from self._check_frame()
            return Point(units.to_pose(self._position.shift.to_base(answer), every_count=True), comment)
        if self._base.joints_unavailable:
            raise Unsupported(f"P{point} is stored in pulses. {self._base.joints_unavailable}")
        return Point(units.to_joints(self._base.settings, answer["position"]), comment)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        number, value = point_number(self._dialect, name), point.value
        # Checked first, so that a bad comment does not leave the point half written.
        self._slot.addressed("define_point_comment", {"point": number, "comment": point.comment})
        has_more_axes = (
            self._configuration.axes.unlisted or self._configuration.axes.listed > self._conventions.arm_axes
        )
        if not isinstance(value, Pose):
            pulses = (
                (yield from self._position.read_pulses()) if self._configuration.axes.unlisted else _ZEROS
            )
            fields = units.joint_fields(self._base.settings, value, pulses)
            given = units.joint_fields(self._base.settings, value, _ZEROS)
        else:
            yield from self._position.read_pose() if has_more_axes else self._check_frame()
            fields = units.pose_fields(
                self._base.settings, value, self._position.millimetres if has_more_axes else _ZEROS
            )
            given = fields | {"position": [*fields["position"][:4], *_ZEROS[4:]]}
            given["position"] = [
                round(each * self._dialect.scale) / self._dialect.scale for each in given["position"]
            ]
            fields = self._position.shift.from_base(fields)
        self._written[number] = (yield from self._store(number, fields)), given
        if point.comment.rstrip(" ") != (yield from self.comment_of(number)):
            yield from self._slot.execute("define_point_comment", point=number, comment=point.comment)
            confirm(
                f"The comment of P{number}", point.comment.rstrip(" "), (yield from self.comment_of(number))
            )

    def teach_point(self, name: str) -> Steps[None]:
        # The older teach command follows the display unit, so all three store the reading instead.
        number = point_number(self._dialect, name)
        flags = units.flag_arguments((yield from self._position.read_pose()).flags)
        self._written.pop(number, None)
        yield from self._store(number, {"unit": "mm", "position": self._position.millimetres, **flags})

    def comment_of(self, point: int) -> Steps[str]:
        try:
            return str((yield from self._slot.execute("read_point_comment", point=point))["comment"])
        except ControllerError as error:
            # The manuals do not say what a point without a comment answers, but it is none of these.
            is_other = error.code in self._dialect.alarms or error.code.startswith(DATA_DESTROYED_GROUP)
            if is_other and not isinstance(error, NotFound):
                raise
        return ""

    def as_given(self, number: int, record: Fields) -> Fields | None:
        """If `set_point` stored this record: the same in `base`, without the values that it filled in."""
        written, given = self._written.get(number, (None, None))
        return given if written == record else None

    def _store(self, number: int, fields: Fields) -> Steps[Fields]:
        yield from self._slot.execute("define_point", point=number, **fields)
        stored = units.point_fields((yield from self._slot.execute("read_point", point=number)))
        scale = self._dialect.scale if fields["unit"] == "mm" else 1
        rounded = [round(value * scale) / scale for value in fields["position"]]
        # What the controller keeps of axes that the robot lacks is its own affair.
        count = self._configuration.axes.count or self._configuration.axes.listed
        confirm(
            f"P{number}",
            fields | {"position": rounded[:count]},
            stored | {"position": stored["position"][:count]},
        )
        return stored

    def _check_frame(self) -> Steps[None]:
        """Cartesian points count from a selected shift too."""
        with suppress(ControllerError):  # A robot that is not homed may give no pose.
            yield from self._position.read_pose()
