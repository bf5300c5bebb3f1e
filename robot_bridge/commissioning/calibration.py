"""What `calibrate` asks of a family whose arms need it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from robot_bridge.robot import Robot
from robot_bridge.settings import Settings


@dataclass(frozen=True)
class Fit:
    values: dict[str, object]
    """Settings by name."""
    residual_mm: float
    residual_deg: float
    """The largest misfit of any pose."""
    doubt_mm: float
    """Two standard deviations of the tool's position, at the worst place of the workspace."""


class Calibration(ABC):
    """The poses gathered so far, and the settings that follow from them."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    @abstractmethod
    def pose_count(self) -> int: ...

    @abstractmethod
    def add_pose(self, robot: Robot) -> str:
        """Read where the arm stands, and return that in the pendant's terms."""

    @abstractmethod
    def load(self, path: Path) -> None: ...

    @abstractmethod
    def save(self, path: Path) -> None: ...

    @abstractmethod
    def fit(self) -> Fit:
        """Raises InvalidRequest when the poses do not determine the result."""
