"""Motors, error and control device, and what kind of arm the controller has."""

from collections import deque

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

    def take_bits(self) -> None:
        """After each image."""
        self._driver.update_status(
            e_stopped=self._wire.e_stopped, motion_possible=False if self.obstacle() else None
        )
        if self._wire.alarm:
            self._driver.update_status(in_error=True)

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
        model = yield from self._mailbox.model_name()
        return Identity(model, axes={"scara": 4, "rs": 4, "six_axis": 6}.get(self._robot_type))

    def obstacle(self) -> str:
        if self._wire.safeguard_open:
            return "The safeguard is open. Close it first."
        if self._device != "remote_io":
            return f"The control device is '{self._device}'. Make it Remote I/O in RC+."
        return ""

    def _ask(self, name: str) -> Steps[bool]:
        """Return whether it was answered."""
        try:
            answer = yield from self._mailbox.call_at_once(name)
            if not self._robot_type:
                yield from self._read_type()
        except Rejected as refusal:
            if refusal.response == Code.UNKNOWN_COMMAND:
                raise LinkError(str(refusal)) from None
            # In an error the controller may refuse everything but its reset.
            self._driver.update_status(in_error=True, alarm_code=refusal.code, drives_powered=None)
            return False
        if name == "get_motor":
            self._driver.update_status(drives_powered=answer["on"])
        elif name == "get_control_device":
            if answer["device"] != self._device:
                self._frames.forget()
                self._readings.forget_pose()
            self._device = answer["device"]
            self._driver.update_status(mode=Mode.AUTO if self._device == "remote_io" else Mode.UNKNOWN)
        # An error counts as over only once it is known what it has done to the motors.
        elif (error := answer["error"]) or self._driver.status.drives_powered is not None:
            self._driver.update_status(in_error=bool(error) or self._wire.alarm, alarm_code=str(error or ""))
        return True

    def _read_type(self) -> Steps[None]:
        robot_type = (yield from self._mailbox.call_at_once("get_robot_type"))["robot_type"]
        if (robot_type == "six_axis") != (self._axes == 6):
            raise LinkError(
                f"The controller's arm is of type {robot_type}, but the setting 'joints' lists {self._axes} "
                "joints. Correct the settings."
            )
        model = (yield from self._mailbox.model_name()) if robot_type == "six_axis" else ""
        self._robot_type = robot_type
        self._conventions.take_arm(robot_type, model)
        self._points.take_type(robot_type)
