"""The simulated controller's servos, positions, jogs and moves."""

import math
import re
from collections.abc import Callable

from robot_bridge.errors import RobotBridgeError
from robot_bridge.model import ArmFlags, Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import forward
from robot_bridge.settings import Settings
from robot_bridge.sim.arm import Leg
from robot_bridge.sim.melfa.files import POSITION, Files
from robot_bridge.sim.melfa.records import (
    ERROR_ACTIVE,
    NOT_READY,
    OUT_OF_RANGE,
    RUNNING,
    SYNTAX,
    Rejected,
    joined,
)

_JOG_WINDOW = 0.14
_SERVO_DELAY = 0.1


class Motion(Files):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.servo_from = math.inf
        self.teach = self.emergency = self.machine_lock = self.stop_latched = False
        self.override = 100
        self.joint_speed = self.path_speed = 1.0
        self.limit_switches = True
        self.released_brakes = self.tool = 0
        self.origin = ["SIM000"] * 9
        self._origin_axes = 6
        self.starting: tuple[float, list[Leg], float] | None = None
        """An accepted move that shows no sign yet: when it starts, its legs and its speed."""
        self.jogging: tuple[object, float] | None = None
        self._target = self.arm.position

    @property
    def servo(self) -> bool:
        return self.now >= self.servo_from

    @property
    def moves(self) -> bool:
        return self.arm.moving or self.starting is not None

    def advance_arm(self, seconds: float) -> None:
        before = self.arm.position
        self.arm.advance(self.now)
        for index, (a, b, scale) in enumerate(zip(before, self.arm.position, self.scales, strict=True)):
            self.speeds[index] = (b - a) * scale / seconds
            self.top_speeds[index] = max(self.top_speeds[index], abs(self.speeds[index]))
        if self.starting and self.now >= self.starting[0]:
            self.arm.start(*self.starting[1:])
            self.starting = None
        if self.jogging and self.now > self.jogging[1]:
            self.brake()

    def brake(self) -> None:
        self.arm.brake()
        self.starting = self.jogging = None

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
        self._target = legs[-1].points[-1]
        if not self.machine_lock:
            self.starting = (self.now + delay, legs, speed * self.override / 100)

    def move_to(self, text: str, *, is_joints: bool, linear: bool = False) -> None:
        match = re.fullmatch(POSITION, text)
        if not match:
            raise Rejected(SYNTAX)
        values = [float(item) for item in match[1].split(",")] + [0.0] * 5

        def plan() -> list[Leg]:
            if is_joints:
                axes = zip(values, self.scales, self.settings.axes, strict=False)
                joints = tuple(value / scale + axis.offset for value, scale, axis in axes)
                return self.arm.line(forward(self.settings, joints)) if linear else self.arm.ptp(joints)
            pose = self._pose_of(values, match[2])
            return self.arm.line(pose) if linear else self.arm.ptp(self.arm.solve(pose))

        self._plan(plan, self.path_speed if linear else self.joint_speed, self.switches.start_delay)

    def _pose_of(self, values: list[float], sides: str | None) -> Pose:
        x, y, z = (value / 1000 for value in values[:3])
        a, b, c = map(math.radians, values[3:6])
        turn = frames.from_rpy(a, b, c)
        if self.switches.five_axes:
            turn = frames.multiply(
                frames.about(2, math.atan2(y, x)), frames.multiply(frames.about(1, b), frames.about(2, a))
            )
        if sides is None:
            return Pose((x, y, z), turn)
        right, above, no_flip = (2 - (int(sides) >> bit & 1) for bit in (2, 1, 0))
        return Pose((x, y, z), turn, ArmFlags(Hand(right), Elbow(above), Wrist(no_flip)))

    def _position(self, joints: Joints, kind: str, axis: str) -> str:
        texts = {f"J{index}": f"{value:.2f}" for index, value in enumerate(self.to_controller(joints), 1)}
        flags = "****,****"
        if self.switches.five_axes:
            texts["J4"] = "****"
        if kind != "J":
            if self.settings.kinematics.type == "none":
                raise Rejected(OUT_OF_RANGE)
            pose = forward(self.settings, joints)
            x, y, z = (1000 * part for part in pose.position)
            angles = dict(zip("ABC", frames.to_rpy(pose.orientation), strict=True))
            if self.switches.five_axes:
                angles = {"A": joints[5], "B": joints[1] + joints[2] + joints[4]}
            elif self.settings.kinematics.type == "scara":
                angles = {"C": angles["C"]}
            elif kind == "X":
                angles = dict(zip("ABC", joints[3:], strict=True))
            place = (
                {"R": math.hypot(x, y), "T": math.degrees(math.atan2(y, x))}
                if kind == "R"
                else {"X": x, "Y": y}
            )
            values = place | {"Z": z} | {name: math.degrees(angle) for name, angle in angles.items()}
            texts = {name: f"{value:.2f}" for name, value in values.items()}
            sides = pose.flags
            flags = f"{4 * (sides.hand == 1) + 2 * (sides.elbow == 1) + (sides.wrist == 1)},0"
        fields = [joined(*pair) for pair in texts.items()]
        if axis != "F" and not (fields := fields[int(axis) - 1 : int(axis)]):
            raise Rejected(OUT_OF_RANGE)
        return joined(*fields, "", flags, self.override, "0.00", "00000000")

    def do_pos(self, switch: str, axis: str) -> str:
        return self._position(self.arm.position, switch, axis)

    def do_gpos(self, switch: str, axis: str) -> str:
        return self._position(self._target, switch, axis)

    def do_movsp(self) -> None:
        self.joint_speed = 1.0
        self.move_to(f"({self.parameters['JSAFE']})", is_joints=True)

    def do_align(self) -> None:
        def plan() -> list[Leg]:
            pose = self.arm.pose
            square = (round(angle / (math.pi / 2)) * math.pi / 2 for angle in frames.to_rpy(pose.orientation))
            return self.arm.line(Pose(pose.position, frames.from_rpy(*square)))

        self._plan(plan, 1.0, self.switches.start_delay)

    def do_jog(self, mode: str, minus_mask: int, plus_mask: int, inching: str) -> None:
        """Only the lowest axis of the masks moves, and every Cartesian mode is taken as XYZ."""
        self.check_may_move()
        wanted, mask = (mode, minus_mask, plus_mask), minus_mask ^ plus_mask
        axis = (mask & -mask).bit_length() - 1
        if axis >= (len(self.scales) if mode == "00" else 6):
            raise Rejected(OUT_OF_RANGE)
        if not mask or (self.jogging and self.jogging[0] != wanted):
            self.brake()
        elif self.jogging or not self.moves:
            if not self.jogging:
                direction, speed = 1 if plus_mask >> axis & 1 else -1, 0.5 if inching == "00" else 0.01
                self._plan(lambda: self.arm.jog(axis, direction, cartesian=mode != "00"), speed, 0.0)
            self.jogging = (wanted, self.now + _JOG_WINDOW)

    def do_srv(self, switch: str) -> None:
        if switch == "OFF":
            self.drop_servos()
        elif self.error:
            raise Rejected(ERROR_ACTIVE)
        else:
            self.servo_from = min(self.servo_from, self.now + _SERVO_DELAY)

    def drop_servos(self) -> None:
        self.brake()
        self.arm.freeze()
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
        self.tool = tool

    def do_toolrd(self) -> str:
        return str(self.tool)

    def do_breakon(self, axes_mask: int) -> None:
        self.released_brakes = axes_mask

    def do_calib(self) -> str:
        return "N" + 2 * f"{(1 << len(self.scales)) - 1:02X}"

    def do_home(self, method: str, axes_mask: int) -> None:
        for axis, position in enumerate(self.arm.position):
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
