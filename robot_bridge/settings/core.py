"""The settings that every controller has."""

import math
from dataclasses import dataclass, field
from typing import TypeVar

from robot_bridge.controllers import CONTROLLERS
from robot_bridge.errors import InvalidRequest, SettingsError, suggestion
from robot_bridge.families.family import REGISTER_LINKS, TEXT_LINKS
from robot_bridge.settings.fields import setting
from robot_bridge.settings.gripper import GripperSettings

T = TypeVar("T")


@dataclass(frozen=True)
class Joint:
    """`joint.<name>.*`"""

    name: str
    type: str = setting("revolute", "The kind of joint.", choices=("revolute", "prismatic"))
    min: float = setting(-math.inf, "The lowest position that a goal may ask for, in rad or m.")
    max: float = setting(math.inf, "The highest position that a goal may ask for, in rad or m.")
    max_velocity: float = setting(0.0, "The joint's full speed in rad/s or m/s. 0: not known.", low=0)
    max_acceleration: float = setting(
        0.0, "Its full acceleration in rad/s² or m/s², for continuous mode. 0: not known.", low=0
    )
    offset: float = setting(0.0, "The joint's position, in rad or m, where the controller reads zero.")
    pulses_per_unit: float = setting(
        0.0, "Yamaha and Omron: pulses per rad or m, negative if they count the other way. 0: not known."
    )
    carries_arm: bool = setting(True, "A further axis, in the description: the arm rides on it.")
    axis: str = setting(
        "auto",
        "A further axis, in the description: its direction. auto: along x, or about z.",
        choices=("auto", "x", "y", "z", "-x", "-y", "-z"),
    )

    def __post_init__(self) -> None:
        if self.min >= self.max:
            raise SettingsError(f"Setting 'joint.{self.name}.min' must be below 'joint.{self.name}.max'.")

    @property
    def is_prismatic(self) -> bool:
        return self.type == "prismatic"

    @property
    def unit(self) -> str:
        return "m" if self.is_prismatic else "rad"


@dataclass(frozen=True)
class KinematicsSettings:
    """`kinematics.*`"""

    type: str = setting(
        "none", "The arm's build.", choices=("none", "scara", "six_axis", "five_axis", "cartesian")
    )
    lengths: tuple[float, ...] = setting(
        (),
        "In m. scara: inner arm, outer arm. six_axis and five_axis: shoulder height, shoulder offset, "
        "upper arm, elbow offset, forearm, wrist to flange. cartesian: none.",
        low=-10,
        high=10,
    )
    directions: tuple[int, ...] = setting(
        (), "For each of the arm's own joints: 1, or -1 if it counts against the plain build.", low=-1, high=1
    )
    zeros: tuple[float, ...] = setting(
        (), "For each of them: the plain build's position, in rad or m, where it is 0.", low=-10, high=10
    )
    base_xyz: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Where the plain build stands in the frame base, in m.", low=-10, high=10
    )
    base_rpy: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "How five or six axes are turned there, in rad, as on a ceiling.", low=-7, high=7
    )
    position_tolerance: float = setting(
        0.001, "How far, in m, check_geometry lets the two readings differ.", low=1e-6, high=1
    )
    angle_tolerance: float = setting(
        0.005, "How far, in rad, check_geometry lets the two readings differ.", low=1e-6, high=1
    )

    def __post_init__(self) -> None:
        if len(self.base_xyz) != 3 or len(self.base_rpy) != 3:
            raise SettingsError("'kinematics.base_xyz' and 'kinematics.base_rpy' take three numbers each.")
        if 0 in self.directions:
            raise SettingsError("Each of 'kinematics.directions' must be 1 or -1.")
        if self.is_level and any(self.base_rpy):
            raise SettingsError(
                f"kinematics.type '{self.type}' takes no 'kinematics.base_rpy'. "
                "Turn it with 'kinematics.zeros' and 'kinematics.directions'."
            )

    @property
    def is_level(self) -> bool:
        return self.type in ("scara", "cartesian")


