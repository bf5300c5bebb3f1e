"""Turns a resolved course into commands. It reads and sends nothing."""

import math
from typing import Any, cast

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Driver
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.conventions import YamahaConventions
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.units import Fields
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.names import point_number
from robot_bridge.model import PalletCell, Path, Pose
from robot_bridge.motion.course import Course, Place

Call = tuple[str, dict[str, Any]]
_Z = 2
_BY_POINT = {Path.LINEAR: "move_linear", Path.ARCH: "move_arch", Path.CIRCULAR: "move_circular"}
_BY_PALLET = {Path.PTP: "move_pallet", Path.ARCH: "move_pallet_arch"}


class Encoder:
    """The axes that a course leaves alone take their values from the last readings."""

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

    def calls(self, course: Course) -> list[Call]:
        """The commands of a move, the moving one last. Each is known to be encodable."""
        *preparations, (name, arguments) = self._plan(course)
        arguments |= self._conventions.speed_argument(course.speed)
        if course.path is Path.ARCH:
            arguments |= self._arch(course.arch_z)
        # Arcs, pallet moves and the older controllers' lines take no mask.
        if any(each.name == "axes" for each in self._slot.commands[name].info.arguments):
            arguments["axes"] = [axis + 1 for axis in sorted(self._moving(course))]
        arguments["report_position"] = True if self._dialect.has_display_unit else "pulse"
        calls = [*preparations, (name, arguments)]
        for call in calls:
            self._slot.addressed(*call)
        return calls

    def fields(self, place: Place, *, relative: bool = False) -> Fields:
        settings = self._base.settings
        if place.joints and place.is_cartesian and self._conventions.rounding_may_turn(place.joints):
            fields = units.joint_fields(settings, place.joints, self._position.pulses)
        elif place.stored:
            fields = dict(cast(Fields, place.stored.record))
            if relative:
                fields["position"] = [
                    a + b for a, b in zip(fields["position"], self._position.pulses, strict=True)
                ]
            elif fields["unit"] == "mm" and place.pose and place.pose.flags.hand:
                fields["hand"] = place.pose.flags.hand.name.lower()
        elif place.joints and (not place.is_cartesian or self._conventions.rounding_may_pass(place.joints)):
            fields = units.joint_fields(settings, place.joints, self._position.pulses)
        else:
            assert place.pose
            fields = self._position.shift.from_base(
                units.pose_fields(settings, place.pose, self._position.millimetres)
            )
        if "hand" in fields and self._configuration.axes.listed < min(
            self._configuration.axes.count or 0, self._conventions.arm_axes
        ):
            raise Unsupported(
                "A SCARA reaches a pose with all of its first four axes. List them in 'joints'."
            )
        present = self._position.millimetres if fields["unit"] == "mm" else self._position.pulses
        pairs = enumerate(zip(fields["position"], present, strict=True))
        return fields | {
            "position": [value if axis in place.moved else here for axis, (value, here) in pairs]
        }

    def _plan(self, course: Course) -> list[Call]:
        stored = course.target.stored
        if stored and isinstance(stored.name, PalletCell) and stored.record is None:
            return self._unlocated_cell(stored.name, course.path)
        if course.path is Path.PTP:
            fields = self.fields(course.target, relative=course.relative)
            name = f"move_{fields.pop('unit')}"
            del fields["position"][self._dialect.axes :]
            if name == "move_pulse":
                return [(name, {"position": fields["position"]})]
            if self._dialect.direct_move_takes_flags or "hand" not in fields:
                return [(name, fields)]
            return [("select_arm", {"arm": fields.pop("hand")}), (name, fields)]
        if offset := self._own_offset(course):
            return [("movei_linear", {"point": point_number(self._dialect, offset)})]
        calls: list[Call] = []
        arguments = {"point": self._point(course.target, "scratch_point", calls, course.relative)}
        if course.via:
            arguments["via_point"] = self._point(course.via, "scratch_via_point", calls, False)
            if arguments["point"] == arguments["via_point"]:
                raise InvalidRequest(
                    f"P{arguments['point']} cannot be both the via point and the end of an arc."
                )
        return [*calls, (_BY_POINT[course.path], arguments)]

    def _own_offset(self, course: Course) -> str:
        """Without a scratch point: the point whose relative line, left to the controller, is this course."""
        offset, joints = course.offset, course.target.joints
        has_command = course.path is Path.LINEAR and "movei_linear" in self._slot.commands
        if self._base.settings.scratch_point or not (has_command and offset and isinstance(offset.name, str)):
            return ""
        if isinstance(offset.value, Pose):
            added = units.to_pose(cast(Fields, offset.record), every_count=True)
            if added != offset.value or self._position.shift.r:
                return ""
            if joints and self._conventions.rounding_may_pass(joints):
                return ""
        return offset.name

    def _point(self, place: Place, scratch: str, calls: list[Call], relative: bool) -> int:
        """The number of a point that holds the place, once `calls` have run."""
        fields, stored = self.fields(place, relative=relative), place.stored
        if (
            stored
            and isinstance(stored.name, str)
            and not relative
            and cast(Fields, stored.record)["unit"] == fields["unit"]
        ):
            # A point without a side takes the selected one, which need not be the side that the arm is on.
            if "hand" in fields and "hand" not in cast(Fields, stored.record):
                calls.append(("select_arm", {"arm": fields["hand"]}))
            return point_number(self._dialect, stored.name)
        if not (name := getattr(self._base.settings, scratch)):
            raise Unsupported(
                f"This path takes stored points only. Set {scratch} to a point that may be overwritten."
            )
        number = point_number(self._dialect, name)
        calls.append(("define_point", {"point": number, **fields}))
        return number

    def _unlocated_cell(self, cell: PalletCell, path: Path) -> list[Call]:
        if path not in _BY_PALLET or self._configuration.axes.unlisted:
            raise Unsupported(
                "Without scratch_point, a pallet is reached on a PTP or an arch path only, and only if "
                "'joints' lists every axis. Set it to a point that may be overwritten."
            )
        hand = self._base.pose.pose.flags.hand if self._base.pose else None
        side: list[Call] = [("select_arm", {"arm": hand.name.lower()})] if hand else []
        return [*side, (_BY_PALLET[path], {"pallet": cell.pallet, "work_position": cell.cell})]

    def _moving(self, course: Course) -> frozenset[int]:
        if course.path is Path.PTP:
            return course.target.moved
        # An arch or a line moves joints that are the same at both of its ends.
        arm = range(min(self._configuration.axes.listed, self._conventions.arm_axes))
        return course.target.moved.union(arm)

    def _arch(self, height: float) -> dict[str, Any]:
        if self._configuration.axes.listed <= _Z:
            raise Unsupported("An arch needs a Z axis.")
        scale = self._dialect.scale
        counts = round((-height * 1000 - self._position.shift.z) * scale, 3)
        # Rounded towards where the arm is, a height at a limit stays inside it.
        inward = math.floor if counts > self._position.millimetres[_Z] * scale else math.ceil
        return {"arch_axis": _Z + 1, "arch_position_mm": inward(counts) / scale}
