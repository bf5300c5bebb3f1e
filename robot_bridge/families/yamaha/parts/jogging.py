"""A continuous jog, kept inside the configured limits although it reports no position."""

import math

from robot_bridge.errors import ControllerError, InvalidRequest, Refused, Stopped, Unsupported
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.configuration import Configuration
from robot_bridge.families.yamaha.parts.conventions import YamahaConventions, whole_percent
from robot_bridge.families.yamaha.parts.motion import Motion
from robot_bridge.families.yamaha.parts.position import Position
from robot_bridge.families.yamaha.parts.slot import CommandSlot
from robot_bridge.families.yamaha.protocol.dialects import DIALECTS
from robot_bridge.families.yamaha.settings import YamahaSettings
from robot_bridge.goals.bounds import Bounds
from robot_bridge.model import CARTESIAN_AXES
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain, disagreement
from robot_bridge.settings import narrow

_Z = 2
_JOG_AXES = {"x": 1, "y": 2, "z": 3, "rz": 4}
# A move that stands in for a jog gets the share of full speed that the manual speed is taken to have.
_JOG_SHARE = 0.2
_SOFT_LIMIT = "2.334"
_PROBE_M, _PROBE_RAD = 1e-4, 1e-3


class Jogging:
    def __init__(
        self,
        base: Driver,
        slot: CommandSlot,
        configuration: Configuration,
        position: Position,
        motion: Motion,
        conventions: YamahaConventions,
    ) -> None:
        self._base = base
        self._slot = slot
        self._configuration = configuration
        self._position = position
        self._motion = motion
        self._conventions = conventions
        self._dialect = DIALECTS[base.settings.controller]
        self._options = narrow(base.settings.family, YamahaSettings)
        self._display_unit_to_restore = ""

    def jog(self, axis: int | str, direction: int, speed: float) -> Steps[None]:
        number, percent = self.axis_number(axis), whole_percent(speed)
        end = yield from self._check_way(axis, direction)
        if end and not self._dialect.jogs_in_manual_mode:
            try:
                yield from self._motion.drive(
                    "drive_pulse", end | self._conventions.speed_argument(speed * _JOG_SHARE), None, speed
                )
            except ControllerError as error:
                if error.code != _SOFT_LIMIT:  # With that, the controller's own limit comes first.
                    raise
                self._motion.note_end()
            else:
                raise Stopped(
                    f"The jog ended at the limit of {self._base.settings.joint_names[end['axis'] - 1]}."
                )
        flipped = axis == "z" if isinstance(axis, str) else self._base.settings.axes[axis].pulses_per_unit < 0
        way = {"axis": number, "direction": "+" if (direction > 0) != flipped else "-"}
        yield from self._slot.execute("set_manual_speed", speed_percent=percent)
        name = "jog_cartesian" if isinstance(axis, str) else "jog_joint"
        if self._dialect.has_display_unit:
            name = "jog"
            yield from self._borrow_display_unit("mm" if isinstance(axis, str) else "pulse")
        yield from self._motion.drive(name, way, None, speed)

    def axis_number(self, axis: int | str) -> int:
        number = axis + 1 if isinstance(axis, int) else _JOG_AXES.get(axis, 0)
        if not 1 <= number <= self._configuration.axes.listed:
            raise Unsupported(f"This robot cannot move along or about {axis}.")
        return number

    def restore_display_unit(self) -> Steps[None]:
        if unit := self._display_unit_to_restore:
            self._display_unit_to_restore = ""
            yield from self._slot.execute("set_display_unit", unit=unit)

    def _borrow_display_unit(self, unit: str) -> Steps[None]:
        """The older jog moves a joint or a Cartesian axis, whichever the pendant displays."""
        shown = (yield from self._slot.execute("read_display_unit")).get("unit", unit)
        if shown != unit:
            self._display_unit_to_restore = shown
            yield from self._slot.execute("set_display_unit", unit=unit)

    def _check_way(self, axis: int | str, direction: int) -> Steps[dict[str, int] | None]:
        """Refuse to jog outward at a limit. For a jog of one joint, return its axis and limit in pulses."""
        settings = self._base.settings
        pose = (yield from self._position.read_pose()) if isinstance(axis, str) else None
        if axis in ("x", "y") and self._position.shift.r:
            raise Refused(
                f"The selected shift is turned, so the jog would not go along {axis} of base. Jog in steps."
            )
        if self._base.joints_unavailable or self._base.status.homed is False:
            return None
        joints = yield from self._position.read_joints()
        if isinstance(axis, str):
            if pose is None or disagreement(settings, joints, pose):
                return None
            if axis in ("x", "y"):
                chain = Chain(settings)
                step = frames.along(CARTESIAN_AXES.index(axis), direction * _PROBE_M)
                ahead = chain.inverse(
                    frames.shifted(chain.forward(joints), step), chain.sides(joints), joints
                )
                Bounds(self._conventions, joints).check_all(ahead)
                return None
            joint_index = _Z if axis == "z" else frames.SPIN
            direction *= (settings.kinematics.directions[joint_index:] or (1,))[0]
            # With a tool off the axis of R, turning about it moves the arms too.
            if axis == "rz" and any(settings.tool.xyz[:2]):
                Bounds(self._conventions, joints).check(
                    frames.SPIN, joints[frames.SPIN] + direction * _PROBE_RAD
                )
                return None
            axis = joint_index
        joint = settings.axes[axis]
        if math.isinf(joint.max if direction > 0 else joint.min):
            return None
        limit = self._conventions.inner_limits(axis, by_pose=False)[direction > 0]
        if direction * (
            limit - joints[axis]
        ) <= self._options.standstill_pulses * self._conventions.resolution(axis):
            raise InvalidRequest(
                f"{settings.joint_names[axis]} is at or past its limit, {limit:.6g} {joint.unit}. "
                "Jog the other way."
            )
        position = units.to_pulses(settings, (*joints[:axis], limit, *joints[axis + 1 :]))[axis]
        return {"axis": axis + 1, "position": position}
