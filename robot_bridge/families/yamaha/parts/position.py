"""The arm's joints and pose, and the idle polling that keeps them fresh."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from robot_bridge.errors import ControllerError, Refused, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.shifts import Interrupted, Shift, Shifts
from robot_bridge.families.yamaha.parts.side_readings import SideReadings
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.wire import Wire
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.handshake import FAILED, READY, RUNNING, SUCCEEDED
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.model import Event, Joints, Notice, Pose
from robot_bridge.settings import narrow

_POSE_PERIOD = 0.2
# A hand or a shift that is selected at the pendant changes the pose of an arm that stands.
_STANDING_POSE_PERIOD = 2.0
_JOINT_PERIOD = 0.04
_LEAP = 1_000_000
_SETTLED = 30
_POSE, _STREAM = "the tool's pose", "the position stream"


class Position:
    def __init__(
        self, base: Driver, wire: Wire, slot: CommandSlot, side: SideReadings, report: Callable[[Event], None]
    ) -> None:
        self._side = side
        self._base = base
        self._wire = wire
        self._slot = slot
        self._report = report
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)
        self._shifts = Shifts(base, slot)
        self.pulses: Sequence[int] = ()
        self.millimetres: Sequence[float] = ()
        self._pulses_at_pose: Sequence[int] = ()
        """Empty when the pose has to be read again."""
        self._moved_at = self._pose_at = self._noted_at = self._ended_at = -math.inf
        self._streams_pulses = True

    @property
    def shift(self) -> Shift:
        """The frame of the controller's Cartesian values."""
        return self._shifts.shift

    def poll(self, must_end: Callable[[], bool]) -> Steps[None]:
        if self._pose_is_due():
            yield from self.read_pulses()
            with suppress(Interrupted):
                yield from self._side.attempt(_POSE, self._read_cartesian(gives_way=True))
        elif self._streams_pulses and self._side.may_try(_STREAM):
            yield from self._stream(
                lambda: self._base.work_waiting, lambda: must_end() or self._pose_is_due()
            )
        else:
            yield from self.read_pulses()

    def keep_reading(self, must_end: Callable[[], bool]) -> Steps[None]:
        """The joints alone, during a motion that leaves the slot free. It may return early."""
        if self._streams_pulses and self._side.may_try(_STREAM):
            yield from self._stream(lambda: False, must_end)
        else:
            yield from self.read_pulses()

    def retry_stream(self) -> None:
        """A stream that follows the display unit may be in pulses again."""
        self._streams_pulses = True

    def expire_pose(self) -> None:
        self._pulses_at_pose = ()

    def note_command(self, name: str, arguments: Mapping[str, Any]) -> None:
        """A client's write has succeeded, and may have changed the shift."""
        self._shifts.note_command(name, arguments)

    def read_pulses(self) -> Steps[Sequence[int]]:
        self._note_pulses((yield from self._slot.execute("read_position_pulse"))["position"])
        return self.pulses

    def read_joints(self) -> Steps[Joints]:
        if self._base.joints_unavailable:
            raise Unsupported(self._base.joints_unavailable)
        is_in_hand, self._ended_at = self._ended_at == self._base.now, -math.inf
        return units.to_joints(
            self._base.settings, self.pulses if is_in_hand else (yield from self.read_pulses())
        )

    def read_pose(self) -> Steps[Pose]:
        pose = yield from self._read_cartesian(gives_way=False)
        self._side.forget(_POSE)
        if pose is None:
            raise Refused(
                self._shifts.problem or "The frame of the pose cannot be told until the arm stands."
            )
        return pose

    def differs(self, pulses: Sequence[int]) -> bool:
        gaps = (abs(a - b) for a, b in zip(pulses, self.pulses, strict=False))
        return not pulses or max(gaps, default=0) > self._options.standstill_pulses

    def watch_move(
        self,
        target: Joints | Pose | None,
        command: Command,
        words: Sequence[int],
        arguments: Mapping[str, Any],
    ) -> bool:
        """Whether this answer shows the move ended and the arm at the target, which saves a reading."""
        is_wanted = words[0] == SUCCEEDED or (words[0] == RUNNING and self._options.position_while_moving)
        # Zeros may be a status without data.
        if not (is_wanted and arguments.get("report_position") and any(words[4:]) and self._is_news):
            return False
        answer = command.decode(words, arguments)
        if answer["unit"] != "pulse":
            return False
        pulses = [*answer["position"], *self.pulses[len(answer["position"]) :]]
        if words[0] == RUNNING:
            self._note_pulses(pulses)
            return False
        if not target or isinstance(target, Pose):
            return False
        ends = zip(units.to_pulses(self._base.settings, target), pulses, strict=False)
        if is_there := all(abs(a - b) <= _SETTLED for a, b in ends):
            self._note_pulses(pulses)
            self._ended_at = self._base.now
        return is_there

    def _read_cartesian(self, *, gives_way: bool) -> Steps[Pose | None]:
        """Report and return the pose, unless its frame is in doubt."""

        def between() -> Steps[bool]:
            if self._base.now - self._noted_at > _JOINT_PERIOD:
                yield from self.read_pulses()
            return not (gives_way and self._base.work_waiting)

        shifts, had_problem = self._shifts, bool(self._shifts.problem)
        yield from shifts.refresh()
        reading, sampled = (yield from self._read_millimetres()), self._base.received_at
        if shifts.can_compare and not (self.pulses and shifts.holds(self._joints, reading)):
            before, joints = (yield from self.read_pulses()), self._joints
            reading, sampled = (yield from self._read_millimetres()), self._base.received_at
            if not shifts.holds(joints, reading):
                yield from self.read_pulses()
                if not self.differs(before):
                    self._pulses_at_pose = ()
                    yield from shifts.judge(joints, reading, between)
                    self._pulses_at_pose = before
                elif not shifts.holds(joints, reading, self._joints):
                    return None
        if shifts.problem:
            self._base.pose = None
            if not had_problem:
                self._report(Notice(f"The tool's pose is withheld. {shifts.problem}"))
            return None
        pose = units.to_pose(shifts.shift.to_base(reading))
        self._base.report_pose(pose, sampled)
        return pose

    @property
    def _joints(self) -> Joints:
        return units.to_joints(self._base.settings, self.pulses)

    def _read_millimetres(self) -> Steps[units.Fields]:
        try:
            answer = yield from self._slot.execute("read_position_mm")
        except ControllerError:
            self._base.pose = None
            raise
        self.millimetres, self._pulses_at_pose, self._pose_at = (
            answer["position"],
            self.pulses,
            self._base.now,
        )
        return answer

    def _stream(self, gives_way: Callable[[], bool], must_end: Callable[[], bool]) -> Steps[None]:
        command, words = self._slot.addressed(*self._dialect.pulse_stream)
        slot = self._slot
        if not (yield from slot.open_stream(words, gives_way)):
            return
        while not (gives_way() or must_end()):
            if self._is_news:
                if slot.answer[0] == FAILED:
                    self._side.note_refusal(_STREAM, slot.refusal(command, {}, slot.answer))
                    return
                answer = command.decode(slot.answer, {})
                self._streams_pulses = answer["unit"] == "pulse"
                # Zeros may be a status without data, so a single reading has to confirm them.
                doubtful = not any(answer["position"]) and any(self.pulses)
                # The same goes for a leap that no axis can make.
                doubtful |= any(
                    abs(a - b) > _LEAP for a, b in zip(answer["position"], self.pulses, strict=False)
                )
                if doubtful or slot.answer[0] == READY or not self._streams_pulses:
                    yield from self.read_pulses()
                    return
                self._note_pulses(answer["position"])
            yield
            if slot.is_wanted:
                return

    @property
    def _is_news(self) -> bool:
        return self._wire.image_is_sound and self._base.received_at > self._noted_at

    def _pose_is_due(self) -> bool:
        age = self._base.now - self._pose_at
        is_old = age > _STANDING_POSE_PERIOD or (age > _POSE_PERIOD and self.differs(self._pulses_at_pose))
        return is_old and self._side.may_try(_POSE)

    def _note_pulses(self, pulses: Sequence[int]) -> None:
        # The bridge's own motions are reported by the scheduler; this finds the pendant's and a program's.
        if self._base.motion_started is None and self.pulses and self.differs(pulses):
            self._moved_at = self._base.now
        self._base.update_status(in_motion=self._base.now - self._moved_at < _POSE_PERIOD)
        self.pulses, self._noted_at = pulses, self._base.received_at
        if not self._base.joints_unavailable:
            self._base.report_joints(units.to_joints(self._base.settings, pulses))
