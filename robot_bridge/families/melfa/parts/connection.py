"""The session with the controller: asking, the operation right, and readings."""

from collections.abc import Callable, Mapping
from typing import Any

from robot_bridge.errors import ControllerError, LinkError, NotFound, ProtocolError
from robot_bridge.families.commands import CommandInfo
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.melfa.parts import five_axes, units
from robot_bridge.families.melfa.parts.conventions import MelfaConventions
from robot_bridge.families.melfa.parts.poses import NO_OFFSET, Poses, base_offset
from robot_bridge.families.melfa.parts.slots import Slots
from robot_bridge.families.melfa.parts.units import FLICKER, Position
from robot_bridge.families.melfa.protocol.answers import Failure, number
from robot_bridge.families.melfa.protocol.codec import CATALOG, COMMANDS
from robot_bridge.families.melfa.protocol.exchange import Exchange, Ticket
from robot_bridge.families.melfa.settings import TERMINATORS, MelfaSettings
from robot_bridge.model import Alarm, Event, Identity, Joints, Mode, Pose
from robot_bridge.settings import Settings
from robot_bridge.settings.core import narrow

Answer = dict[str, Any]
_NO_SUCH_PROGRAM = 4140
_DEFAULT_TASKS = 8


class Connection(Driver):
    def __init__(self, settings: Settings, report: Callable[[Event], None]) -> None:
        super().__init__(settings, report)
        own = self.own = narrow(settings.family, MelfaSettings)
        self.exchange = Exchange(
            TERMINATORS[own.terminator], own.encoding, settings.link.timeout, own.answer_gap_ms / 1000
        )
        self.state: Answer = {}
        self.edit_slot = _DEFAULT_TASKS + 1
        self.slots = Slots(own.slot)
        self.took_right = False
        self.preparing = False
        """The run bit is due to our own instruction, not to a program."""
        self.latest: dict[str, Position] = {}
        """The newest reading of the joints (J) and of the pose (P)."""
        self._base = NO_OFFSET
        self._conventions = MelfaConventions(settings)
        self._opened: Answer = {}
        self._sampled = 0.0
        self._polls = 0
        self._joints_at_pose: Joints | None = None

    @classmethod
    def catalog(cls, controller: str) -> Mapping[str, CommandInfo]:
        return CATALOG

    @property
    def conventions(self) -> MelfaConventions:
        return self._conventions

    @property
    def poses(self) -> Poses:
        """After `read_pose`."""
        return Poses(self.latest["J"], self.latest["P"], self._base)

    def receive(self, data: bytes) -> None:
        self.exchange.receive(data, self.received_at)

    def transmit(self) -> bytes:
        pacing = max(self.own.pacing_ms, self.own.program_pacing_ms if self.status.program_running else 0)
        self.exchange.pacing = pacing / 1000
        return self.exchange.transmit(self.now)

    def ticket(self, command_name: str, /, **arguments: Any) -> Ticket:
        """Check and encode a request, without sending it."""
        command = COMMANDS[command_name]
        slot = self.edit_slot if command.edits else self.own.slot
        request = command.encode(self.settings.robot, slot, arguments, self.own.encoding)
        return Ticket(command, request, urgent=command_name in ("stop", "jog"))

    def ask(self, command_name: str, /, **arguments: Any) -> Steps[Answer]:
        return self.send(self.ticket(command_name, **arguments))

    def send(self, ticket: Ticket) -> Steps[Answer]:
        if ticket.command.needs_right:
            yield from self.take_right()
        try:
            return (yield from self.answer_to(self.exchange.post(ticket)))
        finally:
            self.exchange.withdraw(ticket)

    def answer_to(self, ticket: Ticket) -> Steps[Answer]:
        while ticket.answer is None:
            yield
        if not isinstance(ticket.answer, Failure):
            self._sampled = ticket.answered
            return ticket.answer
        code, place = ticket.answer.number, ticket.answer.place
        is_lookup = ticket.command.info.name == "errormes"
        text = "" if is_lookup else (yield from self._error_text(code))
        request = ticket.request.decode(self.own.encoding).split(";", 2)[2]
        where = f" at column {place[-1]}" if place else ""
        raise (NotFound if code == _NO_SUCH_PROGRAM else ControllerError)(
            f"The controller refused {request!r:.80}{where}: error {code:04d} {text}. "
            "Remove the cause, and call reset_alarm if an alarm stays.",
            f"{code:04d}",
        )

    def take_right(self) -> Steps[None]:
        if not (self.took_right and self.state["operation_right"]):
            yield from self.ask("cntl", switch="ON")
            self.took_right = self.state["operation_right"] = True

    def take_over(self, previous: Driver) -> None:
        if isinstance(previous, Connection):
            self.slots.others |= previous.slots.others

    def connect(self) -> Steps[None]:
        try:
            self._opened = yield from self.ask("open", device="ROBOTBRIDGE")
            self.edit_slot = self._opened["taskmax"] + 1
        except ControllerError:
            pass  # Some controllers are reported to work although they refuse OPEN=.
        try:
            yield from self.read_state()
            yield from self._read_calibration()
        except ControllerError as error:
            raise LinkError(str(error)) from None

    def disconnect(self) -> Steps[None]:
        if self.took_right:
            yield from self.ask("cntl", switch="OFF")
        yield from self.ask("close")

    def poll(self) -> Steps[None]:
        self._polls += 1
        joints = yield from self.read_joints()
        if not self.work_waiting:
            yield from self.read_state()
        if not self.work_waiting and (joints != self._joints_at_pose or self._polls % 20 == 0):
            yield from self._read_pose(with_base=self._polls % 20 in (0, 1))
            self._joints_at_pose = joints
        if not self.work_waiting and self._polls % 4 == 1:
            signals = yield from self.ask("iosignal", input=0, output=0)
            banks = (("IN", signals["inputs"]), ("OUT", signals["outputs"]))
            self.report_io({f"{bank}{bit}": bits >> bit & 1 for bank, bits in banks for bit in range(16)})
        if not self.work_waiting and not self.status.homed:
            yield from self._read_calibration()

    def read_state(self) -> Steps[Answer]:
        state = yield from self.ask("dstate")
        self.slots.saw(self.slots.own, running=state["running"])
        for slot in sorted(self.slots.others):
            self.slots.saw(slot, running=(yield from self.ask("dstate", slot=slot))["running"])
        state["running"] = bool(self.slots.running)
        code, text = f"{state['error']:04d}" if state["error"] else "", self.status.alarm_text
        if code != self.status.alarm_code:
            text = (yield from self._error_text(state["error"])) if code else ""
        self.state = state
        self.update_status(
            e_stopped=state["emergency_stop"],
            drives_powered=state["servo"],
            in_error=bool(code),
            alarm_code=code,
            alarm_text=text,
            program_running=state["running"] and self.motion_started is None and not self.preparing,
            mode=Mode.MANUAL if state["teach"] else Mode.AUTO,
            motion_possible=not (state["teach"] or state["machine_lock"]),
        )
        return state

    def obstacle(self, *, needs_origin: bool = True) -> str:
        if self.state.get("teach"):
            return "The controller is in teach mode. Disable the pendant and turn the key to automatic."
        if self.state.get("machine_lock"):
            return "The machine lock is on. Switch it off."
        if needs_origin and self.status.homed is False:
            return "The controller's origin is not set. Calibrate the arm at the pendant."
        return super().obstacle(needs_origin=needs_origin)

    def read_position(self, kind: str) -> Steps[Position]:
        """Read and report the joints (J) or the pose (P), and return the controller's own figures."""
        yield from self.read_joints() if kind == "J" else self.read_pose()
        return self.latest[kind]

    def read_joints(self) -> Steps[Joints]:
        before, position = self.latest.get("J"), (yield from self._ask_position("J"))
        joints = units.to_joints(self.settings, position.axes)
        self._conventions.name_joints(units.joint_axes(self.settings, position.axes))
        self.update_status(in_motion=before is not None and position.distance(before) > FLICKER)
        self.report_joints(joints, self._sampled)
        return joints

    def read_pose(self) -> Steps[Pose]:
        return self._read_pose(with_base=True)

    def _read_pose(self, *, with_base: bool) -> Steps[Pose]:
        if with_base or "P" not in self.latest:
            self._base = base_offset((yield from self.read_numbers("MEXBS")))
        if "J" not in self.latest or five_axes.has_five(self.latest["J"].axes):
            yield from self.read_joints()
        position = yield from self._ask_position("P")
        pose = self.poses.read(position)
        assert pose
        self.report_pose(pose, self._sampled)
        return pose

    def read_numbers(self, parameter: str) -> Steps[list[float]]:
        """Empty if the controller has no such parameter."""
        items = (yield from self.ask("par", name=parameter)).get("value", "").split(",")
        return [value for item in items if (value := number(item)) is not None]

    def identify(self) -> Steps[Identity]:
        axes = (yield from self.read_position("J")).axes
        model = " ".join(self._opened[key] for key in ("robot_type", "controller") if key in self._opened)
        return Identity(
            model, self._opened.get("version", ""), sum(each is not None for each in axes.values())
        )

    def get_alarms(self, count: int) -> Steps[list[Alarm]]:
        alarms: list[Alarm] = []
        while len(alarms) < count and (
            entry := (yield from self.ask("errorlog", place="+1" if alarms else "TOP"))
        ):
            alarms.append(Alarm(f"{entry['error']:04d}", entry["text"]))
        return alarms

    def _ask_position(self, kind: str) -> Steps[Position]:
        answer = yield from self.ask("pos", switch=kind)
        if ("J1" in answer["axes"]) != (kind == "J"):
            raise ProtocolError(
                f"The answer to {kind}POSF has the axes {', '.join(answer['axes'])}, so it is another's."
            )
        self.latest[kind] = Position(answer["axes"], answer["flags"] if kind == "P" else ())
        return self.latest[kind]

    def _read_calibration(self) -> Steps[None]:
        self.update_status(homed=(yield from self.ask("calib"))["defined"])

    def _error_text(self, code: int) -> Steps[str]:
        try:
            return str((yield from self.ask("errormes", error=code))["text"])
        except ControllerError:
            return ""
