"""The image, and the start and stop of a motion command."""

import math
from abc import ABC
from collections.abc import Callable, Mapping

from robot_bridge.errors import InvalidRequest, Refused, SettingsError
from robot_bridge.families.commands import CommandInfo
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.epson.parts.points import point_number
from robot_bridge.families.epson.parts.readings import EpsonReadings
from robot_bridge.families.epson.parts.tuning import SLOWEST_PTP, Tuning, speed_values
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.handshake import Phase, Transaction
from robot_bridge.families.epson.protocol.image import ImageMap
from robot_bridge.families.epson.protocol.operations import catalog, plan
from robot_bridge.families.epson.settings import UNUSED, EpsonSettings
from robot_bridge.links import ImageSizes
from robot_bridge.model import Event, Joints, Pose
from robot_bridge.settings import Settings, narrow


class EpsonCore(EpsonReadings, ABC):
    jog_ends_by_itself = True

    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        _check_settings(settings, self.epson)
        self.overall_speed = 1.0
        """What `set_speed` scales every goal by. No command reaches the controller's own factor."""
        self.tuning = Tuning(self.mailbox, speed_values(self.epson, settings.default_speed))
        self._image = ImageMap(settings)
        self._safeguard_open = False
        self._move: Transaction | None = None
        """The motion command, until it has ended well or a stop has dealt with it."""
        self._move_has_till = self._move_blends = False
        self._stop_level = self._stop_input_works = self._stop_was_sent = False

    @classmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        return catalog()

    @classmethod
    def image_sizes(cls, settings: Settings) -> ImageSizes:
        epson = narrow(settings.family, EpsonSettings)
        return ImageSizes(epson.output_bytes, epson.input_bytes)

    def take_over(self, previous: Driver) -> None:
        self.scale_speeds(narrow(previous, EpsonCore).overall_speed)  # type: ignore[type-abstract]

    def scale_speeds(self, factor: float) -> None:
        self.overall_speed = factor
        self.conventions.slowest_speed = SLOWEST_PTP / factor

    def receive(self, data: bytes) -> None:
        self.mailbox.handshake.update(self._image.unpack_controller(data), self.now)
        self._safeguard_open = bool(self._image.bit(data, self.epson.safeguard_bit))
        self._alarm_bit = bool(self._image.bit(data, self.epson.alarm_bit))
        self.update_status(
            e_stopped=self._image.bit(data, self.epson.estop_bit),
            motion_possible=False if self._own_obstacle() else None,
        )
        if self._alarm_bit:
            self.update_status(in_error=True)

    def transmit(self) -> bytes:
        return self._image.pack_host(self.mailbox.handshake.signals, stop=self._stop_level)

    def transmitted(self) -> None:
        self.mailbox.handshake.sent(self.now)
        self._stop_was_sent = self._stop_level or self.mailbox.handshake.phase is Phase.RESET

    @property
    def stop_is_unsent(self) -> bool:
        phase = self.mailbox.handshake.phase
        return not self._stop_was_sent and (phase is Phase.RESET or (phase is Phase.RUN and self._stop_level))

    def obstacle(self, *, needs_origin: bool = True) -> str:
        return super().obstacle(needs_origin=needs_origin) or self._own_obstacle()

    def run_motion(
        self, name: str, values: Values, target: Joints | Pose | None, speed: float
    ) -> Steps[None]:
        """Send one motion command, once, and return at standstill."""
        is_jog = name == "jog_step"
        till = not is_jog and self.epson.stop_bit != UNUSED and values.get("condition", "none") == "none"
        calls = plan(name, {**values, "condition": "till"} if till else values, self.mailbox.area)
        request = calls[0].command.encode_request(calls[0].values)
        blends = not is_jog and (values.get("cp") or (yield from self.mailbox.call("get_cp"))["enabled"])
        if not self.epson.high_power and (yield from self.mailbox.call("get_power"))["high"]:
            yield from self.mailbox.write("set_power", {"high": False})
        if till:
            yield from self._arm_till()
        yield from self.mailbox.until_idle()
        self.check_ready()
        self.begin_motion(target, speed)
        self._begun_set, self._begun_pose = [], []
        self._move = self.mailbox.handshake.submit([request])
        self._move_has_till, self._move_blends, self._pose_is_stale = till, bool(blends), True
        yield from self.mailbox.finish(calls, self._move, moves=True)
        if blends:
            # A blended move is answered when it begins to brake.
            yield from self._pause(self.epson.stop_time)
        self._move = self._last_set = None

    def halt(self) -> None:
        handshake = self.mailbox.handshake
        if self._move is None or self._move.done or self._move.responses:
            return
        if handshake.withdraw():
            self._move = None
        elif self._move_has_till and handshake.phase is not Phase.REQUEST:
            self._stop_level = True
        else:
            # Only the reset takes back a request that the controller may not have seen yet.
            handshake.reset()

    def stop(self) -> Steps[None]:
        move, handshake = self._move, self.mailbox.handshake
        if move and not (yield from self.wait_until(lambda: move.done, 2 * self.epson.stop_time)):
            handshake.reset()
        if move and move.responses:
            # The answer may precede standstill: after an error, or when the move was blended.
            yield from self._pause(self.epson.stop_time if move.refused or self._move_blends else 0.0)
        yield from self.mailbox.until_idle()
        self._move, self._stop_level = None, False
        yield from self.read_status()
        if self.status.in_error and (move is None or move.responses):
            return
        self._last_set = [math.inf] * self.axes
        yield from self.read_joints()
        if not self.settings.read_only and not self.obstacle():
            yield from self.tuning.restore()

    def _arm_till(self) -> Steps[None]:
        """A wrong input number would make a stop late, so the first move tries the wire out."""
        epson = self.epson
        for level in () if self._stop_input_works else (True, False):
            self._stop_level = level
            if (yield from self.mailbox.call("get_input_bit", bit=epson.stop_input))["on"] != level:
                self._stop_level = False
                raise Refused(
                    f"Input {epson.stop_input} does not follow image bit {epson.stop_bit}, so it could "
                    "not stop the move. Correct epson.stop_input and epson.stop_bit, or set both to -1."
                )
        self._stop_input_works = True
        yield from self.mailbox.call("set_till", bit=epson.stop_input, on=True)

    def _own_obstacle(self) -> str:
        if self._safeguard_open:
            return "The safeguard is open. Close it first."
        if self._device != "remote_io":
            return f"The control device is '{self._device}'. Make it Remote I/O in RC+."
        return ""


def _check_settings(settings: Settings, epson: EpsonSettings) -> None:
    if len(settings.axes) not in (4, 6):
        raise SettingsError("Setting 'joints' must list 4 or 6 joints for an Epson arm.")
    if settings.robot != 1:
        raise SettingsError("Setting 'robot' must be 1: Epson's remote I/O commands cannot choose a robot.")
    names = {
        "scratch_point": settings.scratch_point,
        "scratch_via_point": settings.scratch_via_point,
        "epson.home_point": epson.home_point,
    }
    owners: dict[int, str] = {}
    for setting, name in names.items():
        try:
            if name and (owner := owners.setdefault(point_number(name), setting)) != setting:
                raise SettingsError(f"Settings '{owner}' and '{setting}' name the same point. Change one.")
        except InvalidRequest as error:
            raise SettingsError(f"Setting '{setting}': {error}") from None
