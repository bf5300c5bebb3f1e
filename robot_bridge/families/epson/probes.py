"""What `verify` has to know of an Epson."""

from robot_bridge.commissioning.verify.assumptions import FLAGS, STOP, Assumption, Untested
from robot_bridge.commissioning.verify.probes import Probe, Probes
from robot_bridge.commissioning.verify.trial import Trial
from robot_bridge.families.epson import blend_probes as cp
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.goals.requests import TeachPoint
from robot_bridge.model import ArmFlags, Pose
from robot_bridge.settings import narrow

_ADVICE = {
    FLAGS: "If it is the first joint's flag, change epson.j1_flag_range.",
    STOP: "Check epson.stop_bit and epson.stop_input.",
}


class EpsonProbes(Probes):
    def own(self) -> list[Probe]:
        if not self.settings.trajectory.is_continuous:
            return []
        return [
            Probe(cp.time_cp_moves, (cp.CP_ANSWER, cp.CP_BLEND, cp.CP_CORNER, cp.CP_STOP)),
            Probe(cp.watch_a_move, (cp.REPORT_TASK,)),
        ]

    def read_flags(self, trial: Trial) -> ArmFlags:
        """No query gives the present J1Flag and J2Flag, but a taught point holds them."""
        if not (scratch := self.settings.scratch_point):
            raise Untested("It needs scratch_point.")
        trial.confirm(f"Teach the present position as {scratch}, the scratch point.")
        pose = trial.run(TeachPoint(scratch)).value
        assert isinstance(pose, Pose)
        return pose.flags

    def advice(self, assumption: Assumption) -> str:
        return _ADVICE.get(assumption, "")

    @property
    def further_jog_stop_seconds(self) -> float:
        """A jog's step has no Till, so the interface is reset, and the braking is waited out."""
        own = narrow(self.settings.family, EpsonSettings)
        return own.reset_hold_ms / 1000 + own.stop_time
