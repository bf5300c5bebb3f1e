"""What the doctor asks of a family. The defaults fit a controller with no peculiarity."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from robot_bridge.goals.requests import Request
from robot_bridge.model import Status
from robot_bridge.settings import Settings

Verdict = Literal["ok", "warning", "failed", "skipped"]


class Finding(NamedTuple):
    check: str
    verdict: Verdict
    message: str


class Checks:
    geometry_remedy = "Take them from the arm's data sheet."
    needs_geometry = True
    """Joint targets depend on the settings' geometry, so a wrong one is a failure."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def unknown_mode(self, status: Status) -> Finding:
        return Finding("mode", "skipped", "The controller does not tell.")

    def unknown_alarms(self) -> Finding:
        return Finding("alarms", "skipped", "The controller does not tell. Look at the pendant.")

    def follows_closed_link(self, alarm_code: str) -> bool:
        """Whether this alarm stands after any connection, the doctor's last one included."""
        return False

    def not_homed(self) -> Finding:
        advice = "'robot-bridge jog --enable --home' returns to the origin first."
        return Finding("homing", "warning", f"Not homed. {advice}")

    def no_heartbeat(self, settings_to_set: str) -> Finding:
        advice = f"Set {settings_to_set}: see docs/plc-links.md."
        return Finding("heartbeat", "warning", f"Nothing stops the arm if this PC dies. {advice}")

    def no_scratch_point(self) -> Finding:
        return Finding("scratch point", "skipped", "None is set. Point-to-point moves need none.")

    def continuous_mode(self, run: Callable[[Request[Finding]], Finding]) -> Finding:
        """Asked only in that mode. `run` takes requests that read."""
        return Finding("continuous mode", "skipped", "No reading tells. 'robot-bridge verify' tries it.")

    def unreadable_position(self, status: Status) -> Finding | None:
        """Why the joints cannot be held against the pose. None: they can."""
        return None
