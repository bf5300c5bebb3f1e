"""Finds the selected shift, which moves the frame of every Cartesian value. No command reads the choice."""

import cmath
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from robot_bridge.errors import ControllerError
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.parts.units import Fields
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.protocol.table import SUB_ROBOT
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain, disagreement

# Searching the shifts takes about a second, so a search that found no answer is not repeated at once.
_DOUBT_SECONDS = 10.0


@dataclass(frozen=True)
class Shift:
    """A frame, in the controller's millimetres and degrees."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    r: float = 0.0

    def __bool__(self) -> bool:
        return any((self.x, self.y, self.z, self.r))

    def to_base(self, fields: Fields) -> Fields:
        x, y, z, r, *further = fields["position"]
        place = complex(x, y) * cmath.rect(1, math.radians(self.r)) + complex(self.x, self.y)
        return fields | {"position": [place.real, place.imag, z + self.z, r + self.r, *further]}

    def from_base(self, fields: Fields) -> Fields:
        x, y, z, r, *further = fields["position"]
        place = complex(x - self.x, y - self.y) * cmath.rect(1, -math.radians(self.r))
        return fields | {"position": [place.real, place.imag, z - self.z, r - self.r, *further]}


class Interrupted(Exception):
    """The search gave way to other work, and nothing is known yet."""


class Shifts:
    """A shift shows as a difference between the pulses and the Cartesian reading.

    The stored shift that explains the difference is the selected one. A tool that the settings do not name,
    or a wrong scale, makes a difference too and leaves poses in `base`. One reading cannot tell these from
    a shift beside them, so a difference that nothing explains passes only while every stored shift is zero.
    """

    def __init__(self, base: Driver, slot: CommandSlot) -> None:
        self._base = base
        self._slot = slot
        self.shift = Shift()
        self.problem = ""
        """Why Cartesian values cannot be brought into `base`."""
        self._number: int | None = None
        """Of `shift`, or of the one that a client has selected since."""
        self._tool: Pose | None = None
        """The unexplained difference, as a tool."""
        self._valid_until = math.inf

    @property
    def can_compare(self) -> bool:
        return self._base.settings.kinematics.type != "none" and not self._base.joints_unavailable

    def note_command(self, name: str, arguments: Mapping[str, Any]) -> None:
        """Call it after a client's write has succeeded."""
        robot = self._base.settings.robot
        if (
            name.endswith("select_shift")
            and (2 if SUB_ROBOT in name else arguments.get("robot", robot)) == robot
        ):
            self._number = arguments["shift"]
        if "shift" in name:
            self._valid_until = -math.inf

    def refresh(self) -> Steps[None]:
        """A selected shift may be edited at the pendant."""
        if self.can_compare:
            if (
                self.shift
                and self._number is not None
                and self.shift != (yield from self._read(self._number))
            ):
                self._valid_until = -math.inf
        elif self._number is not None and (yield from self._read(self._number)):
            self.problem = (
                f"Shift {self._number} is selected, so the controller's poses are not in the frame base. "
                "Select a shift that is all zeros, or set the kinematics and the scales to have it converted."
            )
        else:
            self.problem = ""

    def holds(self, joints: Joints, reading: Fields, later: Joints | None = None) -> bool:
        """Whether the last verdict fits a reading that was taken at `joints`, or on the way to `later`."""
        if self._base.now > self._valid_until:
            return False
        return self._fits(self.shift, self._tool, joints, reading, later)

    def judge(self, joints: Joints, reading: Fields, between: Callable[[], Steps[bool]]) -> Steps[None]:
        """For readings at standstill. `between` two commands says whether to go on."""
        settings, stored = self._base.settings, {}
        likely = Shift() if self._number is None else (yield from self._read(self._number))
        for number, shift in ((self._number, likely), (None, Shift())):
            if self._fits(shift, None, joints, reading):
                return self._conclude(number, shift)
        for number in range(DIALECTS[settings.controller].last_shift + 1):
            if shift := (yield from self._read(number)):
                stored[shift] = number
            if not (yield from between()):
                raise Interrupted
        fitting = [shift for shift in stored if self._fits(shift, None, joints, reading)]
        if len(fitting) == 1:
            return self._conclude(stored[fitting[0]], fitting[0])
        pose = units.to_pose(reading)
        self._conclude(self._number, Shift())
        self._tool = frames.compose(frames.inverted(Chain(settings).flange(joints)), pose)
        if stored:
            self._valid_until = self._base.now + _DOUBT_SECONDS
            self.problem = (
                f"A shift may be selected, but no single one fits: {disagreement(settings, joints, pose)}. "
                "Select the shift with the command select_shift. If a hand is selected, give it as tool.xyz "
                "and tool.rpy. If neither is, run 'robot-bridge doctor'."
            )

    def _conclude(self, number: int | None, shift: Shift) -> None:
        self._number, self.shift, self._tool, self.problem, self._valid_until = (
            number,
            shift,
            None,
            "",
            math.inf,
        )

    def _fits(
        self, shift: Shift, tool: Pose | None, joints: Joints, reading: Fields, later: Joints | None = None
    ) -> bool:
        settings = self._base.settings
        chain, pose = Chain(settings, tool), units.to_pose(shift.to_base(reading))
        first, last = chain.forward(joints), chain.forward(later or joints)
        metres = settings.kinematics.position_tolerance + math.dist(first.position, last.position)
        radians = settings.kinematics.angle_tolerance + frames.angle_between(
            first.orientation, last.orientation
        )
        return (
            math.dist(first.position, pose.position) <= metres
            and frames.angle_between(first.orientation, pose.orientation) <= radians
        )

    def _read(self, number: int) -> Steps[Shift]:
        with suppress(ControllerError):  # One that was never defined may fail.
            return Shift(*(yield from self._slot.execute("read_shift", shift=number))["values"])
        return Shift()
