"""The simulated controller's servos, positions, jogs and moves."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from robot_bridge.errors import RobotBridgeError
from robot_bridge.families.melfa.settings import MelfaSimSettings
from robot_bridge.families.melfa.sim.alarms import Alarms
from robot_bridge.families.melfa.sim.clock import Clock
from robot_bridge.families.melfa.sim.errors import (
    ERROR_ACTIVE,
    NOT_READY,
    OUT_OF_RANGE,
    RUNNING,
    SYNTAX,
    Rejected,
)
from robot_bridge.families.melfa.sim.files import POSITION
from robot_bridge.families.melfa.sim.listing import joined
from robot_bridge.families.melfa.sim.mechanism import Mechanism
from robot_bridge.families.melfa.sim.panel import Panel
from robot_bridge.families.melfa.sim.parameters import Parameters
from robot_bridge.families.melfa.sim.slots import Task
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Leg

_JOG_WINDOW = 0.14
_SERVO_DELAY = 0.1
_AT_THE_START = 0.05

Written = tuple[str, bool]
"""A position's text, and whether it holds joints."""


def _shortened(leg: Leg, gap: float) -> Leg:
    way = max(abs(b - a) for a, b in zip(leg.points[0], leg.points[-1], strict=True))
    share, count = 1 - gap / max(way, gap), len(leg.points) - 1
    return Leg([leg.at(share * index / count) for index in range(count + 1)], leg.seconds * share)


