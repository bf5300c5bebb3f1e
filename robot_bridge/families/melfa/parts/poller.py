"""What is read, and how often, while there is no other work."""

from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.pace import Pace
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.model import Joints

_SIGNALS = {
    f"{prefix}{bit}": (bank, bit)
    for prefix, bank in (("IN", "inputs"), ("OUT", "outputs"))
    for bit in range(16)
}


class Poller:
    def __init__(self, driver: Driver, line: Line, readings: Readings, monitor: Monitor, pace: Pace) -> None:
        self._driver = driver
        self._line = line
        self._readings = readings
        self._monitor = monitor
        self._pace = pace
        self._polls = 0
        self._joints_at_pose: Joints | None = None

    def poll(self) -> Steps[None]:
        if not (yield from self._line.await_round(unless=lambda: self._driver.work_waiting)):
            return
        self._polls += 1
        joints = yield from self._readings.read_joints()
        if not self._driver.work_waiting:
            yield from self._monitor.read_state()
        if not self._driver.work_waiting and (joints != self._joints_at_pose or self._polls % 20 == 0):
            yield from self._readings.update_pose(with_base=self._polls % 20 in (0, 1))
            self._joints_at_pose = joints
        if not self._driver.work_waiting and self._polls % 4 == 1:
            yield from self._read_signals()
        if not self._driver.work_waiting and not self._driver.status.homed:
            yield from self._monitor.read_calibration()
        if not self._driver.work_waiting:
            yield from self._pace.give_back()

    def _read_signals(self) -> Steps[None]:
        signals = yield from self._line.ask_aside("iosignal", input=0, output=0)
        if signals:
            self._driver.report_io({name: signals[bank] >> bit & 1 for name, (bank, bit) in _SIGNALS.items()})
        else:
            self._driver.forget_io(_SIGNALS.keys() - set(self._driver.settings.watch_io))
