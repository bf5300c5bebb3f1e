"""The targets of a streamed plan: one for each cycle, checked as it leaves."""

import math
from collections import deque
from collections.abc import Sequence

from robot_bridge.errors import RobotBridgeError
from robot_bridge.goals.bounds import Bounds
from robot_bridge.model import Joints, Progress
from robot_bridge.motion.lines import is_near_line
from robot_bridge.motion.plan import between
from robot_bridge.motion.playhead import Leg, Playhead
from robot_bridge.settings import Settings

# A change of set_speed is spread out: from standstill to full speed it takes this many seconds.
_EASING = 0.5
_SLACK, _NOISE = 1.001, 1e-9


class Targets:
    """It is the driver's `Feed`."""

    def __init__(
        self,
        settings: Settings,
        joints: Sequence[int],
        legs: Sequence[Leg],
        start: Joints,
        bounds: Bounds,
        *,
        cycle: float,
        longest_lag: float,
    ) -> None:
        self._settings = settings
        self._joints = joints
        self._bounds = bounds
        self._cycle = cycle
        self._playhead = Playhead(legs, cycle)
        self._speed: float | None = None
        self._target = self._before = start
        self._spot_before = self._playhead.spot
        self._path: deque[tuple[Joints, Joints]] = deque([(start, start)], 1 + round(longest_lag / cycle))
        """The latest steps, from the one that the arm was last seen on."""
        self.progress = Progress(0.0, start)

    @property
    def is_still(self) -> bool:
        return not self._playhead.rate

    @property
    def is_over(self) -> bool:
        return self._playhead.is_at_end

    def next(self, speed: float) -> Joints:
        if speed and self._speed:
            most = self._cycle / _EASING
            speed = max(self._speed - most, min(self._speed + most, speed))
        self._speed, self._spot_before = speed, self._playhead.spot
        self._playhead.advance(speed)
        time, positions = self._playhead.where()
        target = list(self._target)
        for index, position in zip(self._joints, positions, strict=True):
            self._check(index, position)
            target[index] = position
        self._before, self._target = self._target, tuple(target)
        self._path.append((self._before, self._target))
        self.progress = Progress(max(0.0, time), self._target)
        return self._target

    def go_on_from(self, commanded: Joints, share: float) -> None:
        if math.dist(commanded, self._before) < math.dist(commanded, self._target):
            self._playhead.stand_at(self._spot_before)
            self._target = self._before
        self.has_slowed(share)

    def has_slowed(self, share: float) -> None:
        self._spot_before, self._before = self._playhead.spot, between(self._target, self._before, share)
        self._playhead.slow_down(share)

    def lead_past(self, position: Joints, allowed: Joints) -> bool:
        """Whether the reading lies on the step of the reading before it, or on a later one."""
        while len(self._path) > 1 and not is_near_line(position, *self._path[0], allowed):
            self._path.popleft()
        return is_near_line(position, *self._path[0], allowed)

    def _check(self, index: int, position: float) -> None:
        axis, step = self._settings.axes[index], position - self._target[index]
        change = step - (self._target[index] - self._before[index])
        if not self._bounds.room(index, position) >= 0:
            broken = "its limits"
        elif abs(step) > axis.max_velocity * self._cycle * _SLACK + _NOISE:
            broken = "max_velocity"
        elif abs(change) > axis.max_acceleration * self._cycle**2 * _SLACK + _NOISE:
            broken = "max_acceleration"
        else:
            return
        raise RobotBridgeError(
            f"The next step would take {self._settings.joint_names[index]} past {broken}, so it was not "
            "sent. Please report it with the plan."
        )
