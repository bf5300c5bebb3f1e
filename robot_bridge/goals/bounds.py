"""The joint limits as they hold for one goal."""

from robot_bridge.model import Joints
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.limits import ROUNDING, check_joints, travel

# A pose that was read at a limit is rounded, so the joints computed from it may lie just outside.
_POSE_SLACK_M, _POSE_SLACK_RAD = 1e-5, 2e-4


class Bounds:
    """A joint that stands beyond a limit may stay there, or move inward."""

    def __init__(self, conventions: Conventions, present: Joints, *, computed: bool = False) -> None:
        """`computed`: the positions come from a pose."""
        self._conventions = conventions
        self._settings = conventions.settings
        self._ranges: list[tuple[float, float]] = []
        self._slack: list[float] = []
        for index, axis in enumerate(self._settings.axes):
            slack = (_POSE_SLACK_M if axis.is_prismatic else _POSE_SLACK_RAD) if computed else ROUNDING
            (low, high), here = travel(axis), present[index : index + 1]
            self._ranges.append((min((low, *here)) - slack, max((high, *here)) + slack))
            self._slack.append(max(slack, conventions.resolution(index)))

    def room(self, joint: int, position: float) -> float:
        """The distance to the nearer end of the range, negative outside."""
        low, high = self._ranges[joint]
        return min(position - low, high - position)

    def check(self, joint: int, position: float) -> None:
        if not self.room(joint, position) >= 0:
            check_joints(self._settings, {joint: position})

    def check_all(self, joints: Joints) -> None:
        for joint, position in enumerate(joints):
            self.check(joint, position)

    def rounded_inward(self, joints: Joints, *, by_pose: bool) -> Joints:
        """Take the last digit's worth off a target at a limit, so that rounding cannot carry it across."""
        inward = list(joints)
        for index, position in enumerate(joints):
            low, high = travel(self._settings.axes[index])
            if low - self._slack[index] <= position <= high + self._slack[index]:
                low, high = self._conventions.inner_limits(index, by_pose=by_pose)
                inward[index] = min(max(position, low), high)
        return tuple(inward)
