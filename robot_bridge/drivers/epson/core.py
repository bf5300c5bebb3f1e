"""The connection, the readings, and the start and stop of a motion command."""

import math
from abc import ABC
from collections import deque
from collections.abc import Callable, Mapping

from robot_bridge.drivers.base import Driver, Steps
from robot_bridge.drivers.epson.mailbox import Mailbox
from robot_bridge.drivers.epson.points import Points, point_number
from robot_bridge.drivers.epson.tuning import Tuning, speed_values
from robot_bridge.errors import InvalidRequest, LinkError, Refused, SettingsError
from robot_bridge.links import ImageSizes
from robot_bridge.model import Event, Identity, Joints, Mode, Pose
from robot_bridge.protocols.commands import CommandInfo
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.protocols.epson.handshake import Phase, Transaction
from robot_bridge.protocols.epson.image import ImageMap
from robot_bridge.protocols.epson.operations import catalog, plan
from robot_bridge.protocols.epson.poses import joint_scale, to_pose
from robot_bridge.protocols.epson.responses import Code, Rejected
from robot_bridge.settings import Settings, narrow
from robot_bridge.settings.epson import UNUSED, EpsonSettings

# In mm or degrees. Two readings this near are one position, since a servo never stands quite still.
_SAME_PLACE = 0.01
_READ_ATTEMPTS = 4
_ERROR_PAUSE = 0.25
_STATUS_QUERIES = ("get_error", "get_control_device", "get_motor")
_UNDER_WAY = (Phase.REQUEST, Phase.RUN, Phase.ACKNOWLEDGE)
_LONGEST_GAP = 0.1


