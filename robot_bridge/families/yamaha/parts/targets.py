"""Reads a stored point or a pallet's cell whole, to move there."""

from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.conventions import YamahaConventions
from robot_bridge.families.yamaha.parts.points import Points
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.units import Fields
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.names import point_number
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.model import PalletCell
from robot_bridge.motion.course import Stored
from robot_bridge.settings import narrow

_SAME_MILLIMETRES = 0.02


class Targets:
    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        configuration: Configuration,
        position: Position,
        points: Points,
        conventions: YamahaConventions,
    ) -> None:
        self._base = base
        self._slot = slot
        self._configuration = configuration
        self._position = position
        self._points = points
        self._conventions = conventions
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)

    def read(self, name: str | PalletCell, as_offset: bool) -> Steps[Stored]:
        settings = self._base.settings
        if isinstance(name, str):
            number = point_number(self._dialect, name)
        elif settings.scratch_point:
            # Only the controller knows how it spaces a pallet's cells, and it tells through a point.
            number = point_number(self._dialect, settings.scratch_point)
            yield from self._slot.execute(
                "point_from_pallet", point=number, pallet=name.pallet, work_position=name.cell
            )
        else:
            yield from self._position.read_pose()
            return Stored(name, None)
        record = units.point_fields((yield from self._slot.execute("read_point", point=number)))
        yield from self._position.read_pose() if record["unit"] == "mm" else self._position.read_pulses()
        # set_point stores a place: in the shift's frame, and with the further axes where they stand.
        own_offset = self._points.as_given(number, record) if as_offset else None
        meant = own_offset or record
        self._check_unlisted(f"P{number}" if isinstance(name, str) else "The cell", meant, as_offset)
        position = meant["position"]
        if record["unit"] == "mm":
            if as_offset and self._position.shift and not own_offset:
                raise Refused(
                    f"A shift is selected, so P{number} does not say in which frame its offset is meant. "
                    "Give the offset as a pose, or store it again with set_point."
                )
            further = {
                index: units.to_further(axis, position[index]) - axis.offset * as_offset
                for index, axis in enumerate(settings.axes)
                if index >= self._conventions.arm_axes
            }
            in_base = meant if as_offset else self._position.shift.to_base(record)
            return Stored(name, units.to_pose(in_base, every_count=True), further, record)
        if self._base.joints_unavailable:
            return Stored(name, None, record=record)
        joints = zip(units.to_joints(settings, position), settings.axes, strict=True)
        return Stored(name, tuple(value - axis.offset * as_offset for value, axis in joints), record=record)

    def _check_unlisted(self, name: str, record: Fields, as_offset: bool) -> None:
        """The point means a place that the robot cannot take without that axis."""
        in_mm = record["unit"] == "mm"
        present = self._position.millimetres if in_mm else self._position.pulses
        unit = "mm or degrees" if in_mm else "pulses"
        for axis in self._configuration.axes.unlisted:
            distance = record["position"][axis] - (0 if as_offset else present[axis])
            if abs(distance) > (_SAME_MILLIMETRES if in_mm else self._options.standstill_pulses):
                raise InvalidRequest(
                    f"{name} would move axis {axis + 1} by {distance:g} {unit}, but the setting 'joints' "
                    "does not list that axis. List it, or teach the point again."
                )
