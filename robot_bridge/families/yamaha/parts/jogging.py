"""What keeps a continuous jog inside the configured limits, although it reports no position."""

import math

from robot_bridge.errors import InvalidRequest, Refused
from robot_bridge.families.driver import Steps
from robot_bridge.families.yamaha.parts import units
from robot_bridge.families.yamaha.parts.readings import Readings
from robot_bridge.goals.bounds import Bounds
from robot_bridge.model import CARTESIAN_AXES
from robot_bridge.motion import frames
from robot_bridge.motion.kinematics import Chain, disagreement

_Z = 2
_PROBE_M, _PROBE_RAD = 1e-4, 1e-3


def check_way(driver: Readings, axis: int | str, direction: int) -> Steps[dict[str, int] | None]:
    """Refuse to jog outward at a limit. For a jog of one joint, return its axis and limit in pulses."""
    settings = driver.settings
    pose = (yield from driver.read_pose()) if isinstance(axis, str) else None
    if axis in ("x", "y") and driver.shifts.shift.r:
        raise Refused(
            f"The selected shift is turned, so the jog would not go along {axis} of base. Jog in steps."
        )
    if driver.joints_unavailable or driver.status.homed is False:
        return None
    joints = yield from driver.read_joints()
    if isinstance(axis, str):
        if pose is None or disagreement(settings, joints, pose):
            return None
        if axis in ("x", "y"):
            chain = Chain(settings)
            step = frames.along(CARTESIAN_AXES.index(axis), direction * _PROBE_M)
            ahead = chain.inverse(frames.shifted(chain.forward(joints), step), chain.sides(joints), joints)
            Bounds(driver.conventions, joints).check_all(ahead)
            return None
        # With a tool off the axis of R, turning about it moves the arms too.
        if axis == "rz" and any(settings.tool.xyz[:2]):
            Bounds(driver.conventions, joints).check(
                frames.SPIN, joints[frames.SPIN] + direction * _PROBE_RAD
            )
            return None
        axis = _Z if axis == "z" else frames.SPIN
    joint = settings.axes[axis]
    if math.isinf(joint.max if direction > 0 else joint.min):
        return None
    limit = driver.conventions.inner_limits(axis, by_pose=False)[direction > 0]
    if direction * (limit - joints[axis]) <= driver.options.standstill_pulses * driver.conventions.resolution(
        axis
    ):
        raise InvalidRequest(
            f"{settings.joint_names[axis]} is at or past its limit, {limit:.6g} {joint.unit}. "
            "Jog the other way."
        )
    position = units.to_pulses(settings, (*joints[:axis], limit, *joints[axis + 1 :]))[axis]
    return {"axis": axis + 1, "position": position}
