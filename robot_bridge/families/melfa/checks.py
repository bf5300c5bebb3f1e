"""What the doctor has to know of a MELFA."""

from robot_bridge.commissioning.checks import Checks, Finding


class MelfaChecks(Checks):
    needs_geometry = False

    def not_homed(self) -> Finding:
        return Finding(
            "homing", "failed", "The origin is not set. Enter the arm's origin data at the pendant."
        )
