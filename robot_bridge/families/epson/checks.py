"""What the doctor has to know of an Epson."""

from collections.abc import Callable

from robot_bridge.commissioning.checks import Checks, Finding
from robot_bridge.families.epson.requests import Inspect
from robot_bridge.goals.requests import Request
from robot_bridge.model import Status


class EpsonChecks(Checks):
    def unknown_mode(self, status: Status) -> Finding:
        if status.in_error or status.e_stopped or status.program_running:
            return Finding("mode", "skipped", "The controller's present state hides it.")
        if status.alarm_text:
            return Finding("mode", "failed", status.alarm_text)
        if status.motion_possible:
            return super().unknown_mode(status)
        return Finding("mode", "failed", "Make Remote I/O the control device in RC+.")

    def no_heartbeat(self, settings_to_set: str) -> Finding:
        return Finding("heartbeat", "skipped", "An Epson's jog ends by itself.")

    def no_scratch_point(self) -> Finding:
        text = "An Epson moves to stored points only, so poses and joint targets are refused."
        advice = "Set scratch_point to a point that may be overwritten."
        return Finding("scratch point", "warning", f"{text} {advice}")

    def continuous_mode(self, run: Callable[[Request[Finding]], Finding]) -> Finding:
        return run(Inspect())

    def unreadable_position(self, status: Status) -> Finding | None:
        if status.in_error or status.e_stopped or status.program_running or status.alarm_text:
            return Finding("geometry", "skipped", "The controller's present state hides the position.")
        return None
