"""The points of the program that `melfa.program` names."""

from dataclasses import replace

from robot_bridge.errors import InvalidRequest, NotFound, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import five_axes, units
from robot_bridge.families.melfa.parts.editor import Editor
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.names import point_name
from robot_bridge.families.melfa.parts.poses import NO_OFFSET
from robot_bridge.families.melfa.parts.positions import NamedPosition
from robot_bridge.families.melfa.parts.readback import not_taken
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.units import FLICKER, Position
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.resolve import Resolver
from robot_bridge.model import PalletCell, Path, Point, Pose
from robot_bridge.motion.course import Present, Stored


def _kind(name: str, stored: NamedPosition | None) -> str:
    """P for a pose, J for joints, or '' where a new point may be either."""
    if stored:
        return "P" if stored.is_pose else "J"
    return name[0] if name[0] in "PJ" else ""


class Points:
    def __init__(self, driver: Driver, line: Line, readings: Readings, editor: Editor) -> None:
        self._driver = driver
        self._line = line
        self._readings = readings
        self._editor = editor

    def read_target(self, name: str | PalletCell, *, as_offset: bool = False) -> Steps[Stored]:
        if isinstance(name, PalletCell):
            raise Unsupported("MELFA pallets belong to programs. Give the cell's pose, or run a program.")
        name = point_name(name)
        position = yield from self._stored(name, as_offset=as_offset)
        if position is None:
            raise NotFound(
                f"Program {self._editor.home_program()} has no point {name}, or it is not taught. "
                "Set or teach it first."
            )
        if as_offset:
            return self._offset(name, position)
        if not position.is_pose:
            return Stored(name, units.to_joints(self._driver.settings, position.axes), record=position)
        pose = self._readings.poses.read(position)
        if pose and position.flags:
            pose = replace(pose, flags=replace(pose.flags, turns=units.turn_counts(position.flags[1])))
        taught = units.further_as_taught(self._readings.latest["J"], position)
        joints = zip(
            units.joint_axes(self._driver.settings, taught.axes),
            units.to_joints(self._driver.settings, taught.axes),
            strict=True,
        )
        further = {index: value for index, (axis, value) in enumerate(joints) if axis in units.FURTHER_AXES}
        if pose is None:
            known = five_axes.joints_before_the_last(self._driver.settings, position)
            if self._driver.settings.kinematics.type == "five_axis" and not known:
                raise Unsupported(
                    f"The tool is tilted at {name}, and its joints cannot be worked out with this tool on "
                    "five axes, so the limits cannot be checked. Teach it as a joint point."
                )
            bounds = Bounds(self._readings.conventions, (), computed=True)
            for index, value in (known | further).items():
                bounds.check(index, value)
        return Stored(name, pose, further, position)

    def get_point(self, name: str) -> Steps[Point]:
        stored = yield from self.read_target(name)
        if stored.value is None:
            raise Unsupported(
                f"The tool is tilted at {stored.name}, and a five-axis arm's A cannot be translated there. "
                "A move to it works, and the command 'listp' gives its figures."
            )
        return Point(stored.value)

    def set_point(self, name: str, point: Point) -> Steps[None]:
        """Axes that the value does not hold stay as the point has them, or else as the arm stands."""
        name, value = point_name(name), point.value
        if point.comment:
            raise Unsupported("A MELFA point has no comment. Leave it empty.")
        stored = yield from self._listed(name)
        kind = "P" if isinstance(value, Pose) else "J"
        if kind != (_kind(name, stored) or kind):
            raise InvalidRequest(
                f"{name} cannot hold this: a point stays a pose or joints. A new one whose name begins "
                "with P is a pose, and with J joints."
            )
        before = (yield from self._position(stored)) or (yield from self._readings.read_position(kind))
        if isinstance(value, Pose):
            position = self._readings.poses.write((yield from self._with_all_flags(value)))
            position = position.with_axes(
                {axis: before.axes.get(axis) for axis in units.FURTHER_AXES.values()}
            )
        else:
            inward = Bounds(self._readings.conventions, ()).rounded_inward(value, by_pose=False)
            position = units.from_joints(self._driver.settings, inward, before)
        yield from self._store(name, position)

    def teach_point(self, name: str) -> Steps[None]:
        name = point_name(name)
        kind = _kind(name, (yield from self._listed(name))) or "P"
        yield from self._store(name, (yield from self._readings.read_position(kind)))

    def _offset(self, name: str, position: Position) -> Stored:
        if not position.is_pose:
            joints = zip(
                units.to_joints(self._driver.settings, position.axes), self._driver.settings.axes, strict=True
            )
            return Stored(name, tuple(value - axis.offset for value, axis in joints))
        if self._readings.poses.base != NO_OFFSET or five_axes.has_five(self._readings.latest["J"].axes):
            raise Unsupported(
                "A P point cannot be an offset on a five-axis arm, or while the parameter MEXBS is set. "
                "Give the offset as a pose."
            )
        if any(position.axes.get(axis) for axis in units.FURTHER_AXES.values()):
            raise InvalidRequest(
                f"{name} has an offset for L1 or L2. Set those to 0, and move that joint by itself."
            )
        return Stored(name, units.to_pose(position.axes, ()))

    def _stored(self, name: str, *, as_offset: bool = False) -> Steps[Position | None]:
        return (yield from self._position((yield from self._listed(name)), as_offset=as_offset))

    def _listed(self, name: str) -> Steps[NamedPosition | None]:
        program = self._editor.home_program()
        if not (yield from self._editor.exists(program)):
            return None
        entry = yield from self._editor.within(program, self._line.ask("listp", place=name))
        return NamedPosition(**entry) if entry else None

    def _position(self, stored: NamedPosition | None, *, as_offset: bool = False) -> Steps[Position | None]:
        if not (stored and stored.taught):
            return None
        present = yield from self._readings.read_position("P" if stored.is_pose else "J")
        if as_offset:
            present = present.with_axes(dict.fromkeys(present.axes, 0.0))
        return units.stored_position(stored.values, stored.flags, present)

    def _store(self, name: str, position: Position) -> Steps[None]:
        write = self._line.ticket("edata", line=f"{name}={position.text}")
        yield from self._editor.within(self._editor.home_program(), self._line.send(write), save=True)
        found = yield from self._stored(name)
        if not (found and found.distance(position) < FLICKER and tuple(found.flags) == tuple(position.flags)):
            raise not_taken(name)

    def _with_all_flags(self, pose: Pose) -> Steps[Pose]:
        """A pose that names no turns is stored as a move from here would reach it."""
        flags = pose.flags
        if flags.turns:
            return pose
        if flags.hand and flags.elbow and flags.wrist:  # That is how a reading with no turns looks.
            return replace(pose, flags=replace(flags, turns=(0,)))
        assert self._driver.pose
        present = Present((yield from self._readings.read_joints()), self._driver.pose.pose)
        try:
            course = yield from Resolver(self._readings.conventions, present).course(pose, Path.PTP, 1.0)
        except InvalidRequest:
            return pose  # It may be an offset for a program. A move to it is checked in its turn.
        assert course.target.pose
        return replace(pose, flags=course.target.pose.flags)
