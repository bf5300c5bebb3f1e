"""Who may command the arm: the emergency stop, the pendant, the latched stop and the operation right."""

from robot_bridge.families.melfa.sim.alarms import Alarms
from robot_bridge.families.melfa.sim.errors import NOT_READY, Rejected
from robot_bridge.families.melfa.sim.listing import joined


class Panel:
    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self.teach = self.emergency = self.stop_latched = self.has_right = False

    def do_cntl(self, switch: str) -> None:
        if switch == "ON" and self.teach:
            raise Rejected(NOT_READY)
        self.has_right = switch == "ON"

    def do_stpsig(self) -> str:
        return joined(2 * self.stop_latched, 2 * self.emergency)

    def do_rstalrm(self) -> None:
        if not self.emergency:
            self._alarms.reset()

    def set_emergency_stop(self, *, pressed: bool) -> None:
        self.emergency = pressed

    def set_teach(self, *, on: bool) -> None:
        self.teach = on
        self.has_right = self.has_right and not on

    def latch_stop(self, *, on: bool) -> None:
        self.stop_latched = on
