"""The one step that decides where a goal ends: every axis, side and turn. It reads and sends nothing."""

import math
from collections.abc import Generator, Mapping
from contextlib import suppress
from dataclasses import replace

from robot_bridge.errors import InvalidRequest
from robot_bridge.goals import paths
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.solutions import Solutions
from robot_bridge.model import ArmFlags, Joints, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Course, Place, Present, Stored
from robot_bridge.motion.kinematics import Chain, OutOfReach, disagreement
from robot_bridge.motion.limits import checked_pose

Aim = Mapping[int, float] | Pose | Stored
"""Positions of some joints by index, a pose, or what the controller has stored."""

_Z = 2
_SAME_TURN = 0.5
_LONGEST_TOOL = 1.0
_GUESSED_TOOL = (
    "The kinematics disagree with the controller's pose, so poses are checked as if the difference were a "
    "selected tool. Set tool.xyz and tool.rpy, or run 'robot-bridge doctor'."
)


class Resolver:
    """Resolves targets from one present position."""

    def __init__(self, conventions: Conventions, present: Present) -> None:
        self._conventions = conventions
        self._settings = conventions.settings
        self._present = present
        self._bounds = Bounds(conventions, present.joints)
        self._is_exact = False
        """Whether the kinematics as configured agree with the controller."""
        self._solutions = self._usable_kinematics()

    def course(
        self,
        aim: Aim,
        path: Path,
        speed: float,
        *,
        relative: bool = False,
        via: Pose | Stored | None = None,
        arch_z: float = 0.0,
    ) -> Generator[None, None, Course]:
        """Raises InvalidRequest. It yields now and then while it follows a path."""
        asked = self._absolute(aim, relative)
        passed = self._absolute(via, relative and isinstance(via, Pose)) if via else None
        try:
            target, through = yield from self._places(asked, passed, path)
        except InvalidRequest as error:
            if self._is_exact or self._solutions is None:
                raise
            if not isinstance(error, OutOfReach):
                raise InvalidRequest(f"{error} {_GUESSED_TOOL}") from None
            # The lengths are wrong, then, and the controller knows its reach better.
            self._solutions = None
            target, through = yield from self._places(asked, passed, path)
        if path is Path.ARCH:
            self._check_height("arch_z", arch_z)
        unchecked = self._unchecked(path, target, through)
        target, through = self._vouched(target), through and self._vouched(through)
        is_offset = relative and isinstance(asked, Stored)
        offset = aim if relative and isinstance(aim, Stored) else None
        return Course(target, path, speed, through, arch_z, is_offset, unchecked, offset)

    def joints(self, positions: Mapping[int, float]) -> Place:
        """The joints that are not named stay."""
        return self._vouched(self._joint_place(positions))

    def _places(
        self, aim: Aim, via: Aim | None, path: Path
    ) -> Generator[None, None, tuple[Place, Place | None]]:
        here = self._present.joints
        target, through = self._place(aim, here), None
        if via and path is Path.CIRCULAR:
            halfway = tuple((a + b) / 2 for a, b in zip(here, target.joints or here, strict=True))
            through = self._place(via, halfway)
        if path in (Path.LINEAR, Path.CIRCULAR):
            target = yield from self._along_path(aim, target, through)
        return target, through

    def _usable_kinematics(self) -> Solutions | None:
        settings, joints, pose = self._settings, self._present.joints, self._present.pose
        if settings.kinematics.type == "none" or not joints or pose is None:
            return None
        chain = Chain(settings)
        self._is_exact = not disagreement(settings, joints, pose)
        if not self._is_exact:
            if not self._conventions.may_guess_tool:
                return None
            # Most often a tool is selected that the settings do not name. The readings then give that tool.
            tool = frames.compose(frames.inverted(chain.flange(joints)), pose)
            hand = self._conventions.sides(chain, joints, self._present)[0]
            if math.hypot(*tool.position) > _LONGEST_TOOL or pose.flags.hand not in (0, hand):
                return None
            chain = Chain(settings, tool)
        return Solutions(self._conventions, chain, self._present)

    def _absolute(self, aim: Aim, relative: bool) -> Aim:
        value = aim.value if isinstance(aim, Stored) else aim
        if not relative or value is None:
            return aim
        if isinstance(value, Pose):
            return self._shifted(value, aim if isinstance(aim, Stored) else None)
        offsets = value.items() if isinstance(value, Mapping) else enumerate(value)
        return {index: self._present.joints[index] + offset for index, offset in offsets}

    def _shifted(self, offset: Pose, stored: Stored | None) -> Pose:
        here = self._present.pose
        assert here
        pose = checked_pose(frames.shifted(here, offset))
        if stored is None:
            # An offset that was read from a point lists counts of 0, which ask for no turn.
            if self._conventions.counts_spin and not any(pose.flags.turns):
                return replace(pose, flags=replace(pose.flags, turns=()))
            return pose
        if any(stored.further.values()):
            raise InvalidRequest(
                f"{stored.name} has an offset for a further axis. Move that joint by itself."
            )
        # A stored offset's sides mean nothing, but it may hold more than half a turn.
        if self._conventions.counts_spin and abs(turn := frames.spin(offset)) >= math.pi:
            free = replace(pose, flags=ArmFlags())
            if self._solutions and self._is_exact:
                turns = self._conventions.turns(self._solutions.nearest(free, self._present.joints))
            else:
                turns = self._conventions.turns_without_kinematics(free, self._present)
            flags = ArmFlags(turns=turns)
            return replace(pose, flags=frames.with_spin(flags, pose, frames.spin(here) + turn))
        return replace(pose, flags=ArmFlags())

    def _place(self, aim: Aim, near: Joints) -> Place:
        if isinstance(aim, Mapping):
            return self._joint_place(aim)
        if isinstance(aim, Pose):
            return self._pose_place(aim, near)
        try:
            if isinstance(aim.value, Pose):
                return self._pose_place(aim.value, near, aim)
            if aim.value is not None:
                return self._joint_place(dict(enumerate(aim.value)), aim)
        except InvalidRequest as error:
            name = (
                aim.name if isinstance(aim.name, str) else f"Cell {aim.name.cell} of pallet {aim.name.pallet}"
            )
            raise type(error)(f"{name}: {error}") from None
        return Place(None, None, True, frozenset(range(len(self._settings.axes))), aim)

    def _joint_place(self, positions: Mapping[int, float], stored: Stored | None = None) -> Place:
        bounds = Bounds(self._conventions, self._present.joints, computed=True) if stored else self._bounds
        for index, position in positions.items():
            bounds.check(index, position)
        joints = tuple(positions.get(index, here) for index, here in enumerate(self._present.joints))
        if not stored:
            joints = bounds.rounded_inward(joints, by_pose=self._conventions.moves_by_pose)
        solutions = self._solutions
        if solutions and self._conventions.moves_by_pose:
            joints = self._conventions.unambiguous(solutions.chain, joints, self._present)
        pose = solutions.flagged(joints, solutions.chain.forward(joints)) if solutions else None
        return Place(joints, pose, False, frozenset(positions), stored)

    def _pose_place(self, pose: Pose, near: Joints, stored: Stored | None = None) -> Place:
        further = stored.further if stored else {}
        for index, position in further.items():
            self._bounds.check(index, position)
        if self._solutions is None:
            self._check_height("The pose", pose.position[_Z])
            count = min(len(self._settings.axes), self._conventions.arm_axes)
            return Place(
                None, self._flagged_blindly(pose), True, frozenset({*range(count), *further}), stored
            )
        count, here = self._solutions.chain.count, self._present.joints
        near = (*near[:count], *(further.get(index, here[index]) for index in range(count, len(here))))
        if stored and stored.corner and self._is_exact:
            with suppress(InvalidRequest):  # Then the cell's own counts decide.
                corner, chain = self._solutions.nearest(stored.corner, near), self._solutions.chain
                pose = self._solutions.flagged(chain.inverse(pose, chain.sides(corner), corner), pose)
        joints = self._solutions.nearest(pose, near)
        unwinds = any(abs(a - b) > math.pi for a, b in zip(joints, near, strict=True))
        if unwinds and not (self._is_exact or pose.flags.turns):
            raise InvalidRequest("A joint seems to meet its limit on the short way to the pose.")
        return self._solved_place(joints, pose, stored)

    def _solved_place(self, joints: Joints, pose: Pose, stored: Stored | None) -> Place:
        solutions = self._solutions
        assert solutions
        chain = solutions.chain
        sent = joints if stored else solutions.bounds.rounded_inward(joints, by_pose=True)
        if not (stored and chain.is_singular(joints)):
            sent = self._conventions.unambiguous(chain, sent, self._present)
        if sent != joints:
            joints, pose = sent, chain.forward(sent)
        moved = frozenset({*range(chain.count), *(stored.further if stored else ())})
        return Place(joints, solutions.flagged(joints, pose), True, moved, stored)

    def _flagged_blindly(self, pose: Pose) -> Pose:
        assert self._present.pose
        asked, here = pose.flags, self._present.pose.flags
        turns = asked.turns or self._conventions.turns_without_kinematics(pose, self._present)
        flags = ArmFlags(asked.hand or here.hand, asked.elbow or here.elbow, asked.wrist or here.wrist, turns)
        return replace(pose, flags=flags)

    def _along_path(self, asked: Aim, target: Place, via: Place | None) -> Generator[None, None, Place]:
        """On a path the joints cannot unwind or change side, so where they arrive is where the goal ends."""
        solutions, start = self._solutions, self._present.joints
        if not (solutions and target.joints and target.pose) or (via and not via.pose):
            return target
        chain, value = solutions.chain, asked.value if isinstance(asked, Stored) else asked
        first, last = chain.forward(start), chain.forward(target.joints)
        sides = chain.sides(start if chain.is_singular(target.joints) else target.joints)
        if sides != chain.sides(start) and not chain.is_singular(start):
            raise InvalidRequest("The target is on another side of the arm, which only a PTP path can reach.")
        if via and via.pose:
            curve = paths.arc(first.position, via.pose.position, last.position)
        else:
            curve = paths.line(first.position, last.position)
        is_pinned = not isinstance(value, Pose) or bool(value.flags.turns)
        turn = None
        if is_pinned and self._conventions.counts_spin:
            turn = chain.spin(target.joints) - chain.spin(start)
        pose_at = paths.poses_along(curve, first, last, turn)
        walked = yield from paths.walk(chain, solutions.bounds, pose_at, start, sides, turn or 0.0)
        end = (*walked[: chain.count], *target.joints[chain.count :])
        if math.dist(end, target.joints) < _SAME_TURN:
            return target
        if isinstance(value, Pose) and solutions.has_turns(end, value):
            return self._solved_place(end, value, target.stored)
        raise InvalidRequest("The path would end a whole turn away from the target. Use a PTP path.")

    def _check_height(self, what: str, height: float) -> None:
        """A prismatic third joint lifts the tool, whose z differs from it by the tool's length."""
        axes, joints, pose = self._settings.axes, self._present.joints, self._present.pose
        if len(axes) > _Z and axes[_Z].is_prismatic:
            if joints and pose:
                direction = (self._settings.kinematics.directions[_Z:] or (1,))[0]
                lift = joints[_Z] + direction * (height - pose.position[_Z])
            else:
                lift = Chain(self._settings).lift(height) if self._settings.kinematics.is_level else height
            try:
                Bounds(self._conventions, joints, computed=True).check(_Z, lift)
            except InvalidRequest as error:
                raise InvalidRequest(f"{what} is out of reach. {error}") from None

    def _unchecked(self, path: Path, *places: Place | None) -> str:
        given = [place for place in places if place]
        if any(place.joints is None and place.pose is None for place in given):
            return "Only the controller knows where a target is, so only its own limits guard the move."
        if not (path in (Path.LINEAR, Path.CIRCULAR) or any(place.is_cartesian for place in given)):
            return ""
        if self._solutions is None:
            return (
                "Poses and paths are not checked against the joint limits, since the settings hold no "
                "kinematics that fit this arm. Only the controller's own limits guard them."
            )
        if not self._is_exact:
            return _GUESSED_TOOL
        return ""

    def _vouched(self, place: Place) -> Place:
        """Joints that rest on a guessed tool serve for checks, but are never sent."""
        return replace(place, joints=None) if place.is_cartesian and not self._is_exact else place
