"""The figures of one real arm, and the settings that they stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

QUARTER, HALF = math.pi / 2, math.pi
"""Of a turn."""


class Travel(NamedTuple):
    """Of one joint, in SI units."""

    min: float
    max: float
    max_velocity: float = 0.0
    """0: the source does not give it."""
    is_prismatic: bool = False
    axis: str = ""
    """A further axis's direction."""


def turns(low: float, high: float, speed: float = 0.0) -> Travel:
    """From degrees, and degrees a second."""
    low, high, speed = (round(math.radians(each), 9) for each in (low, high, speed))
    return Travel(low, high, speed)


def slides(low: float, high: float, speed: float = 0.0) -> Travel:
    return Travel(low, high, speed, is_prismatic=True)


@dataclass(frozen=True)
class ArmModel:
    names: tuple[str, ...]
    """The maker's names of the variants that share these figures."""
    source: str
    build: str
    lengths: tuple[float, ...]
    joints: tuple[Travel, ...]
    kinematics: dict[str, Sequence[float]] = field(default_factory=dict)
    """Its other `kinematics.*` settings."""
    others: dict[str, object] = field(default_factory=dict)
    """Any further settings that this arm needs, by full name."""

    def values(self, joint_names: Sequence[str]) -> dict[str, object]:
        """Names beyond the arm's joints are further axes, of which the model knows nothing."""
        values: dict[str, object] = {"kinematics.type": self.build, "kinematics.lengths": list(self.lengths)}
        values |= {f"kinematics.{name}": list(value) for name, value in self.kinematics.items()}
        for name, travel in zip(joint_names, self.joints, strict=False):
            values[f"joint.{name}.type"] = "prismatic" if travel.is_prismatic else "revolute"
            if math.isfinite(travel.max - travel.min):
                values |= {f"joint.{name}.min": travel.min, f"joint.{name}.max": travel.max}
            if travel.max_velocity:
                values[f"joint.{name}.max_velocity"] = travel.max_velocity
            if travel.axis:
                values[f"joint.{name}.axis"] = travel.axis
        return values | self.others
