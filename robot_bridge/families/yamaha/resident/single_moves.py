"""Sends a goal's PTP move through the program, so that the position is reported on the way."""

import math

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Router, Steps
from robot_bridge.families.yamaha.parts.moves import Moves
from robot_bridge.model import Path
from robot_bridge.motion import frames
from robot_bridge.motion.course import Course, Route
from robot_bridge.motion.kinematics import disagreement

# Rounding to pulses and to a pose's last digit stays below these.
_SAME_METRES, _SAME_RADIANS = 2e-5, 2e-4
_SLOWEST = 0.01 - 1e-7


class SingleMoves:
    def __init__(self, base: Driver, router: Router, direct: Moves) -> None:
        self._base = base
        self._router = router
        self._direct = direct

    def follow(self, course: Course) -> Steps[None]:
        """The program gets pulses, which no shift, hand, side or unit can give another meaning."""
        base, place = self._base, course.target
        if course.path is not Path.PTP:
            return (yield from self._direct.follow(course))
        if not (place.joints and base.joints) or course.speed < _SLOWEST:
            base.say_once(
                "A move that is slower than 0.01, or to a pose that the kinematics cannot turn into joints, "
                "does not run through the program, and reports no position on the way."
            )
            return (yield from self._direct.follow(course))
        self._router.check(course)
        pairs = enumerate(zip(base.joints.positions, place.joints, strict=True))
        start = tuple(here if joint in place.moved else there for joint, (here, there) in pairs)
        route = Route(start, (course,), (0.0,) * len(start))
        yield from self._router.load(route)
        yield from self._router.follow(route)
        if place.is_cartesian and place.pose:
            # Joints that were computed from a pose are only as exact as the configured kinematics.
            pose = yield from base.read_pose()
            # A wrong scale does not show while a joint reads zero, and then the gap is not a short one.
            if base.settings.check_geometry and (problem := disagreement(base.settings, place.joints, pose)):
                raise ControllerError(
                    f"The arm has moved, but not to the target: {problem}. Run 'robot-bridge doctor'."
                )
            if (
                math.dist(pose.position, place.pose.position) > _SAME_METRES
                or frames.angle_between(pose.orientation, place.pose.orientation) > _SAME_RADIANS
            ):
                yield from self._direct.follow(course)
