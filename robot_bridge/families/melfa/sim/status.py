"""The answers that describe the controller as a whole."""

from robot_bridge.families.melfa.settings import MelfaSimSettings
from robot_bridge.families.melfa.sim.alarms import Alarms
from robot_bridge.families.melfa.sim.editor import Editor
from robot_bridge.families.melfa.sim.listing import joined
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.motion import Motion
from robot_bridge.families.melfa.sim.panel import Panel
from robot_bridge.families.melfa.sim.signals import Signals
from robot_bridge.families.melfa.sim.slots import EDIT_SLOT, Task
from robot_bridge.families.melfa.sim.tasks import Tasks


class Status:
    def __init__(
        self,
        switches: MelfaSimSettings,
        alarms: Alarms,
        panel: Panel,
        signals: Signals,
        editor: Editor,
        motion: Motion,
        tasks: Tasks,
    ) -> None:
        self._switches = switches
        self._alarms = alarms
        self._panel = panel
        self._signals = signals
        self._editor = editor
        self._motion = motion
        self._tasks = tasks

    def do_open(self, mechanism: Mechanism, device: str) -> str:
        mask = f"{mechanism.mask:02X}"
        series = "CRn-5xx" if self._switches.old_controller else "CRn-7xx"
        maker = f"RV-SIM;{series};MELFA;20-01-01;Ver.S1;ENG;SIMULATED"
        return f"{mask};{mask};7,0;3,5,A,1E,32,46,64;MB5;PRM;{maker};1;1;{EDIT_SLOT - 1};"

    def _bits(self, mechanism: Mechanism, task: Task) -> str:
        running = self._tasks.busy(task) and (mechanism.starting is None or task.running)
        run = (
            task.repeat,
            task.cycle_stop,
            self._motion.machine_lock,
            self._panel.teach,
            0,
            self._motion.servo,
            running,
            self._panel.has_right,
        )
        stop = (
            self._panel.emergency,
            not running,
            task.paused,
            self._panel.stop_latched,
            not (running or task.paused),
            0,
            self._signals.has_pseudo_inputs,
        )
        masks = "".join(f"{sum(bit << place for place, bit in enumerate(bits)):02X}" for bits in (run, stop))
        return f"{masks}{self._alarms.shown.number if self._alarms.shown else 0}"

    def do_dstate(self, mechanism: Mechanism, task: Task) -> str:
        return joined(self._bits(mechanism, task), self._tasks.do_lineno(task), int(self._tasks.busy(task)))

    def do_state(self, mechanism: Mechanism, task: Task) -> str:
        edit, line = bool(self._editor.edited) + 2 * task.running, self._tasks.do_lineno(task)
        return joined(
            task.selected,
            line,
            self._motion.override,
            edit,
            self._bits(mechanism, task),
            line,
            1,
            *[""] * 7,
            self._tasks.do_slotrd(task),
            int(self._tasks.busy(task)),
        )

    def do_rpwrchk(self, task: Task) -> str:
        return str(int(not self._tasks.busy(task)))


FIXED_READINGS = {
    "userareasts": "0",
    "opnumrd": "3",
    "opstsrd": "Ethernet;Simulated\x0b",
    "thmrd": "25.0",
    "etemp": joined(*[25] * 16),
    "emiss": joined(*[0] * 8),
    "srvdrp": joined(*[0] * 16),
    "srvcur": joined(*["0.00"] * 24),
    "srvlcr": joined(*["0.00"] * 16),
    "srvvol": joined(*[0] * 11),
    "raread": "1;SIMULATED;2020/01/01 00:00:00",
}
"""What the simulator has no physics for."""