class EpsonCore(Driver, ABC):
    jog_ends_by_itself = True

    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        self.epson = narrow(settings.family, EpsonSettings)
        _check_settings(settings, self.epson)
        self.axes = len(settings.axes)
        self.mailbox = Mailbox(self, self.epson, self._make_room)
        self.points = Points(self.mailbox, self.axes)
        self.tuning = Tuning(self.mailbox, speed_values(self.epson, settings.default_speed))
        self.robot_type = ""
        self._image = ImageMap(settings)
        self._device = "remote_io"
        self._safeguard_open = self._alarm_bit = False
        self._status_answers: dict[str, Values] = {}
        self._probes = deque(_STATUS_QUERIES)
        self._probe_is_due = False
        self._axis_times = deque([_LONGEST_GAP], self.axes)
        """How long the last exchanges of a joint took."""
        self._spent = 0
        """The other exchanges since the last set of joints."""
        self._begun_set: list[float] = []
        self._begun_set_expires = 0.0
        self._last_set: list[float] | None = [math.inf] * self.axes
        """The joints as last read. None: the controller has just said that it has finished a move."""
        self._pose_is_stale = True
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

    def connect(self) -> Steps[None]:
        yield from self.read_status()

    def poll(self) -> Steps[None]:
        handshake, steps = self.mailbox.handshake, self._poll_once()
        self.feeds_joints = True
        try:
            for _ in steps:
                # Work has to wait for an exchange under way in any case, so its answer is not thrown away.
                if self.work_waiting and handshake.phase not in _UNDER_WAY:
                    handshake.withdraw()
                    return
                yield
        finally:
            self.feeds_joints = False

    def obstacle(self, *, needs_origin: bool = True) -> str:
        return super().obstacle(needs_origin=needs_origin) or self._own_obstacle()

    # Readings

    def read_status(self) -> Steps[None]:
        answers, self._status_answers = {}, {}
        try:
            for name in _STATUS_QUERIES:
                answers[name] = yield from self.mailbox.call(name)
            if not self.robot_type:
                self._take_type((yield from self.mailbox.call("get_robot_type"))["robot_type"])
        except Rejected as refusal:
            if refusal.response == Code.UNKNOWN_COMMAND:
                raise LinkError(str(refusal)) from None
            # In an error the controller may refuse everything but its reset.
            self.update_status(in_error=True, alarm_code=refusal.code, drives_powered=None)
        else:
            self._status_answers = answers
            error, self._device = answers["get_error"]["error"], answers["get_control_device"]["device"]
            self.update_status(
                in_error=bool(error) or self._alarm_bit,
                alarm_code=str(error or ""),
                drives_powered=answers["get_motor"]["on"],
                mode=Mode.AUTO if self._device == "remote_io" else Mode.UNKNOWN,
            )

    def refresh_joints(self) -> Steps[None]:
        """Nothing to do: the mailbox makes room ahead of each exchange."""
        yield from ()

    def read_joints(self) -> Steps[Joints]:
        """A set takes an exchange per joint, so it counts only if the arm stood while it was read."""
        for _ in range(_READ_ATTEMPTS):
            values = yield from self._finish_set()
            before, self._last_set = self._last_set, values
            if before is None or _is_same_place(before, values):
                pairs = zip(self.settings.axes, values, strict=True)
                joints = tuple(value / joint_scale(axis) + axis.offset for axis, value in pairs)
                self.update_status(in_motion=False)
                self.report_joints(joints)
                return joints
            self._pose_is_stale = True
        self.update_status(in_motion=True)
        raise Refused("Something else moves the arm, so its joints cannot be read. Wait until it stands.")

    def read_pose(self) -> Steps[Pose]:
        coordinates, place = [], self._last_set
        for axis in range(1, self.axes + 1):
            coordinates.append(
                (yield from self.mailbox.call("get_position", frame="world", axis=axis))["value"]
            )
        flags: Values = {}
        if self.epson.response_words >= 5:
            flags = yield from self.mailbox.call("get_position", frame="flags")
        pose = to_pose(coordinates, flags)
        # A joint reading in between may have found the arm elsewhere.
        now_at = self._last_set
        self._pose_is_stale = now_at is not place and not (place and now_at and _is_same_place(place, now_at))
        self.report_pose(pose)
        return pose

    def identify(self) -> Steps[Identity]:
        model = yield from self.mailbox.model_name()
        return Identity(model, axes={"scara": 4, "rs": 4, "six_axis": 6}.get(self.robot_type))

    def frames_changed(self) -> None:
        self._pose_is_stale = True

    # Motion

    def run_motion(
        self, name: str, values: Values, target: Joints | Pose | None, speed: float
    ) -> Steps[None]:
        """Send one motion command, once, and return at standstill."""
        is_jog = name == "jog_step"
        till = not is_jog and self.epson.stop_bit != UNUSED and values.get("condition", "none") == "none"
        calls = plan(name, {**values, "condition": "till"} if till else values, self.mailbox.area)
        request = calls[0].command.encode_request(calls[0].values)
        blends = not is_jog and (values.get("cp") or (yield from self.mailbox.call("get_cp"))["enabled"])
        if till:
            yield from self._arm_till()
        yield from self.mailbox.until_idle()
        self.check_ready()
        self.begin_motion(target, speed)
        self._begun_set = []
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
        elif self._move_has_till:
            self._stop_level = True
        else:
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

    def _pause(self, seconds: float) -> Steps[None]:
        yield from self.wait_until(lambda: False, seconds)

    def _poll_once(self) -> Steps[None]:
        try:
            if self._probe_is_due:
                yield from self._probe_status()
            yield from self.read_joints()
            if self._pose_is_stale:
                yield from self.read_pose()
        except Rejected:
            yield from self.read_status()
            if not self.status.in_error:
                raise
            yield from self._pause(_ERROR_PAUSE)

    def _probe_status(self) -> Steps[None]:
        """One query after each set of joints, in turn. Only a change takes all three."""
        name = self._probes[0]
        answer = yield from self.mailbox.call(name)
        # An alarm that only its bit or a refusal has told of may be over.
        if answer != self._status_answers.get(name) or self.status.in_error:
            yield from self.read_status()
        self._probes.rotate()
        self._probe_is_due = False

    def _make_room(self, exchanges: int) -> Steps[None]:
        """Read the joints first, if they would else be too far apart. One command always may come between."""
        if self._spent and (self._spent + exchanges + self.axes) * max(self._axis_times) >= _LONGEST_GAP:
            yield from self.feed_joints()
        self._spent += exchanges

    def _finish_set(self) -> Steps[list[float]]:
        """Go on with the joints that a short command has interrupted."""
        if self.now > self._begun_set_expires:
            self._begun_set = []
        while (axis := len(self._begun_set) + 1) <= self.axes:
            began = self.now
            answer = yield from self.mailbox.call_at_once("get_position", frame="joint", axis=axis)
            self._axis_times.append(self.now - began)
            self._begun_set.append(answer["value"])
            self._begun_set_expires = self.now + _LONGEST_GAP
        values, self._begun_set = self._begun_set, []
        self._spent, self._probe_is_due = 0, True
        return values

    def _take_type(self, robot_type: str) -> None:
        if (robot_type == "six_axis") != (self.axes == 6):
            raise LinkError(
                f"The controller's arm is of type {robot_type}, but the setting 'joints' lists {self.axes} "
                "joints. Correct the settings."
            )
        self.robot_type = robot_type

    def _own_obstacle(self) -> str:
        if self._safeguard_open:
            return "The safeguard is open. Close it first."
        if self._device != "remote_io":
            return f"The control device is '{self._device}'. Make it Remote I/O in RC+."
        return ""


def _is_same_place(one: list[float], other: list[float]) -> bool:
    return all(abs(a - b) <= _SAME_PLACE for a, b in zip(one, other, strict=True))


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
