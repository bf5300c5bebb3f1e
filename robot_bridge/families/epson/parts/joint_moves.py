"""Takes a six-axis arm along a straight line in joint space, though no command names all joints.

A Go covers each stretch whose end a pose and its flags surely determine. Small steps of single joints,
which depend on neither, cover the rest: near a singularity, and across the shoulder's or the elbow's.
"""

import math
from dataclasses import dataclass, replace

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.conventions import CLEAR_SIDE, EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.jogs import LONGEST_TURN, Jogs
from robot_bridge.families.epson.parts.moves import Moves
from robot_bridge.families.epson.parts.points import Points
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.rounding import rounded
from robot_bridge.model import Joints, Path
from robot_bridge.motion.course import Course, Place, Present
from robot_bridge.motion.kinematics import Chain

# All in rad. What rounding a pose does to a joint far from singularities, and what readings add to that.
_ROUNDING, _READING_NOISE = 1.5e-5, 4e-5
_SHORTEST_STRIDE = 0.002
# A joint that is this near to its place gets no step, and one that the goal does not name stays this near.
_NEAR_ENOUGH, _STAYS = 5e-4, 1.8e-4
_NO_MOVE = 3e-5
_SAMPLES_PER_UPDATE = 40


@dataclass(frozen=True)
class _Line:
    start: Joints
    end: Joints
    strides: int
    moving: frozenset[int]

    def at(self, stride: int) -> Joints:
        return tuple(a + (b - a) * stride / self.strides for a, b in zip(self.start, self.end, strict=True))


