"""Rounds a place to the controller's thousandths, and sees where that takes the joints."""

import itertools
import math

from robot_bridge.errors import InvalidRequest
from robot_bridge.families.epson.parts.frames import Frame
from robot_bridge.families.epson.protocol.poses import RESOLUTION
from robot_bridge.model import Joints, Pose
from robot_bridge.motion import frames
from robot_bridge.motion.conventions import Conventions
from robot_bridge.motion.course import Present
from robot_bridge.motion.kinematics import Chain
from robot_bridge.motion.limits import travel

_CLOSE_ENOUGH = 5e-5
_NEIGHBOURS = [RESOLUTION * count for count in range(-2, 3)]
_NEARLY_STRETCHED = 0.3
# In m: what the rounding of the readings alone puts between the joints and the pose.
_READING_NOISE = 1e-5


def rounded(conventions: Conventions, frame: Frame, pose: Pose, joints: Joints) -> list[float]:
    """The coordinates that bring the joints nearest. Raises unless that is near enough and within limits."""
    settings, plain = conventions.settings, frame.coordinates(pose)
    chain = Chain(settings)
    if math.dist(chain.forward(joints).position, pose.position) > 1e-4:
        chain = Chain(settings, frames.compose(frames.inverted(chain.flange(joints)), pose))

    def error(coordinates: list[float]) -> float:
        sent = frame.pose(coordinates, {})
        try:
            reached = chain.inverse(sent, chain.sides(joints), joints)
        except InvalidRequest:
            return math.inf
        if math.dist(chain.forward(reached).position, sent.position) > 1e-9:
            return math.inf
        for axis, goal, position in zip(settings.axes, joints, reached, strict=True):
            low, high = travel(axis)
            if low <= goal <= high and not low <= position <= high:
                return math.inf
        return max(abs(a - b) for a, b in zip(joints, reached, strict=True))

    if error(plain) <= _CLOSE_ENOUGH:
        return plain
    x, y, *rest = plain
    best = min(([x + dx, y + dy, *rest] for dx, dy in itertools.product(_NEIGHBOURS, repeat=2)), key=error)
    if error(best) > conventions.tolerances[1]:
        raise InvalidRequest(
            "The controller takes a pose in steps of 0.001 mm, and this near to a singularity such a step "
            "takes the joints too far from their targets, or past a limit. Bend the arm more, or jog a joint."
        )
    return [round(value, 3) for value in best]


def check_stretch(conventions: Conventions, joints: Joints, present: Present) -> None:
    """A SCARA that is nearly stretched turns a small error in its lengths into a large one of joint 2."""
    settings = conventions.settings
    chain = Chain(settings)
    sine = abs(chain.margins(joints)[0])
    if sine > _NEARLY_STRETCHED or not present.pose:
        return
    computed = chain.forward(present.joints)
    slip = math.dist(computed.position, present.pose.position) - _READING_NOISE
    inner, outer = settings.kinematics.lengths
    if math.sqrt(sine**2 + 2 * max(0.0, slip) * (1 / inner + 1 / outer)) - sine > conventions.tolerances[1]:
        raise InvalidRequest(
            f"The kinematics are {slip * 1000:.2f} mm off the controller's, so with the arm this straight "
            "joint 2 would miss its target. Correct kinematics.lengths, or bend the arm more."
        )
