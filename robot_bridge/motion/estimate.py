"""Guesses the joints while a controller is silent during a move. For display only."""

from robot_bridge.errors import RobotBridgeError
from robot_bridge.model import JointReading, Joints, MotionStarted, Pose
from robot_bridge.motion.kinematics import solve
from robot_bridge.settings import Settings

_FRESH_SECONDS = 0.05


def full_speed_seconds(settings: Settings, distances: dict[int, float]) -> float | None:
    """How long the slowest joint takes, or None when a moving joint's speed is not known."""
    speeds = {index: settings.axes[index].max_velocity for index, distance in distances.items() if distance}
    if not all(speeds.values()):
        return None
    return max((abs(distances[index]) / speed for index, speed in speeds.items()), default=0.0)


class Estimator:
    """Runs from the last reading straight to the target, at the commanded speed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._reading: JointReading | None = None
        self._motion: MotionStarted | None = None
        self._target: Joints | None = None

    def measured(self, reading: JointReading) -> None:
        self._reading = reading

    def started(self, motion: MotionStarted) -> None:
        target = motion.target
        if isinstance(target, Pose):
            try:
                target = solve(self._settings, target, self._reading.positions) if self._reading else None
            except RobotBridgeError:
                target = None
        self._motion, self._target = motion, target

    def ended(self) -> None:
        self._motion = self._target = None

    def forget(self) -> None:
        self._reading = None

    def at(self, now: float) -> tuple[Joints, bool] | None:
        """The joints, and whether they are a fresh reading."""
        reading, motion, target = self._reading, self._motion, self._target
        if reading is None:
            return None
        fresh = now - reading.sampled < _FRESH_SECONDS
        if fresh or motion is None or target is None:
            return reading.positions, fresh
        distances = [goal - start for start, goal in zip(reading.positions, target, strict=True)]
        seconds = full_speed_seconds(self._settings, dict(enumerate(distances)))
        if not seconds:
            return reading.positions, False
        elapsed = max(0.0, now - max(reading.sampled, motion.started))
        fraction = min(1.0, elapsed * motion.speed / seconds)
        return tuple(q + d * fraction for q, d in zip(reading.positions, distances, strict=True)), False
