"""Gathers poses in pulses and millimetres, and fits them."""

from pathlib import Path

from robot_bridge.commissioning.calibration import Calibration, Fit
from robot_bridge.families.yamaha.calibration.fit import Sample, fit
from robot_bridge.families.yamaha.calibration.poses import load_samples, read_sample, save_samples
from robot_bridge.robot import Robot
from robot_bridge.settings import Settings


class YamahaCalibration(Calibration):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._samples: list[Sample] = []

    @property
    def pose_count(self) -> int:
        return len(self._samples)

    def add_pose(self, robot: Robot) -> str:
        self._samples.append(sample := read_sample(robot))
        axes = len(self.settings.axes)
        pulses, millimetres = (", ".join(f"{value:.10g}" for value in part[:axes]) for part in sample)
        return f"Pose {self.pose_count}: pulses {pulses}; mm and degrees {millimetres}."

    def load(self, path: Path) -> None:
        self._samples = load_samples(path, self.settings)

    def save(self, path: Path) -> None:
        save_samples(path, self.settings, self._samples)

    def fit(self) -> Fit:
        return fit(self.settings, self._samples)
