"""A move to a pose of which only some coordinates are given."""

import math
from dataclasses import dataclass

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.motions import Move
from robot_bridge.goals.requests import Request
from robot_bridge.model import Path, Pose
from robot_bridge.motion.limits import check_finite
from robot_bridge.settings import Settings

LENGTHS, ANGLES = ("x", "y", "z"), ("roll", "pitch", "yaw")
_ORIGIN = Pose((0.0, 0.0, 0.0))


@dataclass(frozen=True)
class MoveCoordinates(Request[None]):
    """The coordinates that are left out stay as a fresh reading has them."""

    coordinates: dict[str, float]
    """By the names in LENGTHS and ANGLES."""
    path: Path = Path.PTP
    speed: float = 0.0
    relative: bool = False
    arch_z: float = 0.0
    usual_effect = Effect.MOTION

    def check(self, settings: Settings) -> None:
        check_finite("A coordinate", *self.coordinates.values())
        # An orientation holds no turns, so the arm would go the short way round instead.
        if self.relative and any(abs(self.coordinates.get(name, 0.0)) >= math.pi for name in ANGLES):
            raise InvalidRequest("A relative angle must be less than half a turn. Move the joint instead.")
        self._move_from(_ORIGIN).check(settings)

    def run(self, driver: Driver) -> Steps[None]:
        driver.check_ready()
        needs_reading = not self.relative and len(self.coordinates) < len(LENGTHS + ANGLES)
        here = (yield from driver.read_pose()) if needs_reading else _ORIGIN
        yield from self._move_from(here).run(driver)

    def _move_from(self, here: Pose) -> Move:
        present = dict(zip(LENGTHS + ANGLES, (*here.position, *here.to_euler()), strict=True))
        x, y, z, roll, pitch, yaw = (self.coordinates.get(name, value) for name, value in present.items())
        target = Pose.from_euler((x, y, z), roll, pitch, yaw)
        return Move(target, self.path, self.speed, self.relative, arch_z=self.arch_z)
