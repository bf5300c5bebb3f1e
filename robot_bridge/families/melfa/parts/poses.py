"""Between poses in `base` and the controller's Cartesian positions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from robot_bridge.errors import Unsupported
from robot_bridge.families.melfa.parts import five_axes, units
from robot_bridge.families.melfa.parts.units import Position
from robot_bridge.model import Pose
from robot_bridge.motion import frames

NO_OFFSET = Pose((0.0, 0.0, 0.0))


def base_offset(mexbs: Sequence[float]) -> Pose:
    return units.to_pose(dict(zip(units.POSE_AXES, mexbs, strict=False)), ())


@dataclass(frozen=True)
class Poses:
    """Translates by the latest readings."""

    joints: Position
    present: Position
    base: Pose
    """The arm's base in the controller's world coordinates."""
    tool: frames.Quaternion
    """How the tool is turned on the flange. A five-axis arm's orientation is told from its joints."""

    @property
    def base_is_turned(self) -> bool:
        return self.base.orientation != NO_OFFSET.orientation

    def read(self, position: Position) -> Pose | None:
        """None where a five-axis arm's orientation cannot be told."""
        pose = units.to_pose(position.axes, position.flags)
        pose = replace(frames.compose(frames.inverted(self.base), pose), flags=pose.flags)
        if not self._has_five_axes():
            return pose
        orientation = five_axes.orientation(position.axes, self.present.axes, self.joints.axes)
        return orientation and replace(pose, orientation=frames.multiply(orientation, self.tool))

    def write(self, pose: Pose) -> Position:
        """The further axes, and the flags that the pose leaves open, stay."""
        position = units.from_pose(replace(frames.compose(self.base, pose), flags=pose.flags), self.present)
        if self._has_five_axes():
            flange = replace(pose, orientation=frames.multiply(pose.orientation, frames.inverse(self.tool)))
            return position.with_axes(five_axes.angles(flange, self.present.axes, self.joints.axes))
        return position

    def _has_five_axes(self) -> bool:
        has_five = five_axes.has_five(self.joints.axes)
        if has_five and self.base != NO_OFFSET:
            raise Unsupported("A five-axis arm has no poses while the parameter MEXBS is set. Use joints.")
        return has_five
