"""Holds the configured scales and kinematics against the controller's own Cartesian reading."""

import math

from robot_bridge.drivers import Driver, Steps
from robot_bridge.errors import Refused, Unsupported
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.frames import angle_between
from robot_bridge.motion.kinematics import forward
from robot_bridge.settings import Settings


def disagreement(settings: Settings, joints: Joints, pose: Pose) -> str:
    """Say how the two readings differ, or return '' when they agree."""
    if settings.kinematics.type == "none":
        return "kinematics.type and kinematics.lengths are not set"
    computed = forward(settings, joints)
    distance = math.dist(computed.position, pose.position)
    angle = angle_between(computed.orientation, pose.orientation)
    if distance <= settings.kinematics.position_tolerance and angle <= settings.kinematics.angle_tolerance:
        return ""
    return f"the joints put the tool {distance * 1000:.2f} mm and {angle:.4f} rad off the Cartesian reading"


def trusted_joints(driver: Driver) -> Steps[Joints]:
    """Read the joints, and raise unless joint targets can be relied on."""
    if driver.joints_unavailable:
        raise Unsupported(driver.joints_unavailable)
    joints = yield from driver.read_joints()
    if driver.settings.check_geometry and driver.joints_need_geometry:
        pose = yield from driver.read_pose()
        if problem := disagreement(driver.settings, joints, pose):
            scales = "joint.<name>.pulses_per_unit, " * bool(driver.settings.axes[0].pulses_per_unit)
            raise Refused(
                f"The geometry check refuses joint targets: {problem}. Correct {scales}joint.<name>.offset "
                "and kinematics.lengths ('robot-bridge doctor' says which), deselect any tool or shift on "
                "the controller, or turn check_geometry off."
            )
    return joints
