"""What `verify` has to know of a MELFA."""

from robot_bridge.commissioning.verify.assumptions import HOLD_TO_RUN, STOP, Assumption
from robot_bridge.commissioning.verify.probes import Probe, Probes
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.errors import Refused
from robot_bridge.families.melfa.mxt_probes import mxt_probes

_ADVICE = {STOP: "Check melfa.slot.", HOLD_TO_RUN: "Raise melfa.stop_time, which guards the limits."}


class MelfaProbes(Probes):
    def own(self) -> list[Probe]:
        return mxt_probes() if self.settings.trajectory.is_continuous else []

    def advice(self, assumption: Assumption) -> str:
        return _ADVICE.get(assumption, "")

    def check_safe(self, trial: Trial) -> None:
        """If the slot chooses the mechanism, another arm would be sent to this one's joints."""
        robot = self.settings.robot
        if (
            robot != 1
            and trial.operator.sees(f"Does the task slot melfa.slot hold mechanism {robot}?") != "yes"
        ):
            raise Refused(f"Set melfa.slot to a slot that holds mechanism {robot}, and say so without --yes.")
