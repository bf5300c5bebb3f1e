"""The closed curve that trajectories are measured on, and what the simulated arm's true trail says."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robot_bridge.goals.waypoints import Waypoint
from robot_bridge.model import Joints

SECONDS = 3.0
_POINTS = 31
_RADIUS = 0.4
# In rad/s. Below this the arm counts as standing, once it has been above three times as much.
_STANDING = 0.05
# A simulated arm notes its place at least this often while it moves.
_LONGEST_STEP = 0.012


def closed_curve(start: Joints) -> list[Waypoint]:
    """The first two joints go once round a circle through `start`, eased at both ends."""
    waypoints = []
    for share in np.linspace(0, 1, _POINTS).tolist():
        angle = math.tau * share**2 * (3 - 2 * share)
        first, second = start[0] + _RADIUS * math.sin(angle), start[1] + _RADIUS * (1 - math.cos(angle))
        waypoints.append(Waypoint(share * SECONDS, (first, second, *start[2:])))
    return waypoints


@dataclass(frozen=True)
class Trail:
    """What `Arm.watcher` was told."""

    entries: Sequence[tuple[float, Joints]]

    @property
    def span(self) -> tuple[float, float]:
        """From the first movement to standstill."""
        times, places = self._arrays()
        moved = np.flatnonzero(np.abs(np.diff(places, axis=0)).max(axis=1) > 1e-7)
        return float(times[moved[0]]), float(times[moved[-1] + 1])

    @property
    def stops(self) -> int:
        """How often the arm stood, or all but stood, and then went on."""
        times, places = self._arrays()
        intervals = np.maximum(np.diff(times), 1e-9)
        speeds = np.where(
            intervals > _LONGEST_STEP, 0, np.abs(np.diff(places, axis=0)).max(axis=1) / intervals
        )
        is_brisk = (speeds > 3 * _STANDING)[(speeds > 3 * _STANDING) | (speeds < _STANDING)]
        return max(0, int((np.diff(is_brisk.astype(int), prepend=0) == 1).sum()) - 1)

    def standing_seconds(self) -> list[float]:
        """Between each two motions."""
        intervals = np.diff(self._arrays()[0])
        return [*intervals[intervals > _LONGEST_STEP].tolist()]

    def deviation(self, waypoints: Sequence[Waypoint]) -> float:
        """The most by which a joint was off the straight lines between the waypoints."""
        corners = np.array([waypoint.positions for waypoint in waypoints])
        places, chords = self._arrays()[1][:, None, : corners.shape[1]], np.diff(corners, axis=0)
        offsets = places - corners[:-1]
        along = np.clip((offsets * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=1), 1e-300), 0, 1)
        return float(np.abs(offsets - along[:, :, None] * chords).max(axis=2).min(axis=1).max())

    def longest_silence(self, stamps: Sequence[float]) -> float:
        """Between two readings with these times, while the arm moved."""
        first, last = self.span
        return float(np.diff([first, *(stamp for stamp in stamps if first < stamp < last), last]).max())

    def _arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([time for time, _ in self.entries]), np.array([place for _, place in self.entries])
