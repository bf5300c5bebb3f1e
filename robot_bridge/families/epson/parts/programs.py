"""Starts and ends SPEL+ programs through the standard remote signals, which lie beside the mailbox."""

import re

from robot_bridge.errors import ControllerError, InvalidRequest, OutcomeUnknown, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.motion import Motion
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.tuning import Tuning
from robot_bridge.families.epson.parts.wire import Wire
from robot_bridge.families.epson.settings import UNUSED, EpsonSettings
from robot_bridge.settings import narrow

_STOP_ATTEMPTS = 3


class Programs:
    def __init__(
        self,
        driver: Driver,
        wire: Wire,
        readings: Readings,
        known_frames: Frames,
        tuning: Tuning,
        motion: Motion,
    ) -> None:
        self._driver = driver
        self._wire = wire
        self._readings = readings
        self._frames = known_frames
        self._tuning = tuning
        self._motion = motion
        self._epson = narrow(driver.settings.family, EpsonSettings)
        self._start_is_open = False
        """Start may have reached the controller, and Running has not followed yet."""
        self._may_brake = False
        """A stop has met a program, which may have been moving the arm."""

    def take_bits(self) -> None:
        """After each image."""
        running = self._wire.program_running
        if running:
            self._start_is_open = False
        elif self._driver.status.program_running:
            self._forget()
        if running != self._driver.status.program_running:
            self._driver.update_status(program_running=running)

    def run(self, name: str, repeat: bool) -> Steps[None]:
        driver, wire = self._driver, self._wire
        number = self._number(name)
        if repeat:
            raise Unsupported("The remote input Start runs a program once. Put the loop into the program.")
        yield from self._tuning.restore()
        yield from self._motion.limit_power()
        wire.select(number)
        while not wire.selection_has_settled:
            yield
        driver.check_ready()
        driver.begin_motion(None, 0.0)
        self._forget()
        self._start_is_open = True
        wire.start.fire(driver.now)
        yield from driver.wait_until(lambda: not self._start_is_open or wire.alarm, self._epson.reply_timeout)
        wire.start.cancel()
        if wire.alarm:
            raise ControllerError(f"The controller has an error after Start. Check that {name} is built.")
        if self._start_is_open:
            raise OutcomeUnknown(
                f"Start was sent, but Running did not come on. Check that {name} exists, and that "
                "epson.start_bit and epson.running_bit agree with RC+. A very short program may go unseen."
            )

    def halt(self) -> None:
        if self._epson.remote_stop_bit != UNUSED:
            self._may_brake |= self._start_is_open or bool(self._wire.program_running)
            self._wire.start.cancel()
            self._wire.remote_stop.fire(self._driver.now)
            self._tuning.lost()

    def stop(self) -> Steps[None]:
        """After `halt`. A program that began just behind the Stop gets another."""
        driver, wire = self._driver, self._wire
        for _ in range(_STOP_ATTEMPTS):
            while not wire.remote_stop.is_over:
                yield
            if self._may_brake:
                yield from driver.wait_until(lambda: False, self._epson.stop_time)
            if not wire.program_running:
                self._may_brake = self._start_is_open = False
                return
            self.halt()
        raise ControllerError(
            "The program still runs after Stop. Stop it at the controller, and check that "
            "epson.remote_stop_bit and epson.running_bit agree with RC+."
        )

    def _forget(self) -> None:
        """A program may set any speed, tool or base."""
        self._tuning.lost()
        self._frames.forget()
        self._readings.forget_pairing()

    def _number(self, name: str) -> int:
        epson = self._epson
        if epson.start_bit == UNUSED:
            raise Unsupported(
                "Starting a program needs the remote signals Start, Stop and Running. Assign them in RC+, "
                "and set epson.start_bit, epson.remote_stop_bit and epson.running_bit."
            )
        found = re.fullmatch(r"main|(?:main)?([1-9][0-9]?)|0", name.strip().lower())
        if not found or (number := int(found[1] or 0)) > 63:
            raise InvalidRequest(
                f"{name!r:.80} is no program that Start can run. Write main, or main1 to main63."
            )
        if number >> len(epson.selection):
            raise InvalidRequest(
                f"main{number} needs {number.bit_length()} SelProg inputs, but {len(epson.selection)} are "
                "mapped. Set epson.select_bit and epson.select_bits."
            )
        return number
