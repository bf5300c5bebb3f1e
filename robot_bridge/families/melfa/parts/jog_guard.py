"""Ends a continuous jog early enough for the arm to stand within the configured limits."""

import math
from collections.abc import Mapping

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.melfa.parts import units
from robot_bridge.model import JointReading, Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import travel
from robot_bridge.settings import Settings

# For a joint whose max_velocity is not set.
_FULL_RAD_S, _FULL_M_S = 12.0, 3.0
_FIRST_READING = 0.06
_STALE = 0.3
_SPEEDING_UP = 2.0
_PROBE = 1e-4

Headings = Mapping[int, int]
"""The direction of each joint that moves."""


def cartesian_headings(
    settings: Settings, joints: Joints, pose: Pose, axis: int, direction: int
) -> Headings | None:
    """At the start of a jog along one of CARTESIAN_AXES. None where that cannot be told."""
    if settings.kinematics.type == "none":
        return None
    chain = Chain(settings, frames.compose(frames.inverted(Chain(settings).flange(joints)), pose))
    ahead = frames.shifted(pose, frames.along(axis, direction * _PROBE))
    try:
        ends = chain.inverse(chain.attainable(ahead), chain.sides(joints), joints)
    except InvalidRequest:
        return None
    changes = enumerate(end - start for start, end in zip(joints, ends, strict=True))
    return {joint: 1 if change > 0 else -1 for joint, change in changes if abs(change) > _PROBE / 100}


class JogGuard:
    """A jogged joint is taken to go at max_velocity times the override. In a Cartesian jog they are timed."""

    def __init__(
        self,
        settings: Settings,
        start: JointReading,
        headings: Headings | None,
        *,
        is_cartesian: bool,
        stop_time: float,
    ) -> None:
        self._settings = settings
        self._start = start
        self._headings = headings
        self._is_cartesian = is_cartesian
        self._stop_time = stop_time
        self._fraction = 0.0
        self._marks = [(position, start.sampled) for position in start.positions]
        self._velocities: dict[int, float] = {}

    def allowed_override(self, wanted: int, delay: float) -> int:
        """Near a limit the jog has to be slow, to be seen and stopped in time. `delay`: until a STOP acts."""
        for override in range(wanted, 0, -1):
            self._fraction = override / 100
            endangered = self._endangered(self._start.positions, self._assumed(), delay + _FIRST_READING)
            if endangered is None:
                return override
        if endangered is None or self._headings is None:
            return 1  # Only trying shows whether it goes inward.
        raise self._at_limit(endangered)

    def check(self, reading: JointReading, now: float, delay: float) -> None:
        """Raises when it is time to stop."""
        age = now - reading.sampled
        velocities = self._timed(reading) if self._is_cartesian and age < _STALE else self._assumed()
        # Where the direction is not known, room is left for the next jog to try it.
        trial = delay + _FIRST_READING if self._headings is None else 0.0
        if (joint := self._endangered(reading.positions, velocities, age + delay, trial)) is not None:
            raise self._at_limit(joint)

    def _full_speed(self, joint: int) -> float:
        axis = self._settings.axes[joint]
        return axis.max_velocity or (_FULL_M_S if axis.is_prismatic else _FULL_RAD_S)

    def _assumed(self) -> list[tuple[int, float]]:
        return [
            (joint, sign * self._fraction * self._full_speed(joint))
            for joint in range(len(self._settings.axes))
            for sign in (1, -1)
            if self._headings is None or self._headings.get(joint) == sign
        ]

    def _timed(self, reading: JointReading) -> list[tuple[int, float]]:
        for joint, (axis, position) in enumerate(zip(self._settings.axes, reading.positions, strict=True)):
            mark, when = self._marks[joint]
            if abs(position - mark) * units.scale(axis) > units.FLICKER and reading.sampled > when:
                self._velocities[joint] = _SPEEDING_UP * (position - mark) / (reading.sampled - when)
                self._marks[joint] = (position, reading.sampled)
        return list(self._velocities.items())

    def _endangered(
        self, joints: Joints, velocities: list[tuple[int, float]], seconds: float, trial: float = 0.0
    ) -> int | None:
        seconds += self._stop_time * self._fraction / 2
        for joint, velocity in velocities:
            limit = travel(self._settings.axes[joint])[velocity > 0]
            spare = trial * self._full_speed(joint) / 100
            if math.copysign(1, velocity) * (joints[joint] + velocity * seconds - limit) > -spare:
                return joint
        return None

    def _at_limit(self, joint: int) -> InvalidRequest:
        return InvalidRequest(
            f"{self._settings.joint_names[joint]} is at its limit, or too near it to stop in time. "
            "Jog the other way, more slowly, or in steps."
        )
