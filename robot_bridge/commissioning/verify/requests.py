"""What the probes need done in the cycle process, where the driver and the exact time are."""

import math
import time
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import Stopped
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.requests import Request
from robot_bridge.model import ArmFlags, Joints, Pose
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.settings import Settings

_NEAR_EDGE = math.radians(2)
_NEARLY_SINGULAR = 0.05


@dataclass(frozen=True)
class Surroundings:
    """The present position, and what the driver makes of it."""

    joints: Joints
    pose: Pose
    expected_flags: ArmFlags | None
    """None without kinematics, or at an edge."""
    at_edge: bool
    """A side or a turn flag changes nearby, so a pose could be taken for a distant one."""
    moves_by_pose: bool
    tolerances: tuple[float, float]


@dataclass(frozen=True)
class LookAround(Request[Surroundings]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Surroundings]:
        joints, pose = (yield from driver.read_joints()), (yield from driver.read_pose())
        conventions, flags = driver.conventions, None
        below, above = (tuple(q + way for q in joints) for way in (-_NEAR_EDGE, _NEAR_EDGE))
        at_edge = conventions.turns(below) != conventions.turns(above)
        if driver.settings.kinematics.type != "none":
            chain = Chain(driver.settings)
            at_edge |= chain.is_singular(joints, _NEARLY_SINGULAR)
            if not at_edge:
                flags = conventions.flags(chain, joints, pose, Present(joints, pose))
        return Surroundings(joints, pose, flags, at_edge, conventions.moves_by_pose, conventions.tolerances)


@dataclass(frozen=True)
class ReadJoints(Request[Joints]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Joints]:
        return driver.read_joints()


@dataclass(frozen=True)
class Interrupted(Request[None]):
    """A motion that gets the ordinary stop, so many seconds after its command went out."""

    motion: Request[Any]
    seconds: float
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        self.motion.admit(settings)

    def run(self, driver: Driver) -> Steps[None]:
        with closing(self.motion.run(driver)) as steps:
            for _ in steps:
                if driver.motion_started is not None and driver.now >= driver.motion_started + self.seconds:
                    raise Stopped("The move was stopped on purpose.")
                yield


@dataclass(frozen=True)
class Stall(Request[None]):
    """Holds the whole cycle up. It is no motion, so it runs only while the arm stands."""

    seconds: float

    def run(self, driver: Driver) -> Steps[None]:
        time.sleep(self.seconds)
        yield from ()
