"""Real-time external control, from the start of its program to the standstill."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial

from robot_bridge.errors import ControllerError, OutcomeUnknown
from robot_bridge.families.driver import Driver, Feed, Steps
from robot_bridge.families.melfa.parts import units
from robot_bridge.families.melfa.parts.line import Line
from robot_bridge.families.melfa.parts.monitor import Monitor
from robot_bridge.families.melfa.parts.mxt_program import MxtProgram
from robot_bridge.families.melfa.parts.override import Override
from robot_bridge.families.melfa.parts.readings import Readings
from robot_bridge.families.melfa.parts.stopper import Stopper
from robot_bridge.families.melfa.parts.stream import Layout, Stream
from robot_bridge.families.melfa.settings import USUAL_MXT_PORT, MelfaSettings
from robot_bridge.model import Joints

_WATCH_PERIOD = 0.05
_SERVO_LAG = 0.2
_END_SECONDS = 0.2


class Streamer:
    path_advice = (
        "Look for an obstacle. If there is none, the servos do not follow the filter's output (assumption "
        "mxt-follows): slow the plan down, or raise trajectory.deviation_rad and deviation_m."
    )

    def __init__(
        self,
        driver: Driver,
        own: MelfaSettings,
        line: Line,
        readings: Readings,
        monitor: Monitor,
        override: Override,
        stopper: Stopper,
        program: MxtProgram,
    ) -> None:
        self._driver = driver
        self._own = own
        self._line = line
        self._readings = readings
        self._monitor = monitor
        self._override = override
        self._stopper = stopper
        self.program = program
        self.cycle = own.mxt_cycle_ms / 1000
        self.longest_lag = _SERVO_LAG + 5 * own.mxt_filter_ms / 1000
        self.stream: Stream | None = None
        """The latest, which may have ended."""
        self.is_engaged = False
        """From `open` until the arm stands."""
        self._is_braking = False

    def connect(self) -> Steps[None]:
        port = self._own.mxt_port
        if not port:
            answer = yield from self._line.ask_aside("par", name="NETPORT")
            first = (answer or {}).get("value", "").partition(",")[0].strip()
            port = int(first) if first.isdecimal() and 0 < int(first) < 1 << 16 else USUAL_MXT_PORT
        self._driver.datagram_port = port

    def prepare(self) -> Steps[None]:
        yield from self._monitor.read_state()
        self._driver.check_ready()
        yield from self.program.install()

    def open(self) -> Steps[Joints]:
        driver = self._driver
        assert driver.joints
        read = driver.joints.positions
        layout = Layout(driver.settings, units.joint_axes(driver.settings, self._readings.latest["J"].axes))
        self.is_engaged = True
        driver.begin_motion(None, 0.0)
        yield from self._override.read()
        yield from self.program.run()
        check, counter = partial(self._check_agreement, read), self.stream.counter if self.stream else 0
        stream = self.stream = Stream(self._own, layout, check, counter, driver.now)
        # Until the packets are known to be read rightly, their joints are not published.
        yield from self._watch_until(stream, lambda: stream.start is not None, publishes=False)
        assert stream.start
        return stream.start

    def follow(self, feed: Feed) -> Steps[None]:
        stream = self.stream
        assert stream
        stream.feed, stream.speed = feed, self._override.fraction
        yield from self._watch_until(stream, lambda: stream.has_ended, publishes=True)
        yield from self.close()

    def close(self) -> Steps[None]:
        """After the stream's end."""
        self._readings.stands()
        patience = _END_SECONDS + 6 * self._own.mxt_filter_ms / 1000
        if not (yield from self._monitor.await_state(lambda state: not state["running"], patience)):
            self._driver.say_once(
                "The program went on after the last MXT packet, so it was stopped. The packet was lost, or "
                "does not end MXT (assumption mxt-end)."
            )
            self._stopper.halt()
            yield from self._stopper.stop()
        self._monitor.check_faults()
        yield from self.program.leave_slot(may_take_right=True)
        self.is_engaged = False

    def halt(self) -> None:
        """STOP would cut the targets off at speed, so it waits for as long as the arm can be braked."""
        stream = self.stream
        self._is_braking = bool(stream and stream.can_brake)
        if stream and self._is_braking:
            stream.speed = 0.0
            return
        if stream:
            stream.end()
        self._stopper.halt()

    def stop(self) -> Steps[None]:
        driver, stream = self._driver, self.stream
        if stream and self._is_braking:
            deadline = driver.now + self._own.settle_timeout
            while stream.can_brake and driver.now < deadline:
                self._publish(stream)
                yield
            self._publish(stream)
            stream.end()
            self._stopper.halt()
        self._is_braking = self.is_engaged = False
        try:
            yield from self._stopper.stop()
        except OutcomeUnknown as error:
            if not (yield from self.program.is_selected()):
                raise
            raise OutcomeUnknown(f"STOP does not end MXT (assumption mxt-stop). {error}") from None
        yield from self.program.leave_slot(may_take_right=True)

    def _watch_until(self, stream: Stream, is_done: Callable[[], bool], *, publishes: bool) -> Steps[None]:
        with closing(self._watch(stream)) as watching:
            while True:
                if publishes:
                    self._publish(stream)
                if stream.failure:
                    raise stream.failure
                if is_done():
                    return
                next(watching)
                stream.speed = self._override.fraction
                yield

    def _watch(self, stream: Stream) -> Steps[None]:
        """The packets say nothing of alarms, of a stop at the pendant, or of the override."""
        while True:
            yield from self._driver.wait_until(lambda: False, _WATCH_PERIOD)
            has_begun = stream.start is not None
            running = (yield from self._monitor.read_state())["running"]
            try:
                self._monitor.check_faults()
            except ControllerError as error:
                if has_begun:
                    raise
                raise ControllerError(
                    f"MXT did not start (assumption mxt-program). {error}", error.code
                ) from None
            if has_begun and not running:
                raise ControllerError("The controller ended the motion. Look for a stop signal.")
            yield from self._override.read()

    def _publish(self, stream: Stream) -> None:
        while stream.readings:
            each = stream.readings.popleft()
            self._driver.report_joints(each.positions, each.sampled, each.velocities, each.progress)

    def _check_agreement(self, read: Joints, streamed: Joints) -> None:
        settings, tolerances = self._driver.settings, self._driver.conventions.tolerances
        for name, axis, a, b in zip(settings.joint_names, settings.axes, read, streamed, strict=True):
            digit = units.LAST_DIGIT / units.scale(axis)
            if not math.isclose(a, b, abs_tol=tolerances[not axis.is_prismatic] + digit):
                raise ControllerError(
                    f"JPOSF has {name} at {a:.4f} {axis.unit}, but MXT at {b:.4f} (assumption "
                    "mxt-packets), so nothing has moved. Check that melfa.slot holds this robot."
                )
