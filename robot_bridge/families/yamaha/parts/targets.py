"""Reads a stored point or a pallet's cell whole, to move there."""

from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.readings import Readings
from robot_bridge.families.yamaha.parts.units import Fields
from robot_bridge.families.yamaha.protocol.names import point_number
from robot_bridge.model import PalletCell
from robot_bridge.motion.course import Stored

_SAME_MILLIMETRES = 0.02


def read_target(driver: Readings, name: str | PalletCell, as_offset: bool) -> Steps[Stored]:
    settings = driver.settings
    if isinstance(name, str):
        number = point_number(driver.dialect, name)
    elif settings.scratch_point:
        # Only the controller knows how it spaces a pallet's cells, and it tells through a point.
        number = point_number(driver.dialect, settings.scratch_point)
        yield from driver.execute(
            "point_from_pallet", point=number, pallet=name.pallet, work_position=name.cell
        )
    else:
        yield from driver.read_pose()
        return Stored(name, None)
    record = units.point_fields((yield from driver.execute("read_point", point=number)))
    yield from driver.read_pose() if record["unit"] == "mm" else driver.read_pulses()
    # set_point stores a place: in the shift's frame, and with the further axes where they stand.
    written, given = driver.written_points.get(number, (None, record))
    is_own_offset = as_offset and written == record
    meant = given if is_own_offset else record
    _check_unlisted(driver, f"P{number}" if isinstance(name, str) else "The cell", meant, as_offset)
    position = meant["position"]
    if record["unit"] == "mm":
        if as_offset and driver.shifts.shift and not is_own_offset:
            raise Refused(
                f"A shift is selected, so P{number} does not say in which frame its offset is meant. "
                "Give the offset as a pose, or store it again with set_point."
            )
        further = {
            index: units.to_further(axis, position[index]) - axis.offset * as_offset
            for index, axis in enumerate(settings.axes)
            if index >= driver.conventions.arm_axes
        }
        in_base = meant if as_offset else driver.shifts.shift.to_base(record)
        return Stored(name, units.to_pose(in_base, every_count=True), further, record)
    if driver.joints_unavailable:
        return Stored(name, None, record=record)
    joints = zip(units.to_joints(settings, position), settings.axes, strict=True)
    return Stored(name, tuple(value - axis.offset * as_offset for value, axis in joints), record=record)


def _check_unlisted(driver: Readings, name: str, record: Fields, as_offset: bool) -> None:
    """The point means a place that the robot cannot take without that axis."""
    in_mm = record["unit"] == "mm"
    present = driver.millimetres if in_mm else driver.pulses
    unit = "mm or degrees" if in_mm else "pulses"
    for axis in driver.axes.unlisted:
        distance = record["position"][axis] - (0 if as_offset else present[axis])
        if abs(distance) > (_SAME_MILLIMETRES if in_mm else driver.options.standstill_pulses):
            raise InvalidRequest(
                f"{name} would move axis {axis + 1} by {distance:g} {unit}, but the setting 'joints' "
                "does not list that axis. List it, or teach the point again."
            )
