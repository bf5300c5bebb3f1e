"""The simulated controller's servos, positions, jogs and moves."""

import math
import re
from collections.abc import Callable

from robot_bridge.errors import RobotBridgeError
from robot_bridge.families.melfa.sim.files import POSITION, Files
from robot_bridge.families.melfa.sim.mechanism import pose_of
from robot_bridge.families.melfa.sim.records import (
    ERROR_ACTIVE,
    NOT_READY,
    OUT_OF_RANGE,
    RUNNING,
    SYNTAX,
    Rejected,
    joined,
)
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Leg

_JOG_WINDOW = 0.14
_SERVO_DELAY = 0.1


def _shortened(leg: Leg, gap: float) -> Leg:
    way = max(abs(b - a) for a, b in zip(leg.points[0], leg.points[-1], strict=True))
    share, count = 1 - gap / max(way, gap), len(leg.points) - 1
    return Leg([leg.at(share * index / count) for index in range(count + 1)], leg.seconds * share)


class Motion(Files):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.servo_from = math.inf
        self.teach = self.emergency = self.machine_lock = self.stop_latched = False
        self.override = 100
        self.limit_switches = True
        self.released_brakes = 0
        self.origin = ["SIM000"] * 9
        self._origin_axes = 6
        self.stops_short = 0.0
        """A fault: every move ends this far, in rad or m, before its target."""

    @property
    def base(self) -> Pose:
        return self._pose_parameter("MEXBS")

    def _pose_parameter(self, name: str) -> Pose:
        try:
            return pose_of([float(item) for item in self.parameters[name].split(",")] + [0.0] * 5)
        except ValueError:
            raise Rejected(SYNTAX) from None

    @property
    def servo(self) -> bool:
        return self.now >= self.servo_from

    @property
    def moves(self) -> bool:
        return self.mechanism.moves

    @property
    def jogging(self) -> bool:
        return self.mechanism.jogging is not None

    def advance_arms(self, seconds: float) -> None:
        before = self.mechanism.figures(self.arm.position)
        for mechanism in self.mechanisms.values():
            mechanism.advance(self.now)
        for index, (a, b) in enumerate(zip(before, self.mechanism.figures(self.arm.position), strict=True)):
            self.speeds[index] = (b - a) / seconds
            self.top_speeds[index] = max(self.top_speeds[index], abs(self.speeds[index]))

    def check_may_move(self) -> None:
        if self.error:
            raise Rejected(ERROR_ACTIVE)
        if not self.servo or self.teach or self.stop_latched:
            raise Rejected(NOT_READY)

    def _plan(self, plan: Callable[[], list[Leg]], speed: float, delay: float) -> None:
        self.check_may_move()
        if self.moves:
            raise Rejected(RUNNING)
        try:
            legs = plan()
        except RobotBridgeError:
            raise Rejected(OUT_OF_RANGE) from None
        self.mechanism.target, self.mechanism.slot = legs[-1].points[-1], self.slot
        if self.stops_short:
            legs[-1] = _shortened(legs[-1], self.stops_short)
        if not self.machine_lock:
            self.mechanism.starting = (self.now + delay, legs, speed * self.override / 100)

    def move_to(self, text: str, *, is_joints: bool, linear: bool = False) -> None:
        match = re.fullmatch(POSITION, text)
        if not match:
            raise Rejected(SYNTAX)
        values = [float(item) for item in match[1].split(",")]

        def plan() -> list[Leg]:
            if is_joints:
                joints = self.mechanism.joints(values)
            else:
                joints = self.mechanism.solve(values, int(match[2] or 7), int(match[3] or 0), self.base)
            return (
                self.mechanism.arm.line(self.mechanism.arm.chain.forward(joints), joints)
                if linear
                else self.mechanism.arm.ptp(joints)
            )

        self._plan(plan, self.task.path_speed if linear else self.task.joint_speed, self.switches.start_delay)

    def _position(self, joints: Joints, kind: str, axis: str) -> str:
        values, flags = self.mechanism.joint_reading(joints), "****,****"
        if kind != "J":
            if self.settings.kinematics.type == "none":
                raise Rejected(OUT_OF_RANGE)
            pose = self.mechanism.pose_reading(joints, self.base)
            if kind == "X" and pose.keys() >= {"A", "C"}:
                pose |= zip("ABC", self.mechanism.figures(joints)[3:], strict=False)
            elif kind == "R":
                x, y = pose.pop("X"), pose.pop("Y")
                pose = {"R": math.hypot(x, y), "T": math.degrees(math.atan2(y, x))} | pose
            values, flags = {**pose}, ",".join(map(str, self.mechanism.flags(joints)))
        texts = {name: "****" if value is None else f"{value:.2f}" for name, value in values.items()}
        fields = [joined(*pair) for pair in texts.items()]
        if axis != "F" and not (fields := fields[int(axis) - 1 : int(axis)]):
            raise Rejected(OUT_OF_RANGE)
        return joined(*fields, "", flags, self.override, "0.00", "00000000")

    def do_pos(self, switch: str, axis: str) -> str:
        return self._position(self.mechanism.arm.position, switch, axis)

    def do_gpos(self, switch: str, axis: str) -> str:
        return self._position(self.mechanism.target, switch, axis)

    def do_movsp(self) -> None:
        self.task.joint_speed = 1.0
        self.move_to(f"({self.parameters['JSAFE']})", is_joints=True)

    def do_align(self) -> None:
        def plan() -> list[Leg]:
            pose = self.mechanism.arm.pose
            square = (round(angle / (math.pi / 2)) * math.pi / 2 for angle in frames.to_rpy(pose.orientation))
            return self.mechanism.arm.line(Pose(pose.position, frames.from_rpy(*square)))

        self._plan(plan, 1.0, self.switches.start_delay)

    def do_jog(self, mode: str, minus_mask: int, plus_mask: int, inching: str) -> None:
        """Only the lowest axis of the masks moves, and every Cartesian mode is taken as XYZ."""
        self.check_may_move()
        wanted, mask = (mode, minus_mask, plus_mask), minus_mask ^ plus_mask
        axis = (mask & -mask).bit_length() - 1
        is_cartesian = mode != "00" and axis < 6
        if mask and not is_cartesian:
            if not self.mechanism.mask >> axis & 1:
                raise Rejected(OUT_OF_RANGE)
            axis = self.mechanism.places.index(axis)
        jogging = self.mechanism.jogging
        if not mask or (jogging and jogging[0] != wanted):
            self.mechanism.brake()
        elif self.jogging or not self.moves:
            if not self.jogging:
                direction, speed = 1 if plus_mask & mask & -mask else -1, 0.5 if inching == "00" else 0.01
                self._plan(
                    lambda: self.mechanism.arm.jog(axis, direction, cartesian=is_cartesian), speed, 0.0
                )
            self.mechanism.jogging = (wanted, self.now + _JOG_WINDOW)

    def do_srv(self, switch: str) -> None:
        if switch == "OFF":
            self.drop_servos()
        elif self.error:
            raise Rejected(ERROR_ACTIVE)
        else:
            self.servo_from = min(self.servo_from, self.now + _SERVO_DELAY)

    def drop_servos(self) -> None:
        for mechanism in self.mechanisms.values():
            mechanism.brake()
            mechanism.arm.freeze()
        self.servo_from = math.inf

    def do_ovrd_set(self, override: int) -> str:
        self.override = override
        return self.do_ovrd()

    def do_ovrd(self) -> str:
        return str(self.override)

    def do_mlock(self, switch: str) -> None:
        self.machine_lock = switch == "ON"

    def do_ls(self, switch: str) -> None:
        self.limit_switches = switch == "ON"

    def do_toolset(self, tool: int) -> None:
        self.mechanism.tool_number = tool
        self.mechanism.arm.tool = self._pose_parameter(f"MEXTL{tool or ''}")

    def do_toolrd(self) -> str:
        return str(self.mechanism.tool_number)

    def do_breakon(self, axes_mask: int) -> None:
        self.released_brakes = axes_mask

    def do_calib(self) -> str:
        return "N" + 2 * f"{self.mechanism.mask:02X}"

    def do_home(self, method: str, axes_mask: int) -> None:
        for axis, position in enumerate(self.mechanism.arm.position):
            if axes_mask >> axis & 1:
                self.origin[axis] = f"{round(position * 1e5) & 0xFFFFFF:06X}"

    def do_axdatinst(self) -> None:
        self._origin_axes = 8

    def do_datinst(self, codes: list[str]) -> None:
        if len(codes) != self._origin_axes + 1:
            raise Rejected(SYNTAX)
        self.origin[: self._origin_axes], self.origin[8] = codes[:-1], codes[-1]

    def do_datrd(self) -> str:
        return joined(*self.origin[: self._origin_axes], self.origin[8])
