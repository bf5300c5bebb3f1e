"""What the simulated controller holds. Its error numbers are its own, since the manual lists none."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

from robot_bridge.families.epson.protocol.codec import Values
from robot_bridge.families.epson.protocol.responses import Code
from robot_bridge.families.epson.protocol.table import AXES
from robot_bridge.families.epson.settings import EpsonSimSettings
from robot_bridge.families.epson.sim.geometry import coordinates_of, flag_at, placement
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.settings import Settings, narrow
from robot_bridge.sim.arm import Arm

PULSES_PER_UNIT = 1000
POINTS = 1000
ORIGIN = Pose((0.0, 0.0, 0.0))

# What motor on, a reset and a change of excitation restore.
DEFAULTS: dict[str, Values] = {
    "accel": {"accel_pct": 10, "decel_pct": 10},
    "accel_s": {"accel_mm_s2": 200.0, "decel_mm_s2": 200.0},
    "accel_r": {"accel_deg_s2": 100.0, "decel_deg_s2": 100.0},
    "speed": {"speed_pct": 5, "depart_pct": 5, "approach_pct": 5},
    "speed_s": {"speed_mm_s": 50.0, "depart_mm_s": 50.0, "approach_mm_s": 50.0},
    "speed_r": {"speed_deg_s": 10.0},
    "fine": {f"j{joint}": 1250 for joint in range(1, 7)},
    "lim_z": {"z_mm": 0.0},
    "power": {"high": False},
}
_FACTORY: dict[str, Values] = {
    "weight": {"weight_kg": 1.0, "arm_length_mm": 0.0},
    "inertia": {"inertia_kg_m2": 0.005, "eccentricity_mm": 0.0},
    "arch": {"depart_mm": 30.0, "approach_mm": 30.0},
    "tool": {"tool": 0},
    "xy_lim": {"lower_mm": 0.0, "upper_mm": 0.0},
    "joint_range": {"lower_pulse": -1_000_000, "upper_pulse": 1_000_000},
    "base": {"value": 0.0},
    "motion_local": {"local": 0},
    "cp": {"enabled": False},
    "parallel_list": {"list": 0},
    "motor": {"on": False},
    **{
        name: {"registered": False, "bit": 0, "memory_io": False, "on": False}
        for name in ("sense", "find", "till")
    },
}


class Error(IntEnum):
    ABOVE_LIM_Z = 4005
    """The one number that the manual gives."""
    EMERGENCY_STOP = 9001
    SERVO = 9002
    UNDEFINED = 9003
    OUT_OF_RANGE = 9004
    MOTOR_OFF = 9005
    WRONG_MOTION = 9006


class Refusal(Exception):
    def __init__(self, response: Code, detail: int = 0) -> None:
        super().__init__(response, detail)
        self.response, self.detail = response, detail


@dataclass
class StoredPoint:
    coordinates: list[float]
    attributes: Values = field(default_factory=dict)
    further: Joints = ()

    def copy(self) -> "StoredPoint":
        return StoredPoint(list(self.coordinates), dict(self.attributes), self.further)


@dataclass(frozen=True)
class Pallet:
    corners: list[StoredPoint]
    columns: int
    rows: int


class State:
    def __init__(self, settings: Settings, arm: Arm) -> None:
        self.settings, self.arm = settings, arm
        self.switches = narrow(settings.sim, EpsonSimSettings)
        self.axes = arm.chain.count
        """The arm's own. Those after them are S and T, which no command names."""
        turns_freely = any(axis.max - axis.min > math.tau for axis in settings.axes[:2])
        self.robot_type = "six_axis" if self.axes == 6 else "rs" if turns_freely else "scara"
        self.flagged = {"six_axis": (1, 2, 4, 6), "rs": (1, 2), "scara": ()}[self.robot_type]
        """The joints whose turn a flag chooses."""
        self.first_edge = -180.0 if self.switches.c8_series else -90.0
        self.values: dict[tuple[object, ...], Values] = {}
        """By group, and by row, number or axis where a group has several."""
        self.tools = {0: ORIGIN}
        if arm.tool != ORIGIN:
            self.tools[1], self.values[("tool",)] = arm.tool, {"tool": 1}
        self.pallets: dict[int, Pallet] = {}
        self.bits: dict[str, set[int]] = {"input": set(), "output": set(), "memory": set()}
        self.parallel: dict[int, list[Values]] = {}
        self.met = dict.fromkeys(("sense", "find", "till"), False)
        self.found: Joints | None = None
        self.free_joints: set[int] = set()
        self.error = self.card_writes = 0
        self.e_stop_pressed = self.pendant = self.safeguard_open = False
        self.e_stopped = False
        """It lasts until a reset finds the button released. It is no error."""
        self.points = {0: self.point_at(arm.home)}
        self.saved_points = {0: self.points[0].copy()}

    @property
    def is_locked(self) -> bool:
        return bool(self.error or self.e_stopped)

    def check_unlocked(self) -> None:
        if self.error:
            raise Refusal(Code.CONTROLLER_ERROR, self.error)
        if self.e_stopped:
            code = Code[self.switches.estop_response.upper()]
            raise Refusal(code, Error.EMERGENCY_STOP * (code is Code.CONTROLLER_ERROR))

    def clear(self) -> None:
        self.error, self.e_stopped = 0, self.e_stop_pressed

    def get(self, group: str, *key: object) -> Values:
        if (group, *key) in self.values:
            return self.values[(group, *key)]
        if group.endswith("_table"):
            raise Refusal(Code.ROW_EMPTY)
        if group == "auto_ljm":
            return {"enabled": self.switches.auto_ljm}
        if group == "box":
            raise Refusal(Code.NO_BOX)
        if group in ("plane", "local"):
            raise Refusal(Code.FAILED, Error.UNDEFINED)
        return DEFAULTS.get(group) or _FACTORY[group]

    def in_effect(self, group: str) -> Values:
        """Low power caps speeds and accelerations at their defaults."""
        held, is_high = self.get(group), self.get("power")["high"]
        return {
            name: held[name] if is_high else min(held[name], cap) for name, cap in DEFAULTS[group].items()
        }

    def forget(self, *, tables: bool = False) -> None:
        """Go back to DEFAULTS."""
        for key in list(self.values):
            if key[0] in (*DEFAULTS, "auto_ljm") or (tables and str(key[0]).endswith("_table")):
                del self.values[key]
        if tables:
            self.parallel.clear()

    def fail(self, error: int) -> None:
        self.error = error
        self.values[("motor",)] = {"on": False}
        self.arm.freeze()

    def point(self, number: int) -> StoredPoint:
        if number not in self.points:
            raise Refusal(Code.FAILED, Error.UNDEFINED)
        return self.points[number]

    def frame(self, local: int) -> Pose:
        """Where a local frame is, seen from the arm's foot. Local 0 is the base."""
        base = placement(self._stored_frame("base"))
        return frames.compose(base, placement(self._stored_frame("local", local))) if local else base

    def point_at(self, joints: Joints) -> StoredPoint:
        chain = self.arm.chain
        pose = frames.compose(frames.inverted(self.frame(0)), chain.forward(joints))
        u = math.degrees(chain.spin(joints)) + self.turn_to_u(0)
        hand, elbow, wrist = self.renamed(chain.sides(joints))
        attributes: Values = dict.fromkeys(("local", "j1flag", "j2flag", "j4flag", "j6flag", "angle_deg"), 0)
        attributes |= {"righty": hand == 1, "below": elbow == 2, "flip": wrist == 2}
        for joint in self.flagged:
            reading = self.joint_reading(joints, joint - 1)
            attributes[f"j{joint}flag"] = flag_at(joint, reading, self.first_edge)
        return StoredPoint(coordinates_of(pose, self.axes, u), attributes, joints[self.axes :])

    def renamed(self, sides: tuple[int, int, int]) -> tuple[int, int, int]:
        """The kinematics' sides as the controller names them, and the other way round."""
        hand, elbow, wrist = sides
        if self.axes == 4:
            is_folded = math.cos(self.arm.chain.plain((0.0,) * 4)[1]) < 0
            return 3 - hand if is_folded else hand, elbow, wrist
        if self.switches.other_side_names:
            return hand, elbow if hand == 1 else 3 - elbow, 3 - wrist
        return sides

    def local_of(self, point: StoredPoint) -> int:
        return int(self.get("motion_local")["local"] or point.attributes["local"])

    def tool_pose(self, point: StoredPoint) -> Pose:
        return frames.compose(self.frame(self.local_of(point)), placement(point.coordinates))

    def turn_to_u(self, local: int) -> float:
        """What the tool and the frames add to the sum of a SCARA's joints, in degrees."""
        frame = self._stored_frame("base")[3] + (self._stored_frame("local", local)[3] if local else 0.0)
        return coordinates_of(self.arm.tool, 4)[3] - frame

    def unit(self, index: int) -> float:
        """A millimetre or a degree, in the joint's SI unit."""
        return 0.001 if self.settings.axes[index].is_prismatic else math.pi / 180

    def joint_reading(self, joints: Joints, index: int) -> float:
        return (joints[index] - self.settings.axes[index].offset) / self.unit(index)

    def _stored_frame(self, group: str, *key: object) -> list[float]:
        return [self.get(group, *key, axis)["value"] for axis in AXES[: self.axes]]