@dataclass(frozen=True)
class ToolSettings:
    """`tool.*`"""

    xyz: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "The tool that is selected on the controller, in m from tool0.", low=-10, high=10
    )
    rpy: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0), "Its roll, pitch and yaw in rad, as in a URDF.", low=-7, high=7
    )

    def __post_init__(self) -> None:
        if len(self.xyz) != 3 or len(self.rpy) != 3:
            raise SettingsError("The settings 'tool.xyz' and 'tool.rpy' take three numbers each.")


@dataclass(frozen=True)
class LinkSettings:
    """`link.*`. Each bus adds its own in a subclass, `links.<type>.settings.SETTINGS`."""

    type: str = setting(
        "", "The bus. Left out, it is the controller's usual one.", choices=REGISTER_LINKS + TEXT_LINKS
    )
    host: str = setting("127.0.0.1", "The address of the controller, or of its PLC or gateway.")
    port: int = setting(0, "Its TCP port.", low=0, high=65535)
    local_host: str = setting("", "This PC's address on that network. Empty: chosen by the route.")
    cycle_ms: float = setting(10.0, "The period of the read-update-write cycle.", low=1, high=1000)
    timeout_ms: float = setting(500.0, "The silence after which the link counts as lost.", low=10, high=60000)
    byte_order: str = setting(
        "auto",
        "Which byte of a 16-bit word comes first in the fieldbus data.",
        choices=("auto", "little", "big"),
    )

    def check_images(self, sent: int, received: int) -> None:
        """Raise unless images of these sizes fit the bus, and the places that the settings give them."""

    @property
    def place(self) -> str:
        """The serial device, or else the address."""
        return getattr(self, "device", f"{self.host}:{self.port}")

    @property
    def cycle(self) -> float:
        return self.cycle_ms / 1000

    @property
    def timeout(self) -> float:
        return self.timeout_ms / 1000


@dataclass(frozen=True)
class SimSettings:
    """`sim.*`. Each family adds its switches in a subclass."""

    ramp_time: float = setting(0.15, "Simulator: seconds from standstill to full speed.", low=0.001, high=10)
    tool_speed: float = setting(1.0, "Simulator: the tool's full speed on a path, in m/s.", low=0.01, high=10)
    gripper_part: bool = setting(False, "Simulator: a part stops the closing fingers halfway.")
    contrary: tuple[str, ...] = setting(
        (),
        "Simulator: ways in which the arm contradicts docs/assumptions.md, to rehearse verify.",
        choices=(
            "mirrored_y",
            "mirrored_z",
            "drags_joint",
            "reversed_lines",
            "ignores_stop",
            "reversed_jog",
            "fast_jog",
            "jog_runs_on",
        ),
    )


@dataclass(frozen=True)
class TrajectorySettings:
    """`trajectory.*`"""

    mode: str = setting(
        "point_to_point",
        "Whether the arm stops at each waypoint that it keeps, or follows the plan without stopping.",
        choices=("point_to_point", "continuous"),
    )
    replace_running: bool = setting(
        False, "A new trajectory brakes the arm and takes over from the running one. False: it is refused."
    )
    deviation_rad: float = setting(0.01, "How far a revolute joint may leave the plan's path.", low=0, high=1)
    deviation_m: float = setting(0.001, "The same for a prismatic joint.", low=0, high=1)
    goal_tolerance_rad: float = setting(
        0.005,
        "How near a revolute joint must end to its target, where the goal does not say.",
        low=1e-6,
        high=1,
    )
    goal_tolerance_m: float = setting(
        0.0005, "The same for a prismatic joint, and for the tool.", low=1e-6, high=1
    )
    start_tolerance_rad: float = setting(
        0.02, "How far a revolute joint may be from a first point at time 0.", low=1e-6, high=1
    )
    start_tolerance_m: float = setting(0.002, "The same for a prismatic joint.", low=1e-6, high=1)
    time_allowance: float = setting(
        0.25, "A pause or a slow stretch of a plan is kept if it lasts this many seconds.", low=0.02, high=60
    )
    assumed_velocity_rad: float = setting(
        10.0,
        "The full speed, in rad/s, that times a revolute joint with no max_velocity.",
        low=0.01,
        high=1000,
    )
    assumed_velocity_m: float = setting(2.0, "The same for a prismatic joint, in m/s.", low=0.001, high=100)

    @property
    def is_continuous(self) -> bool:
        return self.mode == "continuous"