class Motion:
    def __init__(
        self,
        settings: Settings,
        switches: MelfaSimSettings,
        mechanisms: Mapping[int, Mechanism],
        clock: Clock,
        alarms: Alarms,
        panel: Panel,
        parameters: Parameters,
    ) -> None:
        self._settings = settings
        self._mechanisms = mechanisms
        self._clock = clock
        self._alarms = alarms
        self._panel = panel
        self._parameters = parameters
        self.machine_lock = False
        self.override = 100
        self.start_delay = switches.start_delay
        self.stops_short = 0.0
        """A fault: every move ends this far, in rad or m, before its target."""
        self.top_speeds = [0.0] * 8
        self._speeds = [0.0] * 8
        self._servo_from = math.inf

    @property
    def base(self) -> Pose:
        return self._parameters.pose("MEXBS")

    @property
    def servo(self) -> bool:
        return self._clock.now >= self._servo_from

    def advance(self, seconds: float) -> None:
        own = self._mechanisms[self._settings.robot]
        before = own.figures(own.arm.position)
        for each in self._mechanisms.values():
            each.advance(self._clock.now)
        for index, (a, b) in enumerate(zip(before, own.figures(own.arm.position), strict=True)):
            self._speeds[index] = (b - a) / seconds
            self.top_speeds[index] = max(self.top_speeds[index], abs(self._speeds[index]))

    def check_may_move(self) -> None:
        if self._alarms.active:
            raise Rejected(ERROR_ACTIVE)
        if not self.servo or self._panel.teach or self._panel.stop_latched:
            raise Rejected(NOT_READY)

    def _plan(
        self, mechanism: Mechanism, task: Task, plan: Callable[[], list[Leg]], speed: float, delay: float
    ) -> None:
        self.check_may_move()
        if mechanism.moves:
            raise Rejected(RUNNING)
        try:
            legs = plan()
        except RobotBridgeError:
            raise Rejected(OUT_OF_RANGE) from None
        mechanism.target, mechanism.slot = legs[-1].points[-1], task.slot
        if self.stops_short:
            legs[-1] = _shortened(legs[-1], self.stops_short)
        if not self.machine_lock:
            mechanism.starting = (self._clock.now + delay, legs, speed * self.override / 100)

    def move(self, mechanism: Mechanism, task: Task, verb: str, places: Sequence[Written]) -> None:
        """MOV and MVS take the target. MVR takes the start, a point on the way and the target."""

        def plan() -> list[Leg]:
            arm = mechanism.arm
            *before, end = (self._joints(mechanism, *each) for each in places)
            if verb == "MOV":
                return arm.ptp(end)
            if verb == "MVS":
                return arm.line(arm.chain.forward(end), end)
            start, via = before
            if math.dist(start, arm.position) > _AT_THE_START:
                # A real arm would first go there in a line, which no host here should intend.
                raise Rejected(OUT_OF_RANGE)
            return arm.arc(arm.chain.forward(via), arm.chain.forward(end), end)

        speed = task.joint_speed if verb == "MOV" else task.path_speed
        self._plan(mechanism, task, plan, speed, self.start_delay)

    def _joints(self, mechanism: Mechanism, text: str, is_joints: bool) -> Joints:
        match = re.fullmatch(POSITION, text)
        if not match:
            raise Rejected(SYNTAX)
        values = [float(item) for item in match[1].split(",")]
        if is_joints:
            return mechanism.joints(values)
        return mechanism.solve(values, int(match[2] or 7), int(match[3] or 0), self.base)

    def _position(self, mechanism: Mechanism, joints: Joints, kind: str, axis: str) -> str:
        values, flags = mechanism.joint_reading(joints), "****,****"
        if kind != "J":
            if self._settings.kinematics.type == "none":
                raise Rejected(OUT_OF_RANGE)
            pose = mechanism.pose_reading(joints, self.base)
            if kind == "X" and pose.keys() >= {"A", "C"}:
                pose |= zip("ABC", mechanism.figures(joints)[3:], strict=False)
            elif kind == "R":
                x, y = pose.pop("X"), pose.pop("Y")
                pose = {"R": math.hypot(x, y), "T": math.degrees(math.atan2(y, x))} | pose
            values, flags = {**pose}, ",".join(map(str, mechanism.flags(joints)))
        texts = {name: "****" if value is None else f"{value:.2f}" for name, value in values.items()}
        fields = [joined(*pair) for pair in texts.items()]
        if axis != "F" and not (fields := fields[int(axis) - 1 : int(axis)]):
            raise Rejected(OUT_OF_RANGE)
        return joined(*fields, "", flags, self.override, "0.00", "00000000")

    def do_pos(self, mechanism: Mechanism, switch: str, axis: str) -> str:
        return self._position(mechanism, mechanism.arm.position, switch, axis)

    def do_gpos(self, mechanism: Mechanism, switch: str, axis: str) -> str:
        return self._position(mechanism, mechanism.target, switch, axis)

    def do_movsp(self, mechanism: Mechanism, task: Task) -> None:
        safe = self._joints(mechanism, f"({self._parameters.values['JSAFE']})", is_joints=True)
        self._plan(mechanism, task, lambda: mechanism.arm.ptp(safe), 1.0, self.start_delay)

    def do_align(self, mechanism: Mechanism, task: Task) -> None:
        def plan() -> list[Leg]:
            pose = mechanism.arm.pose
            square = (round(angle / (math.pi / 2)) * math.pi / 2 for angle in frames.to_rpy(pose.orientation))
            return mechanism.arm.line(Pose(pose.position, frames.from_rpy(*square)))

        self._plan(mechanism, task, plan, 1.0, self.start_delay)

    def do_jog(
        self, mechanism: Mechanism, task: Task, mode: str, minus_mask: int, plus_mask: int, inching: str
    ) -> None:
        """Only the lowest axis of the masks moves, and every Cartesian mode is taken as XYZ."""
        self.check_may_move()
        wanted, mask = (mode, minus_mask, plus_mask), minus_mask ^ plus_mask
        axis = (mask & -mask).bit_length() - 1
        is_cartesian = mode != "00" and axis < 6
        if mask and not is_cartesian:
            if not mechanism.mask >> axis & 1:
                raise Rejected(OUT_OF_RANGE)
            axis = mechanism.places.index(axis)
        jogging = mechanism.jogging
        if not mask or (jogging and jogging[0] != wanted):
            mechanism.brake()
        elif jogging or not mechanism.moves:
            if not jogging:
                direction, speed = 1 if plus_mask & mask & -mask else -1, 0.5 if inching == "00" else 0.01
                self._plan(
                    mechanism,
                    task,
                    lambda: mechanism.arm.jog(axis, direction, cartesian=is_cartesian),
                    speed,
                    0.0,
                )
            mechanism.jogging = (wanted, self._clock.now + _JOG_WINDOW)

    def do_srv(self, switch: str) -> None:
        if switch == "OFF":
            self.drop_servos()
        elif self._alarms.active:
            raise Rejected(ERROR_ACTIVE)
        else:
            self._servo_from = min(self._servo_from, self._clock.now + _SERVO_DELAY)

    def drop_servos(self) -> None:
        for each in self._mechanisms.values():
            each.brake()
            each.arm.freeze()
        self._servo_from = math.inf

    def do_ovrd_set(self, override: int) -> str:
        self.override = override
        return self.do_ovrd()

    def do_ovrd(self) -> str:
        return str(self.override)

    def do_mlock(self, switch: str) -> None:
        self.machine_lock = switch == "ON"

    def do_ls(self, switch: str) -> None:
        """The simulated arm keeps its limits either way."""

    def do_toolset(self, mechanism: Mechanism, tool: int) -> None:
        mechanism.tool_number = tool
        mechanism.arm.tool = self._parameters.pose(f"MEXTL{tool or ''}")

    def do_toolrd(self, mechanism: Mechanism) -> str:
        return str(mechanism.tool_number)

    def do_breakon(self, axes_mask: int) -> None:
        """The simulated arm has no weight to make it fall."""

    def do_srvenc(self, mechanism: Mechanism) -> str:
        counts = [round(1000 * value) for value in mechanism.figures(mechanism.arm.position)]
        return joined(*(joined(count, 0, 0, count) for count in counts))

    def do_srvspd(self) -> str:
        pairs = zip(self._speeds, self.top_speeds, strict=True)
        return joined(*(joined(round(now), round(top), round(now)) for now, top in pairs))

    def do_svmonrst(self) -> None:
        self.top_speeds = [0.0] * 8

    def moves_for(self, slot: int) -> bool:
        return any(each.moves and each.slot == slot for each in self._mechanisms.values())

    def brake_for(self, slot: int) -> None:
        for each in self._mechanisms.values():
            if each.slot == slot:
                each.brake()
