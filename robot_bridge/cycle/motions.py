"""The requests that move the arm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from robot_bridge.cycle.geometry import disagreement, trusted_joints
from robot_bridge.cycle.requests import Request
from robot_bridge.drivers import Driver, Steps
from robot_bridge.errors import ControllerError, InvalidRequest, Refused, suggestion
from robot_bridge.model import CARTESIAN_AXES, Joints, Motion, PalletCell, Path, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import solve
from robot_bridge.motion.limits import check_distance, check_finite, check_joints, checked_pose, checked_speed
from robot_bridge.protocols.commands import Effect
from robot_bridge.settings import Settings

Target = Mapping[str, float] | Pose | str | PalletCell
"""Positions of some joints by name, a pose, the name of a stored point, or a cell of a pallet."""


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
        for pose in (self.target, self.via):
            if isinstance(pose, Pose):
                checked_pose(pose)
        if self.path is Path.CIRCULAR and not self.via:
            raise InvalidRequest("A circular path needs a point on the arc: set via_point or via_pose.")
        if isinstance(self.target, str) and not self.target.strip():
            raise InvalidRequest("The goal names no point.")
        if isinstance(self.target, PalletCell) and self.relative:
            raise InvalidRequest("A pallet cell cannot be a relative target.")
        if isinstance(self.target, Mapping):
            if not self.target:
                raise InvalidRequest(
                    "The goal is empty. Give joint_names and joint_positions, or another target."
                )
            positions = _by_index(settings, self.target)
            check_finite("A joint position", *positions.values())
            if not self.relative:
                check_joints(settings, positions)

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready()
        target: Joints | Pose | str | PalletCell
        if isinstance(self.target, Mapping):
            target = yield from _joint_target(driver, _by_index(driver.settings, self.target), self.relative)
        elif isinstance(self.target, Pose):
            target = yield from _pose_target(driver, checked_pose(self.target), self.relative)
        else:
            target = self.target
        via = self.via if self.path is Path.CIRCULAR else None
        if isinstance(via, Pose):
            via = yield from _pose_target(driver, checked_pose(via), self.relative)
        speed = checked_speed(driver.settings, self.speed)
        relative = self.relative and isinstance(target, str)
        yield from driver.move(Motion(target, self.path, speed, via, self.arch_z, relative))
        if isinstance(self.target, Mapping):
            # A wrong scale does not show while a joint reads zero, so the arrival is checked too.
            try:
                yield from trusted_joints(driver)
            except Refused as error:
                raise ControllerError(f"The arm has moved, but maybe not to the target. {error}") from None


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
        self._axis(settings)
        checked_speed(settings, self.speed)
        check_finite("The step", self.step)
        if self.direction not in (1, -1):
            raise InvalidRequest(f"The direction is {self.direction}, but must be 1 or -1.")
        if self.step < 0:
            raise InvalidRequest("The step is negative. Give its size, and the sign as direction.")

    def runs_beside_motion(self, driver: Driver) -> bool:
        return False

    def run(self, driver: Driver) -> Steps[None]:
        axis = self._axis(driver.settings)
        driver.check_ready(needs_origin=isinstance(axis, str) or self.step > 0)
        distance = self.direction * self.step
        if distance and isinstance(axis, int):
            yield from _joint_target(driver, {axis: distance}, relative=True)
        elif distance and isinstance(axis, str):
            yield from _pose_target(driver, frames.along(CARTESIAN_AXES.index(axis), distance), relative=True)
        yield from driver.jog(axis, self.direction, checked_speed(driver.settings, self.speed), self.step)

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
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        if len({settings.joint_index(name) for name in self.joints}) < len(self.joints):
            raise InvalidRequest("A joint is named twice.")

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready(needs_origin=False)
        yield from driver.return_to_origin(tuple(map(driver.settings.joint_index, self.joints)))


@dataclass(frozen=True)
class RunProgram(Request[None]):
    name: str
    repeat: bool = False
    usual_effect = Effect.MOTION

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready()
        yield from driver.run_program(self.name, self.repeat)


def _by_index(settings: Settings, positions: Mapping[str, float]) -> dict[int, float]:
    return {settings.joint_index(name): float(position) for name, position in positions.items()}


def _joint_target(driver: Driver, positions: dict[int, float], relative: bool) -> Steps[Joints]:
    present = yield from trusted_joints(driver)
    if relative:
        positions = {index: present[index] + offset for index, offset in positions.items()}
    check_joints(driver.settings, positions)
    return tuple(positions.get(index, position) for index, position in enumerate(present))


def _pose_target(driver: Driver, pose: Pose, relative: bool) -> Steps[Pose]:
    settings = driver.settings
    present = yield from driver.read_pose()
    target = checked_pose(frames.shifted(present, pose)) if relative else pose
    if settings.kinematics.type != "none" and not driver.joints_unavailable:
        joints = yield from driver.read_joints()
        # With a tool or a shift selected our kinematics do not apply, and the controller alone checks reach.
        if not disagreement(settings, joints, present):
            solve(settings, target, joints)
    return target
