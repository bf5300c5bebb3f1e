"""A simulated arm that contradicts an assumption, in the ways that `sim.contrary` lists."""

from collections.abc import Sequence
from dataclasses import replace

from robot_bridge.model import Joints, Pose
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Arm, Leg

_DRAG_RAD, _DRAG_M = 0.008, 0.001
_FAST_JOG = 5.0
_RUN_ON_SECONDS = 0.35


class ContraryArm(Arm):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._ways = settings.sim.contrary
        self._drag = _DRAG_M if settings.axes[-1].is_prismatic else _DRAG_RAD
        self._jog_legs: Sequence[Leg] = ()
        self._is_jogging = False
        self._time = 0.0
        self._brake_at: float | None = None

    @property
    def seen_pose(self) -> Pose:
        """Where an onlooker sees the tool. A mirrored arm's readings are as any other's."""
        (x, y, z), (i, j, k, w) = self.pose.position, self.pose.orientation
        if "mirrored_y" in self._ways:
            y, i, k = -y, -i, -k
        if "mirrored_z" in self._ways:
            z, i, j = -z, -i, -j
        return Pose((x, y, z), (i, j, k, w))

    def ptp(self, target: Joints) -> list[Leg]:
        if "drags_joint" in self._ways and abs(target[-1] - self.position[-1]) < self._drag / 10:
            target = (*target[:-1], target[-1] + self._drag)
        return super().ptp(target)

    def line(self, target: Pose, end: Joints | None = None) -> list[Leg]:
        if "reversed_lines" not in self._ways:
            return super().line(target, end)
        x, y, z = (2 * here - there for here, there in zip(self.pose.position, target.position, strict=True))
        return super().line(replace(target, position=(x, y, z)))

    def jog(self, axis: int, direction: int, *, cartesian: bool = False) -> list[Leg]:
        legs = super().jog(
            axis, -direction if "reversed_jog" in self._ways else direction, cartesian=cartesian
        )
        self._jog_legs = legs
        return legs

    def start(self, legs: Sequence[Leg], speed: float) -> None:
        self._is_jogging, self._brake_at = legs is self._jog_legs, None
        super().start(legs, speed * _FAST_JOG if self._is_jogging and "fast_jog" in self._ways else speed)

    def brake(self) -> None:
        if self._is_jogging and "jog_runs_on" in self._ways:
            self._brake_at = self._brake_at or self._time + _RUN_ON_SECONDS
        elif self._is_jogging or "ignores_stop" not in self._ways:
            super().brake()

    def advance(self, now: float) -> None:
        self._time = now
        super().advance(now)
        if self._brake_at is not None and now >= self._brake_at:
            super().brake()
