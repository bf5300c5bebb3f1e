"""Narrows a disagreement between the joints and the Cartesian reading down to a setting."""

import math
from dataclasses import dataclass

from robot_bridge.families.commands import Effect
from robot_bridge.families.driver import Driver, Steps
from robot_bridge.goals.requests import Request
from robot_bridge.model import Joints, Pose
from robot_bridge.motion.frames import angle_between
from robot_bridge.motion.kinematics import forward
from robot_bridge.settings import Settings


@dataclass(frozen=True)
class ReadPosition(Request[tuple[Joints, Pose]]):
    usual_effect = Effect.READ

    def run(self, driver: Driver) -> Steps[tuple[Joints, Pose]]:
        return (yield from driver.read_joints()), (yield from driver.read_pose())


def culprits(settings: Settings, joints: Joints, pose: Pose) -> str:
    """A SCARA's reach tells of its elbow, its bearing of its shoulder, and so on."""
    if settings.kinematics.type != "scara":
        return "kinematics.lengths, kinematics.zeros, kinematics.directions and joint.<name>.offset"
    limits, computed = settings.kinematics, forward(settings, joints)
    ours, theirs = (complex(*each.position[:2]) for each in (computed, pose))
    near = limits.position_tolerance / math.sqrt(3)
    suspects = []
    if abs(abs(ours) - abs(theirs)) > near:
        suspects.append(1)
    elif abs(ours - theirs) > near:
        suspects.append(0)
    elif angle_between(computed.orientation, pose.orientation) > limits.angle_tolerance:
        suspects.append(3)
    if abs(computed.position[2] - pose.position[2]) > near:
        suspects.append(2)
    axes = [settings.axes[index] for index in suspects]
    names = [
        f"joint.{axis.name}.{'pulses_per_unit and offset' if axis.pulses_per_unit else 'offset'}"
        for axis in axes
    ]
    lengths = ["kinematics.lengths"] * (1 in suspects or not suspects)
    # Where the controller gives degrees, the lengths are the likelier mistake.
    return ", ".join(names + lengths if settings.axes[1].pulses_per_unit else lengths + names)
