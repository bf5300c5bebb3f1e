"""What `verify` tests on every controller, and what can come of a test."""

from typing import Literal, NamedTuple

from robot_bridge.errors import RobotBridgeError

NO_SETTING = "No setting mends this. Send the report."


class Assumption(NamedTuple):
    name: str
    """Its mark in docs/assumptions.md."""
    statement: str
    remedy: str = NO_SETTING


class Result(NamedTuple):
    assumption: str
    statement: str
    verdict: Literal["held", "contradicted", "untested"]
    observed: str
    remedy: str = ""


class Contradiction(RobotBridgeError):
    """The message says what was observed."""

    def __init__(self, assumption: Assumption, observed: str, remedy: str = "") -> None:
        super().__init__(observed)
        self.assumption = assumption
        self.remedy = remedy or assumption.remedy


class Untested(RobotBridgeError):
    """A probe cannot be made here, or shows nothing. The run goes on."""


GEOMETRY = Assumption("geometry", "The joints give the controller's Cartesian reading.")
FLAGS = Assumption(
    "flags",
    "Sides and turn flags follow the joints as the bridge computes them.",
    "Check joint.<name>.offset. Send no pose until this holds: a joint could swing a whole turn.",
)
JOINT_MOVES = Assumption(
    "joint-moves",
    "A joint goes where it is sent, and the others stay still.",
    "Check 'robot' and the order of 'joints'.",
)
TOOL_MOVES = Assumption(
    "tool-moves",
    "A step along x, y or z, or about z, goes that way in base.",
    "Check tool.xyz and tool.rpy, and deselect any shift, base or local frame.",
)
Z_UP = Assumption(
    "z-up",
    "The z of base points up.",
    "For an arm on a wall or ceiling, give the launch argument rpy. Otherwise check that axis's "
    "direction at the controller, and the sign of its joint.<name>.pulses_per_unit if it has one.",
)
RIGHT_HANDED = Assumption(
    "right-handed",
    "Seen from above, y lies to the left of x, and a positive turn is anticlockwise.",
    "Check the axes' directions at the controller, and the sign of each joint.<name>.pulses_per_unit "
    "if it has one.",
)
STOP = Assumption(
    "stop",
    "The ordinary stop ends a move on its way.",
    "Check that the stop signal reaches the controller. Until it does, only the emergency stop ends a move.",
)
JOG_DIRECTION = Assumption(
    "jog-direction",
    "A continuous jog moves the chosen joint in the chosen direction.",
    "No setting mends this. Jog in steps, and send the report.",
)
JOG_SPEED = Assumption(
    "jog-speed",
    "A jog is no faster than the bridge allows for.",
    "Raise joint.<name>.max_velocity to the data sheet's figure.",
)
HOLD_TO_RUN = Assumption(
    "hold-to-run",
    "A jog ends when its keep-alives do.",
    "Check link.cycle_ms and this PC's load. Jog in steps until this holds.",
)
