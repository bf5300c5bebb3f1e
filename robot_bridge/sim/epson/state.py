"""What the simulated controller holds. Its error numbers are its own, since the manual lists none."""

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum

from robot_bridge.model import Elbow, Hand, Joints, Pose, Wrist
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import forward
from robot_bridge.protocols.epson.codec import Values
from robot_bridge.protocols.epson.poses import joint_scale, to_coordinates, to_pose
from robot_bridge.protocols.epson.responses import Code
from robot_bridge.protocols.epson.table import AXES
from robot_bridge.settings import Settings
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

    def copy(self) -> "StoredPoint":
        return StoredPoint(list(self.coordinates), dict(self.attributes))


@dataclass(frozen=True)
class Pallet:
    corners: list[StoredPoint]
    columns: int
    rows: int


def compose(outer: Pose, inner: Pose) -> Pose:
    turned = frames.rotate(outer.orientation, inner.position)
    x, y, z = (a + b for a, b in zip(outer.position, turned, strict=True))
    return Pose((x, y, z), frames.multiply(outer.orientation, inner.orientation), inner.flags)


def invert(pose: Pose) -> Pose:
    back = frames.inverse(pose.orientation)
    x, y, z = frames.rotate(back, pose.position)
    return Pose((-x, -y, -z), back)


class State:
    def __init__(self, settings: Settings, arm: Arm) -> None:
        self.settings, self.arm = settings, arm
        self.axes = len(settings.axes)
        self.values: dict[tuple[object, ...], Values] = {}
        """By group, and by row, number or axis where a group has several."""
        self.tools = {0: ORIGIN}
        self.pallets: dict[int, Pallet] = {}
        self.bits: dict[str, set[int]] = {"input": set(), "output": set(), "memory": set()}
        self.parallel: dict[int, list[Values]] = {}
        self.met = dict.fromkeys(("sense", "find", "till"), False)
        self.found: Joints | None = None
        self.free_joints: set[int] = set()
        self.error = self.card_writes = 0
        self.e_stopped = self.pendant = self.safeguard_open = False
        self.points = {0: self.point_at(arm.home)}
        self.saved_points = {0: self.points[0].copy()}

    def get(self, group: str, *key: object) -> Values:
        if (group, *key) in self.values:
            return self.values[(group, *key)]
        if group.endswith("_table"):
            raise Refusal(Code.ROW_EMPTY)
        if group == "box":
            raise Refusal(Code.NO_BOX)
        if group in ("plane", "local"):
            raise Refusal(Code.FAILED, Error.UNDEFINED)
        return (DEFAULTS | _FACTORY)[group]

    def forget(self, *, tables: bool = False) -> None:
        """Go back to DEFAULTS."""
        for key in list(self.values):
            if key[0] in DEFAULTS or (tables and str(key[0]).endswith("_table")):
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

    def frame(self, group: str, *key: object) -> Pose:
        if key == (0,):
            return ORIGIN
        return to_pose([self.get(group, *key, axis)["value"] for axis in AXES[: self.axes]], {})

    def point_at(self, joints: Joints) -> StoredPoint:
        flange = forward(self.settings, joints)
        pose = compose(invert(self.frame("base")), compose(flange, self._tool))
        u = math.degrees(joints[0] + joints[1] + joints[3])
        attributes: Values = dict.fromkeys(("local", "j1flag", "j2flag", "j4flag", "j6flag", "angle_deg"), 0)
        attributes |= {
            "righty": flange.flags.hand is Hand.RIGHT,
            "below": flange.flags.elbow is Elbow.BELOW,
            "flip": flange.flags.wrist is Wrist.FLIP,
        }
        return StoredPoint([round(value, 3) for value in to_coordinates(pose, self.axes, u)], attributes)

    def flange_pose(self, point: StoredPoint) -> Pose:
        pose = to_pose(point.coordinates, point.attributes)
        local = self.frame("local", self.get("motion_local")["local"] or point.attributes["local"])
        placed = compose(self.frame("base"), compose(local, pose))
        return replace(compose(placed, invert(self._tool)), flags=pose.flags)

    def joint_reading(self, joints: Joints, index: int) -> float:
        axis = self.settings.axes[index]
        return (joints[index] - axis.offset) * joint_scale(axis)

    @property
    def _tool(self) -> Pose:
        return self.tools[self.get("tool")["tool"]]
