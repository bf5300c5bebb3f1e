"""Joints and pose. Each takes several exchanges, and they share the mailbox with short commands."""

import math
from collections import deque
from contextlib import suppress

from robot_bridge.errors import Refused
from robot_bridge.families.driver import LONGEST_GAP, Driver, Steps, reading_is_due
from robot_bridge.families.epson.parts.conventions import EpsonConventions
from robot_bridge.families.epson.parts.frames import Frames
from robot_bridge.families.epson.parts.mailbox import Mailbox
from robot_bridge.families.epson.parts.memory import HOLDS_SECONDS
from robot_bridge.families.epson.parts.reporter import Reporter, is_same_place
from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.poses import to_joints
from robot_bridge.families.epson.protocol.responses import Rejected
from robot_bridge.families.epson.settings import EpsonSettings
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.course import Present
from robot_bridge.settings import narrow

# In rad or m. Joints this near to those of a pose have that pose, within what a servo lets a reading vary.
_AT_POSE_RAD, _AT_POSE_M = 1e-4, 1e-5
_READ_ATTEMPTS = 4
# In seconds, of other work within one set of joints.
_LONGEST_BREAK = 0.05


class Readings:
    def __init__(
        self,
        driver: Driver,
        mailbox: Mailbox,
        known_frames: Frames,
        conventions: EpsonConventions,
        reporter: Reporter,
    ) -> None:
        self._reporter = reporter
        self._driver = driver
        self._mailbox = mailbox
        self._frames = known_frames
        self._conventions = conventions
        self._axes = len(driver.settings.axes)
        self.paired = Present((), None)
        """The last joints and pose that were read at one place."""
        self._axis_times = deque([LONGEST_GAP], self._axes)
        """How long the last exchanges of a joint took."""
        self._set_ended_at = -math.inf
        self._begun_set: list[float] = []
        self._begun_set_at = self._begun_set_took = 0.0
        """When its first exchange began, and the seconds of its own exchanges."""
        self._pose_parts: list[tuple[str, Values]] = [
            ("get_position", {"frame": "world", "axis": axis + 1}) for axis in range(self._axes)
        ]
        if self._axes == 6:
            self._pose_parts.append(("get_tool", {}))
        if narrow(driver.settings.family, EpsonSettings).response_words >= 5:
            self._pose_parts.append(("get_position", {"frame": "flags"}))
        self._begun_pose: list[Values] = []
        self._last_set: list[float] | None = [math.inf] * self._axes
        """The joints as last read. None: the controller has just said that it has finished a move."""
        self._pose_is_stale = True
        self._expected: Present | None = None
        self._expected_until = -math.inf

    @property
    def present(self) -> Present:
        """The newest readings."""
        return Present(
            self._driver.joints.positions if self._driver.joints else (),
            self._driver.pose.pose if self._driver.pose else None,
        )

    @property
    def present_pairing(self) -> Present | None:
        """`paired`, if the arm is still there."""
        return self.paired if self._is_at(self.paired) else None

    def read_anew(self) -> Steps[Joints]:
        """No part of it is older than this call. A report can show that the last set still holds."""
        self._begun_set = []
        if self._last_set and (yield from self._reporter.shows(self._last_set)):
            self._set_ended_at = self._driver.now
            self._driver.update_status(in_motion=False)
            return self.present.joints
        return (yield from self.read_joints())

    def read_after(self, seconds: float) -> Steps[None]:
        """Read the joints if none have been published for so long."""
        if self._driver.joints and self._driver.now - self._driver.joints.sampled > seconds:
            yield from self.read_joints()

    def read_joints(self) -> Steps[Joints]:
        """A set takes an exchange per joint, so it counts only if the arm stood while it was read."""
        for _ in range(_READ_ATTEMPTS):
            if joints := (yield from self._read_set()):
                return joints
        self._driver.update_status(in_motion=True)
        raise Refused("Something else moves the arm, so its joints cannot be read. Wait until it stands.")

    def expect(self, place: Present | None) -> None:
        """The next pose is this, if it is read soon, and the joints read just before it are these."""
        self._expected, self._expected_until = place, self._driver.now + HOLDS_SECONDS

    def expect_unmoved(self) -> None:
        self.expect(self.present_pairing)

    def read_pose(self) -> Steps[Pose]:
        expected, self._expected = self._expected, None
        is_timely = self._set_ended_at == self._driver.now <= self._expected_until
        if expected and expected.pose and is_timely and self._is_at(expected):
            self._driver.report_pose(expected.pose)
            self.paired = self.present
            return expected.pose
        if self._driver.joints is None:
            yield from self.read_joints()
        self._begun_pose = []
        for _ in range(_READ_ATTEMPTS * len(self._pose_parts) + self._axes):
            if pose := (yield from self._read_pose_part()):
                return pose
        raise Refused("Something else moves the arm, so its pose cannot be read. Wait until it stands.")

    def read_if_stale(self) -> Steps[Present]:
        if self._pose_is_stale:
            yield from self.read_joints()
            yield from self.read_pose()
        return self.present

    def advance_stale_pose(self) -> Steps[None]:
        """Read one more part of it."""
        self._expected = None
        if self._pose_is_stale and self._driver.joints:
            with suppress(Rejected):
                yield from self._read_pose_part()

    def keep_joints_going(self, exchanges: int) -> Steps[None]:
        """Read them ahead of so many exchanges, if they would else be too far apart."""
        waited = self._driver.now - self._set_ended_at - (self._begun_set_took if self._begun_set else 0.0)
        if self._driver.feeds_joints and reading_is_due(
            waited, max(self._axis_times), exchanges + self._axes
        ):
            # Polling meets the same failure soon, and logs it.
            with suppress(Rejected):
                yield from self._read_set()

    def forget_pose(self) -> None:
        self._pose_is_stale, self._begun_pose, self._expected = True, [], None

    def forget_pairing(self) -> None:
        """The same joints may give another pose from here on."""
        self.forget_pose()
        self.paired = Present((), None)

    def move_begins(self) -> None:
        self._begun_set = []
        self.forget_pose()

    def move_ended(self) -> None:
        """The controller has said so, and the next set of joints therefore counts by itself."""
        self._last_set = None
        self._reporter.warn_if_missed()

    def doubt_standstill(self) -> None:
        """Only two new sets that agree will count."""
        self._last_set = [math.inf] * self._axes

    def _is_at(self, place: Present) -> bool:
        triples = zip(self._driver.settings.axes, place.joints, self.present.joints, strict=False)
        return bool(place.joints) and all(
            abs(a - b) <= (_AT_POSE_M if axis.is_prismatic else _AT_POSE_RAD) for axis, a, b in triples
        )

    def _read_set(self) -> Steps[Joints | None]:
        """None when it differs from the last. It goes on where a short command has interrupted it."""
        while len(self._begun_set) < self._axes:
            yield from self._mailbox.until_idle()
            began = self._driver.now
            if not self._begun_set or began - self._begun_set_at - self._begun_set_took > _LONGEST_BREAK:
                self._begun_set, self._begun_set_at, self._begun_set_took = [], began, 0.0
            axis = len(self._begun_set) + 1
            answer = yield from self._mailbox.call_at_once("get_position", frame="joint", axis=axis)
            self._begun_set.append(answer["value"])
            self._axis_times.append(self._driver.now - began)
            self._begun_set_took += self._driver.now - began
        before, values = self._last_set, self._begun_set
        self._last_set, self._begun_set, self._set_ended_at = values, [], self._driver.now
        if before and not is_same_place(before, values):
            self.forget_pose()
            self._mailbox.memory.points.clear()
            return None
        joints = to_joints(values, self._driver.settings.axes)
        self._driver.update_status(in_motion=False)
        if not self._reporter.compare(values, self._begun_set_at):
            self._driver.report_joints(joints)
        return joints

    def _read_pose_part(self) -> Steps[Pose | None]:
        """The pose, after its last part. A joint reading that finds the arm elsewhere begins it anew."""
        yield from self.keep_joints_going(1)
        if not self._frames.is_known:
            yield from self._frames.read_part()
            return None
        answers = self._begun_pose
        name, values = self._pose_parts[len(answers)]
        ask = self._mailbox.call_at_once if len(answers) < self._axes else self._mailbox.aside
        answers.append((yield from ask(name, **values)) or {})
        if len(answers) < len(self._pose_parts):
            return None
        flags = answers[-1] if len(answers) > self._axes else {}
        if self._axes == 4:
            flags = {name: flags[name] for name in flags.keys() & {"righty"}}
        else:
            # With no tool selected, kinematics that disagree are wrong, and would give wrong turn flags.
            self._conventions.may_guess_tool = bool(answers[self._axes].get("tool"))
        # No query gives the present J1Flag and J2Flag.
        counted = {
            f"j{n}flag": flag for n, flag in enumerate(self._conventions.turns(self.present.joints), 1)
        }
        pose = self._frames.world.pose([answer["value"] for answer in answers[: self._axes]], counted | flags)
        self._pose_is_stale, self._begun_pose = False, []
        self._driver.report_pose(pose)
        self.paired = self.present
        return pose
