"""Values that mean the same on every controller: metres, radians, seconds, right-handed frames."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from robot_bridge.errors import InvalidRequest
from robot_bridge.rotations import from_rpy, to_rpy

Joints = tuple[float, ...]
"""One position per joint, in the order of the `joints` setting."""

Value = int | float | str
"""What a variable or a robot parameter holds."""

CARTESIAN_AXES = ("x", "y", "z", "rx", "ry", "rz")
CONNECTING = "Connecting."
"""The `link_problem` while no attempt has failed."""


class Mode(IntEnum):
    UNKNOWN = -1
    MANUAL = 1
    AUTO = 2


class Path(IntEnum):
    PTP = 0
    LINEAR = 1
    ARCH = 2
    CIRCULAR = 3


class Hand(IntEnum):
    ANY = 0
    RIGHT = 1
    LEFT = 2


class Elbow(IntEnum):
    ANY = 0
    ABOVE = 1
    BELOW = 2


class Wrist(IntEnum):
    ANY = 0
    NO_FLIP = 1
    FLIP = 2


@dataclass(frozen=True)
class ArmFlags:
    """Chooses among the joint positions that reach one pose. ANY keeps the present side."""

    hand: Hand = Hand.ANY
    elbow: Elbow = Elbow.ANY
    wrist: Wrist = Wrist.ANY
    turns: tuple[int, ...] = ()
    """The controller's turn counts or flags, one per joint from the first. Empty means none."""


@dataclass(frozen=True)
class Pose:
    """The tool in the frame `base`. The orientation is a unit quaternion (x, y, z, w)."""

    position: tuple[float, float, float]
    orientation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    flags: ArmFlags = ArmFlags()

    @classmethod
    def from_euler(
        cls,
        position: Sequence[float],
        roll: float = 0.0,
        pitch: float = 0.0,
        yaw: float = 0.0,
        *,
        degrees: bool = False,
        flags: ArmFlags | None = None,
    ) -> "Pose":
        """Turned about the fixed x, y and z, in that order, as in URDF. `position` is always in metres."""
        try:
            x, y, z = map(float, position)
            angles = [math.radians(angle) if degrees else angle for angle in (roll, pitch, yaw)]
            return cls((x, y, z), from_rpy(*angles), flags or ArmFlags())
        except (TypeError, ValueError, OverflowError):
            raise InvalidRequest(
                "Write Pose.from_euler((x, y, z), roll, pitch, yaw), each with a finite number."
            ) from None

    def to_euler(self, *, degrees: bool = False) -> tuple[float, float, float]:
        """Roll, pitch and yaw, as `from_euler` takes them. The pitch is within a quarter turn."""
        if not (size := math.hypot(*self.orientation)):
            raise InvalidRequest("The orientation is all zeros. No rotation is (0, 0, 0, 1).")
        x, y, z, w = (part / size for part in self.orientation)
        roll, pitch, yaw = (math.degrees(angle) if degrees else angle for angle in to_rpy((x, y, z, w)))
        return roll, pitch, yaw


@dataclass(frozen=True)
class Point:
    """A stored point in SI units."""

    value: Joints | Pose
    comment: str = ""


@dataclass(frozen=True)
class PalletCell:
    pallet: int
    cell: int
    """Counted from 1."""


@dataclass(frozen=True)
class Motion:
    """One move as it was asked for. A string is the name of a stored point."""

    target: Joints | Pose | str | PalletCell
    path: Path
    speed: float
    """A fraction of full speed, above 0 and at most 1."""
    via: Pose | str | None = None
    arch_z: float = 0.0
    relative: bool = False
    """The target's values are an offset from the present position."""


@dataclass(frozen=True)
class Status:
    """What the controller says about itself. None means that it does not say."""

    connected: bool = False
    e_stopped: bool | None = None
    drives_powered: bool | None = None
    homed: bool | None = None
    in_motion: bool | None = None
    motion_possible: bool | None = None
    in_error: bool | None = None
    program_running: bool | None = None
    mode: Mode = Mode.UNKNOWN
    alarm_code: str = ""
    alarm_text: str = ""
    link_problem: str = ""
    """Why `connected` is false."""


@dataclass(frozen=True)
class Alarm:
    code: str
    text: str


@dataclass(frozen=True)
class Identity:
    """What the controller reports about its make-up. Empty or None where it reports nothing."""

    model: str = ""
    version: str = ""
    axes: int | None = None
    byte_order: str = ""
    other_controller: str = ""
    """The `controller` setting that its answers fit, if they do not fit the present one."""


@dataclass(frozen=True)
class Progress:
    """How far a streamed plan has come."""

    time: float
    """The plan's own, which falls behind the clock wherever the plan is slowed."""
    target: Joints


@dataclass(frozen=True)
class JointReading:
    positions: Joints
    sampled: float
    """On the clock of `time.monotonic`, which all processes of one machine share."""
    velocities: Joints = ()
    """Empty unless the controller reports at a steady beat."""
    finger: float | None = None
    """The gripper's joint, by the last reading of its signals. None with no gripper or no such reading."""
    progress: Progress | None = None


@dataclass(frozen=True)
class Grasp:
    """How a gripper's goal has ended."""

    position: float
    stalled: bool
    """The fingers have stopped between their ends, as on a part."""
    reached_goal: bool
    """They are at the position that was asked for."""


@dataclass(frozen=True)
class PoseReading:
    pose: Pose
    sampled: float


@dataclass(frozen=True)
class IoReading:
    values: dict[str, int]
    sampled: float


@dataclass(frozen=True)
class MotionStarted:
    """A motion command is going out. Displays estimate the joints from it; nothing else may."""

    target: Joints | Pose | None
    """None when the target is known to the controller alone."""
    speed: float
    started: float


@dataclass(frozen=True)
class CycleReport:
    """The cycle's health over the last second."""

    cycles: int
    worst_lateness: float
    queued: int
    connections: int
    link: dict[str, str]


@dataclass(frozen=True)
class Notice:
    """A line for the log."""

    text: str
    is_problem: bool = True


Event = JointReading | PoseReading | IoReading | MotionStarted | Status | CycleReport | Notice
