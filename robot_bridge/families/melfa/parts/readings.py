"""Where the arm is: its joints and its pose."""

from robot_bridge.errors import ControllerError, ProtocolError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import five_axes, units
from robot_bridge.families.melfa.parts.conventions import MelfaConventions
from robot_bridge.families.melfa.parts.line import Answer, Line
from robot_bridge.families.melfa.parts.poses import NO_OFFSET, Poses, base_offset
from robot_bridge.families.melfa.parts.units import FLICKER, Position
from robot_bridge.families.melfa.protocol.answers import number
from robot_bridge.model import Identity, Joints, Pose
from robot_bridge.motion.kinematics import configured_tool


def _is_base(answer: Answer) -> bool:
    """A bare QoK says that there is no such parameter."""
    items = answer.get("value", "0,0,0").split(",")
    is_named = answer.get("name", "MEXBS").upper() == "MEXBS"
    return is_named and len(items) >= 3 and None not in map(number, items)


def _is_pose(answer: Answer) -> bool:
    return all(answer["axes"].get(name) is not None for name in "XYZ")


def _numbers(parameter: Answer) -> list[float]:
    return [value for item in parameter.get("value", "").split(",") if (value := number(item)) is not None]


class Readings:
    def __init__(self, driver: Driver, line: Line) -> None:
        self._driver = driver
        self._line = line
        self.latest: dict[str, Position] = {}
        """The newest reading of the joints (J) and of the pose (P)."""
        self.conventions = MelfaConventions(driver.settings)
        self._base: Pose | None = None
        self._had_offset = False
        self._tool = configured_tool(driver.settings).orientation

    @property
    def poses(self) -> Poses:
        """After `read_pose`."""
        assert self._base
        return Poses(self.latest["J"], self.latest["P"], self._base, self._tool)

    def read_position(self, kind: str) -> Steps[Position]:
        """Read and report the joints (J) or the pose (P), and return the controller's own figures."""
        yield from self.read_joints() if kind == "J" else self.read_pose()
        return self.latest[kind]

    def read_joints(self) -> Steps[Joints]:
        before, position = self.latest.get("J"), (yield from self._ask_joints())
        joints = units.to_joints(self._driver.settings, position.axes)
        self.conventions.name_joints(units.joint_axes(self._driver.settings, position.axes))
        self._driver.update_status(in_motion=before is not None and position.distance(before) > FLICKER)
        self._driver.report_joints(joints, self._line.sampled)
        return joints

    def stands(self) -> None:
        """The arm has moved with no reading here, so the next one is not to be compared with the last."""
        self.latest.pop("J", None)

    def read_pose(self, *, with_base: bool = True) -> Steps[Pose]:
        if pose := (yield from self.update_pose(with_base=with_base)):
            return pose
        raise ControllerError(
            "The pose is unknown, since the controller gives no usable answer to PPOSF or PARMEXBS. "
            "The log has that answer. Joint targets still work."
        )

    def update_pose(self, *, with_base: bool) -> Steps[Pose | None]:
        if with_base or self._base is None:
            # One that has shown an offset does have the parameter.
            base = yield from self._line.ask_aside(
                "par", lambda answer: _is_base(answer) and bool(answer or not self._had_offset), name="MEXBS"
            )
            self._base = None if base is None else base_offset(_numbers(base))
            self._had_offset |= self._base not in (None, NO_OFFSET)
        if self._base is None:
            return None
        if "J" not in self.latest or five_axes.has_five(self.latest["J"].axes):
            yield from self.read_joints()
        if not (answer := (yield from self._line.ask_aside("pos", _is_pose, switch="P"))):
            return None
        self.latest["P"] = Position(answer["axes"], answer["flags"])
        pose = self.poses.read(self.latest["P"])
        assert pose
        self._driver.report_pose(pose, self._line.sampled)
        return pose

    def read_numbers(self, parameter: str) -> Steps[list[float]]:
        """Empty if the controller has no such parameter."""
        return _numbers((yield from self._line.ask("par", name=parameter)))

    def identify(self) -> Steps[Identity]:
        axes = (yield from self.read_position("J")).axes
        opened = self._line.opened
        model = " ".join(opened[key] for key in ("robot_type", "controller") if key in opened)
        return Identity(model, opened.get("version", ""), sum(each is not None for each in axes.values()))

    def _ask_joints(self) -> Steps[Position]:
        axes = (yield from self._line.ask("pos", switch="J"))["axes"]
        if "J1" not in axes:
            raise ProtocolError(f"The answer to JPOSF has the axes {', '.join(axes)}, so it is another's.")
        self.latest["J"] = Position(axes)
        return self.latest["J"]