class JointMoves:
    def __init__(
        self,
        driver: Driver,
        conventions: EpsonConventions,
        readings: Readings,
        known_frames: Frames,
        points: Points,
        moves: Moves,
        jogs: Jogs,
    ) -> None:
        self._driver = driver
        self._settings = driver.settings
        self._conventions = conventions
        self._readings = readings
        self._frames = known_frames
        self._points = points
        self._moves = moves
        self._jogs = jogs
        self._stride = max(driver.settings.trajectory.deviation_rad, _SHORTEST_STRIDE)
        self._near_enough = min(_NEAR_ENOUGH, max(conventions.tolerances[1] / 2, _NO_MOVE))

    def takes(self, course: Course) -> bool:
        """Joint targets, and a pose from where the controller's names for the sides cannot be seen."""
        place = course.target
        if self._conventions.arm_axes != 6 or place.joints is None:
            return False
        if not place.is_cartesian:
            return True
        is_free = course.path is Path.PTP and place.stored is None
        return is_free and Chain(self._settings).is_singular(self._readings.present.joints, CLEAR_SIDE)

    def check(self, course: Course) -> None:
        if self._settings.kinematics.type == "none" or not self._settings.scratch_point:
            raise Unsupported(
                "This controller takes joint targets as poses. That needs a kinematics.type and "
                "kinematics.lengths that fit the arm, and a scratch_point that may be overwritten."
            )
        if course.path is Path.PTP:
            self._jogs.check_steps(course.speed)
        else:
            self._moves.check(self._as_path(course))

    def follow(self, course: Course) -> Steps[None]:
        """It returns early when a reading shows a stretch cut short. The caller then finds the miss."""
        if course.path is not Path.PTP:
            return (yield from self._moves.follow(self._as_path(course)))
        assert course.target.joints
        chain, line = Chain(self._settings), self._line(course.target.joints)
        here, done = line.start, 0
        searched: Present | None = None
        has_stepped = False
        while done < line.strides:
            if not chain.is_singular(here, CLEAR_SIDE) and not self._names_sides_of(chain, here):
                yield from self._readings.read_pose()
            leap = None
            if self._readings.paired is not searched:
                searched = self._readings.paired
                leap = yield from self._furthest_go(chain, line, done, course)
            if leap:
                (done, place), allowed = leap, self._stride
                yield from self._moves.follow(replace(course, target=place))
            else:
                if not has_stepped:
                    # A Go may follow, and its refusal would come after the arm has moved.
                    yield from self._points.check_no_local()
                done, allowed, has_stepped = done + 1, 2 * _NEAR_ENOUGH, True
                yield from self._step(here, line.at(done), line.moving, course)
            here = yield from self._readings.read_joints()
            if _gap(here, line.at(done)) > allowed:
                return
        if _gap(here, line.end) > self._near_enough:
            yield from self._step(here, line.end, frozenset(), course)

    def sure_end(self, course: Course) -> Steps[Place | None]:
        """The target as a pose and flags, if those surely lead to its joints."""
        chain, joints, here = Chain(self._settings), course.target.joints, self._readings.present.joints
        assert joints
        if not chain.is_singular(here, CLEAR_SIDE) and not self._names_sides_of(chain, here):
            yield from self._readings.read_joints()
            yield from self._readings.read_pose()
        whole = yield from self._furthest_go(chain, _Line(joints, joints, 1, frozenset()), 0, course)
        return whole[1] if whole else None

    def _line(self, end: Joints) -> _Line:
        start = self._readings.present.joints
        moving = frozenset(index for index in range(6) if abs(end[index] - start[index]) > _NO_MOVE)
        # One joint alone cannot leave the line.
        is_alone = sum(abs(a - b) > _NEAR_ENOUGH for a, b in zip(start, end, strict=True)) == 1
        stride = LONGEST_TURN if is_alone else min(self._stride, LONGEST_TURN)
        return _Line(start, end, math.ceil(_gap(start, end) / stride) if moving else 0, moving)

    def _step(self, here: Joints, there: Joints, moving: frozenset[int], course: Course) -> Steps[None]:
        distances = {
            index: there[index] - here[index]
            for index in range(6)
            if abs(there[index] - here[index]) > (_NO_MOVE if index in moving else self._near_enough)
        }
        return self._jogs.step_joints(here, distances, course.speed)

    def _names_sides_of(self, chain: Chain, joints: Joints) -> bool:
        """Whether a reading has shown the flags there. The wrist's other side has the other name."""
        seen = self._readings.paired
        if seen.pose is None or chain.is_singular(seen.joints, CLEAR_SIDE):
            return False
        return chain.sides(seen.joints)[:2] == chain.sides(joints)[:2]

    def _furthest_go(
        self, chain: Chain, line: _Line, done: int, course: Course
    ) -> Steps[tuple[int, Place] | None]:
        seen = self._readings.paired
        if not (seen.pose and seen.pose.flags.wrist and self._names_sides_of(chain, seen.joints)):
            return None
        blur = _ROUNDING + max(0.0, self._conventions.mismatch(chain, seen) - _READING_NOISE)
        for stride in range(line.strides, done, -1):
            joints = line.at(stride)
            if self._names_sides_of(chain, joints) and not chain.is_singular(joints, CLEAR_SIDE):
                errors = [blur / self._conventions.firmness(chain, joints, index) for index in range(6)]
                if max(errors) < self._stride / 4:
                    if place := self._sure_place(chain, joints, errors, course.target):
                        return stride, place
                    yield
            if stride % _SAMPLES_PER_UPDATE == 0 and stride < line.strides:
                yield
        return None

    def _sure_place(self, chain: Chain, joints: Joints, errors: list[float], goal: Place) -> Place | None:
        world = self._frames.world
        try:
            place = self._posed(chain, joints, errors, goal)
            assert place.joints and place.pose
            sent = world.pose(rounded(self._conventions, world, place.pose, place.joints), {})
        except InvalidRequest:
            return None
        reached = chain.inverse(sent, chain.sides(joints), joints)
        strays = any(abs(reached[index] - joints[index]) > _STAYS for index in {*range(6)} - goal.moved)
        return None if strays or _gap(reached, joints) > self._stride / 2 else place

    def _as_path(self, course: Course) -> Course:
        assert course.target.joints
        place = self._posed(Chain(self._settings), course.target.joints, [0.0] * 6, course.target)
        return replace(course, target=place)

    def _posed(self, chain: Chain, joints: Joints, errors: list[float], goal: Place) -> Place:
        """With so much room that neither a limit nor the edge of a flag is passed."""
        conventions, seen, inward = self._conventions, self._readings.paired, []
        for index, (position, error) in enumerate(zip(joints, errors, strict=True)):
            low, high = conventions.grid_limits(index)
            if low - _NO_MOVE <= position <= high + _NO_MOVE:
                inner_low, inner_high = conventions.inner_limits(index, by_pose=True)
                position = min(max(position, inner_low, low + error), inner_high, high - error)
            inward.append(position)
        clear = conventions.unambiguous(chain, tuple(inward), seen)
        pose = chain.forward(clear)
        return Place(
            clear, replace(pose, flags=conventions.flags(chain, clear, pose, seen)), True, goal.moved
        )


def _gap(some: Joints, others: Joints) -> float:
    return max(abs(a - b) for a, b in zip(some, others, strict=True))
