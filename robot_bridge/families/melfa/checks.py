"""What the doctor has to know of a MELFA."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from robot_bridge.commissioning.checks import Checks, Finding
from robot_bridge.errors import ControllerError
from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.settings import LEAST_MXT_TIMEOUT, MelfaSettings, mxt_obstacle
from robot_bridge.goals.requests import Request
from robot_bridge.settings import narrow

_CHECK = "continuous mode"


@dataclass(frozen=True)
class _ReadTimeout(Request[Finding]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[Finding]:
        own = narrow(driver.settings.family, MelfaSettings)
        try:
            timeout = yield from driver.get_parameter("MXTTOUT", None)
        except ControllerError as error:
            return Finding(_CHECK, "warning", f"This controller may have no MXT. {error}")
        cycles = math.ceil(own.mxt_gap_ms / own.mxt_cycle_ms) + LEAST_MXT_TIMEOUT
        advice = f"Set it to {cycles}, a little over melfa.mxt_gap_ms."
        if not isinstance(timeout, int | float) or timeout < 0:
            text = f"MXTTOUT is {timeout}, so the controller raises no error if this PC dies in a trajectory."
            return Finding(_CHECK, "warning", f"{text} {advice}")
        if timeout < LEAST_MXT_TIMEOUT:
            return Finding(
                _CHECK, "warning", f"MXTTOUT is {timeout}, so one lost packet can trip it. {advice}"
            )
        text = f"MXTTOUT is {timeout} cycles. Trajectories may overwrite the program {own.mxt_program}."
        return Finding(_CHECK, "ok", text)


class MelfaChecks(Checks):
    needs_geometry = False

    def not_homed(self) -> Finding:
        return Finding(
            "homing", "failed", "The origin is not set. Enter the arm's origin data at the pendant."
        )

    def continuous_mode(self, run: Callable[[Request[Finding]], Finding]) -> Finding:
        if obstacle := mxt_obstacle(self.settings):
            return Finding(_CHECK, "failed", obstacle)
        if unset := [
            axis.name for axis in self.settings.axes if not axis.max_velocity * axis.max_acceleration
        ]:
            return Finding(
                _CHECK,
                "failed",
                f"Set joint.<name>.max_velocity and max_acceleration for {', '.join(unset)}.",
            )
        return run(_ReadTimeout())
