"""Position, status and cyclic I/O, and the idle polling that keeps them fresh."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, cast

from robot_bridge.errors import ControllerError, LinkError, Refused, Unsupported
from robot_bridge.families.driver import Steps, T
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.axes import Axes
from robot_bridge.families.yamaha.parts.conventions import YamahaConventions
from robot_bridge.families.yamaha.parts.shifts import Interrupted, Shifts
from robot_bridge.families.yamaha.parts.wire import GENERAL_PORTS, Wire
from robot_bridge.families.yamaha.protocol.codec import Command
from robot_bridge.families.yamaha.protocol.dialects import (
    HOMED,
    MOTOR_POWER,
    PROGRAM_RUNNING,
    RCX340_STATE_BITS,
)
from robot_bridge.families.yamaha.protocol.handshake import FAILED, READY
from robot_bridge.model import Alarm, Identity, Joints, Mode, Notice, Pose

# The option boards of the manuals' examples: CC-Link and PROFIBUS.
_BOARDS = {"rcx240": 16, "yrc": 18}
_STATE_PERIOD = 1.0
_POSE_PERIOD = 0.2
# A hand or a shift that is selected at the pendant changes the pose of an arm that stands.
_STANDING_POSE_PERIOD = 2.0
_JOINT_PERIOD = 0.04
_LEAP = 1_000_000


class Readings(Wire):
    pulses: Sequence[int] = ()
    millimetres: Sequence[float] = ()
    pulses_at_pose: Sequence[int] = ()
    """Empty when the pose has to be read again."""
    state_due = 0.0
    program_starts = 0
    axes: Axes
    _ports_seen = b""
    _moved_at = _pose_at = _noted_at = -math.inf
    _streams_pulses = True
    _all_homed: bool | None = None

    @cached_property
    def conventions(self) -> YamahaConventions:
        return YamahaConventions(self.settings)

    @cached_property
    def shifts(self) -> Shifts:
        return Shifts(self)

    @cached_property
    def written_points(self) -> dict[int, tuple[units.Fields, units.Fields]]:
        """What `set_point` stored, and the same in `base` without the values that it filled in."""
        return {}

    @property
    def joints_unavailable(self) -> str:
        return units.missing_scales(self.settings)

    def connect(self) -> Steps[None]:
        yield from self.find_byte_order()
        if self.options.check_controller:
            yield from self._check_generation()
        yield from self._count_axes()
        yield from self.read_state()
        self.update_status(in_motion=False)

    def receive(self, data: bytes) -> None:
        super().receive(data)
        if self.image_is_sound and (ports := self.controller_ports + self.host_ports[2:]) != self._ports_seen:
            self._ports_seen = ports
            self._note_dedicated_outputs()
            self.report_io(
                {
                    f"{kind}({port:o}{bit})": image[port] >> bit & 1
                    for kind, image in (("SI", self.host_ports), ("SO", self.controller_ports))
                    for port in GENERAL_PORTS
                    for bit in range(8)
                }
            )

    def obstacle(self, *, needs_origin: bool = True) -> str:
        if self.dialect.is_rcx340 and self.status.mode is Mode.MANUAL:
            return "The controller is not in automatic mode. Release control at the pendant."
        return super().obstacle(needs_origin=needs_origin)

    def poll(self) -> Steps[None]:
        if self.now >= self.state_due:
            yield from self.read_state()
        elif self._pose_is_due():
            yield from self.read_pulses()
            with suppress(Interrupted):
                yield from self._read_cartesian(gives_way=True)
        elif self._streams_pulses:
            yield from self._stream()
        else:
            yield from self.read_pulses()

    def execute(self, name: str, /, **arguments: Any) -> Steps[dict[str, Any]]:
        yield from self.refresh_joints()
        return (yield from super().execute(name, **arguments))

    def beside_readings(self, waiting: Steps[T]) -> Steps[T]:
        """For a wait that leaves the command slot free."""
        reading = self.refresh_joints()
        while True:
            try:
                next(waiting)
            except StopIteration as end:
                yield from reading
                return cast(T, end.value)
            if next(reading, StopIteration) is StopIteration:
                reading = self.refresh_joints()
            yield

    def read_pulses(self) -> Steps[Sequence[int]]:
        self._note_pulses((yield from self.execute("read_position_pulse"))["position"])
        return self.pulses

    def read_joints(self) -> Steps[Joints]:
        if self.joints_unavailable:
            raise Unsupported(self.joints_unavailable)
        return units.to_joints(self.settings, (yield from self.read_pulses()))

    def read_pose(self) -> Steps[Pose]:
        pose = yield from self._read_cartesian(gives_way=False)
        if pose is None:
            raise Refused(self.shifts.problem or "The frame of the pose cannot be told until the arm stands.")
        return pose

    def read_origins(self) -> Steps[Sequence[str]]:
        """For each listed axis: done, not_done or absent."""
        try:
            answer = yield from self.execute("read_origin_states")
        except ControllerError:
            if self.dialect.is_rcx340:
                raise
            answer = yield from self.execute("read_absolute_reset_states")  # Early firmware has only this.
        origins = self.axes.ours(answer["axes"])
        self.update_status(homed="not_done" not in origins)
        return origins

    def read_servos(self) -> Steps[set[str]]:
        """The states that the listed axes are in."""
        servos = set(self.axes.ours((yield from self.execute("read_servo_states"))["axes"])) - {"absent"}
        if not self.dialect.is_rcx340:
            self.update_status(drives_powered=servos <= {"on"})
        return servos

    def read_state(self) -> Steps[None]:
        """What the dedicated outputs do not tell."""
        self.state_due = math.inf if self.dialect.is_rcx340 else self.now + _STATE_PERIOD
        if self.status.in_error:
            with suppress(ControllerError):
                for alarm in (yield from self.get_alarms(1)):
                    if self.status.in_error:
                        self.update_status(alarm_code=alarm.code, alarm_text=alarm.text)
        # The RCX340's signal speaks for all of its robots, and ours may be homed without the others.
        if not self._all_homed:
            with suppress(ControllerError):
                yield from self.read_origins()
        if not self.dialect.is_rcx340:
            # This interrupts the stream once a second, so a reading goes between the two.
            if self.pulses and self.motion_started is None:
                with suppress(ControllerError):
                    yield from self.read_pulses()
            yield from self.read_servos()
            self._streams_pulses = True

    def identify(self) -> Steps[Identity]:
        version = (yield from self.execute("read_version"))["host_version"]
        build = yield from self.execute("read_configuration")
        fitting = [name for name, board in _BOARDS.items() if board in build.get("boards", ())]
        other = fitting[0] if fitting and self.settings.controller not in fitting else ""
        return Identity(str(build["model_number"]), version, self.axes.count, self.byte_order, other)

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        alarms = []
        for entry in range(1, count + 1):
            if not (code := (yield from self.execute("read_alarm_history", entry=entry))["alarm"]):
                break
            alarms.append(Alarm(code, self.dialect.alarms.get(code, "")))
        return alarms

    def differs(self, pulses: Sequence[int]) -> bool:
        gaps = (abs(a - b) for a, b in zip(pulses, self.pulses, strict=False))
        return not pulses or max(gaps, default=0) > self.options.standstill_pulses

    def while_moving(self, command: Command, words: Sequence[int], arguments: Mapping[str, Any]) -> None:
        # Zeros under a running status are no position.
        if arguments.get("report_position") and any(words[4:]) and self._is_news:
            answer = command.decode(words, arguments)
            if answer["unit"] == "pulse":
                self._note_pulses(answer["position"])

    def _count_axes(self) -> Steps[None]:
        self.axes = Axes(len(self.settings.axes))
        with suppress(ControllerError):
            self.axes = Axes.from_configuration(
                self.settings, (yield from self.execute("read_configuration"))
            )
        if self.axes.count and self.axes.unlisted:
            self.say_once(
                f"The robot has {self.axes.count} axes, but 'joints' lists {self.axes.listed}. "
                "The bridge neither moves nor homes the others."
            )

    def _read_cartesian(self, *, gives_way: bool) -> Steps[Pose | None]:
        """Report and return the pose, unless its frame is in doubt."""

        def between() -> Steps[bool]:
            if self.now - self._noted_at > _JOINT_PERIOD:
                yield from self.read_pulses()
            return not (gives_way and self.work_waiting)

        shifts, had_problem = self.shifts, bool(self.shifts.problem)
        yield from shifts.refresh()
        reading, sampled = (yield from self._read_millimetres()), self.received_at
        if shifts.can_compare and not (self.pulses and shifts.holds(self._joints, reading)):
            before, joints = (yield from self.read_pulses()), self._joints
            reading, sampled = (yield from self._read_millimetres()), self.received_at
            if not shifts.holds(joints, reading):
                yield from self.read_pulses()
                if not self.differs(before):
                    self.pulses_at_pose = ()
                    yield from shifts.judge(joints, reading, between)
                    self.pulses_at_pose = before
                elif not shifts.holds(joints, reading, self._joints):
                    return None
        if shifts.problem:
            self.pose = None
            if not had_problem:
                self._report(Notice(f"The tool's pose is withheld. {shifts.problem}"))
            return None
        pose = units.to_pose(shifts.shift.to_base(reading))
        self.report_pose(pose, sampled)
        return pose

    @property
    def _joints(self) -> Joints:
        return units.to_joints(self.settings, self.pulses)

    def _read_millimetres(self) -> Steps[units.Fields]:
        answer = yield from self.execute("read_position_mm")
        self.millimetres, self.pulses_at_pose, self._pose_at = answer["position"], self.pulses, self.now
        return answer

    def _check_generation(self) -> Steps[None]:
        """Both generations take most codes alike, but their millimetres differ by a factor of ten."""
        try:
            yield from self.execute("read_version")
        except ControllerError:
            return
        # The older controllers fill these with their last three drivers, present or not. An RCX340 has none.
        if any(self.last_answer[9:12]) == self.dialect.is_rcx340:
            raise LinkError(
                f"The controller does not answer as the configured {self.settings.controller} would. "
                f"Set 'controller' to {'rcx240 or yrc' if self.dialect.is_rcx340 else 'rcx340'}. "
                "If it is right as it is, set yamaha.check_controller to false."
            )

    def _stream(self) -> Steps[None]:
        name = "read_position_pulse" if self.dialect.is_rcx340 else "read_position_continuously"
        command, words = self.addressed(name, {"continuous": True} if self.dialect.is_rcx340 else {})
        slot = self.slot
        if not slot.code:
            yield from self.free_slot()
            if self.work_waiting:
                return
            slot.begin(words)
        yield from self.expect(lambda: self.work_waiting or slot.answer[0] != READY, "send its position")
        while not (self.work_waiting or self.now >= self.state_due or self._pose_is_due()):
            if self._is_news:
                answer = command.decode(slot.answer, {})
                self._streams_pulses = answer["unit"] == "pulse"
                # Zeros may be a status without data, so a single reading has to confirm them.
                doubtful = not any(answer["position"]) and any(self.pulses)
                # The same goes for a leap that no axis can make.
                doubtful |= any(
                    abs(a - b) > _LEAP for a, b in zip(answer["position"], self.pulses, strict=False)
                )
                if doubtful or slot.answer[0] in (READY, FAILED) or not self._streams_pulses:
                    yield from self.read_pulses()
                    return
                self._note_pulses(answer["position"])
            yield

    @property
    def _is_news(self) -> bool:
        return self.image_is_sound and self.received_at > self._noted_at

    def _pose_is_due(self) -> bool:
        age = self.now - self._pose_at
        return age > _STANDING_POSE_PERIOD or (age > _POSE_PERIOD and self.differs(self.pulses_at_pose))

    def _note_pulses(self, pulses: Sequence[int]) -> None:
        # The bridge's own motions are reported by the scheduler; this finds the pendant's and a program's.
        if self.motion_started is None and self.pulses and self.differs(pulses):
            self._moved_at = self.now
        self.update_status(in_motion=self.now - self._moved_at < _POSE_PERIOD)
        self.pulses, self._noted_at = pulses, self.received_at
        if not self.joints_unavailable:
            self.report_joints(units.to_joints(self.settings, pulses))

    def _note_dedicated_outputs(self) -> None:
        outputs, options = self.outputs, self.options
        bits: tuple[int, ...] = (options.emergency_stop_bit, options.alarm_bit, options.auto_mode_bit)
        if self.dialect.is_rcx340:
            bits = tuple(RCX340_STATE_BITS.values())
            self.update_status(drives_powered=bool(outputs & MOTOR_POWER))
            if (all_homed := bool(outputs & HOMED)) != self._all_homed:
                self._all_homed, self.state_due = all_homed, 0.0
                self.update_status(homed=all_homed)
        e_stopped, in_error, auto = (None if bit < 0 else bool(outputs >> bit & 1) for bit in bits)
        if in_error != self.status.in_error:
            self.update_status(alarm_code="", alarm_text="")
            self.state_due = 0.0
        self.program_starts += bool(outputs & PROGRAM_RUNNING) and not self.status.program_running
        self.update_status(
            e_stopped=e_stopped,
            in_error=in_error,
            mode=Mode.UNKNOWN if auto is None else Mode.AUTO if auto else Mode.MANUAL,
            program_running=bool(outputs & PROGRAM_RUNNING),
        )
