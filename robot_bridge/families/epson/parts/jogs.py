"""Jogs. The controller knows only single steps, so a continuous jog is a row of short ones."""

import math

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.conventions import EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.motion import Motion
from robot_bridge.families.epson.parts.moves import Moves
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.tuning import Tuning, path_speeds, ptp_speeds
from robot_bridge.families.epson.protocol.operations import Area, plan
from robot_bridge.families.epson.protocol.poses import joint_scale
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.goals.resolve import Resolver
from robot_bridge.model import CARTESIAN_AXES, Joints, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.course import Course, Present
from robot_bridge.motion.kinematics import Chain, disagreement
from robot_bridge.settings import narrow

# V and W are Euler angles, so stepping them does not turn the tool about y or x.
_WORLD_AXES = {"x": 1, "y": 2, "z": 3, "rz": 4}
# A continuous jog's step is the way of this many seconds, but no longer than these, in m and rad.
_STEP_SECONDS, _LONGEST_SHIFT, LONGEST_TURN = 0.1, 0.005, 0.035
_SHORTEST_SHIFT, _SHORTEST_TURN = 5e-5, 5e-4


class Jogs:
    def __init__(
        self,
        driver: Driver,
        conventions: EpsonConventions,
        readings: Readings,
        known_frames: Frames,
        tuning: Tuning,
        motion: Motion,
        moves: Moves,
    ) -> None:
        self._driver = driver
        self._conventions = conventions
        self._readings = readings
        self._frames = known_frames
        self._tuning = tuning
        self._motion = motion
        self._moves = moves
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._axes = len(driver.settings.axes)
        self._settings = driver.settings

    def step(self, course: Course, axis: int | str, distance: float) -> Steps[None]:
        here = self._readings.present
        if isinstance(axis, int):
            assert course.target.joints
            distance = course.target.joints[axis] - here.joints[axis]
        else:
            self._check_axis(axis)
            ahead = self._computed(here, axis, distance)
            if not self._is_native(axis) or (ahead and self._passed_limit(here.joints, ahead) is not None):
                return (yield from self._moves.follow(course))
        yield from self._borrow_speeds(course.speed)
        yield from self._send(axis, distance, course.shown, course.speed)

    def check_steps(self, speed: float) -> None:
        ptp_speeds(speed, self._tuning.overall)
        area = Area(self._epson.command_words, self._epson.response_words)
        plan("jog_step", {"frame": "joint", "axis": 1, "distance": 0.0}, area)

    def step_joints(self, start: Joints, distances: dict[int, float], speed: float) -> Steps[None]:
        """One after the other, and on average no faster than they would go together."""
        due, joints = self._driver.now, list(start)
        yield from self._borrow_speeds(speed)
        began = self._driver.now
        for index, distance in distances.items():
            joints[index] += distance
            yield from self._send(index, distance, tuple(joints), speed)
            full = self._settings.axes[index].max_velocity or self._epson.tool_turn_speed
            due = max(due, began + abs(distance) / (speed * self._tuning.overall * full))
        yield from self._driver.wait_until(lambda: False, due - self._driver.now)

    def run(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        """Until it is closed, or a joint is at its limit."""
        if isinstance(axis, str):
            self._check_axis(axis)
        shifts = self._settings.axes[axis].is_prismatic if isinstance(axis, int) else axis in "xyz"
        full = self._settings.axes[axis].max_velocity if isinstance(axis, int) else 0.0
        full = full or (self._epson.tool_speed if shifts else self._epson.tool_turn_speed)
        rate = speed * self._tuning.overall * full
        longest = min(rate * _STEP_SECONDS, _LONGEST_SHIFT if shifts else LONGEST_TURN)
        shortest = min(longest, _SHORTEST_SHIFT if shifts else _SHORTEST_TURN)
        yield from self._borrow_speeds(speed)
        joints = yield from self._readings.read_joints()
        here = Present(joints, (yield from self._readings.read_pose()) if isinstance(axis, str) else None)
        last: tuple[Joints, float] | None = None
        while True:
            began = self._driver.now
            if isinstance(axis, int):
                distance = direction * self._joint_room(here.joints, axis, direction, longest)
                target = (*here.joints[:axis], here.joints[axis] + distance, *here.joints[axis + 1 :])
                yield from self._send(axis, distance, target, speed)
            else:
                distance = self._tool_room(here, last, axis, direction * longest, shortest)
                yield from self._shift(here, axis, distance, speed)
            last, joints = (here.joints, distance), (yield from self._readings.read_joints())
            here = Present(joints, (yield from self._pose_at(here, joints)))
            # The controller may ignore the speeds in a jog, so the pauses keep the average down.
            yield from self._driver.wait_until(lambda: False, began + abs(distance) / rate - self._driver.now)

    def _pose_at(self, before: Present, joints: Joints) -> Steps[Pose | None]:
        """Computed where that is reliable, since reading it would double the pause between two steps."""
        if before.pose is None:
            return None
        if self._axes == 6 or self._frames.world.is_turned or not self._is_exact(before):
            return (yield from self._readings.read_pose())
        return Chain(self._settings).forward(joints)

    def _joint_room(self, joints: Joints, axis: int, direction: int, longest: float) -> float:
        conventions = self._conventions
        room = direction * (conventions.inner_limits(axis, by_pose=False)[direction > 0] - joints[axis])
        if room < conventions.resolution(axis):
            raise self._at_limit(axis)
        return min(longest, room)

    def _tool_room(
        self, here: Present, last: tuple[Joints, float] | None, axis: str, distance: float, shortest: float
    ) -> float:
        """The longest step that takes no joint past a limit. Without kinematics the last step tells."""
        if not self._is_exact(here):
            distance = math.copysign(min(abs(distance), 4 * abs(last[1])) if last else shortest, distance)
        while True:
            ahead = self._computed(here, axis, distance)
            if ahead is None and last:
                # Twice as far, since the joints speed up as the arm stretches.
                pairs = zip(here.joints, last[0], strict=True)
                ahead = tuple(now + 2 * (now - then) * distance / last[1] for now, then in pairs)
            if ahead is None or (joint := self._passed_limit(here.joints, ahead)) is None:
                return distance
            if abs(distance := distance / 2) < shortest:
                raise self._at_limit(joint)

    def _computed(self, here: Present, axis: str, distance: float) -> Joints | None:
        if not self._is_exact(here):
            return None
        chain = Chain(self._settings)
        pose = frames.shifted(chain.forward(here.joints), frames.along(CARTESIAN_AXES.index(axis), distance))
        return chain.inverse(pose, chain.sides(here.joints), here.joints)

    def _passed_limit(self, joints: Joints, ahead: Joints) -> int | None:
        """A joint at or beyond a limit may stay there, or move inward."""
        for index, (now, then) in enumerate(zip(joints, ahead, strict=True)):
            low, high = self._conventions.inner_limits(index, by_pose=True)
            if not min(low, now) - 1e-9 <= then <= max(high, now) + 1e-9:
                return index
        return None

    def _shift(self, here: Present, axis: str, distance: float, speed: float) -> Steps[None]:
        if self._is_native(axis):
            return (yield from self._send(axis, distance, None, speed))
        offset = frames.along(CARTESIAN_AXES.index(axis), distance)
        resolver = Resolver(self._conventions, here)
        yield from self._moves.follow((yield from resolver.course(offset, Path.LINEAR, speed, relative=True)))

    def _send(
        self, axis: int | str, distance: float, shown: Joints | Pose | None, speed: float
    ) -> Steps[None]:
        if isinstance(axis, int):
            frame, number, scale = "joint", axis + 1, joint_scale(self._settings.axes[axis])
        else:
            frame, number, scale = "world", _WORLD_AXES[axis], math.degrees(1) if axis == "rz" else 1000.0
        values = {"frame": frame, "axis": number, "distance": distance * scale}
        return self._motion.run("jog_step", values, shown, speed * self._tuning.overall)

    def _borrow_speeds(self, speed: float) -> Steps[None]:
        paths = path_speeds(self._epson, speed * self._tuning.overall)
        return self._tuning.borrow({"speed": ptp_speeds(speed, self._tuning.overall), "speed_s": paths})

    def _is_native(self, axis: str) -> bool:
        """Whether the controller's own jog goes along this axis of `base`."""
        return axis in _WORLD_AXES and not self._frames.world.is_turned

    def _is_exact(self, here: Present) -> bool:
        return bool(here.pose and not disagreement(self._settings, here.joints, here.pose))

    def _check_axis(self, axis: str) -> None:
        if self._axes == 4 and axis not in _WORLD_AXES:
            raise InvalidRequest(f"This arm turns its tool about z only, so it cannot jog {axis}.")

    def _at_limit(self, joint: int) -> InvalidRequest:
        name = self._settings.joint_names[joint]
        return InvalidRequest(f"The jog has ended, because it would take {name} past its limits.")
