"""A goal once it is resolved: all that a driver gets, with nothing left for it to choose."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from robot_bridge.model import Joints, PalletCell, Path, Pose


@dataclass(frozen=True)
class Present:
    """The readings that a goal is resolved from."""

    joints: Joints
    """Empty when the settings give no joint space."""
    pose: Pose | None
    """None for a joint target that needs none."""


@dataclass(frozen=True)
class Stored:
    """A stored point or a pallet's cell, as the controller holds it."""

    name: str | PalletCell
    value: Joints | Pose | None
    """A pose lists its turn counts even when all are 0. None when the driver cannot tell where it is."""
    further: Mapping[int, float] = field(default_factory=dict)
    """Beside a pose: what was taught for the further axes that `joints` lists, by index."""
    record: object = None
    """The driver's own copy, with what has no neutral form, such as axes that `joints` does not list."""
    corner: Pose | None = None
    """For a cell whose turn counts are only copied from a corner: that corner. The cell lies in its turn."""


@dataclass(frozen=True)
class Place:
    """Where a move ends, or what an arc passes."""

    joints: Joints | None
    """Every joint, in its turn. None for a pose unless the kinematics agree with the controller."""
    pose: Pose | None
    """The tool in `base`, with the controller's sides and turn counts. None for joints alone."""
    is_cartesian: bool
    """It was asked for as a pose, so the pose is exact and the joints are computed. Otherwise the reverse."""
    moved: frozenset[int]
    """The joints that the goal names or needs. The others stay."""
    stored: Stored | None = None
    """What it was read from. With neither joints nor pose, only the controller knows where that is."""


@dataclass(frozen=True)
class Course:
    target: Place
    path: Path
    speed: float
    """A fraction of full speed, above 0 and at most 1."""
    via: Place | None = None
    arch_z: float = 0.0
    """The tool's z in `base` while an arch crosses."""
    relative: bool = False
    """Only for a stored point that the driver cannot locate: its values are the offset."""
    unchecked: str = ""
    """What could not be checked, and why."""
    offset: Stored | None = None
    """The stored point that a relative goal added to the present position."""

    @property
    def shown(self) -> Joints | Pose | None:
        """For `Driver.begin_motion`."""
        return self.target.joints or self.target.pose


@dataclass(frozen=True)
class Route:
    """PTP moves that run into one another, so that the arm stands only to wait, and at the end."""

    start: Joints
    courses: tuple[Course, ...]
    corner: Joints
    """How far each joint may be from the straight moves, where one gives way to the next."""
    waits: Mapping[int, float] = field(default_factory=dict)
    """The seconds to stand after a course, by its index. None is longer than the router's `longest_wait`."""
