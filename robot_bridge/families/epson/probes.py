"""What `verify` has to know of an Epson."""

from robot_bridge.commissioning.verify.assumptions import FLAGS, STOP, Assumption
from robot_bridge.commissioning.verify.probes import Probes
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.settings import narrow

_ADVICE = {
    FLAGS: "If it is the first joint's flag, change epson.j1_flag_range.",
    STOP: "Check epson.stop_bit and epson.stop_input.",
}


class EpsonProbes(Probes):
    def advice(self, assumption: Assumption) -> str:
        return _ADVICE.get(assumption, "")

    @property
    def further_jog_stop_seconds(self) -> float:
        """A jog's step has no Till, so the interface is reset, and the braking is waited out."""
        own = narrow(self.settings.family, EpsonSettings)
        return own.reset_hold_ms / 1000 + own.stop_time
