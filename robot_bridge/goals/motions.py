"""The requests that move the arm."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from robot_bridge.errors import InvalidRequest, suggestion
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.bounds import Bounds
from robot_bridge.goals.requests import Request, is_whole
from robot_bridge.goals.resolve import Aim, Resolver
from robot_bridge.goals.travel import look, travel
from robot_bridge.model import CARTESIAN_AXES, JointReading, PalletCell, Path, Point, Pose, PoseReading
from robot_bridge.motion import frames
from robot_bridge.motion.course import Stored
from robot_bridge.motion.limits import (
    check_distance,
    check_finite,
    checked_numbers,
    checked_pose,
    checked_speed,
)
from robot_bridge.settings import Settings

Target = Mapping[str, float] | Sequence[float] | Pose | str | PalletCell | Point | JointReading | PoseReading
"""Positions of some joints by name or of all in order, a pose, the name of a stored point, a cell of a
pallet, or a point or reading that holds joints or a pose."""


@dataclass(frozen=True)
class Move(Request[None]):
    target: Target
    path: Path = Path.PTP
    speed: float = 0.0
    relative: bool = False
    via: Pose | str | None = None
    arch_z: float = 0.0
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        checked_speed(settings, self.speed)
        check_distance("arch_z", self.arch_z)
        if self.path not in tuple(Path):
            raise InvalidRequest(
                f"The path is {self.path!r:.80}, but must be one of {', '.join(Path.__members__)}."
            )
        if self.path == Path.CIRCULAR and not self.via:
            raise InvalidRequest("A circular path needs a point on the arc: set via_point or via_pose.")
        if self.via and not isinstance(_plain(settings, self.via), Pose | str):
            raise InvalidRequest("The point on an arc must be a pose, or the name of a stored point.")
        if isinstance(_plain(settings, self.target), PalletCell) and self.relative:
            raise InvalidRequest("A pallet cell cannot be a relative target.")

    def run(self, driver: Driver) -> Steps[None]:
        settings, path = driver.settings, Path(self.path)
        target = _plain(settings, self.target)
        if isinstance(target, dict) and not self.relative and driver.joints:
            # A target out of range is the first thing to say, whatever else is in the way.
            for joint, position in target.items():
                Bounds(driver.conventions, driver.joints.positions).check(joint, position)
        driver.check_ready()
        aim = yield from _read(driver, target, self.relative)
        via = None
        if self.via and path is Path.CIRCULAR:
            through = yield from _read(driver, _plain(settings, self.via), as_offset=False)
            via = None if isinstance(through, Mapping) else through
        for_joints, for_pose = isinstance(aim, Mapping), path is not Path.PTP or _is_pose(aim)
        present = yield from look(driver, for_joints=for_joints, for_pose=for_pose)
        course = yield from Resolver(driver.conventions, present).course(
            aim,
            path,
            checked_speed(settings, self.speed),
            relative=self.relative,
            via=via,
            arch_z=self.arch_z,
        )
        driver.check_course(course)
        yield from travel(driver, course, present, driver.follow, for_joints=for_joints)


@dataclass(frozen=True)
class Jog(Request[None]):
    axis: str
    direction: int
    speed: float = 0.0
    step: float = 0.0
    """Metres or radians. 0 jogs while keep-alives arrive."""

    def effect(self, settings: Settings) -> Effect:
        return Effect.MOTION if self.step else Effect.JOG

    def check(self, settings: Settings) -> None:
        axis = self._axis(settings)
        checked_speed(settings, self.speed)
        check_finite("The step", self.step)
        if self.direction not in (1, -1):
            raise InvalidRequest(f"The direction is {self.direction}, but must be 1 or -1.")
        if self.step < 0:
            raise InvalidRequest("The step is negative. Give its size, and the sign as direction.")
        if axis in CARTESIAN_AXES[3:] and self.step >= math.pi:
            raise InvalidRequest(f"A step about {self.axis[1]} must be less than half a turn.")

    def runs_beside_motion(self, driver: Driver) -> bool:
        return False

    def run(self, driver: Driver) -> Steps[None]:
        axis = self._axis(driver.settings)
        driver.check_ready(needs_origin=isinstance(axis, str) or self.step > 0)
        speed, distance = checked_speed(driver.settings, self.speed), self.direction * self.step
        if not distance:
            return (yield from driver.jog(axis, self.direction, speed))
        present = yield from look(driver, for_joints=isinstance(axis, int), for_pose=isinstance(axis, str))
        # Resolved as a path, a step can neither unwind the wrist nor change a side.
        aim: Aim = (
            {axis: distance} if isinstance(axis, int) else frames.along(CARTESIAN_AXES.index(axis), distance)
        )
        path = Path.PTP if isinstance(axis, int) else Path.LINEAR
        course = yield from Resolver(driver.conventions, present).course(aim, path, speed, relative=True)
        yield from travel(
            driver,
            course,
            present,
            lambda course: driver.step(course, axis, distance),
            for_joints=isinstance(axis, int),
        )

    def _axis(self, settings: Settings) -> int | str:
        if self.axis in settings.joint_names:
            return settings.joint_index(self.axis)
        if self.axis.lower() in CARTESIAN_AXES:
            return self.axis.lower()
        known = [*settings.joint_names, *CARTESIAN_AXES]
        raise InvalidRequest(
            f"Unknown axis {self.axis!r}. The axes are {', '.join(known)}.{suggestion(self.axis, known)}"
        )


@dataclass(frozen=True)
class ReturnToOrigin(Request[None]):
    joints: Sequence[str] = ()
    speed: float = 0.0
    """Where the origin is an ordinary position. A search for it goes at the controller's own speed."""
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        checked_speed(settings, self.speed)
        if len({settings.joint_index(name) for name in self.joints}) < len(self.joints):
            raise InvalidRequest("A joint is named twice.")

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready(needs_origin=False)
        joints = tuple(map(driver.settings.joint_index, self.joints))
        if (origin := (yield from driver.read_origin(joints))) is None:
            return (yield from driver.return_to_origin(joints))
        present = yield from look(driver, for_pose=_is_pose(origin))
        speed = checked_speed(driver.settings, self.speed)
        course = yield from Resolver(driver.conventions, present).course(origin, Path.PTP, speed)
        yield from travel(driver, course, present, driver.go_to_origin)


