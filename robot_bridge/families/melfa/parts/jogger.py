"""The continuous jog."""

from typing import Any

from robot_bridge.errors import InvalidRequest, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.jog_guard import Headings, JogGuard, cartesian_headings
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.override import Override
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.units import Position
from robot_bridge.families.melfa.settings import MelfaSettings
from robot_bridge.model import CARTESIAN_AXES

# The controller ends a jog about 140 ms after the last JOG.
_JOG_REPEAT = 0.06
_JOG_LATEST = 0.11
_SAME_PLACE = 0.2


class Jogger:
    def __init__(
        self,
        driver: Driver,
        own: MelfaSettings,
        line: Line,
        readings: Readings,
        monitor: Monitor,
        override: Override,
    ) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._readings = readings
        self._monitor = monitor
        self._override = override
        self._outward_trial: tuple[int | str, int, Position] | None = None
        """A jog that was tried at a limit and went outward, and where. Repeating it would creep across."""

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        override = yield from self._override.scaled(speed)
        if override < 1:
            raise InvalidRequest(
                f"A jog's speed, {speed:g}, times that of set_speed must be at least 0.01. Raise either."
            )
        bit, headings = yield from self._jog_axis(axis, direction)
        assert self._driver.joints
        is_cartesian = isinstance(axis, str)
        guard = JogGuard(
            self._driver.settings,
            self._driver.joints,
            headings,
            is_cartesian=is_cartesian,
            stop_time=self._own.stop_time,
        )
        override = guard.allowed_override(override, self._stop_delay)
        tried = self._outward_trial
        if (
            tried
            and tried[:2] == (axis, direction)
            and tried[2].distance(self._readings.latest["J"]) < _SAME_PLACE
        ):
            raise InvalidRequest("A joint is at its limit. Jog the other way.")
        yield from self._override.slow_down(override)
        yield from self._readings.read_joints()
        mask = "plus_mask" if direction > 0 else "minus_mask"
        try:
            for _ in self.hold({"mode": "01" if is_cartesian else "00", mask: 1 << bit}, speed):
                guard.check(self._driver.joints, self._driver.now, self._stop_delay)
                yield
        except InvalidRequest:
            self._outward_trial = (
                (axis, direction, self._readings.latest["J"]) if headings is None and override == 1 else None
            )
            raise

    def hold(self, arguments: dict[str, Any], speed: float) -> Steps[None]:
        """Repeat JOG until closed. Readings get only the time that is left between two of them."""
        self._driver.begin_motion(None, speed)
        watching = self._watch()
        try:
            while True:
                ticket = self._line.ticket("jog", **arguments)
                yield from self._line.send(ticket)
                sent = self._driver.now if ticket.sent is None else ticket.sent
                self._line.reserve(sent + _JOG_LATEST)
                while self._driver.now < sent + _JOG_REPEAT:
                    next(watching)
                    yield
        finally:
            watching.close()

    def _watch(self) -> Steps[None]:
        while True:
            yield from self._line.await_round()
            yield from self._monitor.read_state()
            self._monitor.check_faults()
            yield from self._readings.read_joints()

    def _jog_axis(self, axis: int | str, direction: int) -> Steps[tuple[int, Headings | None]]:
        """Its bit in JOG's masks, and where the joints will go."""
        joints = yield from self._readings.read_joints()
        if isinstance(axis, int):
            name = units.joint_axes(self._driver.settings, self._readings.latest["J"].axes)[axis]
            return units.JOINT_AXES.index(name), {axis: direction}
        pose, bit = (yield from self._readings.read_pose()), CARTESIAN_AXES.index(axis)
        axes = self._readings.latest["P"].axes
        if axes.get(units.POSE_AXES[bit]) is None or (bit > 2 and axes.get("C") is None):
            raise Unsupported(f"This arm cannot jog along {axis}. Jog a joint.")
        if self._readings.poses.base_is_turned:
            raise Unsupported("The parameter MEXBS turns the controller's axes against base. Jog in steps.")
        return bit, cartesian_headings(self._driver.settings, joints, pose, bit, direction)

    @property
    def _stop_delay(self) -> float:
        """A STOP waits for the answer that is due, and then has to travel."""
        return 2 * self._line.round_trip + self._driver.settings.link.cycle
