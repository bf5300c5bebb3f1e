"""Where the arm is: its joints and its pose."""

from robot_bridge.errors import ProtocolError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import five_axes, units
from robot_bridge.families.melfa.parts.conventions import MelfaConventions
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.poses import NO_OFFSET, Poses, base_offset
from robot_bridge.families.melfa.parts.units import FLICKER, Position
from robot_bridge.families.melfa.protocol.answers import number
from robot_bridge.model import Identity, Joints, Pose
from robot_bridge.motion.kinematics import configured_tool


class Readings:
    def __init__(self, driver: Driver, line: Line) -> None:
        self._driver = driver
        self._line = line
        self.latest: dict[str, Position] = {}
        """The newest reading of the joints (J) and of the pose (P)."""
        self.conventions = MelfaConventions(driver.settings)
        self._base = NO_OFFSET
        self._tool = configured_tool(driver.settings).orientation

    @property
    def poses(self) -> Poses:
        """After `read_pose`."""
        return Poses(self.latest["J"], self.latest["P"], self._base, self._tool)

    def read_position(self, kind: str) -> Steps[Position]:
        """Read and report the joints (J) or the pose (P), and return the controller's own figures."""
        yield from self.read_joints() if kind == "J" else self.read_pose()
        return self.latest[kind]

    def read_joints(self) -> Steps[Joints]:
        before, position = self.latest.get("J"), (yield from self._ask_position("J"))
        joints = units.to_joints(self._driver.settings, position.axes)
        self.conventions.name_joints(units.joint_axes(self._driver.settings, position.axes))
        self._driver.update_status(in_motion=before is not None and position.distance(before) > FLICKER)
        self._driver.report_joints(joints, self._line.sampled)
        return joints

    def read_pose(self) -> Steps[Pose]:
        return self.update_pose(with_base=True)

    def update_pose(self, *, with_base: bool) -> Steps[Pose]:
        if with_base or "P" not in self.latest:
            self._base = base_offset((yield from self.read_numbers("MEXBS")))
        if "J" not in self.latest or five_axes.has_five(self.latest["J"].axes):
            yield from self.read_joints()
        position = yield from self._ask_position("P")
        pose = self.poses.read(position)
        assert pose
        self._driver.report_pose(pose, self._line.sampled)
        return pose

    def read_numbers(self, parameter: str) -> Steps[list[float]]:
        """Empty if the controller has no such parameter."""
        items = (yield from self._line.ask("par", name=parameter)).get("value", "").split(",")
        return [value for item in items if (value := number(item)) is not None]

    def identify(self) -> Steps[Identity]:
        axes = (yield from self.read_position("J")).axes
        opened = self._line.opened
        model = " ".join(opened[key] for key in ("robot_type", "controller") if key in opened)
        return Identity(model, opened.get("version", ""), sum(each is not None for each in axes.values()))

    def _ask_position(self, kind: str) -> Steps[Position]:
        answer = yield from self._line.ask("pos", switch=kind)
        if ("J1" in answer["axes"]) != (kind == "J"):
            raise ProtocolError(
                f"The answer to {kind}POSF has the axes {', '.join(answer['axes'])}, so it is another's."
            )
        self.latest[kind] = Position(answer["axes"], answer["flags"] if kind == "P" else ())
        return self.latest[kind]