@dataclass(frozen=True)
class TraceSettings:
    """`trace.*`"""

    file: str = setting("", "Record the traffic with the controller in this file. Empty: none.")
    max_megabytes: float = setting(
        32.0, "When the trace reaches this size, its older half is dropped.", low=0.1, high=1000
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything in one settings file, checked."""

    controller: str = setting("", "The make and model. Required.", choices=tuple(CONTROLLERS))
    robot: int = setting(1, "The robot's number on the controller.", low=1, high=4)
    prefix: str = setting("", "Goes before every joint and frame name.")
    joints: tuple[str, ...] = setting((), "The joints' names, in the order of the controller's axes.")
    autostart: bool = setting(True, "Configure and activate the node when it starts.")
    read_only: bool = setting(False, "Refuse all motion and all writes.")
    allow_dangerous_commands: bool = setting(
        False, "Allow commands that release brakes, rewrite calibration or erase files."
    )
    default_speed: float = setting(
        0.1, "The speed of a goal that gives none, as a fraction of full speed.", low=0.01, high=1
    )
    jog_timeout: float = setting(
        0.3, "A continuous jog stops after this many seconds without a keep-alive.", low=0.02, high=5
    )
    motion_timeout: float = setting(
        300.0, "A move that has not ended after this many seconds is stopped.", low=0.1, high=86400
    )
    parent_timeout: float = setting(
        1.0, "The arm is stopped when the node is silent for this many seconds.", low=0.2, high=60
    )
    # Below 50, where a real-time kernel serves the network card.
    realtime_priority: int = setting(
        40, "The cycle's SCHED_FIFO priority, if the user is allowed it. 0: do not ask.", low=0, high=99
    )
    scratch_point: str = setting("", "A stored point that moves may overwrite. Empty: none.")
    scratch_via_point: str = setting("", "A second one, for an arc through a pose. Empty: none.")
    watch_io: tuple[str, ...] = setting((), "Signals to read for ~/io_states beside the cyclic ones.")
    watch_io_period: float = setting(0.5, "Seconds between readings of watch_io.", low=0.01, high=3600)
    check_geometry: bool = setting(
        True, "Refuse joint targets unless joints and kinematics agree with the Cartesian reading."
    )

    axes: tuple[Joint, ...]
    kinematics: KinematicsSettings
    tool: ToolSettings
    gripper: GripperSettings
    link: LinkSettings
    trajectory: TrajectorySettings
    trace: TraceSettings
    sim: SimSettings
    family: object
    """`<family>.*`, the family's own."""
    values: dict[str, object] = field(compare=False, repr=False)
    """The user's own values by full name, from which these settings were made."""

    @property
    def joint_names(self) -> list[str]:
        """The names that clients see."""
        return [self.prefix + name for name in self.joints]

    @property
    def finger_joint(self) -> str:
        """The name that clients see, or '' with no gripper."""
        return self.prefix + self.gripper.joint if self.gripper.is_configured else ""

    @property
    def own_joints(self) -> int:
        """How many joints the kinematics cover. Those after them are further axes."""
        counts = {"scara": 4, "five_axis": 5, "six_axis": 6, "cartesian": min(len(self.axes), 4)}
        return counts.get(self.kinematics.type, len(self.axes))

    def joint_index(self, name: str) -> int:
        names = self.joint_names
        if name not in names:
            raise InvalidRequest(
                f"Unknown joint {name!r:.80}. The joints are {', '.join(names)}.{suggestion(name, names)}"
            )
        return names.index(name)


def narrow(group: object, kind: type[T]) -> T:
    """Give `settings.link`, `settings.sim` or `settings.family` the type that its user knows it has."""
    if not isinstance(group, kind):
        raise TypeError(f"expected {kind.__name__}, got {type(group).__name__}")
    return group
