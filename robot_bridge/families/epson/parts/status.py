"""Motors, error and control device, and what kind of arm the controller has."""

import math
from collections import deque
from contextlib import nullcontext, suppress

from robot_bridge.errors import LinkError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.conventions import EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.points import Points
from robot_bridge.families.epson.parts.readings import Readings
from robot_bridge.families.epson.parts.wire import Wire
from robot_bridge.families.epson.protocol.responses import Code, Rejected
from robot_bridge.model import Identity, Mode

_QUERIES = ("get_motor", "get_control_device", "get_error")
REFUSES_ALL = (
    "The controller refuses every query, as in an emergency stop. Release that, then call reset_alarm."
)


class StatusReader:
    def __init__(
        self,
        driver: Driver,
        wire: Wire,
        mailbox: Mailbox,
        readings: Readings,
        known_frames: Frames,
        conventions: EpsonConventions,
        points: Points,
    ) -> None:
        self._driver = driver
        self._wire = wire
        self._mailbox = mailbox
        self._readings = readings
        self._frames = known_frames
        self._conventions = conventions
        self._points = points
        self._axes = len(driver.settings.axes)
        self._robot_type = ""
        self._device = "remote_io"
        self._turns = deque(_QUERIES)
        self._refuses_all = False
        self._motors_are_hidden = False
        """The controller answers, but not about them."""

    @property
    def hides_readings(self) -> bool:
        """Whether a refused reading is to be expected."""
        status = self._driver.status
        return self._refuses_all or bool(status.in_error or status.e_stopped or status.program_running)

    def take_bits(self) -> None:
        """After each image."""
        status, possible = self._driver.status, False if self.obstacle() else None
        if (status.e_stopped, status.motion_possible) != (self._wire.e_stopped, possible):
            self._driver.update_status(e_stopped=self._wire.e_stopped, motion_possible=possible)
        if self._wire.alarm:
            self._driver.update_status(in_error=True)
        if possible is False or status.in_error or status.e_stopped or not status.drives_powered:
            self._mailbox.memory.forget()

    def read(self) -> Steps[None]:
        for name in _QUERIES:
            yield from self._mailbox.make_room(1)
            if not (yield from self._ask(name)):
                return

    def read_next(self) -> Steps[None]:
        """One query, each in its turn."""
        yield from self._ask(self._turns[0])
        self._turns.rotate(-1)

    def identify(self) -> Steps[Identity]:
        model = ""
        with suppress(Rejected) if self.hides_readings else nullcontext():
            model = yield from self._mailbox.model_name()
        return Identity(model, axes={"scara": 4, "rs": 4, "six_axis": 6}.get(self._robot_type))

    def obstacle(self) -> str:
        if self._wire.safeguard_open:
            return "The safeguard is open. Close it first."
        if self._refuses_all:
            return REFUSES_ALL
        if not self._robot_type:
            return "The controller has not told its kind of arm yet. Try again."
        if self._device not in ("remote_io", ""):
            return f"The control device is '{self._device}'. Make it Remote I/O in RC+."
        return ""

    def _ask(self, name: str) -> Steps[bool]:
        """Return whether the controller takes queries."""
        beside_program = self._wire.program_running
        try:
            answer = yield from self._mailbox.aside(name)
            if not self._robot_type:
                yield from self._read_type()
        except Rejected as refusal:
            if refusal.response == Code.UNKNOWN_COMMAND:
                raise LinkError(str(refusal)) from None
            self._take_refusal(refusal, bool(beside_program or self._wire.program_running))
            return False
        if self._refuses_all:
            self._refuses_all = False
            self._driver.update_status(alarm_text="")
        if name == "get_motor":
            self._motors_are_hidden = answer is None
            self._driver.update_status(drives_powered=answer["on"] if answer else None)
        elif name == "get_control_device":
            self._take_device(answer["device"] if answer else "")
        else:
            self._take_error(answer["error"] if answer else None)
        return True

    def _take_refusal(self, refusal: Rejected, beside_program: bool) -> None:
        """In an error or an emergency stop, the controller may refuse everything but its reset."""
        wire, update = self._wire, self._driver.update_status
        update(drives_powered=None, alarm_text="")
        if beside_program and refusal.response != Code.CONTROLLER_ERROR:
            return
        self._refuses_all = True
        if wire.e_stopped:
            update(drives_powered=False)
            if not wire.alarm:
                update(in_error=wire.alarm, alarm_code="")
        elif wire.alarm is not False and refusal.response in (Code.CONTROLLER_ERROR, Code.FAILED):
            doubt = "An error, or an emergency stop" * (wire.e_stopped is None and wire.alarm is None)
            update(in_error=True, alarm_code=refusal.code, alarm_text=doubt)
        else:
            update(in_error=wire.alarm is not False, alarm_code="", alarm_text=REFUSES_ALL)

    def _take_device(self, device: str) -> None:
        if device.isdigit():
            self._mailbox.report_odd("get_control_device", f"the number {device}")
            device = ""
        if device != self._device:
            self._frames.forget()
            self._readings.forget_pairing()
            self._mailbox.memory.forget()
        self._device = device
        self._driver.update_status(mode=Mode.AUTO if device == "remote_io" else Mode.UNKNOWN)

    def _take_error(self, error: int | None) -> None:
        if error:
            self._driver.update_status(in_error=True, alarm_code=str(error))
        # An error counts as over only once it is known what it has done to the motors.
        elif self._driver.status.drives_powered is not None or self._motors_are_hidden:
            in_error = self._wire.alarm if error is None else bool(self._wire.alarm)
            self._driver.update_status(in_error=in_error, alarm_code="")

    def _read_type(self) -> Steps[None]:
        answer = yield from self._mailbox.aside("get_robot_type")
        robot_type = answer["robot_type"] if answer else ""
        if robot_type.isdigit():
            self._mailbox.report_odd("get_robot_type", f"the number {robot_type}")
        is_told = bool(robot_type) and not robot_type.isdigit()
        if not is_told:
            robot_type = self._likely_type()
        if (robot_type == "six_axis") != (self._axes == 6):
            raise LinkError(
                f"The controller's arm is of type {robot_type}, but the setting 'joints' lists {self._axes} "
                "joints. Correct the settings."
            )
        model = (yield from self._mailbox.model_name()) if robot_type == "six_axis" else ""
        self._robot_type = robot_type if is_told else "unknown"
        self._conventions.take_arm(robot_type, model)
        self._points.take_type(robot_type)

    def _likely_type(self) -> str:
        if self._axes == 6:
            return "six_axis"
        first_two = self._driver.settings.axes[:2]
        return "rs" if any(math.tau < axis.max - axis.min < math.inf for axis in first_two) else "scara"
