"""Joints, pose and status. Each takes several exchanges, and they share the mailbox with short commands."""

import math
from abc import ABC
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from robot_bridge.errors import LinkError, Refused
from robot_bridge.families.driver import LONGEST_GAP, Driver, Steps
from robot_bridge.families.epson.parts.conventions import EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.points import Points
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.handshake import Phase
from robot_bridge.families.epson.protocol.poses import joint_scale
from robot_bridge.families.epson.protocol.responses import Code, Rejected
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import Event, Identity, Joints, Mode, Pose
from robot_bridge.motion.course import Present
from robot_bridge.settings import Settings, narrow

# In mm or degrees. Two readings this near are one position, since a servo never stands quite still.
_SAME_PLACE = 0.01
_READ_ATTEMPTS = 4
_ERROR_PAUSE = 0.25
_STATUS_QUERIES = ("get_motor", "get_control_device", "get_error")
_UNDER_WAY = (Phase.REQUEST, Phase.RUN, Phase.ACKNOWLEDGE)
# In seconds: of other work within one set of joints, and between two status queries.
_LONGEST_BREAK = 0.05
_PROBE_PERIOD = 0.25


class EpsonReadings(Driver, ABC):
    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        self.epson = narrow(settings.family, EpsonSettings)
        self.axes = len(settings.axes)
        self.mailbox = Mailbox(self, self.epson, self._make_room)
        self.points = Points(self.mailbox, self.axes)
        self.frames = Frames(self.mailbox, self.axes)
        self._conventions = EpsonConventions(settings)
        self.paired = Present((), None)
        """The last joints and pose that were read at one place."""
        self.robot_type = ""
        self._device = "remote_io"
        self._alarm_bit = False
        self._probes = deque(_STATUS_QUERIES)
        self._probed_at = -math.inf
        self._axis_times = deque([LONGEST_GAP], self.axes)
        """How long the last exchanges of a joint took."""
        self._spent = 0
        """The other exchanges since the last set of joints."""
        self._begun_set: list[float] = []
        self._begun_set_expires = 0.0
        self._pose_parts: list[tuple[str, Values]] = [
            ("get_position", {"frame": "world", "axis": axis + 1}) for axis in range(self.axes)
        ]
        if self.axes == 6:
            self._pose_parts.append(("get_tool", {}))
        if self.epson.response_words >= 5:
            self._pose_parts.append(("get_position", {"frame": "flags"}))
        self._begun_pose: list[Values] = []
        self._last_set: list[float] | None = [math.inf] * self.axes
        """The joints as last read. None: the controller has just said that it has finished a move."""
        self._pose_is_stale = True

    @property
    def conventions(self) -> EpsonConventions:
        return self._conventions

    @property
    def present(self) -> Present:
        """The newest readings."""
        return Present(self.joints.positions if self.joints else (), self.pose.pose if self.pose else None)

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

    def read_status(self) -> Steps[None]:
        for name in _STATUS_QUERIES:
            yield from self._make_room(1)
            if not (yield from self._ask_status(name)):
                return

    def refresh_joints(self) -> Steps[None]:
        """Nothing to do: the mailbox makes room ahead of each exchange."""
        yield from ()

    def read_joints(self) -> Steps[Joints]:
        """A set takes an exchange per joint, so it counts only if the arm stood while it was read."""
        for _ in range(_READ_ATTEMPTS):
            if joints := (yield from self._read_set()):
                return joints
        self.update_status(in_motion=True)
        raise Refused("Something else moves the arm, so its joints cannot be read. Wait until it stands.")

    def read_pose(self) -> Steps[Pose]:
        if self.joints is None:
            yield from self.read_joints()
        self._begun_pose = []
        for _ in range(_READ_ATTEMPTS * len(self._pose_parts) + self.axes):
            if pose := (yield from self._read_pose_part()):
                return pose
        raise Refused("Something else moves the arm, so its pose cannot be read. Wait until it stands.")

    def identify(self) -> Steps[Identity]:
        model = yield from self.mailbox.model_name()
        return Identity(model, axes={"scara": 4, "rs": 4, "six_axis": 6}.get(self.robot_type))

    def frames_changed(self) -> None:
        self._pose_is_stale, self._begun_pose = True, []

    def _pause(self, seconds: float) -> Steps[None]:
        yield from self.wait_until(lambda: False, seconds)

    def _poll_once(self) -> Steps[None]:
        try:
            # While something else moves the arm, the joints fail before the chores have their turn.
            yield from self._do_overdue_chores()
            yield from self.read_joints()
            yield from self._do_chores()
        except Rejected:
            yield from self.read_status()
            if not self.status.in_error:
                raise
            yield from self._pause(_ERROR_PAUSE)

    def _do_overdue_chores(self) -> Steps[None]:
        if self.feeds_joints and self.now - self._probed_at > _PROBE_PERIOD:
            yield from self._do_chores()

    def _do_chores(self) -> Steps[None]:
        """A part of a stale pose, and one status query in turn. More would keep the joints waiting."""
        if self._pose_is_stale and self.joints:
            with suppress(Rejected):
                yield from self._read_pose_part()
        yield from self._keep_joints_going(1)
        yield from self._ask_status(self._probes[0])
        self._probes.rotate(-1)
        self._probed_at = self.now

    def _ask_status(self, name: str) -> Steps[bool]:
        """Return whether it was answered."""
        try:
            answer = yield from self.mailbox.call_at_once(name)
            if not self.robot_type:
                yield from self._read_type()
        except Rejected as refusal:
            if refusal.response == Code.UNKNOWN_COMMAND:
                raise LinkError(str(refusal)) from None
            # In an error the controller may refuse everything but its reset.
            self.update_status(in_error=True, alarm_code=refusal.code, drives_powered=None)
            return False
        if name == "get_motor":
            self.update_status(drives_powered=answer["on"])
        elif name == "get_control_device":
            if answer["device"] != self._device:
                self.frames.forget()
                self.frames_changed()
            self._device = answer["device"]
            self.update_status(mode=Mode.AUTO if self._device == "remote_io" else Mode.UNKNOWN)
        # An error counts as over only once it is known what it has done to the motors.
        elif (error := answer["error"]) or self.status.drives_powered is not None:
            self.update_status(in_error=bool(error) or self._alarm_bit, alarm_code=str(error or ""))
        return True

    def _make_room(self, exchanges: int) -> Steps[None]:
        """Short commands may leave no time for polling, so what is overdue goes ahead of them."""
        yield from self._do_overdue_chores()
        yield from self._keep_joints_going(exchanges)

    def _keep_joints_going(self, exchanges: int) -> Steps[None]:
        """Read them first, if they would else be too far apart. One command always may come between."""
        gap = (self._spent + exchanges + self.axes) * max(self._axis_times)
        if self.feeds_joints and self._spent and gap >= LONGEST_GAP:
            # Polling meets the same failure soon, and logs it.
            with suppress(Rejected):
                yield from self._read_set()
        self._spent += exchanges

    def _read_set(self) -> Steps[Joints | None]:
        """None when it differs from the last. It goes on where a short command has interrupted it."""
        while len(self._begun_set) < self.axes:
            yield from self.mailbox.until_idle()
            began = self.now
            if not self._begun_set or began > self._begun_set_expires:
                self._begun_set, self._begun_set_expires = [], began + _LONGEST_BREAK
            axis = len(self._begun_set) + 1
            answer = yield from self.mailbox.call_at_once("get_position", frame="joint", axis=axis)
            self._begun_set.append(answer["value"])
            self._axis_times.append(self.now - began)
            self._begun_set_expires += self.now - began
        before, values = self._last_set, self._begun_set
        self._last_set, self._begun_set, self._spent = values, [], 0
        if before and not all(abs(a - b) <= _SAME_PLACE for a, b in zip(before, values, strict=True)):
            self._pose_is_stale, self._begun_pose = True, []
            return None
        pairs = zip(self.settings.axes, values, strict=True)
        joints = tuple(value / joint_scale(axis) + axis.offset for axis, value in pairs)
        self.update_status(in_motion=False)
        self.report_joints(joints)
        return joints

    def _read_pose_part(self) -> Steps[Pose | None]:
        """The pose, after its last part. A joint reading that finds the arm elsewhere begins it anew."""
        yield from self._keep_joints_going(1)
        if not self.frames.is_known:
            yield from self.frames.read_part()
            return None
        answers = self._begun_pose
        name, values = self._pose_parts[len(answers)]
        answers.append((yield from self.mailbox.call_at_once(name, **values)))
        if len(answers) < len(self._pose_parts):
            return None
        flags = answers[-1] if len(answers) > self.axes else {}
        if self.axes == 4:
            flags = {name: flags[name] for name in flags.keys() & {"righty"}}
        else:
            # With no tool selected, kinematics that disagree are wrong, and would give wrong turn flags.
            self._conventions.may_guess_tool = answers[self.axes]["tool"] != 0
        # No query gives the present J1Flag and J2Flag.
        counted = {
            f"j{n}flag": flag for n, flag in enumerate(self._conventions.turns(self.present.joints), 1)
        }
        pose = self.frames.world.pose([answer["value"] for answer in answers[: self.axes]], counted | flags)
        self._pose_is_stale, self._begun_pose = False, []
        self.report_pose(pose)
        self.paired = self.present
        return pose

    def _read_type(self) -> Steps[None]:
        robot_type = (yield from self.mailbox.call_at_once("get_robot_type"))["robot_type"]
        if (robot_type == "six_axis") != (self.axes == 6):
            raise LinkError(
                f"The controller's arm is of type {robot_type}, but the setting 'joints' lists {self.axes} "
                "joints. Correct the settings."
            )
        model = (yield from self.mailbox.model_name()) if robot_type == "six_axis" else ""
        self.robot_type = robot_type
        self._conventions.take_arm(robot_type, model)
        self.points.take_type(robot_type)
