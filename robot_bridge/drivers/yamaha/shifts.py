"""Notices a selected shift, which moves the frame of every Cartesian value. No command reads the choice."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from robot_bridge.drivers.base import Steps
from robot_bridge.drivers.yamaha.wire import Wire
from robot_bridge.errors import ControllerError
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain, disagreement
from robot_bridge.protocols.yamaha.table import SUB_ROBOT


class Shifts:
    """A shift shows as a difference between the pulses and the Cartesian reading.

    So do a tool that the settings do not name and a wrong scale, which leave poses in `base`. One reading
    cannot tell them apart, so a difference passes only while every stored shift is zero.
    """

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self.problem = ""
        """Why Cartesian values may not be in `base`, as last judged."""
        self._selected: int | None = None
        self._suspect = 0
        self._harmless_tool: Pose | None = None

    @property
    def can_compare(self) -> bool:
        return self._wire.settings.kinematics.type != "none" and not self._wire.joints_unavailable

    def note_command(self, name: str, arguments: Mapping[str, Any]) -> None:
        """Call it after a command of a client has succeeded."""
        if "shift" in name:
            self._harmless_tool = None
        robot = self._wire.settings.robot
        if (
            name.endswith("select_shift")
            and (2 if SUB_ROBOT in name else arguments.get("robot", robot)) == robot
        ):
            self._selected = arguments["shift"]

    def judge_blindly(self) -> Steps[None]:
        """With nothing to compare, only a shift that went through this connection is known."""
        self.problem = ""
        if self._selected is not None and (yield from self._is_set(self._selected)):
            self.problem = (
                f"Shift {self._selected} is selected, so the controller's poses are not in the frame base. "
                "Select a shift that is all zeros."
            )

    def agrees(self, joints: Joints, pose: Pose) -> bool:
        """Whether the readings fit the configured tool, or another that was found to be no shift."""
        settings, known = self._wire.settings, self._harmless_tool
        fits = not disagreement(settings, joints, pose)
        if known and not fits:
            expected = Chain(settings, known).forward(joints)
            fits = (
                math.dist(expected.position, pose.position) <= settings.kinematics.position_tolerance
                and frames.angle_between(expected.orientation, pose.orientation)
                <= settings.kinematics.angle_tolerance
            )
        if fits:
            self.problem = ""
        return fits

    def judge(self, joints: Joints, pose: Pose, between: Callable[[], Steps[bool]]) -> Steps[None]:
        """For readings at standstill that do not agree. `between` two commands says whether to go on."""
        settings = self._wire.settings
        difference = disagreement(settings, joints, pose)
        for number in dict.fromkeys((self._suspect, *range(self._wire.dialect.last_shift + 1))):
            if (yield from self._is_set(number)):
                self._suspect = number
                self.problem = (
                    "A shift may be selected, so the controller's poses may not be in the frame base: "
                    f"{difference}. Select a shift that is all zeros. If a hand is selected, give it as "
                    "tool.xyz and tool.rpy. If neither is, run 'robot-bridge doctor'."
                )
                return
            if not (yield from between()):
                raise Interrupted
        self.problem = ""
        self._harmless_tool = frames.compose(frames.inverted(Chain(settings).flange(joints)), pose)

    def _is_set(self, number: int) -> Steps[bool]:
        with suppress(ControllerError):  # One that was never defined may fail.
            return any((yield from self._wire.execute("read_shift", shift=number))["values"])
        return False


class Interrupted(Exception):
    """The search gave way to other work, and nothing is known yet."""