@dataclass(frozen=True)
class RunProgram(Request[None]):
    name: str
    repeat: bool = False
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready()
        yield from driver.run_program(self.name, self.repeat)


def _plain(settings: Settings, target: object) -> dict[int, float] | Pose | str | PalletCell:
    """The target, checked as far as that needs no reading. Joints come by index."""
    if isinstance(target, Point):
        target = target.value
    elif isinstance(target, PoseReading):
        target = target.pose
    elif isinstance(target, JointReading):
        target = target.positions
    if isinstance(target, Pose):
        return checked_pose(target)
    if isinstance(target, PalletCell):
        if not (is_whole(target.pallet) and is_whole(target.cell)):
            raise InvalidRequest("A pallet and its cell are whole numbers.")
        return PalletCell(int(target.pallet), int(target.cell))
    if isinstance(target, str):
        if not target.strip():
            raise InvalidRequest("The goal names no point.")
        return target
    if isinstance(target, Mapping):
        if not target:
            raise InvalidRequest(
                "The goal is empty. Give joint_names and joint_positions, or another target."
            )
        check_finite("A joint position", *target.values())
        return {settings.joint_index(str(name)): float(position) for name, position in target.items()}
    if isinstance(target, Collection) and not isinstance(target, bytes):
        return dict(enumerate(checked_numbers("A list of joint positions", target, len(settings.axes))))
    raise InvalidRequest(
        f"{target!r:.80} is no target. Give joint positions, a Pose, a PalletCell, "
        "or a point's name, such as 'P100'."
    )


def _read(driver: Driver, target: dict[int, float] | Pose | str | PalletCell, as_offset: bool) -> Steps[Aim]:
    if isinstance(target, str | PalletCell):
        return (yield from driver.read_target(target, as_offset=as_offset))
    return target


def _is_pose(aim: Aim) -> bool:
    return isinstance(aim.value if isinstance(aim, Stored) else aim, Pose)
